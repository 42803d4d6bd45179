test_that("Stan's names become posterior's, complex numbers and tuples too", {
  expect_identical(
    bracket_names(c("mu", "b.1.12", "z.real", "z.2.imag", "t:1", "t:2.3", "u.1:2.3")),
    c("mu", "b[1,12]", "z[real]", "z[2,imag]", "t:1", "t:2[3]", "u:2[1,3]")
  )
})

test_that("each block's places have its shape, whatever the order of its elements", {
  names <- c("real", "z[1,real]", "z[1,imag]", "z[2,real]", "z[2,imag]", "v[1]", "u:1[1]", "u:2[1]",
             "u:1[2]")
  expect_identical(
    stan_places(names),
    list(real = 1L, z = rbind(2:3, 4:5), v = 6L, "u:1" = c(7L, 9L), "u:2" = 8L)
  )
})

test_that("a coordinate has a parameter's name only if it is that parameter", {
  point <- probe_point(6)
  values <- c("b[1]" = point[2], "b[2]" = point[1], s = exp(point[3]), p = plogis(point[4]),
              "w[1]" = 0.2, "w[2]" = 0.3, "w[3]" = 0.5)
  expect_identical(
    name_coordinates(c("b", "b", "s", "p", "w", "w"), point, values),
    c("b[2]", "b[1]", "log(s)", "unconstrained(p)", "unconstrained(w)[1]", "unconstrained(w)[2]")
  )
})
