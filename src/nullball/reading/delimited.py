"""From delimited text to a grid."""

import csv
import itertools
import re
from collections import Counter
from collections.abc import Iterator

from nullball.errors import InputError, notify
from nullball.reading.cells import Meaning, cleaned, interpret, is_data, is_name
from nullball.reading.grid import Grid
from nullball.table import quoted

# On a tie the earlier wins: "1,5;2,5" has decimal commas.
_NAMES = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars"}
_LINES_SAMPLED = 24
_LONGEST_WRAP = 5  # Lines that one label may span.
_COMMENT = ("#", "%")


def split(lines: list[str]) -> tuple[Grid, str]:
    """And what separates the cells, in words. `lines` have no line ends, and are changed."""
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?[\s,;]*', lines[0])):
        delimiter, lines[0] = declared[1], ""
        if delimiter == '"':
            raise InputError("a quote cannot be the separator, as line 1 would have it")
    else:
        delimiter = _guess_delimiter(lines)
    if delimiter == " ":
        delimiter = _settle_spaces(lines)
        name = "spaces"
    else:
        name = _NAMES.get(delimiter, repr(delimiter))
    _blank_comments(lines, delimiter)
    _repair_quotes(lines, delimiter)
    return Grid.of(_records(lines, delimiter)), name


def _fields(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return [line]


def _sample(lines: list[str]) -> list[str]:
    filled = [line for line in lines if line and not line.isspace()]
    filled = [line for line in filled if not line.startswith(_COMMENT)] or filled
    return filled[:: len(filled) // _LINES_SAMPLED + 1]


def _guess_delimiter(lines: list[str]) -> str:
    """Of those that split many lines, the one that leaves the most cells that are data."""
    sample, scores = [line[-300:] for line in _sample(lines)], {}
    for delimiter in [*_NAMES, " "]:
        rows = [line.split() if delimiter == " " else line.split(delimiter) for line in sample]
        rows = [row for row in rows if len(row) > 1]
        cells = Counter(cell for row in rows for cell in row)
        if 3 * len(rows) >= len(sample) > 0:
            names = sum(count for cell, count in cells.items() if is_name(cell))
            scores[delimiter] = 1 - names / cells.total()
    # Spaces occur in labels and around other separators, so they must do clearly better.
    spaces = scores.pop(" ", 0)
    best = max(scores, key=scores.__getitem__, default=" ")
    return " " if best in ",;" and scores[best] < 0.2 < 0.6 < spaces else best


def _settle_spaces(lines: list[str]) -> str:
    """Rewrites lines that are aligned by spaces, so that labels may hold single ones."""
    lines[:] = [line.replace("\t", "  ").strip() for line in lines]
    sample = _sample(lines)
    if any('"' in line for line in sample):
        return " "
    rows = [re.split("  +", line) for line in sample]
    wide = [row for row in rows if len(row) > 1]
    if 2 * len(wide) > len(rows) and not any(" " in c and _all_data(c) for r in wide for c in r):
        lines[:] = [re.sub("  +", "\t", line) for line in lines]
        return "\t"
    # Otherwise a row is its label, and then as many cells as most rows have.
    runs = Counter(_data_run(line.split()) for line in sample)
    if runs and (run := runs.most_common(1)[0][0]) >= 3:
        for i, line in enumerate(lines):
            label, *cells = line.rsplit(None, run) or [""]
            if (
                " " in label
                and len(cells) == run
                and is_data(cells[-1])
                and is_name(label.split()[0])
            ):
                lines[i] = line if line.startswith(_COMMENT) else f'"{label}" {" ".join(cells)}'
    return " "


def _all_data(text: str) -> bool:
    return all(map(is_data, text.split()))


def _data_run(cells: list[str]) -> int:
    names = {cell for cell in set(cells) if interpret(cleaned(cell))[0] == Meaning.NAME}
    return next((i for i, cell in enumerate(reversed(cells)) if cell in names), len(cells))


def _blank_comments(lines: list[str], delimiter: str) -> None:
    """A row of the table may start with the mark too: "#OTU ID", or "#2"."""
    marked = [i for i, line in enumerate(lines) if line.startswith(_COMMENT)]
    if not marked:
        return
    plain = [line for line in _sample(lines) if not line.startswith(_COMMENT)]
    if not plain:
        raise InputError("the file has only comments, and no table")
    width = Counter(len(_fields(line, delimiter)) for line in plain).most_common(1)[0][0]
    top = next(i for i, line in enumerate(lines) if line.strip() and not line.startswith(_COMMENT))
    has_header = not any(map(is_data, _fields(lines[top], delimiter)))
    for i in marked:
        row = _fields(lines[i], delimiter)
        fits = len(row) == width and any(row[1:]) and row[0] not in _COMMENT[delimiter != " " :]
        if i < top:  # Prose has a space after the mark.
            is_row = (
                fits and i == top - 1 and not has_header and not row[0].startswith(("# ", "% "))
            )
            is_row = is_row or (fits and all(map(is_data, row[1:])) and row[0][0] == "#")
        else:
            is_row = fits and any(map(is_data, row[1:]))
            if not is_row and any(map(is_data, row[-2:])):
                notify(f"line {i + 1} was taken as a comment: {quoted(lines[i])}")
        if not is_row:
            lines[i] = ""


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
