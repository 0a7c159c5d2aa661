"""Row and column sums, and what follows from them alone."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray


class Margins(NamedTuple):
    rows: NDArray[np.int64]
    columns: NDArray[np.int64]

    @classmethod
    def of(cls, cells: NDArray[np.uint8]) -> Self:
        return cls(cells.sum(axis=-1, dtype=np.int64), cells.sum(axis=-2, dtype=np.int64))

    def admit_one_matrix(self) -> bool:
        """Whether the matrix is perfectly nested, so that no trade can change it.

        Then the k-th fullest column meets exactly the rows that have at least k ones.
        """
        rows_by_fill = np.bincount(self.rows, minlength=len(self.columns) + 1)
        rows_with_at_least = np.cumsum(rows_by_fill[:0:-1])
        return np.array_equal(rows_with_at_least, np.sort(self.columns))
