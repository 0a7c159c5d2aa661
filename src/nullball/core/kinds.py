"""Whether a table is of the kind that it is taken for."""

import numpy as np

from nullball.core.errors import InputError, check_choice, notify
from nullball.core.lists import ListMatrices
from nullball.core.plan import KINDS, LOOPLESS
from nullball.core.table import Table, quoted


def kind_of(table: Table, asked: str | None) -> str:
    """What was asked for, or else what the table knows of itself. Names the first offender."""
    kind = check_choice("kind", (table.kind or "bipartite") if asked is None else asked, KINDS)
    if kind == "bipartite":
        return kind
    rows, columns = table.shape
    if rows != columns:
        raise InputError(
            f"kind {kind!r} needs a square table, with a row and a column for each vertex, and "
            f"this one has {rows} rows and {columns} columns"
        )
    _check_labels(table, kind)
    diagonal = np.arange(rows)
    if kind in LOOPLESS and (loops := np.flatnonzero(table.presences.at(diagonal, diagonal))).size:
        advice = "remove it, as --drop-loops (drop_loops=True) does when reading"
        advice += "" if kind == "undirected" else ", or use 'directed-loops'"
        raise InputError(
            f"kind {kind!r} allows no self-loop, and there is one at "
            f"{table.place((loops[0], loops[0]))}; {advice}"
        )
    for i, j in table.presences.ones() if kind == "undirected" and _may_be_lopsided(table) else ():
        if (lone := np.flatnonzero(~table.presences.at(j, i))).size:
            there = int(i[lone[0]]), int(j[lone[0]])
            raise InputError(
                f"kind 'undirected' needs a symmetric table, but {table.place(there)} is present "
                f"and {table.place(there[::-1])} is not"
            )
    return kind


def _may_be_lopsided(table: Table) -> bool:
    """Lists are transposed far sooner than each mirror image is looked up."""
    if not isinstance(table.presences, ListMatrices):
        return True
    rows = table.presences.to_scipy(0)
    columns = rows.tocsc()
    is_same = np.array_equal(rows.indptr, columns.indptr)
    return not (is_same and np.array_equal(rows.indices, columns.indices))


def _check_labels(table: Table, kind: str) -> None:
    rows, columns = table.row_labels, table.column_labels
    if not rows or not columns or rows == columns:
        return
    in_rows = set(rows)
    differing = [i for i, label in enumerate(columns) if label != rows[i]]
    misplaced = [i for i in differing if columns[i] in in_rows]
    i = (misplaced or differing)[0]
    clash = f"row {i + 1} is {quoted(rows[i])} and column {i + 1} is {quoted(columns[i])}"
    if misplaced:
        raise InputError(f"kind {kind!r} needs rows and columns in the same order, but {clash}")
    notify(f"each row and its column were taken as one vertex, although {clash}")
