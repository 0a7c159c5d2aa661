"""Reads delimited text into a grid: guesses its separator, drops comments and repairs quotes."""

import csv
import itertools
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from nullball.core.bits import Indices
from nullball.core.errors import InputError, TooLargeError, notify
from nullball.core.table import quoted
from nullball.reading import limits
from nullball.reading.account import Account
from nullball.reading.cells import is_data, is_name, number
from nullball.reading.containers import Content
from nullball.reading.decoding import decoded
from nullball.reading.formats.protocol import Format, one_table
from nullball.reading.formats.splitting import split_plain
from nullball.reading.grid import Grid, Medium

# If two separators fit equally well, the earlier one wins: "1,5;2,5" has decimal commas.
_SEPARATOR_NAMES = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars"}
KONECT = "KONECT edge list"
_KONECT_KINDS = {"sym": "undirected", "asym": "directed", "bip": "bipartite"}
_COMMENT_MARKS = ("#", "%")
_LINES_SAMPLED = 24  # The number of lines that a text's layout is guessed from.
# A text of more characters is sampled at even distances, without finding all its lines.
_MAX_LENGTH_SAMPLED_BY_LINE = 2**16
_TAIL_LENGTH = 300  # The separator is guessed from this many characters at the end of each line.
# With this many lines, and cells in each, equal numbers of cells are no accident.
_MIN_CONSISTENT_SIZE = 8
_MAX_LABEL_LINES = 5  # The number of lines that one quoted label may span.
_MOSTLY_NAMES = 0.2  # Cells are mostly names if a smaller share than this are something else.
_MOSTLY_DATA = 0.6  # Cells are mostly data if a larger share than this are not names.
_MIN_DATA_CELLS = 3  # A label may be taken to hold spaces only if this many numbers follow it.
_BLANK_PROBE_STEP = 127  # A quick search for blank stretches looks at one character in this many.
_START_OF_A_ROW = re.compile(r"\n(?![#%])[^\S\n]*+\S")  # A line that is not blank or a comment.
_START_OF_ANY_LINE = re.compile(r"\n[^\S\n]*+\S")  # A line that is not blank.
_HAS_CONTENT = re.compile(r"[\s,;]*+.")  # Text with more than white space, commas and semicolons.


def read_delimited(content: Content, account: Account) -> Grid:
    """Read a text file as a grid, noting the kind of graph if its first comment declares one."""
    grid = grid_of_text(decoded(content.data), account)
    if konect := re.match(r"% *(sym|asym|bip)\b", content.head):
        account.layout[:] = [KONECT]
        return replace(grid, declared_kind=_KONECT_KINDS[konect[1]])
    # SNAP's files and others name their kind in a comment. It is used only for lists of pairs.
    declared = re.match(r"[#%] *(undirected|directed|bipartite)\b", content.head, re.IGNORECASE)
    return replace(grid, declared_kind=declared[1].lower()) if declared else grid


DELIMITED = Format(lambda _: True, one_table(read_delimited))


def grid_of_text(text: str, account: Account) -> Grid:
    """Split text into a grid. The separator is guessed, unless a first line "sep=" names it."""
    if not _HAS_CONTENT.match(text):
        raise InputError("the file is empty")
    blanks = "\n " if account.asked.range else "\n \t,;"
    text, line_numbers = _collapse_blank_lines(text, blanks)
    if declared := re.match(r'"?sep=(.)"?[ \t,;]*(?=\n|$)', text):
        delimiter, text = declared[1], text[declared.end() :]
        if delimiter == '"':
            raise InputError("a quote cannot be the separator, although line 1 names it as one")
    else:
        delimiter = _guess_delimiter(_sample_lines(text))
    name = "spaces" if delimiter == " " else _SEPARATOR_NAMES.get(delimiter, repr(delimiter))
    account.layout.append(f"separated by {name}")
    if delimiter == " ":
        text, delimiter = _rewrite_spaced_text(text)
    text = _without_comments(text, delimiter)
    # Semicolons usually separate the cells where the comma is the decimal mark.
    usual_mark = "," if delimiter == ";" else "."
    grid = split(text, delimiter, usual_mark)
    if line_numbers is None:
        return grid
    return replace(grid, lines=line_numbers[grid.lines - 1])


def split(text: str, delimiter: str, usual_mark: str) -> Grid:
    """Split text into cells, in the fast way if the text allows it."""
    return split_plain(text, delimiter, usual_mark) or split_any(text, delimiter, usual_mark)


def split_any(text: str, delimiter: str, usual_mark: str) -> Grid:
    """Split any text with Python's csv module, after repairing stray quotes.

    This is the slower fallback for `split_plain`. `usual_mark` is the expected decimal mark.
    """
    lines = text.split("\n")
    if delimiter == " ":
        lines = [line.strip() for line in lines]
    _repair_quotes(lines, delimiter)
    return Grid.of_rows(_numbered_rows(lines, delimiter), Medium.TEXT, usual_mark)


def _collapse_blank_lines(text: str, blanks: str) -> tuple[str, Indices | None]:
    """Replace each long stretch of blank lines, made of the characters `blanks`, with one line.

    Return the new text and the original number of each of its lines, or None if nothing changed.
    """
    if not re.search(f"[{blanks}]{{32}}", text[::_BLANK_PROBE_STEP]):
        return text, None
    pieces, line_numbers = [], []
    start, line = 0, 1  # The position and the line number at which the next piece begins.
    for stretch in re.finditer(f"\n[{blanks}]{{256,}}", text):
        end = text.rfind("\n", *stretch.span()) + 1
        if end > stretch.start() + 1:
            piece = text[start : stretch.start()]
            newlines = piece.count("\n")
            pieces.append(piece)
            # The piece has newlines + 1 lines, and one blank line is kept after it.
            line_numbers.append(np.arange(line, line + newlines + 2))
            line += newlines + text.count("\n", stretch.start(), end)
            start = end
    if not pieces:
        return text, None
    line_numbers.append(np.arange(line, line + text.count("\n", start) + 1))
    return "\n\n".join([*pieces, text[start:]]), np.concatenate(line_numbers)


def _fields(line: str, delimiter: str) -> list[str]:
    """Split one line into cells, respecting quotes. A line that cannot be parsed is one cell."""
    if delimiter == " ":
        line = line.strip()
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return [line]


def _sample_lines(text: str) -> list[str]:
    """Return some lines from all over the text, with comments only if there is nothing else."""
    if len(text) < _MAX_LENGTH_SAMPLED_BY_LINE:
        text = "\n" + text
    for pattern in (_START_OF_A_ROW, _START_OF_ANY_LINE):
        if len(text) <= _MAX_LENGTH_SAMPLED_BY_LINE:
            starts = [match.start() for match in pattern.finditer(text)]
            starts = starts[:: len(starts) // _LINES_SAMPLED + 1]
        else:
            step = len(text) // _LINES_SAMPLED
            matches = (pattern.search(text, at, at + step + 2) for at in range(0, len(text), step))
            starts = list(dict.fromkeys(match.start() for match in matches if match))
            # The first line has no line end before it, and adding one would copy the text.
            if pattern.match("\n" + _line_after(text, -1)):
                starts = [-1, *starts]
        if starts:
            break
    return [_line_after(text, start) for start in starts]


def _line_after(text: str, newline: int) -> str:
    """Return the line that follows the newline character at the position `newline`."""
    end = text.find("\n", newline + 1)
    if end == -1:
        end = len(text)
    return text[newline + 1 : end]


def _guess_delimiter(sample: list[str]) -> str:
    """Guess the separator from a sample of lines.

    If just one separator splits all lines into equally many cells, it wins. A comma that occurs
    only within numbers is no separator. Otherwise the winner is the one that leaves the smallest
    share of names, among those that split a third of the lines.
    """
    if len(sample) >= _MIN_CONSISTENT_SIZE:
        consistent = _consistent_delimiters(sample)
        if len(consistent) == 1:
            return consistent[0]
        if not consistent and _are_numbers_between_colons(sample):
            return ":"
    for delimiter in "\t;":
        if _commas_are_decimal_marks(sample, delimiter):
            return delimiter
    tails = [line[-_TAIL_LENGTH:] for line in sample]
    data_shares = {}
    for delimiter in [*_SEPARATOR_NAMES, " "]:
        rows = [line.split() if delimiter == " " else line.split(delimiter) for line in tails]
        rows = [row for row in rows if len(row) > 1]
        cells = Counter(cell for row in rows for cell in row)
        if tails and 3 * len(rows) >= len(tails):
            names = sum(count for cell, count in cells.items() if is_name(cell))
            data_shares[delimiter] = 1 - names / cells.total()
    # Spaces occur in labels and around other separators, so they must do clearly better.
    share_with_spaces = data_shares.pop(" ", 0)
    best = max(data_shares, key=data_shares.__getitem__, default=" ")
    if best in ",;" and data_shares[best] < _MOSTLY_NAMES and share_with_spaces > _MOSTLY_DATA:
        return " "
    return best


def _are_numbers_between_colons(sample: list[str]) -> bool:
    """Return whether colons split the lines into many numbers, and are not in times or lineages."""
    rows = [line[-_TAIL_LENGTH:].split(":")[-_MIN_CONSISTENT_SIZE:] for line in sample[1:]]
    return all(len(row) == _MIN_CONSISTENT_SIZE and all(map(is_data, row)) for row in rows)


def _commas_are_decimal_marks(sample: list[str], delimiter: str) -> bool:
    """Return whether `delimiter` splits most lines, and leaves commas mostly within numbers."""
    rows = [line[-_TAIL_LENGTH:].split(delimiter) for line in sample]
    if 2 * sum(len(row) > 1 for row in rows) <= len(rows):
        return False
    with_commas = [cell.strip() for row in rows for cell in row if "," in cell]
    return 2 * sum(number(cell) is not None for cell in with_commas) > len(with_commas)


def _consistent_delimiters(sample: list[str]) -> list[str]:
    """Return the separators that split every line into the same large number of cells."""
    consistent = []
    for delimiter in _SEPARATOR_NAMES:
        widths = {
            len(_fields(line, delimiter)) if '"' in line else line.count(delimiter) + 1
            for line in sample
        }
        if len(widths) == 1 and min(widths) >= _MIN_CONSISTENT_SIZE:
            consistent.append(delimiter)
    return consistent


def _rewrite_spaced_text(text: str) -> tuple[str, str]:
    """Rewrite text that is separated by spaces, so that its labels may hold single spaces.

    Return the new text and its separator, which is a tab if the columns were aligned.
    """
    text = text.replace("\t", "  ")
    if any(mark in text for mark in _COMMENT_MARKS):
        text = re.sub(r"(?m)^ +(?=[#%])", "", text)
    sample = [line.strip() for line in _sample_lines(text)]
    if any('"' in line for line in sample):
        return text, " "
    aligned = [re.split("  +", line) for line in sample if "  " in line]
    joins_numbers = any(
        " " in cell and all(map(is_data, cell.split())) for row in aligned for cell in row
    )
    if 2 * len(aligned) > len(sample) and not joins_numbers:
        return "\n".join(re.sub("  +", "\t", line.strip()) for line in text.split("\n")), "\t"
    # Otherwise a row is its label, and then as many cells as most rows have.
    data_counts = Counter(_count_trailing_data(line.split()) for line in sample)
    data_cells = data_counts.most_common(1)[0][0] if data_counts else 0
    if data_cells >= _MIN_DATA_CELLS and any(len(line.split()) > data_cells for line in sample):
        text = "\n".join(_with_quoted_label(line.strip(), data_cells) for line in text.split("\n"))
    return text, " "


def _count_trailing_data(cells: list[str]) -> int:
    """Count the cells that come after the last name."""
    names = set(filter(is_name, set(cells)))
    return next((i for i, cell in enumerate(reversed(cells)) if cell in names), len(cells))


def _with_quoted_label(line: str, data_cells: int) -> str:
    """Put quotes around a row's label if it has spaces. `data_cells` cells follow the label."""
    label, *cells = line.rsplit(None, data_cells) or [""]
    is_row = len(cells) == data_cells and is_data(cells[-1]) and not line.startswith(_COMMENT_MARKS)
    has_spaces = " " in label and is_name(label.split()[0])
    return f'"{label}" {" ".join(cells)}' if is_row and has_spaces else line


def _has_comment_marks(text: str) -> bool:
    """Return whether any line starts with a comment mark."""
    if text.startswith(_COMMENT_MARKS):
        return True
    # Searching for the mark alone is faster, and rules out most texts.
    return any(mark in text and f"\n{mark}" in text for mark in _COMMENT_MARKS)


def _without_comments(text: str, delimiter: str) -> str:
    """Replace comments with blank lines, and give a notice if any of them looked like data.

    A row may start with a comment mark too, as "#OTU ID" or "#2" do. Such rows are kept.
    """
    if not _has_comment_marks(text):
        return text
    if sum(text.count(f"\n{mark}") for mark in _COMMENT_MARKS) > limits.MAX_COMMENTS:
        raise TooLargeError(f"over {limits.MAX_COMMENTS:,} of its lines are comments")
    text = "\n" + text
    first_row = _START_OF_A_ROW.search(text)
    if not first_row:
        raise InputError("the file has only comments, and no table")
    table_start = first_row.start()
    widths = Counter(len(_fields(line, delimiter)) for line in _sample_lines(text))
    usual_width = widths.most_common(1)[0][0]
    has_header = not any(map(is_data, _fields(_line_after(text, table_start), delimiter)))
    doubtful = []  # The comments that might have been rows.

    def keep_if_row(comment: re.Match[str]) -> str:
        label, *cells = _fields(comment[1], delimiter)
        is_bare_mark = label == "%" or (label == "#" and delimiter == " ")
        fits = 1 + len(cells) == usual_width and any(cells) and not is_bare_mark
        if comment.start() < table_start:
            is_just_above_table = comment.end() == table_start
            # A sentence has a space after each comma, and a header has none.
            is_split_as_a_header = delimiter != " " and f"{delimiter} " not in comment[1]
            is_prose = label.startswith("% ") or (
                label.startswith("# ") and not (is_split_as_a_header and len(cells) > 1)
            )
            is_header = is_just_above_table and not has_header and not is_prose
            is_row = fits and (is_header or (all(map(is_data, cells)) and label[0] == "#"))
        else:
            is_row = fits and any(map(is_data, cells))
            last_two_cells = [label, *cells][-2:]
            if not is_row and (fits or any(map(is_data, last_two_cells))):
                doubtful.append(comment)
        return comment[0] if is_row else "\n"

    without_comments = re.sub(r"\n([#%].*)", keep_if_row, text).removeprefix("\n")
    if doubtful:
        first, *rest = doubtful
        line = text.count("\n", 0, first.start()) + 1
        others = f", and so were {len(rest):,} more" if rest else ""
        notify(f"line {line} was taken as a comment{others}: {quoted(first[1])}")
    return without_comments


def _repair_quotes(lines: list[str], delimiter: str) -> None:
    """Rewrite, in place, each line with a stray quote, which would swallow the following lines.

    A quote is left alone if it opens a label that is closed within the next few lines.
    """
    unbalanced = [i for i, line in enumerate(lines) if line.count('"') % 2]
    separator = re.escape(delimiter)
    field = re.compile(f' *("[^"]*"(?= *{separator}|$)|[^{separator}]*)(?:{separator}|$)')
    too_far_to_close = len(lines) + _MAX_LABEL_LINES
    label_end = -1  # The line that closes the latest label of several lines.
    for i, next_unbalanced in itertools.pairwise([*unbalanced, too_far_to_close]):
        if i <= label_end:
            continue
        cells = field.findall(lines[i] + delimiter)[:-1]
        after_quote = lines[i].rpartition('"')[2].rstrip(delimiter).split(delimiter)
        last_cells = cells[-len(after_quote) - 1 :]
        opens_a_cell = any(cell.startswith('"') and cell.count('"') == 1 for cell in last_cells)
        # If cells of data follow the last quote, it opens a row and not a label.
        data_follows = len(after_quote) > 1 and is_data(after_quote[-1])
        if opens_a_cell and not data_follows and _are_labels(lines, i, next_unbalanced, delimiter):
            label_end = next_unbalanced
        else:
            lines[i] = delimiter.join('"{}"'.format(cell.replace('"', "")) for cell in cells)


def _are_labels(lines: list[str], first: int, last: int, delimiter: str) -> bool:
    """Return whether no quoted cell between the lines `first` and `last` spans too many lines.

    A line between them may close one label and open the next, as in a header of two-line names.
    """
    opened = first
    for i in range(first + 1, min(last, len(lines))):
        if i - opened >= _MAX_LABEL_LINES:
            return False
        if lines[i].rpartition('"')[0].endswith(delimiter):
            opened = i
    return last - opened < _MAX_LABEL_LINES


def _numbered_rows(lines: list[str], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Yield each row that is not empty, after the number of the line on which it starts."""
    with_line_ends = (line + "\n" for line in lines)
    reader = csv.reader(with_line_ends, delimiter=delimiter, skipinitialspace=True)
    start = 1
    try:
        for row in reader:
            if row:
                yield start, row
            start = reader.line_num + 1
    except csv.Error:
        raise InputError(f"line {start} has a quote that is not closed, or a huge cell") from None
