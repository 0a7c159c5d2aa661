"""Statistics of the overlaps between pairs of lines. All follow from two integer sums."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from nullball.backends import Sum
from nullball.core.margins import Margins
from nullball.metrics.statistic import Formula, Statistic, Values, evaluate


def _pairs(lines: int) -> int:
    return max(1, math.comb(lines, 2))


def _checkerboards(name: str, label: str, per: Callable[[tuple[int, int]], int]) -> Statistic:
    def set_up(margins: Margins, _: str) -> Formula:
        # Multiply out the sum of (r_i - S_ij)(r_j - S_ij) over all ordered pairs, and halve it.
        constant, divisor = int(margins.rows.sum()) ** 2, 2 * per(margins.shape)
        return Formula(
            lambda squares, products: (constant - 2 * products + squares) / divisor,
            (Sum.squares(margins.shape), Sum.FILL_PRODUCTS),
        )

    return Statistic(name, label, "more segregated", "more aggregated", set_up)


def _s2(margins: Margins, _: str) -> Formula:
    diagonal, divisor = np.square(margins.rows).sum(), 2 * _pairs(len(margins.rows))
    return Formula(lambda squares: (squares - diagonal) / divisor, (Sum.squares(margins.shape),))


CHECKERBOARDS = _checkerboards("checkerboards", "Checkerboards", lambda _: 1)
C_SCORE = _checkerboards("c_score", "C-score", lambda shape: _pairs(shape[1]))
C_SCORE_ROWS = _checkerboards("c_score_rows", "C-score of rows", lambda shape: _pairs(shape[0]))
S2 = Statistic("s2", "S2", "more uneven in its overlaps", "more even in its overlaps", _s2)


def checkerboards(table: Any) -> float | Values:
    """The 2 x 2 submatrices with ones on just one diagonal; higher is more segregated.

    >>> checkerboards([[1, 0, 0], [0, 1, 1]])
    2.0
    """
    return evaluate(CHECKERBOARDS, table)


def c_score(table: Any) -> float | Values:
    """Stone and Roberts's C-score: `checkerboards` per pair of columns, as in vegan."""
    return evaluate(C_SCORE, table)


def c_score_rows(table: Any) -> float | Values:
    """`checkerboards` per pair of rows, for tables with the species in rows."""
    return evaluate(C_SCORE_ROWS, table)


def s2(table: Any) -> float | Values:
    """The mean squared overlap of pairs of rows; higher means more uneven overlaps."""
    return evaluate(S2, table)
