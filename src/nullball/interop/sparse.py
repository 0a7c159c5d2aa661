"""Sparse matrices of SciPy and CuPy, and biom-format's tables, in and out."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from nullball.core.entries import Entries, widened
from nullball.core.errors import import_extra
from nullball.core.table import Table, check_shape, checked_numbers, name_line, notify_counts
from nullball.interop.libraries import library_of


@dataclass(frozen=True)
class Sparse:
    made_by: Any = None  # Its class.
    dtype: Any = np.int64

    def like(self, cells: Table) -> Any:
        sparse = import_extra("scipy.sparse")
        entries = cells.entries
        # A null's counts may not fit the type that the table's did.
        values = (
            entries.values.astype(self.dtype) if cells.amounts is None else widened(entries.values)
        )
        stored = sparse.coo_array((values, (entries.rows, entries.columns)), cells.shape)
        return (self.made_by or sparse.csr_array)(stored)


@dataclass(frozen=True)
class Biom:
    made_by: Any
    ids: tuple[Any, Any]
    metadata: tuple[Any, Any]

    def like(self, cells: Table) -> Any:
        matrix = Sparse(import_extra("scipy.sparse").csr_matrix).like(cells).astype(float)
        return self.made_by(matrix, *self.ids, *self.metadata)


def entries_of_sparse(matrix: Any) -> Entries:
    """Entries that are stored twice add up, as they do in SciPy, but never wrap."""
    check_shape(matrix.shape)
    stored = (matrix.get() if type(matrix).__module__.startswith("cupy") else matrix).tocoo(True)
    if stored.dtype.kind in "iuf":
        stored.data = widened(stored.data)
    stored.sum_duplicates()

    def place(index: tuple[int, ...]) -> str:
        row, column = int(stored.row[index[0]]), int(stored.col[index[0]])
        return f"{name_line('row', row, None)}, {name_line('column', column, None)}"

    values = checked_numbers(stored.data, place)
    notify_counts(np.count_nonzero(values != (values > 0)), values.size)
    return Entries.summed(matrix.shape, stored.row, stored.col, values)


def table_of_sparse(matrix: Any) -> Table:
    made_by = type(matrix) if library_of(matrix, ["scipy"]) else None
    return Table(entries_of_sparse(matrix), origin=Sparse(made_by, matrix.dtype))


def is_biom(source: object) -> bool:
    return bool(library_of(source, ["biom"])) and hasattr(source, "matrix_data")


def table_of_biom(table: Any) -> Table:
    """Observations are the rows, as in a BIOM file."""
    ids = table.ids("observation"), table.ids("sample")
    metadata = table.metadata(axis="observation"), table.metadata(axis="sample")
    origin = Biom(type(table), ids, metadata)
    return Table(entries_of_sparse(table.matrix_data), *ids, origin=origin)
