"""Splits delimited text into a grid with NumPy, without a Python object for each cell.

It handles the regular text that programs write. Text with stray quotes, or with labels that span
lines, is left to Python's csv module. The tests check that both give the same grid.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nullball.core.bits import Indices
from nullball.reading.cells import STRAY, Glossary, Meaning, cleaned, glossary_of, interpret
from nullball.reading.distinct import distinct_items, stretches
from nullball.reading.grid import Codes, Grid, Medium, merged

Bytes = NDArray[np.uint8]
Positions = NDArray[np.uint32]  # 32 bits are enough for the largest file that is read.

_NEWLINE = ord("\n")
_QUOTE = ord('"')
_SPACE = ord(" ")
_BYTES_AT_ONCE = 2**18  # The size of a piece of text, whose arrays then stay in the cache.
_WORD_BYTES = 8  # Cells are compared as 64-bit words.
_MAX_MISSING_WORD_LENGTH = 7  # A text of more characters is not a word for "missing".
# In cells that are joined by line ends, a space or a quote at the start or the end of one.
_STRAY_AT_AN_END = re.compile(rf"\n(?:[\s{STRAY}]|(?<=[\s{STRAY}]\n))")
# The ASCII characters that this pattern finds.
_ASCII_STRAYS = [
    one for one in map(chr, range(128)) if one != "\n" and _STRAY_AT_AN_END.match(f"\n{one}")
]
_IN_QUOTES = "\n"  # No cell has a line break here, so this can serve as a mark.
_NO_POSITIONS = np.empty(0, np.uint32)
# Cells are grouped by length and compared within each group. These are the groups' widths in words.
_GROUP_WIDTHS = (1, 2, 4, 8, 16)
# Most cells are short: blank, one byte, or a count below 1,000. Their texts are numbered in
# advance, by that byte or from `_FIRST_COUNT` on. Longer texts are numbered after them.
_FIRST_COUNT = 128
_SHORT_TEXTS = ["", *map(chr, range(1, _FIRST_COUNT)), *map(str, range(10, 1000))]


class _Piece(NamedTuple):
    """The cells of some whole lines of the text. Any cell that is not short is long."""

    short: NDArray[np.uint16]  # Each cell's position in `_SHORT_TEXTS`, or 0 if it is long.
    line_lengths: Positions  # The number of cells in each line.
    long_cells: Positions  # The long cells' positions among the piece's cells.
    long_starts: Positions  # The byte of the whole text at which each long cell starts.
    long_sizes: Positions  # The number of bytes in each long cell.


def split_plain(text: str, delimiter: str, usual_mark: str) -> Grid | None:
    """Split text into a grid, or return None if it needs the csv module.

    If the delimiter is a space, a run of spaces counts as one, and spaces may end a line.
    `usual_mark` is the expected decimal mark.
    """
    if not delimiter.isascii():
        return None
    # The zeros at the end let whole words be read from the start of any cell.
    encoded = text.encode() + (b"\n" + bytes(_WORD_BYTES * _GROUP_WIDTHS[-1]))
    data = np.frombuffer(encoded, np.uint8)
    pieces = []
    for start, stop in _piece_spans(encoded):
        piece = _split_piece(data[start:stop], ord(delimiter), start)
        if piece is None:
            return None
        pieces.append(piece)
    text_numbers, long_texts = _number_long_cells(encoded, pieces)
    del encoded, data
    codes, glossary = _codes_and_glossary(_SHORT_TEXTS + long_texts, usual_mark)
    long_codes = codes[len(_SHORT_TEXTS) :]

    cells = np.empty(sum(len(piece.short) for piece in pieces), np.int32)
    cells_done = long_cells_done = 0
    for piece in pieces:
        piece_cells = cells[cells_done : cells_done + len(piece.short)]
        codes.take(piece.short, out=piece_cells, mode="clip")
        piece_numbers = text_numbers[long_cells_done : long_cells_done + len(piece.long_cells)]
        piece_cells[piece.long_cells] = long_codes.take(piece_numbers)
        cells_done += len(piece_cells)
        long_cells_done += len(piece.long_cells)
    lengths = np.concatenate([piece.line_lengths for piece in pieces], dtype=np.int64)
    lines = np.flatnonzero(lengths)
    return Grid.of_cells(cells, glossary, lines + 1, lengths[lines], Medium.TEXT)


def _piece_spans(encoded: bytes) -> Iterator[tuple[int, int]]:
    """Yield the start and the stop of each piece of the text. Pieces end at the end of a line."""
    start, end = 0, encoded.rindex(b"\n") + 1
    while start < end:
        stop = encoded.index(b"\n", min(start + _BYTES_AT_ONCE, end - 1)) + 1
        yield start, stop
        start = stop


def _split_piece(data: Bytes, delimiter: int, offset: int) -> _Piece | None:
    """Find the cells in the lines `data`, which start at the byte `offset` of the text.

    The result is None if a quote is stray or spans lines.
    """
    is_newline = data == _NEWLINE
    is_end = is_newline | (data == delimiter)
    quotes = np.flatnonzero(data == _QUOTE)
    if quotes.size and not _mask_quoted(data, quotes, is_end):
        return None
    ends = np.flatnonzero(is_end)
    sizes = ends.astype(np.uint32)
    sizes[1:] -= sizes[:-1] + 1
    line_ends = ends.searchsorted(np.flatnonzero(is_newline))
    lengths = np.diff(line_ends, prepend=-1)
    if delimiter == _SPACE:
        is_cell = sizes > 0
    else:  # An empty line has no cell.
        is_cell = np.ones(len(sizes), bool)
        is_cell[line_ends[(lengths == 1) & (sizes[line_ends] == 0)]] = False
    if not is_cell.all():
        lengths = np.diff(np.cumsum(is_cell)[line_ends], prepend=0)
        ends, sizes = ends[is_cell], sizes[is_cell]
    short, long_cells = _number_short_cells(data, ends, sizes)
    long_sizes = sizes.take(long_cells)
    return _Piece(
        short=short,
        line_lengths=lengths.astype(np.uint32),
        long_cells=long_cells.astype(np.uint32),
        long_starts=(ends.take(long_cells) + offset).astype(np.uint32) - long_sizes,
        long_sizes=long_sizes,
    )


def _number_short_cells(
    data: Bytes, ends: Indices, sizes: Positions
) -> tuple[NDArray[np.uint16], Indices]:
    """Return each cell's position in `_SHORT_TEXTS`, with 0 if it is long, and the long cells.

    Multiplying by masks selects among the cases, and is several times as fast as `np.where`.
    """
    padded = np.concatenate([np.zeros(3, np.uint8), data])
    single_bytes = padded[2:].take(ends, mode="clip") * (sizes == 1)
    short = single_bytes.astype(np.uint16)
    # Most cells of a wide table are a single 0, so only the others are looked at further.
    others = np.flatnonzero((single_bytes == 0) & (sizes > 0))
    ends, sizes = ends.take(others), sizes.take(others)
    # The bytes are unsigned, so any that is not a digit wraps around to 10 or more.
    ones, tens, hundreds = (padded[k:].take(ends, mode="clip") - ord("0") for k in (2, 1, 0))
    # A number with a leading zero is left as a long cell, which keeps its text.
    has_two = (sizes == 2) & (tens - 1 < 9)
    has_three = (sizes == 3) & (hundreds - 1 < 9) & (tens < 10)
    is_count = (ones < 10) & (has_two | has_three)
    counts = (hundreds * has_three).astype(np.uint16) * 100 + (tens * 10 + ones)
    short[others] = (counts + (_FIRST_COUNT - 10)) * is_count
    return short, others.compress(~is_count)


def _mask_quoted(data: Bytes, quotes: Indices, is_end: NDArray[np.bool_]) -> bool:
    """Clear `is_end` for separators within quotes. Return False if a quote is stray or spans lines.

    `quotes` holds the positions of all the quotes in `data`.
    """
    opening, closing = quotes[::2], quotes[1::2]
    if len(opening) != len(closing):
        return False
    # Each quote must border on a cell's end or another quote. For a quote in the first byte, the
    # index -1 finds the last byte, which is a line's end too.
    for beside in (opening - 1, closing + 1):
        if not (is_end[beside] | (data[beside] == _QUOTE)).all():
            return False
    quotes_before_newlines = np.searchsorted(quotes, np.flatnonzero(data == _NEWLINE))
    if (quotes_before_newlines % 2).any():
        return False
    # The runs of bytes between quotes are outside and inside a quoted cell in turn.
    run_lengths = np.diff(quotes, prepend=0, append=len(data))
    is_outside = np.arange(len(run_lengths)) % 2 == 0
    is_end &= np.repeat(is_outside, run_lengths)
    return True


def _number_long_cells(encoded: bytes, pieces: list[_Piece]) -> tuple[Codes, list[str]]:
    """Return each long cell's position among the long cells' distinct texts, and those texts.

    To save memory, this empties `long_starts` and `long_sizes` in `pieces`.
    """
    starts = np.concatenate([piece.long_starts for piece in pieces])
    sizes = np.concatenate([piece.long_sizes for piece in pieces])
    pieces[:] = [
        piece._replace(long_starts=_NO_POSITIONS, long_sizes=_NO_POSITIONS) for piece in pieces
    ]
    groups = []
    previous_limit = 0
    for width in _GROUP_WIDTHS:
        limit = width * _WORD_BYTES
        in_group = (previous_limit < sizes) & (sizes <= limit)
        if in_group.any():
            groups.append((in_group, _as_words(encoded, starts[in_group], sizes[in_group], width)))
        previous_limit = limit
    # Cells that are too long for any group are compared as Python strings.
    is_oversized = sizes > previous_limit
    spans = zip(starts[is_oversized].tolist(), sizes[is_oversized].tolist(), strict=True)
    del starts, sizes

    text_numbers = np.empty(len(is_oversized), np.int32)
    texts: list[str] = []
    for in_group, words in groups:
        distinct, positions = distinct_items(words)
        text_numbers[in_group] = len(texts) + positions
        padded = words[distinct].view(f"S{words.shape[1] * _WORD_BYTES}").ravel()
        texts += b"\n".join(padded.tolist()).decode().split("\n")
    positions, oversized = merged(encoded[start : start + size].decode() for start, size in spans)
    text_numbers[is_oversized] = len(texts) + positions - 1  # None of them is the blank.
    return text_numbers, texts + oversized[1:]


def _as_words(
    encoded: bytes, starts: Positions, sizes: Positions, width: int
) -> NDArray[np.uint64]:
    """Return each cell as a row of `width` 64-bit words, padded with zeros."""
    size = width * _WORD_BYTES
    # Item i of this view is the `size` bytes from byte i on. The items overlap, and copy nothing.
    windows = np.ndarray(len(encoded) - size + 1, f"V{size}", encoded, strides=(1,))
    # Row k is a mask that keeps the first k bytes of a window, which are a cell of k bytes.
    masks = np.tri(size + 1, size, -1, np.uint8) * np.uint8(255)
    words = np.empty((len(starts), width), np.uint64)
    for part in stretches(len(starts)):
        words[part] = windows[starts[part]].view("<u8").reshape(-1, width)
        words[part] &= masks.view("<u8").take(sizes[part], axis=0)
    return words


def _codes_and_glossary(raw_texts: list[str], usual_mark: str) -> tuple[Codes, Glossary]:
    """Strip quotes and spaces from the texts, and return each one's code and their glossary."""
    short, long = raw_texts[:_FIRST_COUNT], raw_texts[_FIRST_COUNT:]
    joined = "\n".join(["", *long, ""])
    # Looking for single characters is far faster than the pattern, and clears most files of codes.
    may_have_strays = not joined.isascii() or any(one in joined for one in _ASCII_STRAYS)
    if not (may_have_strays and _STRAY_AT_AN_END.search(joined)):
        # The texts of several bytes are distinct, and stay so if nothing is stripped from any.
        codes, texts = merged(map(_cleaned, short))
        codes = np.append(codes, np.arange(len(texts), len(texts) + len(long), dtype=np.int32))
        return codes, glossary_of(texts + long, usual_mark)
    # Most cells have nothing to strip, and skip the slower cleaning.
    codes, texts = merged(
        [_cleaned(one) if one.strip().strip(STRAY) != one else one for one in raw_texts]
    )
    in_quotes = frozenset(code for code, text in enumerate(texts) if text[:1] == _IN_QUOTES)
    for code in in_quotes:
        texts[code] = texts[code].removeprefix(_IN_QUOTES)
    return codes, glossary_of(texts, usual_mark)._replace(in_quotes=in_quotes)


def _cleaned(cell: str) -> str:
    """Strip a cell, and mark a word for "missing" that stood in quotes with `_IN_QUOTES`."""
    if not cell.startswith('"'):
        return cleaned(cell)
    text = cleaned(cell[1:-1].replace('""', '"'), is_literal=True)
    is_missing = len(text) <= _MAX_MISSING_WORD_LENGTH and interpret(text)[0] == Meaning.MISSING
    return _IN_QUOTES + text if is_missing else text
