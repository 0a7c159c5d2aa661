"""From delimited text to a rectangle of cells."""

import csv
import io
import re
from collections import Counter
from dataclasses import dataclass

from nullball.errors import InputError, notify
from nullball.io.cells import is_name, number
from nullball.table import quoted

_DELIMITERS = "\t;,|"  # On a tie the earlier wins: "1,5;2,5" has decimal commas.
_LINES_SAMPLED = 12


@dataclass
class Grid:
    """Rows of equal length, each with the line of the file where it starts."""

    rows: list[list[str]]
    lines: list[int]


def split(text: str) -> Grid:
    lines = io.StringIO(text, newline=None).readlines()
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?\s*', lines[0])):
        delimiter, lines[0] = declared[1], "\n"
    else:
        delimiter = _guess_delimiter(lines)
    if delimiter == " ":
        lines = [line.replace("\t", " ").strip() for line in lines]
    records = _records(lines, delimiter)
    if not records:
        raise InputError("the file is empty")
    return _rectangle(_without_comments(records))


def _fields(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [line]


def _guess_delimiter(lines: list[str]) -> str:
    """Of those that split most lines, the one that leaves the fewest cells that are not numbers."""
    filled = [line for line in lines if line.strip()]
    filled = [line for line in filled if not line.startswith("#")] or filled
    sample = [line[:2000].rstrip("\n") for line in filled[:: len(filled) // _LINES_SAMPLED + 1]]
    share_of_names = {}
    for delimiter in _DELIMITERS:
        rows = [_fields(line, delimiter) for line in sample if delimiter in line]
        rows = [row for row in rows if len(row) > 1]
        if rows and 2 * len(rows) >= len(sample):
            cells = Counter(cell.strip() for row in rows for cell in row)
            names = sum(count for cell, count in cells.items() if is_name(cell))
            share_of_names[delimiter] = names / cells.total()
    return min(share_of_names, key=share_of_names.__getitem__, default=" ")


def _records(lines: list[str], delimiter: str) -> dict[int, list[str]]:
    """The rows that are not blank, by line number."""
    # A quote in a comment must not open a cell.
    lines = [line.replace('"', "") if line.startswith("#") and line.count('"') % 2 else line
             for line in lines]  # fmt: skip
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    records, start = {}, 1
    try:
        for record in reader:
            row = list(map(str.strip, record))
            if reader.line_num > start and _swallowed_a_row(row, delimiter):
                raise csv.Error
            if any(row):
                records[start] = row
            start = reader.line_num + 1
    except csv.Error:
        raise InputError(f"line {start} has a quote that is not closed, or a huge cell") from None
    return records


def _swallowed_a_row(row: list[str], delimiter: str) -> bool:
    """Whether a cell that spans lines is a row of numbers rather than a wrapped label."""
    for cell in row:
        first, wrapped, _ = cell.partition("\n")
        _, split, last = first.rstrip(delimiter).rpartition(delimiter)
        if wrapped and split and number(last.strip()) is not None:
            return True
    return False


def _without_comments(records: dict[int, list[str]]) -> dict[int, list[str]]:
    """Drops "#" comments and titles. A row of the table may start with "#" too."""
    plain = [row for row in records.values() if not row[0].startswith("#")] or [*records.values()]
    width = Counter(map(len, plain)).most_common(1)[0][0]
    wide = sum(any(row[1:]) for row in plain) > len(plain) / 2
    kept: dict[int, list[str]] = {}
    for line, row in records.items():
        alone = not any(row[1:])
        if row[0].startswith("#") and not _is_row_of_table(row, width, first=not kept):
            if any(number(cell) is not None for cell in row[-2:]) and kept:
                notify(f"line {line} was taken as a comment: {quoted(' '.join(row))}")
        elif not kept and alone and wide and width > 2 and is_name(row[0]):
            notify(f"line {line} was taken as a title: {quoted(row[0])}")
        else:
            kept[line] = row
    if not kept:
        raise InputError("the file has only comments, and no table")
    return kept


def _is_row_of_table(row: list[str], width: int, first: bool) -> bool:
    if len(row) != width or not any(row[1:]):
        return False
    if first:  # A header, as in "#OTU ID"; prose has a space after the mark.
        return not row[0].startswith("# ") or not any(map(is_name, row[1:]))
    return not all(map(is_name, row[1:]))


def _rectangle(records: dict[int, list[str]]) -> Grid:
    """Trims blank margins, gives R's short header its corner, and refuses ragged rows."""
    rows, lines = list(records.values()), list(records)
    used = max(_used_length(row) for row in rows)
    for row in rows:
        del row[used:]
    while not any(row[0] for row in rows):
        rows = [row[1:] for row in rows]

    width = (
        Counter(map(len, reversed(rows))).most_common(1)[0][0] if len(rows) > 2 else len(rows[-1])
    )
    header, firsts = rows[0], [row[0] for row in rows[1:]]
    if len(header) == width - 1 and header[0]:
        distinct = len(set(firsts)) == len(firsts) and "0" not in firsts
        named_columns = all(map(is_name, header)) and (distinct or any(map(is_name, firsts)))
        short_data_row = is_name(header[0]) and _numbers(header[1:])
        if named_columns or (all(map(is_name, firsts)) and not short_data_row):
            header.insert(0, "")
    for line, row in zip(lines, rows, strict=True):
        if len(row) != width:
            raise InputError(
                f"line {line} (starting {quoted(row[0])}) has {len(row)} cell"
                f"{'s' * (len(row) != 1)}, where the table has {width} to a row"
            )
    return Grid(rows, lines)


def _numbers(cells: list[str]) -> bool:
    return not any(map(is_name, cells))


def _used_length(row: list[str]) -> int:
    return next(i for i in range(len(row), 0, -1) if row[i - 1])
