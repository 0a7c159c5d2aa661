# Prints the seconds for each null, and the SES, of vegan's test of NODF on BCI under a model.
# Under r2dtable, NODF is weighted.
suppressMessages(library(vegan))
data(BCI)
set.seed(1)
nulls <- 200
model <- commandArgs(TRUE)[1]
seconds <- system.time(
    test <- oecosimu(BCI, nestednodf, model, nsimul = nulls, weighted = model == "r2dtable")
)[["elapsed"]]
cat(seconds / nulls, test$oecosimu$z[["NODF"]])
