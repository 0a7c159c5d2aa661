"""Converts a data frame's columns to a grid, with the headings as its first row."""

import math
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

_MISSING_TEXT = "NaN"  # The text that a missing value has in the grid.
_MISSING_TYPES = ("NoneType", "NAType", "NaTType")  # By name, so that pandas is not imported.


def grid_of_blocks(
    blocks: list[Block],
    headings: Sequence[Any] | None,
    index: Sequence[Any] | None,
    index_name: str = "",
) -> Grid:
    """Build a grid from a frame's blocks of columns.

    The index, if there is one, becomes the first column. Without headings the first row is blank.
    """
    height = len(blocks[0].cells) if blocks else 0
    width = sum(len(block.places) for block in blocks)
    check_shape((height, width))
    limits.check_written(height, width)
    index_width = 0 if index is None else 1
    text_numbers = np.zeros((1 + height, index_width + width), np.int32)  # Positions in `texts`.
    texts = [""]

    def add_texts(new_codes: Codes, new_texts: list[str]) -> Codes:
        """Append `new_texts` to `texts`, and convert their codes to positions in `texts`."""
        offset = np.int32(len(texts))
        texts.extend(new_texts)
        return new_codes + offset

    if headings is not None:
        column_labels = check_labels("column", headings, width) or []
        text_numbers[0, index_width:] = add_texts(*merged(column_labels))
    if index is not None:
        row_labels = check_labels("row", index, height) or []
        text_numbers[:, 0] = add_texts(*merged([index_name, *row_labels]))
    for places, cells in blocks:
        encoded = _encode_numbers(cells) if cells.dtype.kind in "biuf" else _encode_objects(cells)
        text_numbers[1:, np.add(places, index_width)] = add_texts(*encoded).reshape(cells.shape)

    codes, distinct = merged(cleaned(text, is_literal=True) for text in texts)
    # A frame has missing values of its own, so the string "NA" is a name, as if it were in quotes.
    in_quotes = frozenset([distinct.index("NA")] if "NA" in distinct else [])
    glossary = glossary_of(distinct)._replace(in_quotes=in_quotes)
    lines = np.arange(1 + height)
    lengths = np.full(1 + height, index_width + width)
    grid = Grid.of_cells(codes.take(text_numbers.ravel()), glossary, lines, lengths, Medium.FRAME)
    return replace(grid, fields=grid.fields - index_width, has_index=index is not None)


def _encode_numbers(cells: NDArray[Any]) -> tuple[Codes, list[str]]:
    """Return a code for each number, and the text of each code. Each value is formatted once."""
    values = np.ascontiguousarray(cells, np.int64 if cells.dtype.kind in "bi" else float).ravel()
    distinct, codes = distinct_items(values.view(np.uint64)[:, None])
    return codes, list(map(_cell_text, values[distinct].tolist()))


def _encode_objects(cells: NDArray[Any]) -> tuple[Codes, list[str]]:
    """Return a code for each cell of any type, and the text of each code."""
    return merged(cell if type(cell) is str else _cell_text(cell) for cell in cells.flat)


def _cell_text(cell: Any) -> str:
    is_nan = isinstance(cell, float) and math.isnan(cell)
    if is_nan or type(cell).__name__ in _MISSING_TYPES:
        return _MISSING_TEXT
    return as_text(cell)
