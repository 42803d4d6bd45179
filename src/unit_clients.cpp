// The sources that unit_sampler.cpp leaves.
#include "age_depth.cpp"
#include "age_filter.cpp"
#include "combine.cpp"
#include "examples.cpp"
#include "mixing.cpp"
#include "stan.cpp"
#include "target.cpp"
