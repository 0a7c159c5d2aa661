"""NODF, nestedness by overlap and decreasing fill."""

import math

import numpy as np
from numpy.typing import NDArray

from nullball.backends import Backend, Chains
from nullball.margins import FillOrder, Margins
from nullball.metrics.statistic import evaluate


class Nodf:
    """NODF as an exact fraction, rounded once, so that equal values are equal floats.

    The back end sums the overlaps of each class of lines in integers. Each class's sum is then
    divided by its fill, over a common denominator in Python's unbounded integers.
    """

    def __init__(self, margins: Margins) -> None:
        self._orders = FillOrder.of(margins.rows), FillOrder.of(margins.columns)
        fills = [int(fill) for order in self._orders for fill in order.fills]
        common = math.lcm(*fills)
        pairs = sum(math.comb(len(sums), 2) for sums in margins)
        self._weights = np.array([100 * common // fill for fill in fills], dtype=object)
        self._denominator = common * max(pairs, 1)

    def __call__(self, backend: Backend, chains: Chains) -> NDArray[np.float64]:
        overlaps = backend.fuller_overlaps(chains, *self._orders)
        values = np.zeros(len(overlaps))
        if len(self._weights):
            values[:] = overlaps.astype(object) @ self._weights / self._denominator
        return values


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
    return evaluate(Nodf, table)
