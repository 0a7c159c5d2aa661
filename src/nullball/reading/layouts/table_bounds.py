"""Finds the table within a grid, leaving out titles, notes and whatever lies beside it."""

import re
from dataclasses import replace

import numpy as np

from nullball.core.errors import InputError
from nullball.core.table import quoted
from nullball.reading.account import Account
from nullball.reading.cells import Meaning
from nullball.reading.grid import Grid
from nullball.reading.vocabulary import Heading

# Text is prose if it starts as a note does, or has a colon, or has at least seven words.
_PROSE = re.compile(
    r"^(\*|```|notes?\b|source|data from|table \d|legend)|:|(\S+ ){6}", re.IGNORECASE
)
_END_ROWS = 200  # Rows at each end of the grid in which titles and notes are looked for.
_SPARE_WORDS = 2  # A row's label may have this many words more than the others and not be a note.
_MAX_ROWS_ABOVE = 20  # The most rows of a form above the header.
_MAX_FIELDS = 40  # The headings among which the words for sites and species are looked for.
_SIDES = ("unit", "place", "species", "lower", "higher")  # Those words, as in vocabulary.toml.
_ROWS_BELOW_A_TITLE = 3  # The header is expected within this many rows of a title.


def table_in(grid: Grid, account: Account) -> Grid:
    """Cut `grid` down to its table, unless the user gave a range, and complete a short header."""
    if not account.asked.range:
        grid = _without_titles_and_notes(_without_what_lies_beside(grid, account), account)
    return with_whole_header(grid)


def _usual_length(grid: Grid) -> int:
    """Return the commonest number of cells in a row of the file.

    A tie goes to the length that occurs last, because a header can be short.
    """
    lengths = np.minimum(grid.lengths, grid.fields[-1])
    counts = np.bincount(lengths)
    commonest = np.flatnonzero(counts == counts.max())
    if len(commonest) == 1:
        return int(commonest[0])
    return int(lengths[np.isin(lengths, commonest)][-1])


class _Outline:
    """Measures how full a grid's first and last rows are, to tell titles and notes from data."""

    def __init__(self, whole: Grid) -> None:
        self.grid = grid = whole.ends(_END_ROWS)
        rows, width = grid.shape
        self.filled = width - grid.count(Meaning.BLANK, 1)  # Cells in each row that are not blank.
        # Cells in each row, after the first, that hold a number or a mark.
        self.data = np.count_nonzero(grid.meanings[:, 1:] >= Meaning.MARK, axis=1)
        self.usual_length = _usual_length(whole) - grid.fields[0] + 1
        self.median_filled = np.median(self.filled)
        self.median_data = np.median(self.data)
        self.is_short = grid.lengths - grid.fields[0] + 1 < self.usual_length
        # Blank rows are already gone, and show as jumps in the rows' numbers.
        gaps = np.diff(whole.lines, prepend=whole.lines[0]) > 1
        self.follows_a_gap = gaps[np.searchsorted(whole.lines, grid.lines)]
        # Unless blanks stand for absences, a row with few cells cannot belong to the table.
        self.rows_are_full = (
            grid.cut(columns=slice(1, None)).has_zeros()
            or not self.data.any()
            or self.median_filled == self.usual_length
        )
        is_whole = 2 * self.filled > self.median_filled if self.rows_are_full else ~self.is_short
        if self.median_data:  # A line of text without a label is no row of a table of numbers.
            is_whole &= (self.data > 0) | (grid.codes[:, 0] != 0)
        after_the_table = np.arange(rows) > np.flatnonzero(is_whole).max(initial=0)
        # These rows lie below the table, and a blank row separates them from it.
        self.stands_apart = np.cumsum(self.follows_a_gap & after_the_table) > 0

    def _is_prose(self, i: int) -> bool:
        return bool(_PROSE.search(self.grid.text(i, 0)))

    def _word_count(self, i: int) -> int:
        return len(self.grid.text(i, 0).split())

    def is_title(self, i: int) -> bool:
        """Return whether row `i`, near the top, is a title and not the header or a row of data."""
        filled, data, is_short = self.filled[i], self.data[i], self.is_short[i]
        has_fuller_rows_below = self.filled[i + 1 :].max() > max(1, filled)
        if self.grid.meanings[i, 0] != Meaning.NAME or not has_fuller_rows_below:
            return False
        if filled == 1:
            header_follows = not self.data[i + 1 : i + 1 + _ROWS_BELOW_A_TITLE].all()
            if self.rows_are_full or is_short or header_follows:
                return True
        has_text_for_data = not data or data < filled - 1
        is_not_data = has_text_for_data or self._is_prose(i) or self.follows_a_gap[i + 1]
        return bool(is_short and is_not_data and filled < self.usual_length - 1)

    def is_note(self, i: int) -> bool:
        """Return whether row `i`, near the bottom, is a note and not a row of data."""
        must_be_full = self.rows_are_full or self.is_short[i]
        is_set_off = self._is_prose(i) or self.stands_apart[i]
        if self.filled[i] == 1 and self.grid.meanings[i, 0] == Meaning.NAME:
            # This is also how an empty row looks, or the start of one that was cut off.
            fuller_rows = np.flatnonzero(self.filled > 1).tolist() or [0]
            longest_label = max(map(self._word_count, fuller_rows))
            spare_words = 0 if must_be_full else _SPARE_WORDS
            return bool(is_set_off or self._word_count(i) > longest_label + spare_words)
        # A lone number without a label is a sum or a mean that someone worked out there.
        is_lone_number = self.filled[i] == self.data[i] == 1 and self.median_filled > 2
        is_set_off |= is_lone_number and bool(self.grid.codes[i - 1, 0])
        is_half_empty = must_be_full and 2 * self.filled[i] <= self.median_filled
        lacks_data = not self.data[i] and (self.is_short[i] or self.median_data > 1)
        return bool((is_half_empty or lacks_data) and is_set_off)


def _without_titles_and_notes(grid: Grid, account: Account) -> Grid:
    """Leave out the titles above the table and the notes below it, with notices."""
    height = grid.shape[0]
    if min(grid.shape) < 2:
        return grid
    outline = _Outline(grid)
    last = outline.grid.shape[0] - 1
    # If every row looks like a title, none is taken for one.
    titles = next((i for i in range(min(_END_ROWS, last)) if not outline.is_title(i)), 0)
    most_notes = min(_END_ROWS, last - titles)
    notes = 0
    while notes < most_notes and outline.is_note(last - notes):
        notes += 1
    if not titles and not notes:
        return grid
    leave_out_rows(grid, np.arange(titles), "as a title", account)
    leave_out_rows(grid, np.arange(height - notes, height), "as a note", account)
    return grid.cut(slice(titles, height - notes)).within(account.asked)


def lines_above_the_header(grid: Grid) -> int:
    """Count the rows above the header, such as a field form's, or return 0 if there are none.

    The header is the first row that has a name of its own over every column that the rows below it
    fill, except perhaps the first. If the next row has the words for sites and species that this
    one lacks, then that is the header.
    """
    top = grid.cut(slice(_END_ROWS))
    is_name = (top.codes != 0) & (top.meanings != Meaning.NUMBER)  # Even "x" or "n" is one here.
    is_used = 2 * np.count_nonzero(top.codes[len(top.lines) // 2 :], axis=0) > len(top.lines) // 2
    is_used[0] = False
    found = None
    for i in range(min(_MAX_ROWS_ABOVE, len(top.lines) // 2) if is_used.any() else 0):
        if not is_name[i, is_used].all():
            if found is not None:
                break
            continue
        names = top.codes[i, is_used]
        if not (top.glossary.meanings[names] == Meaning.NAME).any():
            break  # A row of marks is data, or a header such as "x,y" with nothing above it.
        if (top.codes[i + 1 :, is_used] == names).any() or 2 * len(set(names)) <= len(names):
            break  # These are the names in a record, or a mark such as NC in a row of data.
        has_side_words = sum(Heading(text).only(*_SIDES) for text in top.row(i)[:_MAX_FIELDS]) > 1
        if has_side_words or found is not None:
            return i if has_side_words else found or 0
        found = i
    return found or 0


def leave_out_rows(
    grid: Grid, rows: np.ndarray, why: str, account: Account, sure: bool = True
) -> None:
    """Report that `rows` are left out, with the place and the text of the first of them."""
    if len(rows):
        where = grid.name_rows(rows)
        if sure and len(rows) > 1:
            where = f"{grid.name_row(rows[0])} and {len(rows) - 1:,} more"
        text = quoted(" ".join(filter(None, grid.row(rows[0]))))
        account.leave_out(where, f"{why}: {text}", sure=sure)


def with_whole_header(grid: Grid) -> Grid:
    """Shift a header that is one cell short to the right, if it stands over labelled rows.

    R writes such headers, with no cell above the row labels.
    """
    usual = _usual_length(grid)
    if grid.shape[0] < 2 or grid.lengths[0] != usual - 1 or not grid.codes[0, 0]:
        return grid
    header = grid.cut(slice(1)).meanings[0, : usual - grid.fields[0]]
    first_column = grid.cut(slice(1, None), slice(1))
    firsts = first_column.meanings[:, 0]
    all_differ = len(np.unique(first_column.codes)) == len(firsts)
    could_be_labels = all_differ and "0" not in first_column.column(0)
    is_numbered = could_be_labels and len(set(grid.row(0)) - {"", "0"}) == len(header) > 2
    is_named = (header != Meaning.NUMBER).all() and (
        could_be_labels or (firsts != Meaning.NUMBER).any()
    )
    is_short_row_of_data = (
        len(header) > 1 and header[0] == Meaning.NAME and (header[1:] != Meaning.NAME).all()
    )
    stands_over_names = (firsts == Meaning.NAME).all() and not is_short_row_of_data
    if not (is_numbered or is_named or stands_over_names):
        return grid
    codes, lengths = grid.codes.copy(), grid.lengths.copy()
    codes[0], lengths[0] = np.roll(codes[0], 1), usual
    return replace(grid, codes=codes, lengths=lengths)


def check_rectangle(
    grid: Grid, account: Account, may_be_short: bool = False, *, of_records: bool = False
) -> None:
    """Refuse a row that is too long or too short, as its values would get the wrong labels."""
    usual = _usual_length(grid)
    if may_be_short:
        usual = max(usual, min(int(grid.lengths[0]), int(grid.fields[-1])))
    is_wrong = np.zeros(grid.shape[0], bool) if may_be_short else grid.lengths < usual
    beyond = grid.codes[:, usual - grid.fields[0] + 1 :]
    if beyond.size:
        is_wrong |= beyond.any(axis=1)
    if is_wrong.any():
        i = int(is_wrong.argmax())
        cells = "1 cell" if grid.lengths[i] == 1 else f"{grid.lengths[i]} cells"
        # Remarks may be uneven, and so may a list's last fields, but a lone line is damaged.
        width, advice = int(grid.lengths.min() - grid.fields[0] + 1), ""
        ends_in_text = (grid.cut([i]).meanings[0, width - 1 :] == Meaning.NAME).all()
        if (ends_in_text or (of_records and is_wrong.sum() > 1)) and 2 * width > usual:
            corners = account.offer(range=grid.cut(columns=slice(width)).corners)
            if corners:
                advice = f"; if only the last fields are uneven, {corners} leaves them out"
        elif i == grid.shape[0] - 1:
            corners = account.offer(range=grid.cut(slice(i)).corners)
            if corners:
                advice = f"; if only this last line is incomplete, {corners} leaves it out"
        raise InputError(
            f"{grid.name_row(i)} (starting {quoted(grid.text(i, 0))}) has {cells}, where the "
            f"table has {usual} to a row{advice}"
        )


def _without_what_lies_beside(grid: Grid, account: Account) -> Grid:
    """Leave out whatever lies to the right of a blank column.

    A column that is blank below its heading ends the table only if the table writes its absences as
    zeros. If most later columns have a heading and fill only the table's rows, the table goes on,
    and just the blank columns are removed.
    """
    ends = grid.ends(_END_ROWS)
    if grid.shape[0] < 3 or ends.codes[-1].all():
        return grid
    is_data = ends.meanings >= Meaning.MARK
    heading_rows = int(np.argmax(ends.count(Meaning.NAME, 1) <= is_data.sum(axis=1)))
    first = int(np.argmax(is_data[heading_rows:].any(axis=0)))
    body = grid.cut(slice(min(heading_rows + 1, grid.shape[0] - 1), None), slice(first, None))
    blank_columns = first + np.flatnonzero(~body.filled(axis=1))
    if not blank_columns.size:
        return grid
    gap = int(blank_columns[0])
    table, rest = grid.cut(columns=slice(gap)), grid.cut(columns=slice(gap, None))
    if not table.cut(columns=slice(first, None)).has_zeros():
        return grid
    is_headed = rest.codes[: max(1, heading_rows), rest.filled(axis=1)].any(axis=0)
    # A field that nobody filled in still has its heading, unlike the gap before another table.
    goes_on = is_headed.all() or (rest.codes[0, 0] and is_headed.mean() > 1 / 2)
    # The last row may hold nothing but a total.
    if goes_on and not rest.codes[:-1][~table.filled(axis=0)[:-1]].any():
        return grid.cut(columns=grid.filled(axis=1))
    account.leave_out(
        f"{grid.name_column(gap)} and all to its right",
        "which lie beyond a blank column; --range (range=) names the table's corners",
        # What has a number in most of the table's rows may be a part of it.
        sure=bool((rest.ends(_END_ROWS).meanings >= Meaning.MARK).any(axis=1).mean() <= 1 / 2),
    )
    return table.within(account.asked)
