\name{null_test}
\alias{null_test}
\alias{print.nullball_test}
\alias{plot.nullball_test}
\alias{as.data.frame.nullball_test}
\alias{print.nullball_tests}
\alias{plot.nullball_tests}
\alias{as.data.frame.nullball_tests}
\title{Test One Table or Many Against Null Matrices}
\description{
Compares a statistic of your table with its values in random tables, called null matrices or nulls.
There is no burn-in or thinning to choose.
}
\usage{
null_test(x, statistic = "nodf", n = 9999, seed = NULL, model = NULL,
          counts = NULL, strata = NULL, alternative = "two-sided", order = NULL,
          ascending = FALSE, modules = NULL, by = NULL, metadata = NULL,
          tree = NULL, distances = NULL, pool = "table", ...)
\method{print}{nullball_test}(x, methods = FALSE, ...)
\method{plot}{nullball_test}(x, which = seq_along(x$observed), ...)
\method{as.data.frame}{nullball_test}(x, ...)
\method{print}{nullball_tests}(x, methods = FALSE, ...)
\method{plot}{nullball_tests}(x, ...)
\method{as.data.frame}{nullball_tests}(x, ..., wide = FALSE)
}
\arguments{
  \item{x}{A matrix or a data frame with a row for each site, or the path of a file. In a data
    frame or a file, columns that hold site variables and not species are left out with a warning.
    Several tables may be given as a list, as several paths, as a folder's path, or as a three-way
    array with a web in each slice. A slice keeps only the rows and columns that occur in it.
    For \code{print}, \code{plot} and \code{as.data.frame}, \code{x} is a result of \code{null_test}.}
  \item{statistic}{The names of one or more statistics, such as \code{"nodf"}, \code{"c_score"} or
    \code{"weighted_nodf"}. The error for an unknown name lists them all. It may also be a function, or a
    list of names and functions. A function gets one matrix with the table's labels, and returns a
    number, a vector of them, or a list with an element \code{statistic} as vegan's functions do.}
  \item{n}{The number of nulls.}
  \item{seed}{A whole number. The same seed gives the same nulls. By default it is drawn from R's
    random number generator, so \code{set.seed} also makes the result repeatable.}
  \item{model}{What the nulls keep: \code{"fixed"} (the row and column sums), \code{"rows"}, \code{"columns"},
    \code{"equiprobable"}, \code{"rows-proportional"}, \code{"columns-proportional"},
    \code{"bascompte"}, \code{"max-entropy"}, \code{"patefield"}, \code{"vazquez"} or
    \code{"labels"}. The default is \code{"fixed"}; for a statistic of counts, \code{"patefield"};
    and with an order, \code{"labels"}, which keeps the table and shuffles the order. If you give several, the
    results of each are reported.}
  \item{counts}{Whether the nulls hold the table's values, and not only presences. By default they do
    if the statistic or the model needs them.}
  \item{strata}{A label for each row, or the name of a column beside the species. Each group of
    rows with the same label is randomised on its own.
    A vector whose names are those of the rows is matched by name.}
  \item{alternative}{The tail of the p-value: \code{"two-sided"}, \code{"greater"} or \code{"less"}.}
  \item{order}{A variable of the rows or of the columns along which NODF is tested, such as the
    islands' areas, or the name of a column beside the species. A named vector is matched by name.}
  \item{ascending}{Whether the richer sites are expected at the low values of \code{order}.}
  \item{tree}{For \code{"pd"}, \code{"mpd"} and the other statistics of each site: one of ape's
    \code{phylo}, or the path of a Newick, Nexus or QIIME 2 file.}
  \item{distances}{What \code{"mpd"}, \code{"mntd"} and their weighted forms take instead of a tree:
    a \code{dist} or a square matrix with the species' names, or a file's path.}
  \item{pool}{Whether the model \code{"labels"} shuffles the species among themselves
    (\code{"table"}), or among all the tips (\code{"tree"}).}
  \item{modules}{For \code{"nodf_within"} and its kin: modules that are known beforehand, as a list
    of the rows' and the columns'. By default they are searched for afresh in each null.}
  \item{by}{The names of fields or variables, such as \code{"site"}. The table is split into one for
    each of their values, and each keeps only the species that occur in it.}
  \item{metadata}{A data frame or the path of a file, with a record for each sample. It is joined by
    label, and its columns can be named as \code{strata}, \code{order} and \code{by}.}
  \item{methods}{Whether to end with one sentence for a paper's methods.}
  \item{wide}{Whether to give one row for each table, and not one for each result.}
  \item{which}{The positions of the results to plot, if there are several.}
  \item{\dots}{Further options of the Python library, such as \code{threads}, \code{kind}, or for
    reading \code{drop}, \code{recode} and \code{transpose}. For \code{plot}, arguments of \code{hist}, or with
    several tables of \code{plot.default}.}
}
\value{
A list with these elements:
\item{observed}{The statistic of your table.}
\item{null}{The statistic of each null.}
\item{mean, sd}{The mean and the standard deviation of \code{null}.}
\item{ses}{The standardised effect size, \code{(observed - mean) / sd}.}
\item{pvalue, pvalue_error}{The p-value, and its Monte Carlo error.}
\item{seed, steps, side}{The arguments that repeat the result.}
\item{table}{A data frame with a row for each result.}
\item{methods}{One sentence for a paper's methods.}
With several statistics or models, \code{null} is a matrix with a column for each result, and the
other values of the test are named vectors.

For several tables it is a list of such results, by the tables' names. Its data frame has each table's
size, links and connectance, and \code{q}, the false discovery rate across the tables. Its plot shows
each table's SES in rank order. A table that cannot be tested is left out with a warning, and
\code{attr(result, "failed")} has the reason. \code{attr(result, "methods")} is the sentence for all tables.
}
\examples{
\dontrun{
data(sipoo, package = "vegan")
result <- null_test(sipoo, "nodf", seed = 1)
plot(result)
}
}
