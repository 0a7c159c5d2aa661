"""What is measured of finished matrices, each by its plainest method."""

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nullball.backends.pair_list import PairList, Tallies
from nullball.backends.protocol import Measure
from nullball.backends.reference.measures import shared_ones
from nullball.core.bits import BitMatrices, Indices
from nullball.core.lists import ListMatrices
from nullball.core.matrices import Matrices

Cells = NDArray[np.uint8]

_PACKING_ROUNDS = 8
_CELLS_AT_ONCE = 2**21
_MOST_LINES_FOR_ALL_EIGENVALUES = 1024
_PAIRS_FOR_A_PRODUCT = 1 / 50  # From this share of all pairs on, multiplying matrices is quicker.


def _discrepancy(cells: Cells) -> int:
    from scipy.optimize import linear_sum_assignment

    row_sums, column_sums = (cells.sum(axis, np.int64) for axis in (1, 0))
    rows, columns = np.argsort(-row_sums), np.argsort(-column_sums)
    places = np.arange(len(columns))
    # The rows that belong in place p are those with more than p ones: the first so many.
    belong = np.searchsorted(-row_sums[rows], -places)
    found = np.zeros((len(rows) + 1, len(columns)), np.int32)  # Among the first so many rows.
    np.cumsum(cells[rows][:, columns], axis=0, out=found[1:])
    in_place = found[belong, places]
    edges = [0, *(np.flatnonzero(np.diff(column_sums[columns])) + 1), len(columns)]
    for a, b in itertools.pairwise(edges):
        if belong[a] != belong[b - 1]:  # Or else the order of these tied columns does not matter.
            gains = found[belong[a:b], a:b]
            in_place[a:b] = gains[linear_sum_assignment(gains, maximize=True)]
    return int(belong.sum() - in_place.sum())


def _places(scores: NDArray[Any]) -> Indices:
    """Where each line's stretch begins and ends, from the highest score down. Ties share one."""
    ordered = np.sort(-scores)
    return np.array([np.searchsorted(ordered, -scores), np.searchsorted(ordered, -scores, "right")])


@np.errstate(all="ignore")  # For the reason in `shared_ones`.
def _packed_places(cells: NDArray[np.float64]) -> tuple[Indices, Indices]:
    """Each side in turn is ranked by the summed ranks of the lines that it meets."""
    rows = _places(cells.sum(axis=1))
    for _ in range(_PACKING_ROUNDS):
        columns = _places((rows.sum(axis=0) + 1) @ cells)  # That is twice the mean rank.
        rows = _places(cells @ (columns.sum(axis=0) + 1))
    return rows, columns


def _packed_weight(cells: Cells, corners: Indices) -> int:
    """A one gets the mean weight of the places that its lines share, which averages over orders."""
    floats, (i, j) = cells.astype(float), np.nonzero(cells)
    is_tall = len(cells) > cells.shape[1]
    rows, columns = _packed_places(floats.T)[::-1] if is_tall else _packed_places(floats)
    (top, foot), (left, right) = rows[:, i], columns[:, j]
    blocks = corners[foot, right] - corners[top, right] - corners[foot, left] + corners[top, left]
    return int((blocks / ((foot - top) * (right - left))).astype(np.int64).sum())


def _singular_value(cells: Cells) -> float:
    overlaps = shared_ones(cells if len(cells) <= cells.shape[1] else cells.T)
    return float(np.sqrt(np.linalg.eigvalsh(overlaps.astype(float))[-1]))


def _singular_value_of_lists(matrix: Any) -> float:
    from scipy.sparse.linalg import aslinearoperator, eigsh

    lines = (matrix if matrix.shape[0] <= matrix.shape[1] else matrix.T).astype(float)
    if (count := lines.shape[0]) <= _MOST_LINES_FOR_ALL_EIGENVALUES:
        return float(np.sqrt(np.linalg.eigvalsh((lines @ lines.T).toarray())[-1]))
    overlaps = aslinearoperator(lines) @ aslinearoperator(lines.T)
    (square,) = eigsh(overlaps, 1, which="LA", v0=np.ones(count), return_eigenvectors=False)
    return float(np.sqrt(square))


def _exclusive_pairs(cells: Cells) -> int:
    return int(np.count_nonzero(shared_ones(cells.T[cells.any(axis=0)]) == 0)) // 2


_FUNCTIONS: dict[Measure, Callable[..., float]] = {
    Measure.DISCREPANCY: _discrepancy,
    Measure.PACKED_WEIGHT: _packed_weight,
    Measure.SINGULAR_VALUE: _singular_value,
    Measure.EXCLUSIVE_PAIRS: _exclusive_pairs,
}


def measure_each(which: Measure, matrices: Matrices, *given: Indices) -> NDArray[Any]:
    every = range(len(matrices))
    if which == Measure.SINGULAR_VALUE and isinstance(matrices, ListMatrices):
        return np.array([_singular_value_of_lists(matrices.to_scipy(i)) for i in every])
    each = (matrices[i : i + 1].unpack()[0] for i in every)
    return np.array([_FUNCTIONS[which](cells, *given) for cells in each], which.dtype)


def tally_pairs(matrices: BitMatrices, wanted: PairList, tallies: Tallies) -> None:
    first, second, observed = wanted.pairs.T
    count, (rows, columns) = len(wanted.lines), matrices.shape
    size = max(1, _CELLS_AT_ONCE // (rows * columns + count**2))
    for i in range(0, len(matrices), size):
        cells = matrices[i : i + size].unpack()
        lines = (cells.swapaxes(1, 2) if wanted.by_columns else cells)[:, wanted.lines]
        if len(wanted) >= _PAIRS_FOR_A_PRODUCT * count**2:
            together = shared_ones(lines).view(np.int64)[:, first, second]
        else:
            packed = np.packbits(lines, axis=2)
            together = np.bitwise_count(packed[:, first] & packed[:, second]).sum(2, np.int64)
        gaps = together - observed
        tallies += np.transpose([x.sum(axis=0) for x in (gaps, gaps**2, gaps >= 0, gaps <= 0)])
