# Seconds for 9,999 null matrices of sipoo in R: from vegan with the burn-in and thinning that it
# needs, and from nullball. Then for a whole test by nullball.
data(sipoo, package = "vegan")
best <- function(run) min(replicate(3, system.time(run())[["elapsed"]]))
cat(
  best(function() simulate(vegan::nullmodel(sipoo, "curveball"), 9999, burnin = 5000, thin = 500)),
  best(function() nullball::sample_nulls(sipoo, 9999, threads = 1)),
  best(function() nullball::null_test(sipoo, threads = 1))
)
