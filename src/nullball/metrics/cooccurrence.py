"""Statistics of the overlaps between pairs of lines. All follow from two integer sums."""

import math
from collections.abc import Callable
from typing import Any

from nullball.backends import Sum
from nullball.metrics.evaluation import evaluate
from nullball.metrics.statistic import Formula, Setting, Statistic, Values


def _pairs(lines: int) -> int:
    return max(1, math.comb(lines, 2))


def _checkerboards(name: str, label: str, per: Callable[[tuple[int, int]], int]) -> Statistic:
    def set_up(setting: Setting) -> Formula:
        # Multiply out the sum of (r_i - S_ij)(r_j - S_ij) over all ordered pairs, and halve it.
        shape = setting.margins.shape
        return Formula(
            lambda ones, squares, products: (ones**2 - 2 * products + squares) / (2 * per(shape)),
            (Sum.ONES, Sum.squares(shape), Sum.FILL_PRODUCTS),
        )

    return Statistic(name, label, "more segregated", "more aggregated", set_up)


def _s2(setting: Setting) -> Formula:
    shape = setting.margins.shape
    return Formula(
        lambda squares, diagonal: (squares - diagonal) / (2 * _pairs(shape[0])),
        (Sum.squares(shape), Sum.ROW_SQUARES),
    )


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
