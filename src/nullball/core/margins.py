"""Row and column sums, and what follows from them alone.

For a graph, the row sums are the out-degrees and the column sums the in-degrees.
"""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from nullball.core.bits import Indices
from nullball.core.matrices import Matrices
from nullball.core.plan import LOOPLESS

Sums = NDArray[np.int64]


class Keeps(NamedTuple):
    """Which of a table's sums every one of its nulls has."""

    rows: bool
    columns: bool
    total: bool


EVERYTHING, NOTHING = Keeps(True, True, True), Keeps(False, False, False)


class Margins(NamedTuple):
    rows: Sums
    columns: Sums

    @classmethod
    def of(cls, matrices: Matrices) -> Self:
        """Of the first matrix."""
        (rows,), (columns,) = matrices[:1].sums()
        return cls(rows, columns)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows), len(self.columns)

    def turned(self, by_columns: bool) -> Self:
        """Those of the transposed matrix, if `by_columns`."""
        return type(self)(self.columns, self.rows) if by_columns else self

    def are_mixed(self) -> bool:
        """Whether there are both ones and zeros."""
        return bool(0 < self.rows.sum() < len(self.rows) * len(self.columns))

    def slack(self, kind: str) -> tuple[Indices, Sums]:
        """The columns from the fullest down, and for each k the ones that the first k could spare.

        That compares them with the Ferrers matrix, whose rows have all their ones at the left,
        skipping the diagonal if the kind forbids it. No row may have more ones than places.
        """
        loopless, count = kind in LOOPLESS, len(self.columns)
        order = np.lexsort((-self.rows, -self.columns) if loopless else (-self.columns,))
        skips = self.rows[order] > np.arange(count) if loopless else 0
        reach = self.rows[order] + skips if loopless else self.rows
        ferrers = np.cumsum(np.bincount(reach, minlength=count + 1)[:0:-1])[::-1] - skips
        return order, np.cumsum(ferrers - self.columns[order])

    def admit_one_matrix(self, kind: str) -> bool:
        """With nothing to spare anywhere, the Ferrers matrix is the only one."""
        return not self.slack(kind)[1].any()

    def allow_trades(self, kind: str) -> bool:
        """Whether any trade can change a matrix. An induced cycle set has a slack of two."""
        return bool(self.slack(kind)[1].sum() > 2 * len(self.cycles_to_orient(kind)))

    def cycles_to_orient(self, kind: str) -> Indices:
        return self.induced_cycle_sets() if kind == "directed" else np.empty((0, 3), np.int64)

    def induced_cycle_sets(self) -> Indices:
        """Triples of vertices that form a directed cycle in every digraph with these degrees.

        By the paper's theorem: three in a row with equal degrees, whose out-degree is the first
        one's place counted from 1, and around which the slack runs 0, 1, 1, 0.
        """
        order, slack = self.slack("directed")
        slack = np.concatenate([[0], slack])
        i = np.arange(max(0, len(order) - 2))
        triples = order[i[:, None] + np.arange(3)]
        found = (
            (self.rows[triples] == i[:, None] + 1).all(axis=1)
            & (self.columns[triples] == self.columns[triples[:, :1]]).all(axis=1)
            & (slack[i[:, None] + np.arange(4)] == [0, 1, 1, 0]).all(axis=1)
        )
        return np.unique(np.sort(triples[found]), axis=0)
