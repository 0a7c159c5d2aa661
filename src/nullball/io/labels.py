"""Whether a grid's first row and first column are labels or data.

Labels that are numbers must never be counted as presences, and a row of data must never be lost as
a header. Where the evidence leaves it open, the user is asked.
"""

import itertools
import re
from collections.abc import Iterable

from nullball.errors import InputError, notify
from nullball.io.cells import is_name, number
from nullball.io.delimited import Grid

# What people write above a column of labels.
_HEADING = re.compile(
    r"#?(site|plot|sample|station|island|quadrat|relev[eé]|transect|locality|location|year"
    r"|species|taxon|taxa|otu|asv|row|name|label|index|id|no|nr)s?"
    r"([ ._-]?(id|no|nr|number|code|name))?\.?",
    re.IGNORECASE,
)


def find_labels(grid: Grid, rows: bool | None, columns: bool | None) -> tuple[bool, bool]:
    """Whether the rows, and the columns, have labels. What the user gave stands."""
    corner, top = grid.rows[0][0], grid.rows[0][1:]
    left = [row[0] for row in grid.rows[1:]]
    asked = rows is not None or columns is not None
    if columns is None and _are_names(corner, top):
        columns = True
    if rows is None and _are_names(corner, left):
        rows = True
    if columns is None and not left and not corner and any(top):
        columns = True

    # A corner that is blank or a heading stands over labels on both sides.
    if top and left and (not corner or _HEADING.fullmatch(corner)):
        open_corner = not corner and (rows or columns or (_distinct(top) and _distinct(left)))
        if columns is None and (open_corner or corner) and _could_be_labels(top, corner):
            columns = _noticed("row", "column")
        if rows is None and (open_corner or corner) and _could_be_labels(left, corner):
            rows = _noticed("column", "row")

    if columns is None:
        columns = _numbered(top if rows else [corner, *top], _inner(grid), "row", "column")
    if rows is None:
        rows = _numbered(left if columns else [corner, *left], _inner(grid), "column", "row")
    if not rows and not asked:
        _refuse_pairs(grid.rows[columns:])
    return rows, columns


def _inner(grid: Grid) -> Iterable[str]:
    return itertools.chain.from_iterable(row[1:] for row in grid.rows[1:])


def _are_names(corner: str, rest: list[str]) -> bool:
    """Mostly text, so that one mistyped cell does not make a line of data into labels."""
    if not rest:
        return is_name(corner)
    if number(corner) is not None:
        rest = [corner, *rest]
    names = sum(map(is_name, rest))
    numbers = [cell for cell in rest if number(cell) is not None]
    # Plots such as 1, 2, 2b, 3 are labels too, where the corner is not data.
    mixed = names > 0 and number(corner) is None and len(numbers) > 2 and _distinct(numbers)
    return names > len(numbers) or (mixed and not corner)


def _distinct(cells: list[str]) -> bool:
    return len(set(cells)) == len(cells)


def _could_be_labels(cells: list[str], corner: str) -> bool:
    """Under a heading such as "plot", anything could but a plain run of zeros and ones."""
    return all(cells) and (_distinct(cells) or not set(cells) <= {"0", "1"})


def _noticed(line: str, labelled: str) -> bool:
    notify(
        f"the numbers in the first {line} were taken as {labelled} labels; if they are data, "
        f"pass --no-{labelled}-labels ({labelled}_labels=False)"
    )
    return True


def _numbered(cells: list[str], inner: Iterable[str], line: str, labelled: str) -> bool:
    """Whether a first line of numbers, with no heading to tell, is labels."""
    values = [value for cell in cells if (value := number(cell)) is not None and value % 1 == 0]
    if len(values) < max(3, len(cells) - 1) or not _distinct(cells):
        return False
    others = {number(cell) for cell in set(inner) if cell}
    if not others:
        return False
    gaps = {b - a for a, b in itertools.pairwise(values)}
    binary, consecutive, ascending = others <= {0, 1}, gaps == {1}, min(gaps) > 0
    if len(values) == len(cells) and consecutive and len(values) >= (4 if binary else 6):
        return _noticed(line, labelled)
    if (binary and (consecutive or len(values) >= 4)) or len(values) >= (6 if ascending else 12):
        raise InputError(
            f"the first {line} ({', '.join(cells[:4])}, ...) could be {labelled} labels or counts; "
            f"pass --{labelled}-labels or --no-{labelled}-labels ({labelled}_labels=True or False)"
        )
    return False


def _refuse_pairs(rows: list[list[str]]) -> None:
    """An edge list would pass for a narrow table of counts with no absence in it."""
    if len(rows) < 10 or len(rows[0]) not in (2, 3):
        return
    firsts, seconds = ([number(row[i]) for row in rows] for i in (0, 1))
    whole = all(value is not None and value % 1 == 0 for value in firsts + seconds)
    pairs = set(zip(firsts, seconds, strict=True))
    if whole and len(pairs) == len(rows) and min(len(set(firsts)), len(set(seconds))) >= 3:
        raise InputError(
            "this looks like a list of pairs, and nullball reads tables with one line for each "
            "row; if it is a table of counts, pass --no-row-labels (row_labels=False)"
        )
