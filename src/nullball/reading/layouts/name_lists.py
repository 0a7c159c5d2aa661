"""Recognises a file that lists the names of each site's species, in a row or down a column.

Such lists differ in length, and the same name stands at different places in them. That sets them
apart from records and from a taxonomy, where each column has names of its own.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from nullball.core.bits import Indices
from nullball.core.entries import Mask
from nullball.core.errors import InputError
from nullball.reading import limits
from nullball.reading.account import Account, Line, Role
from nullball.reading.cells import Meaning
from nullball.reading.grid import Codes, Grid, Medium
from nullball.reading.layouts import table_bounds
from nullball.reading.layouts.plans import Wide
from nullball.reading.layouts.wide import ONE_HEADER_AND_LABEL_COLUMN, wide_plan
from nullball.reading.options import to_paste
from nullball.reading.vocabulary import Heading

_MIN_LISTS = 3
_MIN_LONGEST = 4  # Names in the longest list. Shorter rows are more likely records.
_MIN_SHARED = 0.2  # The share of the names that are in several lists, and at several places.
# The share of the lists that may have a hole, of their labels that may repeat, and of the entries
# that may repeat a name in their own list.
_MAX_SLIPS = 0.1
_ROWS_PROBED = 20  # The rows that are searched for a header, and for numbers that rule lists out.
_TAXA = ("species", "lower", "higher")  # Classes in vocabulary.toml.


class _Lists(NamedTuple):
    """One way to see a grid as lists: each row of `body` has a label, and names from `start` on."""

    body: Grid
    start: int
    header: Grid | None
    along: str  # Whether a list is a "row" or a "column" of the file.


def plan_of(grid: Grid, account: Account) -> Wide | None:
    """Return the plan of the table of presences that `grid` lists, or None if it is no lists."""
    is_asked = account.asked.layout == "lists"
    if not (is_asked or _may_be_guessed(grid, account)):
        return None
    for lists in _ways_to_see(grid, account.asked.column_labels):
        if (is_asked or _is_headed_as_species(lists)) and _are_lists(lists):
            account.settled["layout"] = "lists"
            if lists.header:
                above = np.flatnonzero(grid.lines < lists.header.lines[0])
                table_bounds.leave_out_rows(grid, above, "above the header", account)
            if not is_asked:
                account.doubt(
                    f"took each {lists.along} for a list of the species that are present, so "
                    f"every text in it is a species; {to_paste(layout='lists')} confirms this"
                )
            return _plan(lists, account)
    if is_asked:
        raise InputError(
            "neither the rows nor the columns are lists, each with a label and then only names; "
            "if other cells are in the way, give the corners of the lists with --range"
        )
    return None


def _plan(lists: _Lists, account: Account) -> Wide:
    table = _as_presences(lists)
    name, species = f"a list in each {lists.along}", range(lists.start, table.shape[1])
    plan = wide_plan(table, account, name, ONE_HEADER_AND_LABEL_COLUMN, species)
    # The roles must name places in the file, which has no column for each species.
    across = "column" if lists.along == "row" else "row"
    before = [one for one in account.lines if one.side == "column"][: lists.start]
    account.lines[:] = [one._replace(side=across) for one in before]
    first = int(table.fields[lists.start])
    account.lines.append(Line(across, first, "", Role.SPECIES, "is where the lists start"))
    return plan


def _may_be_guessed(grid: Grid, account: Account) -> bool:
    asked = account.asked
    if asked.layout != "auto" or asked.fields or asked.species or account.trusts_values:
        return False
    sample = grid.cut(slice(1, _ROWS_PROBED))
    has_numbers = np.count_nonzero(sample.count(Meaning.NUMBER, 0)) > grid.shape[1] - _MIN_LONGEST
    return asked.kind in (None, "bipartite") and asked.row_labels is not False and not has_numbers


def _ways_to_see(grid: Grid, has_header: bool | None) -> Iterator[_Lists]:
    for top in range(min(grid.shape[0], _ROWS_PROBED) if has_header is not False else 0):
        if listing := _columns_under_one_heading(grid.row(top)):
            others = sorted(set(range(grid.shape[1])).difference(listing))
            table = grid.cut(slice(top, None), others + listing)
            yield _Lists(table.cut(slice(1, None)), len(others), table.cut(slice(1)), "row")
            break
    if not has_header and grid.medium != Medium.FRAME:
        yield _Lists(grid, 1, None, "row")
    if has_header is not False:
        own = grid.cut(columns=slice(1 if grid.has_index else 0, None))
        lengths = np.full(own.shape[1], own.shape[0])
        by_column = replace(
            own, codes=own.codes.T, lines=own.fields, fields=own.lines, lengths=lengths
        )
        yield _Lists(by_column, 1, None, "column")


def _columns_under_one_heading(headings: list[str]) -> list[int]:
    """Return the columns whose headings differ only in a number, as Sp1 and Sp2 do, in that order.

    A single heading may also stand over the first of the last columns, with blanks after it. The
    result is empty if there are too few such columns, or no others to give the labels.
    """
    stems = [Heading(text).stem for text in headings]
    ((usual, _),) = Counter(stems).most_common(1)
    if usual:
        found = [j for j, stem in enumerate(stems) if stem == usual]
        found.sort(key=lambda j: (len(headings[j]), headings[j]))
    else:
        last = max((j for j, text in enumerate(headings) if text), default=0)
        found = list(range(last, len(headings)))
    return found if _MIN_LONGEST <= len(found) < len(headings) else []


def _is_headed_as_species(lists: _Lists) -> bool:
    """Return whether the lists are the file's species, and not observers or notes beside them."""
    if lists.header is None:
        return True
    headings = list(map(Heading, lists.header.row(0)))
    before = lists.body.cut(columns=slice(1, lists.start))
    has_other_taxa = any(one.only(*_TAXA) for one in headings[1 : lists.start])
    has_counts = np.count_nonzero((before.values == 0).any(axis=0)) > 1
    is_named = Heading(" ".join(headings[lists.start].stem)).only(*_TAXA)
    return is_named and not (has_other_taxa or has_counts)


def _are_lists(lists: _Lists) -> bool:
    """Return whether the cells have the shape of lists, under labels that are no names in them."""
    cells = lists.body.cut(columns=slice(lists.start, None))
    if cells.shape[0] < _MIN_LISTS or cells.shape[1] < _MIN_LONGEST:
        return False
    # The labels are tested first, which rules out most records without a look at every cell.
    labels = lists.body.codes[:, 0]
    distinct = np.count_nonzero(np.bincount(labels))
    if not labels.all() or distinct < (1 - _MAX_SLIPS) * len(labels):
        return False
    is_name, is_empty = cells.meanings == Meaning.NAME, cells.meanings <= Meaning.MISSING
    has_a_hole = (is_name[:, 1:] & is_empty[:, :-1]).any(axis=1)
    are_ragged = len(np.unique(is_name.sum(axis=1))) > 1
    if not (are_ragged and (is_name | is_empty).all()) or has_a_hole.mean() > _MAX_SLIPS:
        return False
    names = cells.codes[is_name]
    # A label among the names shows the neighbours of a vertex, and a heading among them no header.
    if np.isin(np.append(labels, lists.header.codes if lists.header else []), names).any():
        return False
    in_lists, at_places = (_occurrences(cells.codes, is_name, axis) for axis in (0, 1))
    are_sets = in_lists.sum() >= (1 - _MAX_SLIPS) * len(names)
    return bool(are_sets and min(np.mean(in_lists > 1), np.mean(at_places > 1)) >= _MIN_SHARED)


def _occurrences(codes: Codes, is_name: Mask, axis: int) -> Indices:
    """Count for each name the rows (axis 0) or the columns (axis 1) in which it stands."""
    pairs = np.unique([codes[is_name], np.nonzero(is_name)[axis]], axis=1)
    return np.unique(pairs[0], return_counts=True)[1]


def _as_presences(lists: _Lists) -> Grid:
    """Replace the lists with a column of zeros and ones for each name, in the order of the file."""
    body, start = lists.body, lists.start
    rows, places = np.nonzero(body.meanings[:, start:] == Meaning.NAME)
    entries = body.codes[rows, start + places]
    names = list(dict.fromkeys(entries.tolist()))
    height, width = 1 + body.shape[0], start + len(names)
    limits.check_written(height, width)
    column_of_code = np.zeros(len(body.glossary.texts), int)
    column_of_code[names] = np.arange(start, width)
    glossary, absent, present = body.glossary.with_zero_and_one()
    codes = np.full((height, width), absent, np.int32)
    codes[0, :start] = lists.header.codes[0, :start] if lists.header else 0
    codes[0, start:] = names
    codes[1:, :start] = body.codes[:, :start]
    codes[1 + rows, column_of_code[entries]] = present
    lines = np.append((lists.header or body).lines[0], body.lines)
    fields = np.append(body.fields[:start], body.fields[start] + np.arange(len(names)))
    return Grid(codes, glossary, lines, fields, np.full(height, width), Medium.TEXT)
