"""Barber's modularity, and the modules that give it."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from nullball.backends import HostBackend
from nullball.core.bits import Indices
from nullball.core.counts import Codes, CountMatrices
from nullball.core.matrices import Matrices
from nullball.core.memory import check_room
from nullball.metrics.evaluation import evaluate, evaluate_counts
from nullball.metrics.ordering import orders_of
from nullball.metrics.statistic import COUNTS, PRESENCES, Statistic, Values, on_host

_LARGEST_TOTAL = 2**30  # The search squares it, in 64 bits.
_PASSES, _BYTES_A_CELL = 100, 32


class Found(NamedTuple):
    modularity: float
    rows: Indices  # Each one's module. That of an empty line means nothing.
    columns: Indices


def _whole(values: NDArray[Any]) -> Codes:
    """As they are; or if they have fractions or a vast total, rounded up at a fine scale."""
    if values.dtype.kind == "f" or values.sum(dtype=float) > _LARGEST_TOTAL:
        total = math.fsum(values[values > 0].tolist())
        if total > _LARGEST_TOTAL or (values % 1).any():
            values = np.ceil(values / total * (_LARGEST_TOTAL // 2))
    return values.astype(np.uint32)


def _modularity(values: NDArray[Any], rows: Indices, columns: Indices) -> float:
    if not (largest := values.max()):
        return 0.0
    values = np.ldexp(values, -math.frexp(largest)[1], dtype=float)  # Exact; no square overflows.
    total, count = values.sum(), max(rows.max(), columns.max()) + 1
    down = np.bincount(rows, values.sum(axis=1), count)
    across = np.bincount(columns, values.sum(axis=0), count)
    within = values[rows[:, None] == columns].sum()
    return max(0.0, float((total * within - (down * across).sum()) / total**2))


def search(matrices: NDArray[Any], host: HostBackend) -> list[Found]:
    """Each is first put in an order of its own, so that no search gains from how it was written."""
    check_room(_BYTES_A_CELL * matrices.size, "the search for modules")
    whole = np.array(list(map(_whole, matrices)))
    down, across = orders_of(whole)
    ordered = np.array([one[i][:, j] for one, i, j in zip(whole, down, across, strict=True)])
    modules, found = host.find_modules(ordered).astype(np.int64), []
    for values, i, j, both in zip(matrices, down, across, modules, strict=True):
        rows, columns = both[: len(i)], both[len(i) :]
        score = _modularity(values[i][:, j], rows, columns)
        found.append(Found(score, rows[np.argsort(i)], columns[np.argsort(j)]))
    return found


def _of_presences(matrices: Matrices, host: HostBackend) -> Values:
    return np.array([one.modularity for one in search(matrices.unpack(), host)])


def _of_counts(counts: CountMatrices, host: HostBackend) -> Values:
    return np.array([one.modularity for one in search(counts.values(), host)])


_ALIKE: dict[str, Any] = {
    "high": "more modular",
    "low": "less modular",
    "kinds": ("bipartite",),
    "scale": "0 to 1",
    "is_slow": True,
}
MODULARITY = Statistic(
    "modularity", "Modularity", set_up=on_host(_of_presences, PRESENCES, _PASSES), **_ALIKE
)
WEIGHTED_MODULARITY = Statistic(
    "weighted_modularity",
    "Weighted modularity",
    set_up=on_host(_of_counts, COUNTS, _PASSES),
    precision=1e-10,
    of_counts=True,
    **_ALIKE,
)


def modularity(table: Any) -> float | Values:
    """Barber's Q: the share of the presences that lie within modules, less what chance would give.

    The modules come from a search of fixed effort, so this is a lower bound on the greatest Q.
    `nullball.modules` gives them.

    >>> modularity([[1, 1, 0, 0], [0, 0, 1, 1]])
    0.5
    """
    return evaluate(MODULARITY, table)


def weighted_modularity(table: Any) -> float | Values:
    """`modularity` of the counts.

    >>> weighted_modularity([[3, 1], [1, 3]])
    0.25
    """
    return evaluate_counts(_of_counts, table)
