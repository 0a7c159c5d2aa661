\name{install_nullball}
\alias{install_nullball}
\title{Install the Python Side}
\description{
Installs the Python library into an environment of its own, in \code{tools::R_user_dir}. To use
one that you have, set the environment variable \env{NULLBALL_PYTHON} to its Python instead.
}
\usage{
install_nullball(source = ".", python = NULL)
}
\arguments{
  \item{source}{The folder of nullball's source, a wheel, or \code{git+} and its address.}
  \item{python}{A Python of version 3.11 or later. By default one is looked for on the path.}
}
\value{
The path of the new environment's Python, invisibly.
}
\examples{
\dontrun{
install_nullball("path/to/nullball")
}
}
