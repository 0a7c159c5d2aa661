# Prints the seconds that one of vegan's curveball trades takes on the matrix in a text file.
# A run of one trade is subtracted, so that set-up does not count.
suppressMessages(library(vegan))
cells <- as.matrix(read.table(commandArgs(trailingOnly = TRUE)[1]))
seconds <- function(trades) {
    model <- nullmodel(cells, "curveball")
    system.time(simulate(model, nsim = 1, thin = trades, seed = 1))[["elapsed"]]
}
trades <- 1000
while (seconds(trades) < 0.3) trades <- 2 * trades
cat((min(replicate(5, seconds(trades))) - min(replicate(5, seconds(1)))) / (trades - 1))
