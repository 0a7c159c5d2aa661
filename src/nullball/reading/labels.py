"""How many of a table's first rows and columns are labels.

Labels that are numbers must never be counted as presences, and a row of data must never be lost as
a header. Where the evidence leaves it open, the user is asked.
"""

import re

import numpy as np

from nullball.errors import InputError, notify
from nullball.reading.cells import Meaning
from nullball.reading.grid import Grid
from nullball.reading.options import Request
from nullball.reading.summaries import is_summary

# What people write above a column of labels.
_HEADING = re.compile(
    r"#|#? ?(site|plot|sample|station|island|quadrat|relev[eé]|transect|locality|location|year|host"
    r"|species|taxon|taxa|otu|asv|feature|row|name|label|index|id|no|nr|number|code)s?"
    r"([ ._-]?(id|no|nr|number|code|name))?\.?|unnamed: \d+|\.\.\.\d+",
    re.IGNORECASE,
)
# "Plot / species". A taxon can be named so too, so this counts in the table's very corner alone.
_BOTH_HEADINGS = re.compile(r"(?!#|n/a$).+[/\\].+", re.IGNORECASE)
_MOST_LABEL_LINES = 12
_WINDOW = 2000  # Of the lines across, which is plenty to tell by.


def count_labels(grid: Grid, request: Request) -> tuple[int, int]:
    """The header rows and the label columns. What the user gave stands."""
    rows, columns = _text_lines(grid)
    if request.column_labels is not None:
        rows = max(1, rows) * request.column_labels
    if request.row_labels is not None:
        columns = max(1, columns) * request.row_labels
    may_rows, may_columns = request.column_labels is None, request.row_labels is None
    height, width = grid.shape

    def above(j: int) -> list[str]:
        return [text for text in grid.cut(slice(rows)).column(j) if text]

    # Numbers under a heading such as "plot", or in the first column under no heading at all.
    while may_columns and rows and columns < min(width - 1, _MOST_LABEL_LINES) and rows < height:
        heading, below = "".join(above(columns)[-1:]), grid.cut(slice(rows, None)).column(columns)
        unheaded = not (columns or heading) and _could_be_labels(below)
        if not (unheaded or _heads(heading, below, in_corner=not columns)):
            break
        if grid.meanings[rows, columns] == Meaning.NUMBER:
            _noticed("column", "row", grid.name_column(columns))
        columns += 1
    if rows >= height or columns >= width:
        return rows, columns

    if rows and columns and any(map(is_summary, [*above(columns), *grid.row(rows)[:columns]])):
        return rows, columns  # Whatever stands where two lines of sampling effort cross.

    rest = grid.cut(slice(rows, None), slice(columns, None))
    top, left, corner = rest.row(0), rest.column(0), grid.texts[rest.codes[0, 0]]
    inner = rest.cut(slice(1, None), slice(1, None))
    # A corner that is blank or a heading stands over numbers that label both sides.
    in_corner = not rows and not columns
    open_corner = in_corner and not corner and _distinct(top) and _distinct(left)
    across, down = (
        _could_be_labels(cells) if open_corner else _heads(corner, cells, in_corner)
        for cells in (top[1:], left[1:])
    )
    if min(rest.shape) > 1 and (open_corner or _HEADING.fullmatch(corner) or across or down):
        rows += may_rows and across and _noticed("row", "column", rest.name_row(0))
        columns += may_columns and down and _noticed("column", "row", rest.name_column(0))
        return rows, columns
    if may_rows and columns and rest.shape[0] > 1:
        headings = grid.row(rows)[:columns]
        unheaded = not any(headings) and _unlike_counts(top)
        if unheaded or _heads(headings[-1], top, in_corner=not rows):
            return rows + _noticed("row", "column", rest.name_row(0)), columns
    if may_rows and not rows and _numbered(top, inner, "row", "column"):
        rows, left = _noticed("row", "column", rest.name_row(0)), left[1:]
    if may_columns and not columns and _numbered(left, inner, "column", "row"):
        columns = _noticed("column", "row", rest.name_column(0))
    return rows, columns


def _text_lines(grid: Grid) -> tuple[int, int]:
    """Lines are mostly text, so that one mistyped cell does not make data into labels."""
    meanings = grid.meanings[:_WINDOW, :_WINDOW]
    is_name, is_data = meanings == Meaning.NAME, meanings >= Meaning.MARK
    body = meanings[1:, 1:]
    if body.size and (body == Meaning.NUMBER).any() and not (body == Meaning.MARK).any():
        is_name, is_data = is_name | (meanings == Meaning.MARK), meanings == Meaning.NUMBER

    def leading(names: np.ndarray, data: np.ndarray, skipped: int) -> int:
        """Along the first axis. The first `skipped` across may be labels of the other side."""
        if names.shape[1] > skipped:
            names, data = names[:, skipped:], data[:, skipped:]
        texts = (names.sum(axis=1) > data.sum(axis=1))[:_MOST_LABEL_LINES].tolist()
        return (*texts, False).index(False)

    # A corner that is data counts; any other says nothing of either side.
    corner = int(not is_data[0, 0])
    columns = leading(is_name.T, is_data.T, corner)
    rows = leading(is_name, is_data, max(corner, columns))
    if corner and not meanings[0, 0]:  # Plots such as 1, 2, 2b, 3, under a blank corner.
        rows = rows or int(is_name[0].any() or len(meanings) == 1)
        columns = columns or int(is_name[:, 0].any())
    columns = max(min(columns, 1), leading(is_name.T, is_data.T, max(corner, rows)))
    rows = max(min(rows, 1), leading(is_name, is_data, max(corner, columns)))
    # Units may follow the header; and under several headers, pandas names the label columns.
    if rows and columns and rows < len(meanings) - 1 and not is_data[rows, columns:].any():
        rows += not meanings[rows, :columns].any() or (rows > 1 and grid.has_zeros())
    return rows, columns


def _distinct(cells: list[str]) -> bool:
    return len(set(cells)) == len(cells)


def _could_be_labels(cells: list[str]) -> bool:
    """Under a heading such as "plot", anything could but a plain run of zeros and ones."""
    return all(cells) and (_distinct(cells) or not set(cells) <= {"0", "1"})


def _unlike_counts(cells: list[str]) -> bool:
    """Where the heading is weak evidence, repeated zeros show that a line is data."""
    return _could_be_labels(cells) and cells.count("0") < 2


def naming_columns(body: Grid, headings: list[str]) -> list[int]:
    """Those anywhere in a table whose numbers name the rows, under a heading such as "plot"."""
    headed = ((j, body.column(j)) for j, text in enumerate(headings) if _HEADING.fullmatch(text))
    return [j for j, cells in headed if _unlike_counts(cells)]


def _heads(heading: str, cells: list[str], in_corner: bool) -> bool:
    """Whether the heading says that these cells are labels."""
    if _HEADING.fullmatch(heading):
        return _could_be_labels(cells)
    return bool(in_corner and _BOTH_HEADINGS.fullmatch(heading) and all(cells) and _distinct(cells))


def _noticed(line: str, labelled: str, where: str) -> int:
    notify(
        f"the numbers in {where} were taken as {labelled} labels; if that {line} is data, pass "
        f"--no-{labelled}-labels ({labelled}_labels=False)"
    )
    return 1


def _numbered(cells: list[str], inner: Grid, line: str, labelled: str) -> bool:
    """Whether a first line of numbers, with no heading to tell, is labels."""
    if not inner.codes.size or not _distinct(cells):
        return False
    values = [int(cell) for cell in cells if cell.isdecimal() and len(cell) < 18]
    if len(values) == len(cells) > 1 and any(len(c) > 1 and c[0] == "0" for c in cells):
        return True  # No count is written as 007.
    if len(values) < max(3, len(cells) - 1):
        return False
    binary = not (inner.value_of > 1)[inner.codes].any() and inner.codes.size >= 4
    gaps = set(np.diff(values).tolist())
    ascending, above_all = min(gaps) > 0, not (inner.value_of >= min(values))[inner.codes].any()
    if len(values) == len(cells) and (
        binary or (gaps == {1} and len(values) >= 6) or (ascending and above_all)
    ):
        return True
    if binary or (above_all and inner.codes.size > 8) or len(values) >= (4 if ascending else 12):
        raise InputError(
            f"the first {line} ({', '.join(cells[:4])}, ...) could be {labelled} labels or counts; "
            f"pass --{labelled}-labels or --no-{labelled}-labels ({labelled}_labels=True or False)"
        )
    return False
