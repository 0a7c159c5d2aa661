# For each number read from standard input, prints the seconds that vegan's curveball takes for
# that many trades on the matrix in a text file.
suppressMessages(library(vegan))
cells <- as.matrix(read.table(commandArgs(trailingOnly = TRUE)[1]))
input <- file("stdin", "r")
while (length(line <- readLines(input, 1))) {
    model <- nullmodel(cells, "curveball")
    began <- Sys.time()
    simulate(model, nsim = 1, thin = as.integer(line), seed = 1)
    cat(as.numeric(Sys.time() - began, units = "secs"), "\n")
    flush(stdout())
}
