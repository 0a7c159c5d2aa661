"""Splits delimited text into a grid with NumPy, without a Python object for each cell.

It takes the text that programs write. For stray quotes, and labels that span lines, it gives way to
Python's csv module, which the tests hold it equal to.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nullball.core.bits import Indices
from nullball.reading.cells import STRAY, Glossary, Meaning, cleaned, glossary_of, interpret
from nullball.reading.distinct import distinct_items, stretches
from nullball.reading.grid import Codes, Grid, Medium, merged

Bytes = NDArray[np.uint8]
Places = NDArray[np.uint32]  # Enough for the largest file that is read.

_NEWLINE, _QUOTE, _SPACE = b'\n" '
_BYTES_AT_ONCE = 2**18  # So that the arrays made from them stay in the cache.
_WORD = 8
_NOWHERE = np.empty(0, np.uint32)
_WORDS_COMPARED = (1, 2, 4, 8, 16)  # Cells are compared within such classes of length.
# A cell of one byte is numbered by that byte, and longer cells after them.
_SHORTEST = ["", *map(chr, range(1, 128))]


class _Piece(NamedTuple):
    """Some whole lines."""

    first_bytes: Bytes  # Of each cell; 0 for a blank one.
    lengths: Places  # The cells in each line.
    longer: Places  # Which cells have several bytes, where those start, and how many.
    starts: Places
    sizes: Places


def split_plain(text: str, delimiter: str, usual_mark: str) -> Grid | None:
    """None if it is not plain. Spaces as the delimiter come in runs, and may end a line."""
    if not delimiter.isascii():
        return None
    encoded = text.encode() + b"\n" + bytes(_WORD * _WORDS_COMPARED[-1])
    data, pieces = np.frombuffer(encoded, np.uint8), []
    for start, stop in _spans(encoded):
        if not (piece := _split_piece(data[start:stop], ord(delimiter), start)):
            return None
        pieces.append(piece)
    numbers, texts = _numbered(encoded, pieces)
    del encoded, data
    codes, glossary = _interpreted(_SHORTEST + texts, usual_mark)

    cells = np.empty(sum(len(piece.first_bytes) for piece in pieces), np.int32)
    done = numbered = 0
    for piece in pieces:
        own = cells[done : done + len(piece.first_bytes)]
        codes.take(piece.first_bytes, out=own, mode="clip")
        own[piece.longer] = codes[len(_SHORTEST) :].take(numbers[numbered:][: len(piece.longer)])
        done, numbered = done + len(own), numbered + len(piece.longer)
    lengths = np.concatenate([piece.lengths for piece in pieces], dtype=np.int64)
    lines = np.flatnonzero(lengths)
    return Grid.of_cells(cells, glossary, lines + 1, lengths[lines], Medium.TEXT)


def _spans(encoded: bytes) -> Iterator[tuple[int, int]]:
    start, end = 0, encoded.rindex(b"\n") + 1
    while start < end:
        stop = encoded.index(b"\n", min(start + _BYTES_AT_ONCE, end - 1)) + 1
        yield start, stop
        start = stop


def _split_piece(data: Bytes, delimiter: int, offset: int) -> _Piece | None:
    is_end = (data == delimiter) | (data == _NEWLINE)
    if (quotes := np.flatnonzero(data == _QUOTE)).size and not _mask_quoted(data, quotes, is_end):
        return None
    ends = np.flatnonzero(is_end)
    starts = np.empty_like(ends)
    starts[0] = 0
    np.add(ends[:-1], 1, out=starts[1:])
    sizes = ends - starts
    line_ends = np.flatnonzero(data.take(ends) == _NEWLINE)
    lengths = np.diff(line_ends, prepend=-1)
    if delimiter == _SPACE:
        is_cell = sizes > 0
    else:  # An empty line has no cell.
        is_cell = np.ones(len(sizes), bool)
        is_cell[line_ends[(lengths == 1) & (sizes[line_ends] == 0)]] = False
    if not is_cell.all():
        lengths = np.diff(np.cumsum(is_cell)[line_ends], prepend=0)
        starts, sizes = starts[is_cell], sizes[is_cell]
    longer = np.flatnonzero(sizes > 1)
    first_bytes = data.take(starts) * (sizes == 1)
    places = lengths, longer, starts.take(longer) + offset, sizes.take(longer)
    return _Piece(first_bytes, *(some.astype(np.uint32) for some in places))


def _mask_quoted(data: Bytes, quotes: Indices, is_end: NDArray[np.bool_]) -> bool:
    """Clears the separators within quotes. False if a quote is stray, or spans lines."""
    opening, closing = quotes[::2], quotes[1::2]
    if len(opening) != len(closing):
        return False
    # Before the first byte comes the last, which is a line's end too.
    for beside in (opening - 1, closing + 1):
        if not (is_end[beside] | (data[beside] == _QUOTE)).all():
            return False
    if (np.searchsorted(quotes, np.flatnonzero(data == _NEWLINE)) % 2).any():
        return False
    runs = np.diff(quotes, prepend=0, append=len(data))
    is_end &= np.repeat(np.arange(len(runs)) % 2 == 0, runs)
    return True


def _numbered(encoded: bytes, pieces: list[_Piece]) -> tuple[Codes, list[str]]:
    """The distinct texts of the longer cells, and each cell's place among them."""
    starts = np.concatenate([piece.starts for piece in pieces])
    sizes = np.concatenate([piece.sizes for piece in pieces])
    pieces[:] = [piece._replace(starts=_NOWHERE, sizes=_NOWHERE) for piece in pieces]
    classes, shorter = [], 0
    for count in _WORDS_COMPARED:
        if (which := (shorter < sizes) & (sizes <= count * _WORD)).any():
            classes.append((which, _words(encoded, starts[which], sizes[which], count)))
        shorter = count * _WORD
    is_longest = sizes > shorter
    spans = zip(starts[is_longest].tolist(), sizes[is_longest].tolist(), strict=True)
    del starts, sizes

    numbers = np.empty(len(is_longest), np.int32)
    texts: list[str] = []
    for which, words in classes:
        distinct, places = distinct_items(words)
        numbers[which] = len(texts) + places
        padded = words[distinct].view(f"S{words.shape[1] * _WORD}").ravel()
        texts += b"\n".join(padded.tolist()).decode().split("\n")
    places, longest = merged(encoded[start : start + size].decode() for start, size in spans)
    numbers[is_longest] = len(texts) + places
    return numbers, texts + longest


def _words(encoded: bytes, starts: Places, sizes: Places, count: int) -> NDArray[np.uint64]:
    """Each cell as a row of `count` words, padded with zeros."""
    size = count * _WORD
    at_every_byte = np.ndarray(len(encoded) - size + 1, f"V{size}", encoded, strides=(1,))
    own_bytes = np.tri(size + 1, size, -1, np.uint8) * np.uint8(255)  # For each length.
    words = np.empty((len(starts), count), np.uint64)
    for part in stretches(len(starts)):
        words[part] = at_every_byte[starts[part]].view("<u8").reshape(-1, count)
        words[part] &= own_bytes.view("<u8").take(sizes[part], axis=0)
    return words


def _interpreted(raw: list[str], usual_mark: str) -> tuple[Codes, Glossary]:
    in_quotes = set()

    def text_of(cell: str) -> str:
        if cell[:1] != '"':
            return cleaned(cell)
        text = cleaned(cell[1:-1].replace('""', '"'), is_literal=True)
        if len(text) < _WORD and interpret(text)[0] == Meaning.MISSING:
            in_quotes.add(text)
        return text

    codes, texts = merged(
        [text_of(cell) if cell.strip().strip(STRAY) != cell else cell for cell in raw]
    )
    return codes, glossary_of(texts, usual_mark)._replace(in_quotes=frozenset(in_quotes))
