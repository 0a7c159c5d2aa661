# Prints the seconds and the SES of vegan's test of NODF on sipoo, with chains long enough for it.
suppressMessages(library(vegan))
data(sipoo)
set.seed(1)
seconds <- system.time(
    test <- oecosimu(sipoo, nestednodf, "curveball", nsimul = 9999, burnin = 5000, thin = 500)
)[["elapsed"]]
cat(seconds, test$oecosimu$z[["NODF"]])
