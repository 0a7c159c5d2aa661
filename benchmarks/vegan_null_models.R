# Prints the seconds for each null, and the SES, of vegan's test of NODF on BCI under a model.
suppressMessages(library(vegan))
data(BCI)
set.seed(1)
nulls <- 200
seconds <- system.time(
    test <- oecosimu(BCI, nestednodf, commandArgs(TRUE)[1], nsimul = nulls)
)[["elapsed"]]
cat(seconds / nulls, test$oecosimu$z[["NODF"]])
