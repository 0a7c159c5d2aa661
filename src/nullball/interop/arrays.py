"""DataFrames and sparse matrices, in and out. Neither library is imported until it is asked for."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from nullball.bits import BitMatrices
from nullball.errors import import_extra
from nullball.table import Table, check_shape, name_line, presences


@dataclass(frozen=True)
class Frame:
    index: Any
    columns: Any
    dtype: Any = np.int64

    def like(self, bits: BitMatrices) -> Any:
        cells = bits.unpack()[0].astype(self.dtype)
        return import_extra("pandas").DataFrame(cells, self.index, self.columns)


@dataclass(frozen=True)
class Sparse:
    made_by: Any = None  # Its class.
    dtype: Any = np.int64

    def like(self, bits: BitMatrices) -> Any:
        sparse = import_extra("scipy.sparse")
        rows, columns = map(np.concatenate, zip(*bits.ones(), strict=True))
        ones = sparse.coo_array((np.ones(len(rows), self.dtype), (rows, columns)), bits.shape)
        return (self.made_by or sparse.csr_array)(ones)


def table_of_frame(frame: Any) -> Table:
    cells, index = frame.to_numpy(), getattr(frame, "index", None)
    origin = Frame(index, frame.columns, bool if cells.dtype == bool else np.int64)
    return Table(cells, index, frame.columns, origin=origin)


def table_of_sparse(matrix: Any) -> Table:
    check_shape(matrix.shape)
    bits = BitMatrices.zeros(*matrix.shape)
    stored = (matrix.get() if type(matrix).__module__.startswith("cupy") else matrix).tocoo(True)
    stored.sum_duplicates()

    def place(index: tuple[int, ...]) -> str:
        row, column = int(stored.row[index[0]]), int(stored.col[index[0]])
        return f"{name_line('row', row, None)}, {name_line('column', column, None)}"

    present = presences(stored.data, place).view(bool)
    bits.set(stored.row[present], stored.col[present])
    made_by = type(matrix) if type(matrix).__module__.startswith("scipy") else None
    return Table(bits, origin=Sparse(made_by, matrix.dtype))
