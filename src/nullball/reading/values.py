"""Converts a grid's data cells to values, and refuses a bad cell with its place in the file."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from nullball.core.bits import Indices
from nullball.core.entries import Entries, Mask
from nullball.core.errors import InputError, notify
from nullball.core.table import notify_counts, quoted
from nullball.reading.account import Account
from nullball.reading.cells import NO_STORED_VALUE, Meaning
from nullball.reading.distinct import stretches
from nullball.reading.grid import Codes, Grid, Medium
from nullball.reading.options import to_paste

# A function that, given a mask of the bad cells and whether all of them are just missing, returns
# the advice for the error.
Hint = Callable[[Mask, bool], str]

# The categories of a cell in `Cells`.
_ZERO = 0
_BLANK = 1
_OTHER = 2

# A cell's code is the index of its text among the file's distinct texts. NumPy copies the codes
# that it looks up, and the copy of so many stays in the CPU's cache.
_CELLS_AT_ONCE = 2**16
_LARGEST_EXACT_INTEGER = 2**53  # Up to this, a float holds every whole number exactly.

# Blank or NA cells are guessed to be absences only if they reach all of these thresholds.
_MIN_GAPS = 10  # Cells.
_MIN_SHARE_OF_GAPS = 0.2  # The share of all cells.
_MIN_GAPS_PER_ZERO = 5
_BLANKS_PER_STRAY_ZERO = 100  # With so many, the zeros are slips of the pen and leave no doubt.


def _looked_up(of_code: NDArray[Any], codes: Codes) -> NDArray[Any]:
    """Return `of_code[codes]`, in stretches whose copies of the codes stay in the cache."""
    found = np.empty(len(codes), of_code.dtype)
    for part in stretches(len(codes)):
        of_code.take(codes[part], out=found[part], mode="clip")
    return found


@dataclass(frozen=True, eq=False)
class Cells:
    """A block of data cells.

    `categories` says of every cell whether it is a zero, blank or something else. The cells of that
    last category are listed in `rows`, `columns` and `codes`.
    """

    grid: Grid
    categories: NDArray[np.uint8]
    rows: Indices
    columns: Indices
    codes: Codes  # For each cell, the index of its text among the file's distinct texts.

    @classmethod
    def of(cls, grid: Grid) -> Self:
        """Categorise all cells of `grid`."""
        glossary = grid.glossary
        category_of_code = np.select(
            [glossary.values == 0, glossary.meanings <= Meaning.DASH], [_ZERO, _BLANK], _OTHER
        )
        category_of_code = category_of_code.astype(np.uint8)
        categories = np.empty(grid.shape, np.uint8)
        step = 1 + _CELLS_AT_ONCE // max(1, grid.shape[1])
        for top in range(0, len(categories), step):
            category_of_code.take(
                grid.codes[top : top + step], out=categories[top : top + step], mode="clip"
            )
        count = np.count_nonzero(categories == _OTHER)
        rows, columns = np.empty((2, count), np.int64)
        codes = np.empty(count, np.int32)
        part = slice(0, 0)
        for top in range(0, len(categories), step):
            listed = np.flatnonzero(categories[top : top + step] == _OTHER)
            part = slice(part.stop, part.stop + len(listed))
            grid.codes[top : top + step].ravel().take(listed, out=codes[part], mode="clip")
            # This is what `divmod` does, but NumPy divides by a constant far faster.
            np.floor_divide(listed, grid.shape[1], out=rows[part])
            np.subtract(listed, rows[part] * grid.shape[1], out=columns[part])
            rows[part] += top
        return cls(grid, categories, rows, columns, codes)

    def only(self, rows: Mask, columns: Mask) -> Self:
        """Select rows and columns by masks."""
        if rows.all() and columns.all():
            return self
        inside = rows[self.rows] & columns[self.columns]
        return type(self)(
            self.grid.cut(rows, columns),
            self.categories[rows].compress(columns, axis=1),
            (np.cumsum(rows) - 1)[self.rows[inside]],
            (np.cumsum(columns) - 1)[self.columns[inside]],
            self.codes[inside],
        )

    @functools.cached_property
    def values(self) -> NDArray[np.float64]:
        """The values of the listed cells, with NaN for text."""
        return _looked_up(self.grid.glossary.values, self.codes)

    @functools.cached_property
    def meanings(self) -> NDArray[np.uint8]:
        """What each cell holds: a number, a name, a mark, a missing value or an error."""
        return _looked_up(self.grid.glossary.meanings, self.codes)

    def zeros(self, axis: int, across: Mask) -> Indices:
        """Count the zeros in each row (axis 0) or in each column (axis 1).

        `across` is a mask along the other axis, and only the cells that it selects are counted.
        """
        is_zero = self.categories == _ZERO
        if axis == 1:
            is_zero[~across, :] = False
        else:
            is_zero[:, ~across] = False
        return np.asarray(is_zero.sum(axis=1 - axis, dtype=np.int32), np.int64)

    def entries(
        self,
        account: Account,
        row_labels: list[str] | None,
        column_labels: list[str] | None,
        *,
        may_be_blank: bool,
        hint: Hint | None = None,
    ) -> Entries:
        """Return the presences with their values, or raise `InputError` for the first bad cell.

        `may_be_blank` says whether this format may write an absence as a blank cell.
        """
        values, is_missing = self.values, self.meanings == Meaning.MISSING
        blanks, zeros = self._blanks_and_zeros
        is_explicit = account.asked.missing == "absent"
        # Beside written zeros, a blank more likely means that nobody looked.
        blanks_are_absent = may_be_blank and not zeros
        guess = None
        if not is_explicit:
            guess = self.gaps_that_are_absences(may_be_blank=may_be_blank)
        gaps_are_absent = is_explicit or bool(guess)

        bad = ~(values > 0)
        if gaps_are_absent:
            bad &= ~is_missing
        blanks_are_bad = blanks and not (blanks_are_absent or gaps_are_absent)
        if bad.any() or blanks_are_bad:
            is_bad = (self.categories == _BLANK) & bool(blanks_are_bad)
            is_bad[self.rows[bad], self.columns[bad]] = True
            # A cell that no option can make an absence is named before any that is missing.
            worse = np.flatnonzero(bad & ~is_missing)[:1]
            i, j = divmod(int(is_bad.argmax()), is_bad.shape[1])
            if worse.size:
                i, j = int(self.rows[worse[0]]), int(self.columns[worse[0]])
            row = f"row {quoted(row_labels[i]) if row_labels else i + 1}"
            column = f"column {quoted(column_labels[j]) if column_labels else j + 1}"
            if hint:
                advice = hint(is_bad, not worse.size)
            else:
                advice = "" if worse.size else absence_advice(account)
            raise refusal(self.grid, i, j, f"{row}, {column} ", advice)

        missing = int(np.count_nonzero(is_missing))
        if not blanks_are_absent:
            missing += blanks
        if blanks and blanks_are_absent:
            notify("the table has no zeros, so its blank cells were taken as absences")
        if guess:
            account.settled["missing"] = "absent"
            are_stray_zeros = guess == "blank" and blanks >= _BLANKS_PER_STRAY_ZERO * zeros
            (notify if are_stray_zeros else account.doubt)(
                f"the table has {zeros or 'no'} zero(s), so its {missing:,} {guess} cells were "
                f"taken as absences; {to_paste(missing='absent')} confirms this"
            )
        elif missing:
            notify(f"{missing:,} missing cell(s) were taken as absences")
        notify_values(self.grid, self.codes, self.meanings, values, self.categories.size)
        entries = Entries(self.grid.shape, self.rows, self.columns, values)
        return entries.where(~is_missing) if missing else entries

    @functools.cached_property
    def _blanks_and_zeros(self) -> tuple[int, int]:
        blanks = int(np.count_nonzero(self.categories == _BLANK))
        return blanks, self.categories.size - blanks - len(self.codes)

    @property
    def has_gaps_or_text(self) -> bool:
        return bool(self._blanks_and_zeros[0] or (self.meanings < Meaning.MARK).any())

    def gaps_that_are_absences(self, *, may_be_blank: bool) -> str | None:
        """Return "blank" or "NA" if such cells are so common that they must be the absences."""
        blanks, zeros = self._blanks_and_zeros
        blanks = blanks if may_be_blank else 0
        is_missing = self.meanings == Meaning.MISSING
        share = 0 if self._lacks_any_absence(is_missing) else _MIN_SHARE_OF_GAPS
        common = share * self.categories.size
        least = max(_MIN_GAPS, common, _MIN_GAPS_PER_ZERO * zeros)
        if blanks >= least and zeros and not is_missing.any():
            return "blank"
        if blanks or np.count_nonzero(is_missing) < least:
            return None
        # A table that was pivoted from records has NA, or in a file NaN, for every absence. A NaN
        # in a frame is not guessed at.
        spellings = set(self.grid.texts_of(np.unique(self.codes[is_missing])))
        is_file = self.grid.medium != Medium.FRAME
        if spellings == {"NA"} or (spellings == {"NaN"} and is_file):
            return "NA"
        return None

    def _lacks_any_absence(self, is_missing: Mask) -> bool:
        """Return whether these are counts without a zero, whose gaps are strewn as absences are.

        Gaps that fill a row or a column, or lie in only one, are more likely a lost sample.
        """
        if self._blanks_and_zeros[1] or not is_missing.any() or (self.values % 1 > 0).any():
            return False
        height, width = self.grid.shape
        in_rows, in_columns = (np.bincount(x[is_missing]) for x in (self.rows, self.columns))
        is_strewn = min(np.count_nonzero(in_rows), np.count_nonzero(in_columns)) > 1
        return bool(is_strewn and in_rows.max() < width and in_columns.max() < height)


def absence_advice(account: Account, **others: Any) -> str:
    """Advise to take missing cells as absences, together with the options `others`."""
    account.for_missing_cells = {"missing": "absent", **others}
    flags = account.offer(**account.for_missing_cells)
    return f"; if that means absent, pass {flags}" if flags else ""


def refusal(grid: Grid, i: int, j: int, labels: str, hint: str) -> InputError:
    """Make the error for the cell at (i, j), which is neither a presence nor an absence."""
    text, meaning = grid.text(i, j), grid.glossary.meanings[grid.codes[i, j]]
    if meaning == Meaning.NUMBER:
        fault = f"is negative: {text}"
    elif meaning == Meaning.NAME:
        fault = f"is text, not a number: {quoted(text)}"
    elif text == NO_STORED_VALUE:
        fault = "is a formula with no stored value; open the workbook and save it again"
    elif meaning == Meaning.ERROR:
        fault = f"holds the spreadsheet's error {text}, not a number"
    else:
        fault = f"is missing ({quoted(text) if text else 'blank'})"
    return InputError(f"the cell at {labels}({grid.name_cell(i, j)}) {fault}{hint}")


def notify_values(
    grid: Grid, codes: Codes, meanings: NDArray[np.uint8], values: NDArray[np.float64], cells: int
) -> None:
    """Tell the user of counts, and of how entries such as "1,000" or "x" were made numbers.

    The arrays describe the cells that may be presences. `cells` is the number of all the table's.
    """
    glossary = grid.glossary
    is_a_count = (meanings == Meaning.NUMBER) & (values > 0) & (values != 1)
    counts = np.count_nonzero(is_a_count)
    notify_counts(counts, cells)
    marks = codes[meanings == Meaning.MARK] if counts else codes[:0]
    guessed = codes[_looked_up(glossary.guessed, codes)] if glossary.guessed.any() else codes[:0]
    for found, what in ((guessed, "a number"), (marks[glossary.values[marks] > 0], "a mark")):
        if found.size:
            text, value = glossary.texts[found[0]], glossary.values[found[0]]
            notify(f"in the table's counts, {what} such as {quoted(text)} is {value:.15g}")


def variable_of(grid: Grid, codes: NDArray[Any]) -> NDArray[Any]:
    """Convert the cells of a variable beside the species, such as depth, to an array.

    It holds strings if any cell is text, and else numbers with NaN for gaps.
    """
    meanings = grid.as_written.meanings[codes]
    if np.isin(meanings, (Meaning.NAME, Meaning.MARK)).any() or not meanings.any():
        return np.array(grid.texts_of(codes), object)
    values = grid.as_written.values[codes]
    is_whole = (np.abs(values) < _LARGEST_EXACT_INTEGER).all() and (values % 1 == 0).all()
    return np.asarray(values.astype(np.int64) if is_whole else values)
