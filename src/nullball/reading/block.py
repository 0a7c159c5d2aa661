"""Finds the table in a grid: without titles, notes and what lies beside it."""

import re
from dataclasses import replace

import numpy as np

from nullball.bits import Indices
from nullball.errors import InputError
from nullball.reading.cells import Meaning
from nullball.reading.grid import Grid
from nullball.reading.options import Request
from nullball.table import quoted

_PROSE = re.compile(
    r"^(\*|```|notes?\b|source|data from|table \d|legend)|:|(\S+ ){6}", re.IGNORECASE
)
_EDGE = 200  # Titles and notes are looked for among so many rows.


def usual_length(grid: Grid) -> int:
    """Of the rows in the file. On a tie the last row's, as a header can be short."""
    lengths = np.minimum(grid.lengths, grid.fields[-1])
    counts = np.bincount(lengths)
    return int(lengths[np.flatnonzero(counts[lengths] == counts.max())[-1]])


def _leave_out_rows(grid: Grid, rows: range, what: str, request: Request) -> None:
    if rows:
        more = f" and {len(rows) - 1} more" if len(rows) > 1 else ""
        text = quoted(" ".join(filter(None, grid.row(rows[0]))))
        request.leave_out(f"{grid.name_row(rows[0])}{more}", f"as {what}: {text}")


def without_titles_and_notes(grid: Grid, request: Request) -> Grid:
    rows, width = grid.shape
    if request.range or rows < 2 or width < 2:
        return grid
    filled = width - grid.count(Meaning.BLANK, 1)
    data = np.count_nonzero(grid.meanings[:, 1:] >= Meaning.MARK, axis=1)
    usual, typical = usual_length(grid) - grid.fields[0] + 1, np.median(filled)
    usual_data = np.median(data)
    short = grid.lengths - grid.fields[0] + 1 < usual
    gap_before = np.diff(grid.lines, prepend=grid.lines[0]) > 1
    complete = grid.cut(columns=slice(1, None)).has_zeros() or not data.any() or typical == usual

    def is_prose(i: int) -> bool:
        return bool(_PROSE.search(grid.texts[grid.codes[i, 0]]))

    def is_title(i: int) -> bool:
        if grid.meanings[i, 0] != Meaning.NAME:
            return False
        is_cut = short[i] and (
            not data[i] or is_prose(i) or gap_before[i + 1] or data[i] < filled[i] - 1
        )
        headed = filled[i + 1 : i + _EDGE].max() > max(1, filled[i])
        lone = filled[i] == 1 and (complete or short[i] or not data[i + 1 : i + 4].all())
        return bool(headed and (lone or (is_cut and filled[i] < usual - 1)))

    def is_note(i: int) -> bool:
        if filled[i] == 1 and grid.meanings[i, 0] == Meaning.NAME:
            # This is also how an empty row looks, or the start of one that was cut off.
            spare_words = _words(grid, i) - max(_words(grid, k) for k in last_labels)
            return bool(is_prose(i) or apart[i] or spare_words > (0 if complete or short[i] else 2))
        sparse = (short[i] or complete) and 2 * filled[i] <= typical
        wordy = not data[i] and (short[i] or usual_data > 1)
        return bool((sparse or wordy) and (is_prose(i) or apart[i]))

    top = next((i for i in range(min(_EDGE, rows - 1)) if not is_title(i)), 0)
    # After a blank row, with no whole row of the table after that.
    last_whole = (
        np.flatnonzero(2 * filled > typical)[-1] if complete else np.flatnonzero(~short)[-1]
    )
    last_labels = np.flatnonzero(filled > 1)[-_EDGE:].tolist() or [0]
    apart = np.cumsum(gap_before & (np.arange(rows) > last_whole)) > 0
    bottom = next((i for i in range(rows - 1, top, -1) if not is_note(i)), top) + 1
    _leave_out_rows(grid, range(top), "a title", request)
    _leave_out_rows(grid, range(bottom, rows), "a note", request)
    return grid.cut(slice(top, bottom)).within(request) if top or bottom < rows else grid


def _words(grid: Grid, i: int) -> int:
    return len(grid.texts[grid.codes[i, 0]].split())


def with_whole_header(grid: Grid) -> Grid:
    """R writes no cell above the row labels."""
    usual = usual_length(grid)
    if grid.shape[0] < 2 or grid.lengths[0] != usual - 1 or not grid.codes[0, 0]:
        return grid
    header, firsts = grid.meanings[0, : usual - grid.fields[0]], grid.meanings[1:, 0]
    distinct = len(np.unique(grid.codes[1:, 0])) == len(firsts) and "0" not in grid.column(0)[1:]
    named_rows = (firsts != Meaning.NUMBER).any()
    numbered = distinct and len(set(grid.row(0)) - {"", "0"}) == len(header) > 2
    named_columns = numbered or ((header != Meaning.NUMBER).all() and (distinct or named_rows))
    short_data_row = (
        header[0] == Meaning.NAME and (header[1:] != Meaning.NAME).all() and len(header) > 1
    )
    if not named_columns and (not (firsts == Meaning.NAME).all() or short_data_row):
        return grid
    codes, lengths = grid.codes.copy(), grid.lengths.copy()
    codes[0], lengths[0] = np.roll(codes[0], 1), usual
    return replace(grid, codes=codes, lengths=lengths)


def check_rectangle(grid: Grid, may_be_short: bool = False) -> None:
    """A row that is too long or too short has its values under the wrong labels."""
    usual = usual_length(grid)
    if may_be_short:
        usual = max(usual, min(int(grid.lengths[0]), int(grid.fields[-1])))
    too_long = grid.codes[:, usual - grid.fields[0] + 1 :].any(axis=1)
    wrong: Indices = np.flatnonzero(too_long | ((grid.lengths < usual) & (not may_be_short)))
    if len(wrong):
        i = wrong[0]
        raise InputError(
            f"{grid.name_row(i)} (starting {quoted(grid.row(i)[0])}) has {grid.lengths[i]} cell"
            f"{'s' * int(grid.lengths[i] != 1)}, where the table has {usual} to a row"
        )


def without_what_lies_beside(grid: Grid, request: Request) -> Grid:
    """Where absences are written, a column that is blank below its heading ends the table.

    That is, unless the table plainly goes on after it: every later column has a heading.
    """
    rows = grid.shape[0]
    if request.range or rows < 3:
        return grid
    data = grid.meanings >= Meaning.MARK
    heading_rows = int(np.argmax(grid.count(Meaning.NAME, 1) <= data.sum(axis=1)))
    first = int(np.argmax(data[heading_rows:].any(axis=0)))
    body = grid.meanings[min(heading_rows + 1, rows - 1) :, first:]
    for gap in first + np.flatnonzero(~body.any(axis=0))[:1]:
        if not grid.cut(columns=slice(first, gap)).has_zeros():
            break
        rest, inside = grid.codes[:, gap:], grid.codes[:, :gap].any(axis=1)
        used = rest.any(axis=0)
        headed = rest[: max(1, heading_rows), used].any(axis=0).all()
        if headed and not rest[~inside].any():
            return grid.cut(columns=grid.codes.any(axis=0))
        request.leave_out(
            f"{grid.name_column(gap)} and all to its right",
            "which lie beyond a blank column; --range (range=) names the table's corners",
        )
        return grid.cut(columns=slice(gap)).within(request)
    return grid
