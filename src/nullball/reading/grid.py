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
from nullball.reading.cells import Glossary, Meaning, cleaned, glossary_of
from nullball.reading.options import Request

Codes = NDArray[np.int32]

_ROWS_BETWEEN_CHECKS = 4096


class Medium(enum.Enum):
    TEXT = enum.auto()
    SHEET = enum.auto()
    FRAME = enum.auto()  # Its first row is its headings, and nothing surrounds it.


@dataclass(frozen=True, eq=False)
class Grid:
    codes: Codes  # Each cell's place in the glossary.
    glossary: Glossary
    lines: Indices  # Where each row and column is in the file, from 1.
    fields: Indices
    lengths: Indices  # The field at which each row ends there; the rest is padding.
    medium: Medium
    declared_kind: str | None = None  # Of a file that says it is an edge list.
    has_index: bool = False  # Of a frame, whose first column is then its rows' names.

    @classmethod
    def of_cells(
        cls, cells: Codes, glossary: Glossary, lines: Indices, lengths: Indices, medium: Medium
    ) -> Self:
        """From the codes of all rows, one row after another."""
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
        """From numbered rows of any lengths."""
        distinct: dict[Any, int] = defaultdict(itertools.count(1).__next__, {"": 0})
        flat, lines, lengths, width = array.array("i"), array.array("q"), array.array("q"), 0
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
        return self.glossary.meanings[self.codes]

    @property
    def values(self) -> NDArray[np.float64]:
        """NaN where a cell has none."""
        return self.glossary.values[self.codes]

    def cut(self, rows: Any = slice(None), columns: Any = slice(None)) -> Self:
        """By slices, masks or indices."""
        rows, columns = _as_slice(rows), _as_slice(columns)
        return replace(
            self, codes=self.codes[rows][:, columns], lines=self.lines[rows],
            fields=self.fields[columns], lengths=self.lengths[rows],
        )  # fmt: skip

    def ends(self, count: int) -> Self:
        """Its first and its last `count` rows, for a judgement that needs no more."""
        height = len(self.lines)
        return self if height <= 2 * count else self.cut(np.r_[:count, height - count : height])

    def within(self, request: Request) -> Self:
        """The range that was asked for, without its blank rows and its blank margins."""
        grid = self
        if corners := request.corners():
            top, bottom, left, right = corners
            grid = grid.cut((top <= grid.lines) & (grid.lines <= bottom), slice(left - 1, right))
        filled_rows = grid.filled(axis=0)
        if not filled_rows.any():
            whole = "sheet" if self.medium == Medium.SHEET else "file"
            raise InputError(f"the {f'range {request.range}' if corners else whole} is empty")
        if corners:  # Its blank lines are meant.
            return grid
        used = np.flatnonzero(grid.filled(axis=1))
        if len(grid.lines) == 1 and self.medium == Medium.TEXT:
            used[0] = max(0, used[0] - 1)  # A lone line that starts blank is a header.
        return grid.cut(filled_rows, slice(used[0], used[-1] + 1))

    def filled(self, axis: int) -> NDArray[np.bool_]:
        """Which rows (0) or columns (1) hold anything. Most show it in their first cell."""
        lines = self.codes.T if axis else self.codes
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

    def count(self, meaning: Meaning, axis: int) -> Indices:
        return np.asarray(np.count_nonzero(self.meanings == meaning, axis=axis))

    def has_zeros(self) -> bool:
        """Whether absences are written out. If they are, the first rows mostly show it."""
        is_zero, first_rows = self.glossary.values == 0, self.codes[:8]
        return bool(is_zero.any() and (is_zero[first_rows].any() or is_zero[self.codes].any()))

    def name_row(self, i: int) -> str:
        return f"{'line' if self.medium == Medium.TEXT else 'row'} {self.lines[i]}"

    def name_column(self, j: int) -> str:
        if self.medium == Medium.SHEET:
            return f"column {_letters(self.fields[j])}"
        return f"{'field' if self.medium == Medium.TEXT else 'column'} {self.fields[j]}"

    def name_cell(self, i: int, j: int) -> str:
        if self.medium == Medium.SHEET:
            return f"{_letters(self.fields[j])}{self.lines[i]}"
        return f"{self.name_row(i)}, {self.name_column(j)}"


def merged(texts: Iterable[str]) -> tuple[Codes, list[str]]:
    """Each text's code, and the distinct texts, of which the blank is the first."""
    distinct: dict[str, int] = defaultdict(itertools.count(1).__next__, {"": 0})
    return np.fromiter(map(distinct.__getitem__, texts), np.int32), list(distinct)


def as_text(cell: Any) -> str:
    """A sheet has numbers and dates too. True and 1 are one key of a dict, and may be either."""
    if isinstance(cell, bool | float) and cell % 1 == 0 and abs(cell) < 1e15:
        return str(int(cell))
    return str(cell)


def _as_slice(which: Any) -> Any:
    """A mask of one run of lines becomes a slice, which cuts without a copy."""
    if getattr(which, "dtype", None) != np.bool_ or not which.any():
        return which
    start = int(which.argmax())
    run = slice(start, start + np.count_nonzero(which))
    return run if which[run].all() else which


def _letters(number: int) -> str:
    return _letters((number - 1) // 26) + chr(65 + (number - 1) % 26) if number else ""
