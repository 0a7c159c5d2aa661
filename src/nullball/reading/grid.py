"""A rectangle of cells, from text, a sheet or a frame. Each distinct text is interpreted once."""

import array
import enum
import functools
import itertools
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from nullball.core.bits import Indices
from nullball.core.errors import InputError
from nullball.reading import limits
from nullball.reading.cells import Glossary, cleaned, glossary_of
from nullball.reading.options import Request

Codes = NDArray[np.int32]  # Indices into a glossary.

_ROWS_BETWEEN_CHECKS = 4096  # Rows that are read between two checks of the size limit.
_ROWS_PROBED_FOR_ZEROS = 8  # A table that has zeros mostly shows one this early, which saves time.
_ROWS_NAMED = 5  # The most rows whose numbers one message gives.
_LARGEST_EXACT_INTEGER = 1e15  # Below this, a float holds every whole number exactly.


class Medium(enum.Enum):
    """Where a grid came from, which decides how messages name its rows and columns."""

    TEXT = enum.auto()
    SHEET = enum.auto()
    FRAME = enum.auto()  # The first row holds the headings, and there are no titles or notes.


@dataclass(frozen=True, eq=False)
class Grid:
    """A rectangle of cells, each stored as a code, that remembers where they were in the file."""

    codes: Codes  # Each cell's index in the glossary.
    glossary: Glossary
    lines: Indices  # Each row's number in the file, from 1.
    fields: Indices  # Each column's number in the file, from 1.
    lengths: Indices  # How many cells each row has in the file. The rest is padded with blanks.
    medium: Medium
    declared_kind: str | None = None  # The kind of graph, if the file states it.
    has_index: bool = False  # Whether the first column is a frame's index.
    before_recoding: Glossary | None = None  # If the option `recode` has changed the glossary.

    @classmethod
    def of_cells(
        cls, cells: Codes, glossary: Glossary, lines: Indices, lengths: Indices, medium: Medium
    ) -> Self:
        """Make a grid from the codes of all rows laid end to end, and the rows' `lengths`."""
        width = int(lengths.max(initial=0))
        limits.check_written(len(lines), width)
        if len(cells) == len(lines) * width:
            codes = cells.reshape(len(lines), width)
        else:
            codes = np.zeros((len(lines), width), np.int32)
            codes[np.arange(width) < lengths[:, None]] = cells
        return cls(codes, glossary, lines, np.arange(1, width + 1), lengths, medium)

    @classmethod
    def of_rows(
        cls, rows: Iterable[tuple[int, Sequence[Any]]], medium: Medium, usual_mark: str = "."
    ) -> Self:
        """Make a grid from pairs of a row's number and its cells. The rows may differ in length."""
        distinct = _code_assigner()
        flat = array.array("i")
        lines = array.array("q")
        lengths = array.array("q")
        width = 0
        for line, row in rows:
            flat.extend(map(distinct.__getitem__, row))
            lines.append(line)
            lengths.append(len(row))
            if len(row) > width or len(lines) % _ROWS_BETWEEN_CHECKS == 0:
                width = max(width, len(row))
                limits.check_written(len(lines), width)
        is_literal = medium != Medium.TEXT
        codes, texts = merged(cleaned(as_text(cell), is_literal=is_literal) for cell in distinct)
        cells, glossary = codes.take(np.asarray(flat)), glossary_of(texts, usual_mark)
        return cls.of_cells(cells, glossary, np.array(lines), np.array(lengths), medium)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.lines), len(self.fields)

    @functools.cached_property
    def meanings(self) -> NDArray[np.uint8]:
        return self.glossary.meanings.take(self.codes)

    @property
    def values(self) -> NDArray[np.float64]:
        """Each cell's value, or NaN where it has none."""
        return self.glossary.values[self.codes]

    @property
    def as_written(self) -> Glossary:
        """The glossary for labels and variables, which the option `recode` does not change."""
        return self.before_recoding or self.glossary

    @property
    def corners(self) -> str:
        """The value of the option `range` that selects this grid from its file."""
        ends = (f"{_letters(self.fields[k])}{self.lines[k]}" for k in (0, -1))
        return ":".join(ends)

    def cut(self, rows: Any = slice(None), columns: Any = slice(None)) -> Self:
        """Select rows and columns by slices, masks or indices."""
        rows, columns = _as_slice(rows), _as_slice(columns)
        return replace(
            self,
            codes=self.codes[rows][:, columns],
            lines=self.lines[rows],
            fields=self.fields[columns],
            lengths=self.lengths[rows],
        )

    def ends(self, count: int) -> Self:
        """Return the first and the last `count` rows, as a sample of a large grid."""
        height = len(self.lines)
        if height <= 2 * count:
            return self
        return self.cut(np.r_[:count, height - count : height])

    def within(self, request: Request) -> Self:
        """Cut the grid to the requested range, or else trim its blank rows and blank margins."""
        grid = self
        if corners := request.corners():
            top, bottom, left, right = corners
            grid = grid.cut((top <= grid.lines) & (grid.lines <= bottom), slice(left - 1, right))
        filled_rows = grid.filled(axis=0)
        if not filled_rows.any():
            if corners:
                raise InputError(f"the range {request.range} is empty")
            whole = "sheet" if self.medium == Medium.SHEET else "file"
            raise InputError(f"the {whole} is empty")
        if corners:  # Blank rows and columns within the user's range belong to the table.
            return grid
        used = np.flatnonzero(grid.filled(axis=1))
        if len(grid.lines) == 1 and self.medium == Medium.TEXT:
            used[0] = max(0, used[0] - 1)  # A lone line that starts blank is a header.
        return grid.cut(filled_rows, slice(used[0], used[-1] + 1))

    def filled(self, axis: int) -> NDArray[np.bool_]:
        """Return a mask of the rows (axis 0) or the columns (axis 1) that are not all blank."""
        lines = self.codes.T if axis else self.codes
        # The first cell settles most of them, which saves looking at the rest.
        filled = np.asarray(lines[:, :1].any(axis=1))
        unsure = np.flatnonzero(~filled)
        filled[unsure] = lines[unsure].any(axis=1)
        return filled

    def text(self, i: int, j: int) -> str:
        return self.glossary.texts[int(self.codes[i, j])]

    def texts_of(self, codes: NDArray[Any]) -> list[str]:
        return list(map(self.glossary.texts.__getitem__, codes.tolist()))

    def row(self, i: int) -> list[str]:
        return self.texts_of(self.codes[i])

    def column(self, j: int) -> list[str]:
        return self.texts_of(self.codes[:, j])

    def count(self, meaning: int, axis: int) -> Indices:
        """Count the cells with `meaning` in each column (axis 0) or in each row (axis 1)."""
        return np.asarray(np.count_nonzero(self.meanings == meaning, axis=axis))

    def has_zeros(self) -> bool:
        """Return whether any cell is a zero, which shows that absences are written out."""
        is_zero = self.glossary.values == 0
        first_rows = self.codes[:_ROWS_PROBED_FOR_ZEROS]
        return bool(is_zero.any() and (is_zero[first_rows].any() or is_zero[self.codes].any()))

    def name_row(self, i: int) -> str:
        return f"{'line' if self.medium == Medium.TEXT else 'row'} {self.lines[i]}"

    def name_rows(self, rows: Indices) -> str:
        """Name some rows for a message, as in "lines 4, 9, 12, 20, 31 and 7 more"."""
        if len(rows) == 1:
            return self.name_row(rows[0])
        numbers = ", ".join(map(str, self.lines[rows[:_ROWS_NAMED]].tolist()))
        more = f" and {len(rows) - _ROWS_NAMED:,} more" if len(rows) > _ROWS_NAMED else ""
        return f"{'lines' if self.medium == Medium.TEXT else 'rows'} {numbers}{more}"

    def name_column(self, j: int) -> str:
        if self.medium == Medium.SHEET:
            return f"column {_letters(self.fields[j])}"
        return f"{'field' if self.medium == Medium.TEXT else 'column'} {self.fields[j]}"

    def name_cell(self, i: int, j: int) -> str:
        if self.medium == Medium.SHEET:
            return f"{_letters(self.fields[j])}{self.lines[i]}"
        return f"{self.name_row(i)}, {self.name_column(j)}"


def _code_assigner() -> dict[Any, int]:
    """Return a dict that gives each new key the next free code. The blank has code 0."""
    return defaultdict(itertools.count(1).__next__, {"": 0})


def merged(texts: Iterable[str]) -> tuple[Codes, list[str]]:
    """Return each text's code and the list of distinct texts, which starts with the blank."""
    distinct = _code_assigner()
    return np.fromiter(map(distinct.__getitem__, texts), np.int32), list(distinct)


def as_text(cell: Any) -> str:
    """Convert a cell of a sheet or a frame, which may be a number or a date, to text.

    True, 1.0 and 1 are the same key of a dict, so they must all give the same text.
    """
    if isinstance(cell, bool | float) and cell % 1 == 0 and abs(cell) < _LARGEST_EXACT_INTEGER:
        return str(int(cell))
    return str(cell)


def _as_slice(which: Any) -> Any:
    """Turn a mask that selects one unbroken run into a slice, which avoids a copy."""
    if getattr(which, "dtype", None) != np.bool_ or not which.any():
        return which
    start = int(which.argmax())
    run = slice(start, start + np.count_nonzero(which))
    return run if which[run].all() else which


def _letters(number: int) -> str:
    """Return a spreadsheet's name for a column: A for 1, and AA for 27."""
    letters = ""
    while number:
        number, last = divmod(number - 1, 26)
        letters = chr(ord("A") + last) + letters
    return letters
