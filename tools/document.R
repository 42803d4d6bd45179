# Regenerates the Rcpp glue, NAMESPACE and man/, from the R sources alone: nothing is compiled.
Rcpp::compileAttributes()

# Rcpp includes the main header of every package in LinkingTo. The glue passes no Eigen types, and
# compiles several times faster without it.
glue <- readLines("src/RcppExports.cpp")
glue <- sub("#include <Rcpp.h>", "#include <Rcpp/Lightest>", glue[glue != "#include <RcppEigen.h>"])
writeLines(glue, "src/RcppExports.cpp")

roxygen2::roxygenise(load_code = "source")
