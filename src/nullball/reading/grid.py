"""A rectangle of cells, from text or from a sheet. Each distinct text is interpreted once."""

import array
import functools
import itertools
import struct
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from nullball.bits import Indices
from nullball.errors import InputError
from nullball.reading import limits
from nullball.reading.cells import Meaning, cleaned, interpret
from nullball.reading.options import Request

_BYTES_PER_CELL = 16
_SHORT_ROW = 100


@dataclass(frozen=True, eq=False)
class Grid:
    codes: NDArray[np.int32]  # Each cell's place in the three lists below. 0 is blank.
    texts: list[str]
    meaning_of: NDArray[np.uint8]
    value_of: NDArray[np.float64]
    lines: Indices  # Where each row and column is in the file, from 1.
    fields: Indices
    lengths: Indices  # The field at which each row ends there; the rest is padding.
    is_sheet: bool

    @classmethod
    def of(cls, rows: Iterable[tuple[int, Sequence[Any]]], *, is_sheet: bool = False) -> Self:
        """From numbered rows of any lengths."""
        distinct: dict[Any, int] = defaultdict(itertools.count(1).__next__, {"": 0})
        flat, lines, lengths, width = bytearray(), array.array("q"), array.array("q"), 0
        for line, row in rows:
            flat += _encoded(row, distinct, is_sheet)
            lines.append(line)
            lengths.append(len(row))
            if len(row) > width or len(lines) % 4096 == 0:
                width = max(width, len(row))
                limits.check_cells(len(lines), width, limits.MAX_WRITTEN_CELLS, 0)
        limits.check_cells(len(lines), width, limits.MAX_WRITTEN_CELLS, _BYTES_PER_CELL)

        texts = {"": 0}
        merged = [texts.setdefault(cleaned(_as_text(cell)), len(texts)) for cell in distinct]
        cells = np.array(merged, np.int32)[np.frombuffer(flat, np.int32)]
        if len(cells) == len(lines) * width:
            codes = cells.reshape(len(lines), width)
        else:
            codes = np.zeros((len(lines), width), np.int32)
            codes[np.arange(width) < np.array(lengths)[:, None]] = cells
        meanings, values = zip(*map(interpret, texts), strict=True)
        about = np.array(meanings, np.uint8), np.array(values)
        places = np.array(lines), np.arange(1, width + 1), np.array(lengths)
        return cls(codes, list(texts), *about, *places, is_sheet)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.lines), len(self.fields)

    @functools.cached_property
    def meanings(self) -> NDArray[np.uint8]:
        return self.meaning_of[self.codes]

    def cut(self, rows: Any = slice(None), columns: Any = slice(None)) -> Self:
        """By slices, masks or indices."""
        rows, columns = (
            slice(None) if getattr(which, "dtype", None) == np.bool_ and which.all() else which
            for which in (rows, columns)
        )
        part = replace(
            self, codes=self.codes[rows][:, columns], lines=self.lines[rows],
            fields=self.fields[columns], lengths=self.lengths[rows],
        )  # fmt: skip
        if "meanings" in vars(self):
            vars(part)["meanings"] = self.meanings[rows][:, columns]
        return part

    def within(self, request: Request) -> Self:
        """The range that was asked for, without its blank rows and its blank margins."""
        grid = self
        if corners := request.corners():
            top, bottom, left, right = corners
            grid = grid.cut((top <= grid.lines) & (grid.lines <= bottom), slice(left - 1, right))
        used = np.flatnonzero(grid.codes.any(axis=0))
        if not len(used):
            where = f"range {request.range}" if corners else "sheet" if self.is_sheet else "file"
            raise InputError(f"the {where} is empty")
        if corners:  # Its blank lines are meant.
            return grid
        if len(grid.lines) == 1 and not self.is_sheet:
            used[0] = max(0, used[0] - 1)  # A lone line that starts blank is a header.
        return grid.cut(grid.codes.any(axis=1), slice(used[0], used[-1] + 1))

    def row(self, i: int) -> list[str]:
        return [self.texts[code] for code in self.codes[i].tolist()]

    def column(self, j: int) -> list[str]:
        return [self.texts[code] for code in self.codes[:, j].tolist()]

    def count(self, meaning: Meaning, axis: int) -> Indices:
        return np.asarray(np.count_nonzero(self.meanings == meaning, axis=axis))

    def has_zeros(self) -> bool:
        """Whether absences are written out."""
        return bool((self.value_of == 0)[self.codes].any())

    def name_row(self, i: int) -> str:
        return f"{'row' if self.is_sheet else 'line'} {self.lines[i]}"

    def name_column(self, j: int) -> str:
        return f"column {_letters(self.fields[j])}" if self.is_sheet else f"field {self.fields[j]}"

    def name_cell(self, i: int, j: int) -> str:
        if self.is_sheet:
            return f"{_letters(self.fields[j])}{self.lines[i]}"
        return f"{self.name_row(i)}, {self.name_column(j)}"


def _encoded(row: Sequence[Any], distinct: dict[Any, int], is_sheet: bool) -> bytes:
    """Each cell's place in `distinct`, as int32. A long row of single digits goes in one piece."""
    if len(row) > _SHORT_ROW and not is_sheet:
        label, *cells = row
        digits = "".join(cells).encode(errors="replace")
        if len(digits) == len(cells) and digits.isdigit() and all(cells):
            first, places = distinct[label], np.zeros(128, np.int32)
            for digit in filter(digits.__contains__, b"0123456789"):
                places[digit] = distinct[chr(digit)]
            return struct.pack("i", first) + places[np.frombuffer(digits, np.uint8)].tobytes()
    return struct.pack(f"{len(row)}i", *map(distinct.__getitem__, row))


def _as_text(cell: Any) -> str:
    """A sheet has numbers and dates too. True and 1 are one key of a dict, and may be either."""
    if isinstance(cell, bool | float) and cell % 1 == 0 and abs(cell) < 1e15:
        return str(int(cell))
    return str(cell)


def _letters(number: int) -> str:
    return _letters((number - 1) // 26) + chr(65 + (number - 1) % 26) if number else ""
