"""From delimited text to a grid: its separator, its comments, and its stray quotes."""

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
from nullball.reading.cells import is_data, is_name
from nullball.reading.containers import Content
from nullball.reading.decoding import decoded
from nullball.reading.formats.protocol import Format, one_table
from nullball.reading.formats.splitting import split_plain
from nullball.reading.grid import Grid, Medium

# On a tie the earlier wins: "1,5;2,5" has decimal commas.
_NAMES = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars"}
KONECT = "KONECT edge list"
_KONECT_KINDS = {"sym": "undirected", "asym": "directed", "bip": "bipartite"}
_COMMENT = ("#", "%")
_LINES_SAMPLED = 24
_SAMPLED_BY_LINE = 2**16  # A longer text is sampled at even distances, without splitting it.
_TAIL_JUDGED = 300  # The characters of a line, from its end, that the separator is told by.
_WIDE_ENOUGH = 8  # Cells and lines, for their equal numbers to be no accident.
_LONGEST_WRAP = 5  # Lines that one label may span.
_MOSTLY_NAMES, _MOSTLY_DATA = 0.2, 0.6  # Shares of a line's cells that are not names.
_LEAST_DATA_RUN = 3  # Of numbers after a label, before the label may be taken to hold spaces.
_START_OF_A_ROW = re.compile(r"\n(?![#%])[^\S\n]*+\S")
_START_OF_ANY_LINE = re.compile(r"\n[^\S\n]*+\S")
_STRETCH_PROBED = 127  # Every so many characters, to find out quickly that there is none.
_ANYTHING = re.compile(r"[\s,;]*+.")


def read_delimited(content: Content, account: Account) -> Grid:
    grid = grid_of_text(decoded(content.data), account)
    if konect := re.match(r"% *(sym|asym|bip)\b", content.head):
        account.layout[:] = [KONECT]
        return replace(grid, declared_kind=_KONECT_KINDS[konect[1]])
    # As SNAP's files and others say in a comment, which counts only if they are lists of pairs.
    said = re.match(r"[#%] *(undirected|directed|bipartite)\b", content.head, re.IGNORECASE)
    return replace(grid, declared_kind=said[1].lower()) if said else grid


DELIMITED = Format(lambda _: True, one_table(read_delimited))


def grid_of_text(text: str, account: Account) -> Grid:
    if not _ANYTHING.match(text):
        raise InputError("the file is empty")
    text, line_numbers = _squeezed(text, "\n " if account.asked.range else "\n \t,;")
    if declared := re.match(r'"?sep=(.)"?[ \t,;]*(?=\n|$)', text):
        delimiter, text = declared[1], text[declared.end() :]
        if delimiter == '"':
            raise InputError("a quote cannot be the separator, as line 1 would have it")
    else:
        delimiter = _guess_delimiter(_sample(text))
    name = "spaces" if delimiter == " " else _NAMES.get(delimiter, repr(delimiter))
    account.layout.append(f"separated by {name}")
    if delimiter == " ":
        text, delimiter = _settle_spaces(text)
    text = _without_comments(text, delimiter)
    # Semicolons part the cells where the comma is taken, as the decimal mark.
    usual_mark = "," if delimiter == ";" else "."
    grid = split_plain(text, delimiter, usual_mark) or split_any(text, delimiter, usual_mark)
    return grid if line_numbers is None else replace(grid, lines=line_numbers[grid.lines - 1])


def split_any(text: str, delimiter: str, usual_mark: str) -> Grid:
    lines = text.split("\n")
    if delimiter == " ":
        lines = [line.strip() for line in lines]
    _repair_quotes(lines, delimiter)
    return Grid.of_rows(_records(lines, delimiter), Medium.TEXT, usual_mark)


def _squeezed(text: str, blanks: str) -> tuple[str, Indices | None]:
    """With one blank line for each long stretch of them; and then the lines' former numbers."""
    if not re.search(f"[{blanks}]{{32}}", text[::_STRETCH_PROBED]):
        return text, None
    pieces, numbers, start, line = [], [], 0, 1
    for stretch in re.finditer(f"\n[{blanks}]{{256,}}", text):
        end = text.rfind("\n", *stretch.span()) + 1
        if end > stretch.start() + 1:
            pieces.append(text[start : stretch.start()])
            count = pieces[-1].count("\n")
            numbers.append(np.arange(line, line + count + 2))
            line, start = line + count + text.count("\n", stretch.start(), end), end
    if not pieces:
        return text, None
    numbers.append(np.arange(line, line + text.count("\n", start) + 1))
    return "\n\n".join([*pieces, text[start:]]), np.concatenate(numbers)


def _fields(line: str, delimiter: str) -> list[str]:
    try:
        line = line.strip() if delimiter == " " else line
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return [line]


def _sample(text: str) -> list[str]:
    """Some lines from all over the text. Comments are among them only if there is no other."""
    text = "\n" + text
    for start in (_START_OF_A_ROW, _START_OF_ANY_LINE):
        if len(text) <= _SAMPLED_BY_LINE:
            starts = [found.start() for found in start.finditer(text)]
            starts = starts[:: len(starts) // _LINES_SAMPLED + 1]
        else:
            step = len(text) // _LINES_SAMPLED
            found = (start.search(text, at, at + step + 2) for at in range(0, len(text), step))
            starts = list(dict.fromkeys(one.start() for one in found if one))
        if starts:
            break
    return [_line_after(text, at) for at in starts]


def _line_after(text: str, newline: int) -> str:
    end = text.find("\n", newline + 1)
    return text[newline + 1 : end if end > 0 else None]


def _guess_delimiter(sample: list[str]) -> str:
    """Of those that split a third of the lines, the one that leaves the fewest names."""
    if len(sample) >= _WIDE_ENOUGH and len(consistent := _splitting_alike(sample)) == 1:
        return consistent[0]
    tails, scores = [line[-_TAIL_JUDGED:] for line in sample], {}
    for delimiter in [*_NAMES, " "]:
        rows = [line.split() if delimiter == " " else line.split(delimiter) for line in tails]
        rows = [row for row in rows if len(row) > 1]
        cells = Counter(cell for row in rows for cell in row)
        if 3 * len(rows) >= len(tails) > 0:
            names = sum(count for cell, count in cells.items() if is_name(cell))
            scores[delimiter] = 1 - names / cells.total()
    # Spaces occur in labels and around other separators, so they must do clearly better.
    spaces = scores.pop(" ", 0)
    best = max(scores, key=scores.__getitem__, default=" ")
    is_beaten = best in ",;" and scores[best] < _MOSTLY_NAMES and spaces > _MOSTLY_DATA
    return " " if is_beaten else best


def _splitting_alike(sample: list[str]) -> list[str]:
    """The separators that part every line, the header too, into the same large number of cells."""
    widths = {
        delimiter: {
            len(_fields(line, delimiter)) if '"' in line else line.count(delimiter) + 1
            for line in sample
        }
        for delimiter in _NAMES
    }
    return [mark for mark, each in widths.items() if len(each) == 1 and min(each) >= _WIDE_ENOUGH]


def _settle_spaces(text: str) -> tuple[str, str]:
    """Rewrites text that is aligned by spaces, so that labels may hold single ones."""
    text = text.replace("\t", "  ")
    if any(mark in text for mark in _COMMENT):
        text = re.sub(r"(?m)^ +(?=[#%])", "", text)
    sample = [line.strip() for line in _sample(text)]
    if any('"' in line for line in sample):
        return text, " "
    aligned = [row for line in sample if len(row := re.split("  +", line)) > 1]
    joins_numbers = any(
        " " in cell and all(map(is_data, cell.split())) for row in aligned for cell in row
    )
    if 2 * len(aligned) > len(sample) and not joins_numbers:
        return "\n".join(re.sub("  +", "\t", line.strip()) for line in text.split("\n")), "\t"
    # Otherwise a row is its label, and then as many cells as most rows have.
    runs = Counter(_data_run(line.split()) for line in sample)
    run = runs.most_common(1)[0][0] if runs else 0
    if run >= _LEAST_DATA_RUN and any(len(line.split()) > run for line in sample):
        text = "\n".join(_with_quoted_label(line.strip(), run) for line in text.split("\n"))
    return text, " "


def _data_run(cells: list[str]) -> int:
    """How many cells come after the last name."""
    names = set(filter(is_name, set(cells)))
    return next((i for i, cell in enumerate(reversed(cells)) if cell in names), len(cells))


def _with_quoted_label(line: str, run: int) -> str:
    label, *cells = line.rsplit(None, run) or [""]
    is_row = len(cells) == run and is_data(cells[-1]) and not line.startswith(_COMMENT)
    has_spaces = " " in label and is_name(label.split()[0])
    return f'"{label}" {" ".join(cells)}' if is_row and has_spaces else line


def _without_comments(text: str, delimiter: str) -> str:
    """They become blank lines. But a row may start with the mark too: "#OTU ID", or "#2"."""
    if not (text.startswith(_COMMENT) or any(m in text and f"\n{m}" in text for m in _COMMENT)):
        return text
    if sum(text.count(f"\n{mark}") for mark in _COMMENT) > limits.MAX_COMMENTS:
        raise TooLargeError(f"over {limits.MAX_COMMENTS:,} of its lines are comments")
    text = "\n" + text
    if not (top := _START_OF_A_ROW.search(text)):
        raise InputError("the file has only comments, and no table")
    width = Counter(len(_fields(line, delimiter)) for line in _sample(text)).most_common(1)[0][0]
    has_header = not any(map(is_data, _fields(_line_after(text, top.start()), delimiter)))
    lost = []

    def kept(comment: re.Match[str]) -> str:
        label, *cells = _fields(comment[1], delimiter)
        is_bare_mark = label == "%" or (label == "#" and delimiter == " ")
        fits = 1 + len(cells) == width and any(cells) and not is_bare_mark
        if comment.start() < top.start():
            is_last = comment.end() == top.start()
            is_prose = label.startswith(("# ", "% "))
            is_header = is_last and not has_header and not is_prose
            is_row = fits and (is_header or (all(map(is_data, cells)) and label[0] == "#"))
        else:
            is_row = fits and any(map(is_data, cells))
            if not is_row and (fits or any(map(is_data, [label, *cells][-2:]))):
                lost.append(comment)
        return comment[0] if is_row else "\n"

    without = re.sub(r"\n([#%].*)", kept, text)[1:]
    if lost:
        line, more = text.count("\n", 0, lost[0].start()) + 1, len(lost) - 1
        others = f", and so were {more:,} more" if more else ""
        notify(f"line {line} was taken as a comment{others}: {quoted(lost[0][1])}")
    return without


def _repair_quotes(lines: list[str], delimiter: str) -> None:
    """A lone quote would swallow the next lines, unless it opens a label that wraps."""
    odd = [i for i, line in enumerate(lines) if line.count('"') % 2]
    mark = re.escape(delimiter)
    field = re.compile(f' *("[^"]*"(?= *{mark}|$)|[^{mark}]*)(?:{mark}|$)')
    closed = -1
    for i, following in itertools.pairwise([*odd, len(lines) + _LONGEST_WRAP]):
        cells = field.findall(lines[i] + delimiter)[:-1]
        # What the last quote opens would be a row of data, and no label.
        opened = lines[i].rpartition('"')[2].rstrip(delimiter).split(delimiter)
        wraps = any(
            cell.startswith('"') and cell.count('"') == 1 for cell in cells[-len(opened) - 1 :]
        )
        wraps = wraps and not (len(opened) > 1 and is_data(opened[-1]))
        if i <= closed:
            continue
        if wraps and following - i < _LONGEST_WRAP:
            closed = following
        else:
            lines[i] = delimiter.join('"{}"'.format(cell.replace('"', "")) for cell in cells)


def _records(lines: list[str], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    ended = (line + "\n" for line in lines)
    reader, start = csv.reader(ended, delimiter=delimiter, skipinitialspace=True), 1
    try:
        for row in reader:
            if row:
                yield start, row
            start = reader.line_num + 1
    except csv.Error:
        raise InputError(f"line {start} has a quote that is not closed, or a huge cell") from None
