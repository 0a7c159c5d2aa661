"""Reads a table from a file."""

import itertools
import os
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from nullball.errors import InputError, notify
from nullball.io.cells import is_missing, number
from nullball.io.decoding import read_text
from nullball.io.delimited import Grid, split
from nullball.io.labels import find_labels
from nullball.io.paths import PathLike, reading
from nullball.io.summaries import lines_to_keep
from nullball.memory import room_for
from nullball.table import Table, quoted

_MEMORY_PER_BYTE = 20  # A cell takes two bytes of text or more, and about 40 while it is read.


def read(
    path: PathLike,
    *,
    row_labels: bool | None = None,
    column_labels: bool | None = None,
    keep: Iterable[str] = (),
) -> Table:
    """Read a table of presences or counts from a CSV or TSV file.

    The encoding, the separator and the labels are told from the content. Every value above 0 is a
    presence. Whatever is converted or left out gets a `Notice`.

    Parameters
    ----------
    path : str or path
    row_labels, column_labels : bool, optional
        Whether the first column holds the rows' labels, and the first row the columns'. Needed only
        where labels are numbers that could be counts.
    keep : iterable of str
        Labels of lines to keep although they are named like totals or sampling effort.

    Raises
    ------
    InputError
        If the file cannot be read, is ambiguous, or has a negative, missing or text cell.
    """
    for name, value in (("row_labels", row_labels), ("column_labels", column_labels)):
        if value is not None and not isinstance(value, bool):
            raise InputError(f"{name} must be True, False or None, not {value!r}")
    with (
        reading(path) as file,
        room_for(_MEMORY_PER_BYTE * os.fstat(file.fileno()).st_size, "reading it"),
    ):
        grid = split(read_text(file))
        labelled = find_labels(grid, row_labels, column_labels)
        return _table(grid, *labelled, {keep} if isinstance(keep, str) else set(keep))


def _table(grid: Grid, has_row_labels: bool, has_column_labels: bool, keep: set[str]) -> Table:
    rows = list(range(has_column_labels, len(grid.rows)))
    columns = list(range(has_row_labels, len(grid.rows[0])))
    row_labels = column_labels = None
    if has_row_labels:
        rows = [rows[i] for i in lines_to_keep("row", [grid.rows[r][0] for r in rows], keep)]
        row_labels = [grid.rows[r][0] for r in rows]
    if has_column_labels:
        header = grid.rows[0]
        columns = [columns[i] for i in lines_to_keep("column", [header[c] for c in columns], keep)]
        column_labels = [header[c] for c in columns]
    if not rows or not columns:
        raise InputError("the file has labels or text, but no numbers")
    if unknown := keep - {label.strip('"') for label in (row_labels or []) + (column_labels or [])}:
        raise InputError(f"no row or column has the label {quoted(str(min(unknown)))} to keep")

    cells = [[row[c] for c in columns] for row in map(grid.rows.__getitem__, rows)]
    values = _values(cells)
    if (bad := ~(values >= 0)).any():
        i, j = map(int, np.unravel_index(bad.argmax(), bad.shape))
        row = f"row {quoted(row_labels[i])}" if row_labels else f"row {i + 1}"
        column = f"column {quoted(column_labels[j])}" if column_labels else f"column {j + 1}"
        place = f"{row}, {column} (line {grid.lines[rows[i]]}, field {columns[j] + 1})"
        hint = ""
        if rows[i] == 0 or columns[j] == 0:
            side = "row" if columns[j] == 0 else "column"
            hint = f"; if it is a label, pass --{side}-labels ({side}_labels=True)"
        raise InputError(f"the cell at {place} {_fault(cells[i][j], hint)}")
    return Table(values, row_labels, column_labels)


def _values(cells: list[list[str]]) -> NDArray[np.float64]:
    """NaN where a cell is not a number. Each distinct text is parsed once."""
    meaning = {text: number(text) for text in set().union(*cells)}
    if "" in meaning and 0 not in meaning.values():
        # Beside written zeros, a blank more likely means that nobody looked.
        notify("the table has no zeros, so its blank cells were taken as absences")
        meaning[""] = 0
    known = {text: np.nan if value is None else value for text, value in meaning.items()}
    flat = map(known.__getitem__, itertools.chain.from_iterable(cells))
    return np.fromiter(flat, float, len(cells) * len(cells[0])).reshape(len(cells), -1)


def _fault(text: str, hint: str) -> str:
    if is_missing(text):
        return f"is missing ({quoted(text) if text else 'blank'}); write 0 for an absence"
    if number(text) is None:
        return f"is text, not a number: {quoted(text)}{hint}"
    return f"is negative: {text}"
