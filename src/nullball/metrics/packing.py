"""The matrix temperature, made independent of the order of the lines."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nullball.metrics.statistic import Formula, Setting, Statistic, Values, evaluate, one_by_one

_HOTTEST = 0.04145  # The mean unexpectedness that Atmar and Patterson call 100 degrees.
_PACKING_ROUNDS = 8
_CELLS_REMEMBERED = 2**23  # Of the isoclines for different fills.


def _bisect(is_past: Callable[[Any], Any], low: Any, high: Any) -> Any:
    for _ in range(48):
        middle = (low + high) / 2
        past = is_past(middle)
        low, high = np.where(past, low, middle), np.where(past, middle, high)
    return low


def _distances(rows: int, columns: int, fill: float) -> Values:
    """For each place, how far it lies beyond the isocline along its diagonal, as a share of that.

    In the unit square, with the packed corner at (1, 1), the isocline is x**p + y**p = 1.
    """

    def encloses_too_much(log_p: float) -> bool:
        inverse = math.exp(-log_p)
        return math.exp(2 * math.lgamma(1 + inverse) - math.lgamma(1 + 2 * inverse)) > 1 - fill

    p = math.exp(_bisect(encloses_too_much, -10.0, 20.0))
    y, x = np.ix_(*(1 - (np.arange(count) + 0.5) / count for count in (rows, columns)))
    # Moving by t along the diagonal, to where the square ends.
    before, after = -np.minimum(x, y), 1 - np.maximum(x, y)
    to_isocline = _bisect(lambda t: (x + t) ** p + (y + t) ** p > 1, before, after)
    return np.asarray(to_isocline / (after - before))


def _ranks(scores: Values) -> Values:
    """From 1 for the highest. Ties share the mean of their ranks."""
    ordered = np.sort(-scores)
    return (np.searchsorted(ordered, -scores) + np.searchsorted(ordered, -scores, "right") + 1) / 2


def _packed_ranks(cells: Values) -> tuple[Values, Values]:
    """Each side in turn is ranked by the summed ranks of the lines that it meets."""
    rows = _ranks(cells.sum(axis=1))
    for _ in range(_PACKING_ROUNDS):
        columns = _ranks(rows @ cells)
        rows = _ranks(cells @ columns)
    return rows, columns


def _set_up(setting: Setting) -> Formula:
    shape = setting.margins.shape
    size = math.prod(shape)

    @functools.lru_cache(maxsize=max(1, _CELLS_REMEMBERED // size))
    def unexpectedness(ones: int) -> tuple[Values, Values]:
        beyond = _distances(*shape, ones / size) if 0 < ones < size else np.zeros(shape)
        return np.square(np.minimum(beyond, 0)), np.square(np.maximum(beyond, 0))

    def of(cells: NDArray[np.uint8]) -> float:
        if_absent, if_present = unexpectedness(int(np.count_nonzero(cells)))
        floats = cells.astype(float)  # Sums of halves are exact in any order.
        tall = shape[0] > shape[1]
        ranks = _packed_ranks(floats.T)[::-1] if tall else _packed_ranks(floats)
        # Lines that tie share their places equally, which is the mean over all their orders.
        shares = []
        for axis, rank in enumerate(ranks):
            order = np.argsort(rank)
            _, starts, sizes = np.unique(rank[order], return_index=True, return_counts=True)
            floats = np.add.reduceat(floats.take(order, axis), starts, axis).repeat(sizes, axis)
            shares.append(sizes.repeat(sizes))
        present = floats / np.outer(*shares)
        return float(100 / _HOTTEST * np.mean(present * if_present + (1 - present) * if_absent))

    return one_by_one(of)


TEMPERATURE = Statistic(
    "temperature", "Temperature", "less nested", "more nested", _set_up, precision=1e-12
)


def temperature(table: Any) -> float | Values:
    """Atmar and Patterson's temperature, from 0 to about 100; lower is more nested.

    The matrix is packed towards a corner, and each presence or absence on the wrong side of the
    isocline adds its squared distance from it. Lines that tie in the packing share their places.
    """
    return evaluate(TEMPERATURE, table)
