"""NODF, nestedness by overlap and decreasing fill."""

import numpy as np
from numpy.typing import NDArray

from nullball.backends import NodfTerms
from nullball.margins import Margins
from nullball.metrics.statistic import Statistic, evaluate


def set_up_nodf(margins: Margins) -> Statistic:
    terms = NodfTerms(margins)
    return lambda backend, chains: backend.nodf(chains, terms)


def nodf(table: object) -> float | NDArray[np.float64]:
    """Nestedness by overlap and decreasing fill, from 0 to 100; higher is more nested.

    A pair of rows scores the percentage of the emptier row's ones that the fuller row shares, and 0
    if their fills are equal or one is empty. Pairs of columns score likewise, and NODF is the mean
    over all pairs of both kinds (Almeida-Neto et al. 2008). It does not depend on the order of the
    lines, and is the float nearest to the exact fraction.

    Parameters
    ----------
    table : Table, array_like, DataFrame, sparse matrix, path or Samples
        One matrix, or a batch: `Samples`, or an array of three dimensions.

    Returns
    -------
    float for one matrix, and an array of floats for a batch.

    Examples
    --------
    >>> nodf([[1, 1, 1], [1, 1, 0], [1, 0, 0]])
    100.0
    """
    return evaluate(set_up_nodf, table)
