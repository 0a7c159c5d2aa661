"""From a frame's columns to a grid, with the headings as its first row."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nullball.core.table import check_labels, check_shape
from nullball.interop.frames import Block
from nullball.reading import limits
from nullball.reading.cells import cleaned, glossary_of
from nullball.reading.distinct import distinct_items
from nullball.reading.grid import Codes, Grid, Medium, as_text, merged

_NO_VALUE = "NaN"
_NO_VALUE_TYPES = ("NoneType", "NAType", "NaTType")


def grid_of_blocks(
    blocks: list[Block],
    headings: Sequence[Any] | None,
    index: Sequence[Any] | None,
    index_name: str = "",
) -> Grid:
    """The index, if there is one, is the first column. Without headings the first row is blank."""
    height, width = len(blocks[0].cells) if blocks else 0, sum(len(b.places) for b in blocks)
    check_shape((height, width))
    limits.check_written(height, width)
    left = int(index is not None)
    numbers = np.zeros((1 + height, left + width), np.int32)
    texts = [""]

    def add(own_numbers: Codes, own_texts: list[str]) -> Codes:
        texts.extend(own_texts)
        return own_numbers + np.int32(len(texts) - len(own_texts))

    if headings is not None:
        numbers[0, left:] = add(*merged(check_labels("column", headings, width) or []))
    if index is not None:
        numbers[:, 0] = add(*merged([index_name, *(check_labels("row", index, height) or [])]))
    for places, cells in blocks:
        own = _of_numbers(cells) if cells.dtype.kind in "biuf" else _of_objects(cells)
        numbers[1:, np.add(places, left)] = add(*own).reshape(cells.shape)

    codes, distinct = merged(cleaned(text, is_literal=True) for text in texts)
    # A frame's strings are what they say: NA is a name there, and no missing value.
    glossary = glossary_of(distinct)._replace(in_quotes=frozenset({"NA"} & set(distinct)))
    lines, lengths = np.arange(1 + height), np.full(1 + height, left + width)
    grid = Grid.of_cells(codes.take(numbers.ravel()), glossary, lines, lengths, Medium.FRAME)
    return replace(grid, fields=grid.fields - left, has_index=bool(left))


def _of_numbers(cells: NDArray[Any]) -> tuple[Codes, list[str]]:
    values = np.ascontiguousarray(cells, np.int64 if cells.dtype.kind in "bi" else float).ravel()
    distinct, numbers = distinct_items(values.view(np.uint64)[:, None])
    return numbers, list(map(_text, values[distinct].tolist()))


def _of_objects(cells: NDArray[Any]) -> tuple[Codes, list[str]]:
    return merged(cell if type(cell) is str else _text(cell) for cell in cells.flat)


def _text(cell: Any) -> str:
    is_nan = isinstance(cell, float) and cell != cell
    return _NO_VALUE if is_nan or type(cell).__name__ in _NO_VALUE_TYPES else as_text(cell)
