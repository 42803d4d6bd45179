library(testthat)
library(ptwalk)

test_check("ptwalk")
