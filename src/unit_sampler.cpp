// Most of the time that compiling takes goes on Eigen's templates, which the sources have in
// common. So they are built as two units, of about one size. Makevars names them.
#include "layout.cpp"
#include "penalty.cpp"
#include "rtwalk.cpp"
#include "run.cpp"
#include "run_state.cpp"
