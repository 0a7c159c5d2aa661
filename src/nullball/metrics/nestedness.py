"""NODF, discrepancy and spectral radius."""

import functools
import itertools
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nullball.backends import NodfTerms
from nullball.backends.reference.measures import shared_ones
from nullball.core.margins import Margins
from nullball.metrics.statistic import (
    Formula,
    Setting,
    Statistic,
    Values,
    by_margins,
    evaluate,
    one_by_one,
)

_MORE, _LESS = "more nested", "less nested"


def _nodf(name: str, label: str, rows: bool, columns: bool) -> Statistic:
    def set_up(setting: Setting) -> Formula:
        return Formula(np.asarray, (NodfTerms(setting.margins, rows, columns, setting.keeps),))

    return Statistic(name, label, _MORE, _LESS, set_up, scale="0 to 100")


def _discrepancy(margins: Margins) -> Callable[[NDArray[np.uint8]], int]:
    from scipy.optimize import linear_sum_assignment

    rows, columns = (np.argsort(-sums, kind="stable") for sums in margins)
    # The rows that belong in place p are those with more than p ones: the first so many.
    belong = np.searchsorted(-margins.rows[rows], -np.arange(len(columns)))
    edges = [0, *(np.flatnonzero(np.diff(margins.columns[columns])) + 1), len(columns)]
    # Where the same rows belong in all of a tie's places, its order does not matter.
    ties = [slice(a, b) for a, b in itertools.pairwise(edges) if belong[a] != belong[b - 1]]
    places = np.arange(len(columns))

    def of(cells: NDArray[np.uint8]) -> int:
        found = np.zeros((len(rows) + 1, len(columns)), np.int32)  # Among the first so many rows.
        np.cumsum(cells[rows][:, columns], axis=0, out=found[1:])
        in_place = found[belong, places]
        for tie in ties:
            gains = found[belong[tie], tie]
            in_place[tie] = gains[linear_sum_assignment(gains, maximize=True)]
        return int(belong.sum() - in_place.sum())

    return of


def _largest_singular_value(cells: NDArray[np.uint8]) -> float:
    overlaps = shared_ones(cells if len(cells) <= cells.shape[1] else cells.T)
    return float(np.sqrt(np.linalg.eigvalsh(overlaps.astype(float))[-1]))


def _largest_eigenvalue(cells: NDArray[np.uint8]) -> float:
    """Within a strong component it is a simple root, and so is computed accurately."""
    from scipy.sparse.csgraph import connected_components

    count, component = connected_components(cells, connection="strong")
    parts = (cells[np.ix_(component == c, component == c)] for c in range(count))
    return max(float(np.abs(np.linalg.eigvals(part.astype(float))).max()) for part in parts)


def _spectral_radius(setting: Setting) -> Formula:
    is_directed = setting.kind.startswith("directed")
    radius = _largest_eigenvalue if is_directed else _largest_singular_value
    # The last digits depend on the order of the lines.
    return one_by_one(lambda cells: float(f"{radius(cells):.11g}"))


NODF = _nodf("nodf", "NODF", True, True)
NODF_ROWS = _nodf("nodf_rows", "NODF of rows", True, False)
NODF_COLUMNS = _nodf("nodf_columns", "NODF of columns", False, True)
DISCREPANCY = Statistic(
    "discrepancy", "Discrepancy", _LESS, _MORE, functools.partial(by_margins, _discrepancy)
)
SPECTRAL_RADIUS = Statistic(
    "spectral_radius", "Spectral radius", _MORE, _LESS, _spectral_radius, precision=2e-10
)


def nodf(table: Any) -> float | Values:
    """Nestedness by overlap and decreasing fill, from 0 to 100; higher is more nested.

    A pair of rows scores the percentage of the emptier row's ones that the fuller row shares, and 0
    if their fills are equal or one is empty. Pairs of columns score likewise, and NODF is the mean
    over all pairs of both kinds. It is the float nearest to the exact fraction.

    >>> nodf([[1, 1, 1], [1, 1, 0], [1, 0, 0]])
    100.0
    """
    return evaluate(NODF, table)


def nodf_rows(table: Any) -> float | Values:
    """`nodf` over the pairs of rows alone."""
    return evaluate(NODF_ROWS, table)


def nodf_columns(table: Any) -> float | Values:
    """`nodf` over the pairs of columns alone."""
    return evaluate(NODF_COLUMNS, table)


def discrepancy(table: Any) -> float | Values:
    """The ones that must move within their rows to pack the matrix; lower is more nested.

    Columns stand from the fullest down, and equal ones in the order that gives the least.

    >>> discrepancy([[1, 1, 0], [0, 0, 1]])
    1.0
    """
    return evaluate(DISCREPANCY, table)


def spectral_radius(table: Any, *, kind: str | None = None) -> float | Values:
    """The largest eigenvalue of the graph's adjacency matrix, to 11 digits; higher is more nested.

    For a bipartite table, that is its largest singular value. An array is taken for one, unless
    `kind` says otherwise.

    >>> spectral_radius([[1, 1], [1, 1]])
    2.0
    """
    return evaluate(SPECTRAL_RADIUS, table, kind)
