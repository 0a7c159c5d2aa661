"""Recognises a file that lists the names of each site's species, in a row or down a column.

Such lists differ in length, and the same name stands at different places in them. That sets them
apart from records and from a taxonomy, where each column has names of its own.
"""

from dataclasses import replace

import numpy as np

from nullball.core.entries import Mask
from nullball.core.errors import notify
from nullball.reading import limits
from nullball.reading.account import Account
from nullball.reading.cells import Meaning
from nullball.reading.grid import Codes, Grid
from nullball.reading.layouts.plans import Wide
from nullball.reading.layouts.wide import wide_plan
from nullball.reading.vocabulary import Heading

_MIN_LISTS = 3
_MIN_LONGEST = 4  # Names. Shorter rows are more likely records.
_MIN_SHARED = 0.2  # The share of the names that stand at more than one place in the lists.
_MAX_REPEATS = 0.1  # The share of the entries that may repeat a name in their own list, by a slip.
_ROWS_PROBED = 20  # Numbers in the last column of these rows rule lists out quickly.


def plan_of(grid: Grid, account: Account) -> Wide | None:
    """Return the plan of the table of presences that `grid` lists, or None if it is no lists."""
    asked = account.asked
    if asked.layout != "auto" or asked.fields or asked.species or min(grid.shape) < _MIN_LISTS:
        return None
    if asked.kind not in (None, "bipartite") or asked.row_labels is False:
        return None
    if (grid.cut(slice(1, _ROWS_PROBED), slice(-1, None)).meanings == Meaning.NUMBER).any():
        return None
    by_column = _exchanged(grid.cut(columns=slice(1 if grid.has_index else 0, None)))
    for lists, where, has_header in (
        (grid, "row", True),
        (grid, "row", False),
        (by_column, "column", False),
    ):
        start = _start_of_numbered_headings(lists.row(0)) if has_header else 1
        if start and _are_lists(lists, start, has_header):
            notify(f"each {where} was read as a list of the names that are present")
            table = _as_presences(lists, start, has_header)
            name = f"a list of names in each {where}"
            return wide_plan(table, account, name, (1, 1), range(start, table.shape[1]))
    return None


def _exchanged(grid: Grid) -> Grid:
    """Return `grid` with its columns as the rows."""
    lengths = np.full(grid.shape[1], grid.shape[0])
    return replace(
        grid,
        codes=grid.codes.T,
        lines=grid.fields,
        fields=grid.lines,
        lengths=lengths,
        has_index=False,
    )


def _start_of_numbered_headings(headings: list[str]) -> int:
    """Return where the last headings start, if they are such as Species1, Species2, or blank.

    A single heading may also stand over the first of the columns. Without such headings, return 0.
    """
    last = max((j for j, text in enumerate(headings) if text), default=0)
    start, stem = last, Heading(headings[last]).stem
    while start > 1 and headings[start - 1] and Heading(headings[start - 1]).stem == stem:
        start -= 1
    return start if len(headings) - start >= _MIN_LONGEST else 0


def _are_lists(grid: Grid, start: int, has_header: bool) -> bool:
    """Return whether the cells of each row from the column `start` on are a list of names."""
    body = grid.cut(slice(1 if has_header else 0, None))
    cells = body.cut(columns=slice(start, None))
    if cells.shape[0] < _MIN_LISTS or cells.shape[1] < _MIN_LONGEST:
        return False
    is_name = cells.meanings == Meaning.NAME
    is_empty = cells.meanings <= Meaning.MISSING
    has_a_hole = (is_name[:, 1:] & is_empty[:, :-1]).any(axis=1)
    are_ragged = len(np.unique(is_name.sum(axis=1))) > 1
    if not (are_ragged and (is_name | is_empty).all()) or has_a_hole.mean() > _MAX_REPEATS:
        return False
    names = cells.codes[is_name]
    # A label among the names shows the neighbours of a vertex, and a heading among them no header.
    labels = np.append(body.codes[:, 0], grid.codes[0] if has_header else [])
    if np.isin(labels, names).any() or not body.codes[:, 0].all():
        return False
    in_lists, at_places = (_occurrences(cells.codes, is_name, axis) for axis in (0, 1))
    are_sets = in_lists.sum() >= (1 - _MAX_REPEATS) * len(names)
    are_named_once = has_header or len(np.unique(body.codes[:, 0])) == body.shape[0]
    are_shared = (at_places > 1).mean() >= _MIN_SHARED and (in_lists > 1).mean() >= _MIN_SHARED
    return bool(are_sets and are_named_once and are_shared)


def _occurrences(codes: Codes, is_name: Mask, axis: int) -> np.ndarray:
    """Count for each name the rows (axis 0) or the columns (axis 1) in which it stands."""
    pairs = np.unique([codes[is_name], np.nonzero(is_name)[axis]], axis=1)
    return np.unique(pairs[0], return_counts=True)[1]


def _as_presences(grid: Grid, start: int, has_header: bool) -> Grid:
    """Replace the lists with a column of zeros and ones for each name, under a header."""
    body = grid.cut(slice(1 if has_header else 0, None))
    rows, places = np.nonzero(body.meanings[:, start:] == Meaning.NAME)
    names, columns = np.unique(body.codes[rows, start + places], return_inverse=True)
    height, width = 1 + body.shape[0], start + len(names)
    limits.check_written(height, width)
    glossary, absent, present = grid.glossary.with_zero_and_one()
    codes = np.full((height, width), absent, np.int32)
    codes[0, :start] = grid.codes[0, :start] if has_header else 0
    codes[0, start:] = names
    codes[1:, :start] = body.codes[:, :start]
    codes[1 + rows, start + columns] = present
    return replace(
        grid,
        codes=codes,
        glossary=glossary,
        lines=np.append(grid.lines[0], body.lines),
        fields=grid.fields[0] + np.arange(width),
        lengths=np.full(height, width),
    )
