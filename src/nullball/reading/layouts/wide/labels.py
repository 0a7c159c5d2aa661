"""Decides how many of a wide table's first rows and columns are labels.

Labels that are numbers must never be counted as presences, and a row of data must never be lost as
a header. Where the evidence leaves it open, the user is asked.
"""

import re
from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np

from nullball.core.errors import InputError
from nullball.reading.cells import Meaning, number
from nullball.reading.grid import Grid, Medium
from nullball.reading.vocabulary import Heading, pattern

# A heading for both sides, such as "Plot / species". A taxon's name can have a slash too, so this
# counts only in the table's top left cell.
_BOTH_HEADINGS = re.compile(r"(?!#|n/a$).+[/\\].+", re.IGNORECASE)
_MAX_LABEL_LINES = 12  # Header rows, or label columns.
_WINDOW = 500  # Rows and columns that are examined to tell text from data.
# Names are those of groups if there are at most this many for each row or column.
_SHARE_OF_GROUP_NAMES = 2 / 3

# Thresholds for a first row or column of distinct whole numbers that has no telling heading.
_MIN_NUMBERS = 3  # Fewer numbers than this are taken as data.
_MIN_CONSECUTIVE = 6  # So many consecutive numbers are labels, and as many again for each skip.
_MIN_ASCENDING = 4  # This many ascending numbers are ambiguous, so the user is asked.
_MIN_UNORDERED = 12  # This many numbers in any order are ambiguous too.
_MIN_BINARY_CELLS = 4  # The cells needed for a body of zeros and ones to be evidence.
_MIN_SMALLER_CELLS = 9  # The cells needed for a body of smaller numbers to be evidence.
_MIN_DIGITS_OF_AN_IDENTIFIER = 7  # Shorter numbers may be the reads of a common OTU.
_MIN_YEAR_OR_CODE = 100  # Smaller numbers beside a name may be counts beside a mistyped one.
_MAX_DIGITS = 17  # Longer numbers are ignored, so that the rest fit in 64 bits.

# Each option that is checked asks for these again. An entry goes when its grid does.
_TEXT_LINES: WeakKeyDictionary[Grid, tuple[int, int]] = WeakKeyDictionary()


def count_headers_and_labels(
    grid: Grid, column_labels: bool | None, row_labels: bool | None, species: Sequence[int] | None
) -> tuple[int, int]:
    """Return the number of header rows and of label columns. The user's options take priority."""
    if grid.medium == Medium.FRAME:
        label_columns = 1 if grid.has_index or row_labels else 0
        return 1, label_columns
    if species and row_labels is None and not species[0]:
        row_labels = False
    elif species and row_labels is None and not text_lines(grid)[1]:
        # The columns before the species are not data, so they cannot be ambiguous.
        row_labels = bool(_extend_label_columns(grid, text_lines(grid)[0], 0, is_explicit=False))
    top, left = _count_labels(grid, column_labels, row_labels)
    return top, min(left, species[0]) if species else left


def _count_labels(
    grid: Grid, column_labels: bool | None, row_labels: bool | None
) -> tuple[int, int]:
    rows, columns = text_lines(grid)
    rows = rows or int(_has_headings_above_numbers(grid))
    if column_labels is not None:
        rows = max(1, rows) if column_labels else 0
    if row_labels is not None:
        columns = max(1, columns) if row_labels else 0
    columns = _extend_label_columns(grid, rows, columns, is_explicit=row_labels is not None)
    if rows >= grid.shape[0] or columns >= grid.shape[1]:
        return rows, columns
    crossing = [*grid.cut(slice(rows)).column(columns), *grid.row(rows)[:columns]]
    if rows and columns and any(Heading(text).matches("total") for text in crossing):
        return rows, columns  # Anything may stand where a row and a column of totals cross.
    header, labels = _numbers_as_labels(grid, rows, columns, column_labels, row_labels)
    return rows + header, columns + labels


def _has_headings_above_numbers(grid: Grid) -> bool:
    """Return whether names above numbers make the first row a header, though most of it is numbers.

    A name is no count, but it may be a mistyped one. So it takes two words such as Day and Year,
    or numbers that rise as years and codes do.
    """
    top = grid.cut(slice(2), slice(_WINDOW))
    is_name = top.meanings == Meaning.NAME
    names = top.texts_of(top.codes[0, is_name[0] & (top.meanings[-1] == Meaning.NUMBER)])
    numbers = top.values[0, top.meanings[0] == Meaning.NUMBER]
    are_codes = len(numbers) >= _MIN_ASCENDING and numbers[0] >= _MIN_YEAR_OR_CODE
    if names and are_codes and (np.diff(numbers) > 0).all() and (numbers % 1 == 0).all():
        return True
    return sum(Heading(name).only("design", "unit", "variable") for name in names) > 1


def text_lines(grid: Grid) -> tuple[int, int]:
    """Return how many of the first rows, and of the first columns, are text.

    A row or column counts if most of it is text, so one mistyped cell cannot turn data into labels.
    """
    if grid not in _TEXT_LINES:
        _TEXT_LINES[grid] = _count_text_lines(grid)
    return _TEXT_LINES[grid]


def _count_text_lines(grid: Grid) -> tuple[int, int]:
    window = grid.cut(slice(_WINDOW), slice(_WINDOW))
    meanings = window.meanings
    is_name, is_mark, is_number = (
        meanings == one for one in (Meaning.NAME, Meaning.MARK, Meaning.NUMBER)
    )
    if is_number[1:, 1:].any() and not is_mark[1:, 1:].any():
        # In a table of numbers, a word such as "x" or "n" is a label.
        is_name, is_data = is_name | is_mark, is_number
    else:
        is_data = is_mark | is_number

    def leading(names: np.ndarray, data: np.ndarray, skipped: int) -> int:
        """Count the first rows of these masks that have more names than data.

        The first `skipped` columns are ignored, because they may be the other side's labels.
        """
        start = skipped if names.shape[1] > skipped else 0
        names, data = names[:_MAX_LABEL_LINES, start:], data[:_MAX_LABEL_LINES, start:]
        is_text = names.sum(axis=1) > data.sum(axis=1)
        return len(is_text) if is_text.all() else int(is_text.argmin())

    # A top left cell that is not data says nothing about either side, so it is skipped.
    corner = 0 if is_data[0, 0] else 1
    columns = leading(is_name.T, is_data.T, corner)
    rows = leading(is_name, is_data, max(corner, columns))
    if corner and not meanings[0, 0]:  # Plots such as 1, 2, 2b, 3, under a blank corner.
        rows = rows or int(is_name[0].any() or len(meanings) == 1)
        columns = columns or int(is_name[:, 0].any())
    # Each count depends on the other, so both are taken again. Neither may fall back to zero.
    columns = max(min(columns, 1), leading(is_name.T, is_data.T, max(corner, rows)))
    rows = max(min(rows, 1), leading(is_name, is_data, max(corner, columns)))
    if rows == _MAX_LABEL_LINES:  # So many rows of text cannot all be headers.
        rows = 1
    # Names only above other names are the labels of a sample that has no data, and no header.
    holds_data = is_data[rows:].sum(axis=0) >= is_name[rows:].sum(axis=0)
    while rows > 1 and is_data[rows - 1].any() and not is_name[rows - 1, holds_data].any():
        rows -= 1
    # A row without data below the header belongs to it in two cases: it holds units, or pandas
    # wrote the names of the label columns there, as it does under several header rows.
    if rows and columns and rows < len(meanings) - 1 and not is_data[rows, columns:].any():
        has_no_label = not meanings[rows, :columns].any()
        if has_no_label or (rows > 1 and window.has_zeros()):
            rows += 1
    return rows, columns


def _extend_label_columns(grid: Grid, rows: int, columns: int, is_explicit: bool) -> int:
    """Return the number of label columns, after adding those that hold numeric labels.

    Numbers are labels under a heading such as "plot", or in a first column without a heading. A
    column of text that follows them is a label column too.
    """
    if is_explicit and columns == 0:
        return 0
    while 0 < rows < grid.shape[0] and columns < min(grid.shape[1] - 1, _MAX_LABEL_LINES):
        headings = [text for text in grid.cut(slice(rows)).column(columns) if text]
        heading = headings[-1] if headings else ""
        below = grid.cut(slice(rows, None), [columns])
        is_first = columns == 0
        # Under most headings the cells do not matter, and fetching them is slow.
        cells = below.column(0) if not heading or _may_announce_labels(heading) else [""]
        is_unheaded = is_first and not heading and _could_be_labels(cells)
        is_mostly_text = below.count(Meaning.NAME, 0) > (below.meanings >= Meaning.MARK).sum()
        is_later_text = not is_first and is_mostly_text
        if not (is_unheaded or is_later_text or _announces_labels(heading, cells, is_first)):
            break
        columns += 1
    return columns


def _numbers_as_labels(
    grid: Grid, rows: int, columns: int, column_labels: bool | None, row_labels: bool | None
) -> tuple[bool, bool]:
    """Return whether the next row is a header of numbers, and whether the next column is labels."""
    may_be_header, may_be_labels = column_labels is None, row_labels is None
    if not (may_be_header or may_be_labels):
        return False, False
    rest = grid.cut(slice(rows, None), slice(columns, None))
    top, corner = rest.row(0), rest.text(0, 0)
    # A column of data need not be fetched, which is slow.
    is_data_column = columns and number(corner) is not None
    left = [corner] if is_data_column else rest.column(0)
    # A corner that is blank or a heading stands over numbers that label both sides.
    in_corner = not rows and not columns
    is_blank_corner = in_corner and not corner and _all_differ(top) and _all_differ(left)
    if is_blank_corner:
        across = _could_be_labels(top[1:])
        down = _could_be_labels(left[1:])
    else:
        across = _announces_labels(corner, top[1:], in_corner)
        down = _announces_labels(corner, left[1:], in_corner)
    corner_decides = is_blank_corner or pattern("labels").fullmatch(corner) or across or down
    if min(rest.shape) > 1 and corner_decides:
        return may_be_header and across, may_be_labels and down
    if may_be_header and columns and rest.shape[0] > 1:
        headings = grid.row(rows)[:columns]
        is_unheaded = not any(headings) and unlike_counts(top)
        is_announced = _announces_labels(headings[-1], top, in_corner=not rows)
        # A word that recurs below is no heading, as "species" is not in a column of ranks.
        words = grid.codes[rows:, columns - 1]
        if is_unheaded or (is_announced and words[0] not in words[1:]):
            return True, False
    inner = rest.cut(slice(1, None), slice(1, None))
    header = may_be_header and not rows and _are_numbering(top, inner, "row", "column")
    if header:
        left = left[1:]
    labels = may_be_labels and not columns and _are_numbering(left, inner, "column", "row")
    return header, labels


def _all_differ(cells: list[str]) -> bool:
    return len(set(cells)) == len(cells)


def _could_be_labels(cells: list[str]) -> bool:
    """Return whether `cells` could be labels: none is blank, and they are not just 0s and 1s.

    A lone 0 and a lone 1 could still be labels.
    """
    return all(cells) and (_all_differ(cells) or not set(cells) <= {"0", "1"})


def unlike_counts(cells: list[str]) -> bool:
    """Return whether `cells` could be labels and hold at most one zero.

    This stricter test is for a heading that is weak evidence, where repeated zeros show data.
    """
    return _could_be_labels(cells) and cells.count("0") < 2


def _may_announce_labels(heading: str) -> bool:
    """Return whether `_announces_labels` can be true of `heading`, for any cells."""
    is_both = _BOTH_HEADINGS.fullmatch(heading)
    return bool(is_both or pattern("labels").fullmatch(heading) or _names_a_side(heading))


def _names_a_side(heading: str) -> bool:
    """Return whether `heading` is a word for sites or species, or says "ID" of anything."""
    parsed = Heading(heading)
    return parsed.only("unit", "species") or parsed.words[-1:] == ["id"]


def _announces_labels(heading: str, cells: list[str], in_corner: bool) -> bool:
    """Return whether `heading` says that `cells` are labels."""
    if pattern("labels").fullmatch(heading):
        return _could_be_labels(cells)
    # Morpho is a word for a species and a genus too, so these words need more from the numbers.
    if _names_a_side(heading) and unlike_counts(cells) and _all_differ(cells):
        return True
    return bool(
        in_corner and _BOTH_HEADINGS.fullmatch(heading) and all(cells) and _all_differ(cells)
    )


def _are_numbering(cells: list[str], inner: Grid, line: str, labelled: str) -> bool:
    """Return whether a first row or column of numbers without a telling heading holds labels.

    `inner` is the rest of the table. `line` says whether the cells are a "row" or a "column", and
    `labelled` names the other side. Raise `InputError` if they could be either labels or counts.
    """
    if not inner.codes.size or not _all_differ(cells):
        return False
    numbers = [int(cell) for cell in cells if cell.isdecimal() and len(cell) <= _MAX_DIGITS]
    # A blank first cell is the corner of the table.
    all_whole = len(numbers) == len(cells if cells[0] else cells[1:])
    is_padded = any(len(cell) > 1 and cell[0] == "0" and cell.isdecimal() for cell in cells)
    if is_padded and len(cells) > 1 and len(numbers) >= len(cells) - 1:
        return True  # No count is written as 007.
    if len(numbers) < max(_MIN_NUMBERS, len(cells) - 1):
        return False
    largest = np.nan_to_num(inner.glossary.values)[inner.codes].max()
    beside_binary = largest <= 1 and inner.codes.size >= _MIN_BINARY_CELLS
    steps = np.diff(numbers).tolist()
    ascend, above_all = min(steps) > 0, min(numbers) > largest
    # A long numbering may skip a few numbers, as where samples were lost.
    skips = len(steps) - steps.count(1)
    are_consecutive = ascend and len(numbers) >= _MIN_CONSECUTIVE * (1 + skips)
    # Identifiers have one length, whereas the counts of a species differ by orders of magnitude.
    digits = set(map(len, cells))
    are_identifiers = len(digits) == 1 and digits.pop() >= _MIN_DIGITS_OF_AN_IDENTIFIER
    is_a_series = above_all and (ascend or are_identifiers)
    if all_whole and (beside_binary or are_consecutive or is_a_series):
        return True
    are_many = len(numbers) >= (_MIN_ASCENDING if ascend else _MIN_UNORDERED)
    if beside_binary or (above_all and inner.codes.size >= _MIN_SMALLER_CELLS) or are_many:
        if line == "column" and _starts_with_text(inner):
            return True
        raise InputError(
            f"the first {line} ({', '.join(cells[:4])}, ...) could be {labelled} labels or counts; "
            f"pass --{labelled}-labels or --no-{labelled}-labels ({labelled}_labels=True or False)"
        )
    return False


def _starts_with_text(body: Grid) -> bool:
    """Return whether one of the first two columns of `body` is text, with more columns after it.

    Site variables come before the species, so what stands before that text is no species.
    """
    window = body.cut(slice(_WINDOW), slice(min(2, body.shape[1] // 2)))
    return bool((2 * window.count(Meaning.NAME, 0) > window.shape[0]).any())


def naming_lines(labels: Grid, axis: int) -> list[int]:
    """Return the positions of the label columns (axis 0) or header rows (axis 1) to be used.

    If some of them hold names, those that hold only numbers are not used.
    """
    names = labels.count(Meaning.NAME, axis)
    return np.flatnonzero(names).tolist() or list(range(len(names)))


def labelling_lines(labels: Grid, headings: list[str], axis: int) -> list[int]:
    """Return the positions of the label columns or header rows from which the labels are joined.

    These are the ones that hold names. Where the names repeat, as those of treatments do, numbers
    under one of `headings` are joined to them if that gives every row or column its own label.
    """
    naming = naming_lines(labels, axis)
    with_numbers = sorted({*naming, *(k for k, heading in enumerate(headings) if heading)})
    codes = labels.codes.T if axis else labels.codes

    def count_labels(lines: list[int]) -> int:
        return len(np.unique(codes[:, lines], axis=0))

    if with_numbers == naming or count_labels(naming) > _SHARE_OF_GROUP_NAMES * len(codes):
        return naming
    if count_labels(with_numbers) == len(codes):
        return with_numbers
    return naming


def label_parts(labels: Grid, axis: int) -> list[list[str]]:
    """Return the texts of the header rows or label columns from which the labels are joined."""
    return [labels.row(k) if axis else labels.column(k) for k in naming_lines(labels, axis)]


def joined_labels(parts: list[list[str]]) -> list[str] | None:
    """Join the parts of each label with spaces. Return None if there are no parts."""
    if len(parts) == 1:
        return parts[0]
    return [" ".join(filter(None, own)) for own in zip(*parts, strict=True)] or None
