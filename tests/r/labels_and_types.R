# Names, integer64 and the order of a graph's columns. Run by test_package.py.

draw <- function(x, ...) unclass(nullball::sample_nulls(x, 5, seed = 1, ...))[, , ]
refusal <- function(...) tryCatch(draw(...), error = conditionMessage)

set.seed(1)
m <- matrix(rbinom(48, 1, 0.5), 6, dimnames = list(paste("Plot", letters[1:6]), paste0("sp", 1:8)))
habitat <- setNames(rep(c("wet", "dry"), each = 3), rownames(m))
shuffled <- habitat[c(1, 4, 2, 5, 3, 6)]
in_order <- draw(m, strata = unname(habitat))
stopifnot(
  identical(draw(m, strata = factor(c(shuffled, elsewhere = "wet"))), in_order),
  !identical(draw(m, strata = unname(shuffled)), in_order),
  identical(draw(m, strata = setNames(habitat, habitat)), in_order),
  grepl("lacks the rows 'Plot a'", refusal(m, strata = habitat[-1]))
)

# As the package bit64 stores them: NA has the bits of -0.
as64 <- function(x) structure(ifelse(is.na(x), -0, x * 2^-1074), class = "integer64")
counts <- m * c(1, 2, 70000, 2^31, 2^32 + 5, 3)
frame <- as.data.frame(counts)
frame[] <- lapply(frame, as64)
expected <- draw(counts, counts = TRUE)
stopifnot(
  identical(draw(frame, counts = TRUE), expected),
  grepl("is missing", refusal(as64(replace(m, 2, NA))))
)

graph <- setNames(as.data.frame(m[1:4, 1:4], row.names = 1:4), c("X2", "X1", "X3", "X4"))
stopifnot(grepl("in the same order", refusal(graph, kind = "directed-loops")))

coded <- as.data.frame(replace(m, m == 0, -99))
said <- function(...) tryCatch(draw(...), condition = conditionMessage)
stopifnot(
  identical(draw(coded, recode = "-99=0"), draw(m)),
  grepl("recode was given", said(m, recode = "999=NA"))
)

cat("All checks passed\n")
