"""Splits a table into parts by the values of some fields or variables, such as site and year.

A field of a list of records splits the records, before any matrix is built. Any other name is that
of a variable of the rows or of the columns, and splits the matrix.
"""

import copy
import functools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from nullball.core.bits import Indices
from nullball.core.entries import Labelled, Variables
from nullball.core.errors import InputError
from nullball.core.table import Table, label_as_text, listed, name_line, quoted, table_of
from nullball.reading.account import Account
from nullball.reading.build import build_matrix
from nullball.reading.cells import Meaning
from nullball.reading.layouts import Long, Wide
from nullball.reading.metadata import variables_of_a_field
from nullball.reading.metadata_files import metadata_in
from nullball.reading.postprocess import (
    as_asked,
    attach_account,
    handle_empty_rows_and_columns,
    is_a_graph,
    report_repeated_labels,
    subset,
)

_VARIABLES_NAMED = 12  # An error message names up to so many variables.
Key = tuple[str, ...]  # A part's value of each field or variable.


class TablePart(NamedTuple):
    """One of the tables into which a file was split."""

    name: str  # Its values, with spaces between them.
    read: Callable[[], Table]
    account: Account


def _grouped(columns: Sequence[Sequence[str]], account: Account) -> dict[Key, Indices]:
    """Groups positions by their values in the columns, in the order of first appearance."""
    for values in columns:  # A second spelling of a site would make a table of its own.
        report_repeated_labels("tables'", list(dict.fromkeys(values)), account.doubt)
    groups: dict[Key, list[int]] = {}
    for i, key in enumerate(zip(*columns, strict=True)):
        groups.setdefault(key, []).append(i)
    return {key: np.array(own) for key, own in groups.items()}


def _own_copy(account: Account) -> Account:
    """Copies an account for one part. All parts go on sharing the labels that were matched."""
    own = copy.copy(account)
    own.layout, own.left_out, own.doubts = (
        list(notes) for notes in (account.layout, account.left_out, account.doubts)
    )
    return own


def _values_of_records(plan: Long, account: Account) -> dict[str, list[str]]:
    """Returns each record's value for those names in the option `by` that split the records."""
    values = {}
    if plan.split_by:
        names, fields = plan.split_by
        fields = fields.cut(np.searchsorted(fields.lines, plan.records.lines))
        for i, j in np.argwhere(fields.meanings < Meaning.NAME).tolist():
            if fields.codes[i, j] not in fields.glossary.in_quotes:
                raise InputError(f"the record has no value to split by at {fields.name_cell(i, j)}")
        values = {name: fields.column(j) for j, name in enumerate(names)}
    if account.asked.metadata is None:
        return values

    # The metadata may be of a field that names neither side, such as the site of each visit.
    metadata, sides = metadata_in(account.asked.metadata), (*plan.rows, *plan.columns)
    others = {name: plan.records.column(j) for j, name in enumerate(plan.names) if j not in sides}
    for field, labels in (others | values).items():
        if field.casefold() == metadata.names[0].casefold():
            wanted = [name for name in account.asked.by if name not in values]
            if found := variables_of_a_field(labels, metadata, wanted):
                account.asked = replace(account.asked, metadata=None)  # It is of neither side.
                account.layout.append(f"metadata for the field {quoted(field)}")
                return values | found
    return values


def _side_with(matrix: Labelled, names: list[str]) -> tuple[str, Variables]:
    """Finds the side whose variables have all these names, in any case, and returns those."""
    sides = {"row": matrix.row_variables, "column": matrix.column_variables}
    for side, variables in sides.items():
        known = {name.casefold(): name for name in variables} | {name: name for name in variables}
        found = [known.get(name) or known.get(name.casefold()) for name in names]
        if all(found):
            return side, {name: variables[name] for name in filter(None, found)}
    every = [name for variables in sides.values() for name in variables]
    there = f"there are {listed(every, _VARIABLES_NAMED)}" if every else "there is none"
    raise InputError(
        f"to split the table by {listed(names)}, one side must have such a field or variable, and "
        f"{there}"
    )


def _matrix_groups(
    matrix: Labelled, names: list[str], account: Account
) -> Iterator[tuple[Key, str, Indices]]:
    """Yields each part's values, and the side and positions of the rows or columns that it has."""
    side, variables = _side_with(matrix, names)
    if is_a_graph(matrix):
        raise InputError("a graph can be split only by a field of its edges")
    columns = [list(map(label_as_text, values)) for values in variables.values()]
    for name, texts in zip(variables, columns, strict=True):
        if "" in texts:
            which = name_line(side, texts.index(""), getattr(matrix, f"{side}_labels"))
            raise InputError(f"{quoted(name)} has no value to split by for {which}")
    return ((key, side, positions) for key, positions in _grouped(columns, account).items())


def _finished(matrix: Labelled, side: str, positions: Indices | None, account: Account) -> Table:
    """Makes a part's table: these rows or columns, and of the other side only what occurs there."""
    axis = ("row", "column").index(side)
    kept = [np.ones(size, bool) for size in matrix.entries.shape]
    if positions is not None:
        kept[axis] = np.isin(np.arange(len(kept[axis])), positions)
    places = matrix.entries.rows, matrix.entries.columns
    occurring = places[1 - axis][kept[axis][places[axis]]]
    if not len(occurring):
        raise InputError("this part has no presence")
    if not is_a_graph(matrix):
        kept[1 - axis] = np.isin(np.arange(len(kept[1 - axis])), occurring)
        if absent := np.count_nonzero(~kept[1 - axis]):
            account.leave_out(f"{absent:,} {('column', 'row')[axis]}(s) that this part lacks")
    matrix = handle_empty_rows_and_columns(subset(matrix, *kept), account)
    return attach_account(table_of(matrix), account)


def parts_by_value(loaded: Wide | Long | Labelled, account: Account) -> Iterator[TablePart]:
    """Yields a table for each value, or combination of values, of the option `by`."""
    wholes: dict[Key, Any] = {(): loaded}
    of_records: list[str] = []
    if isinstance(loaded, Long) and (values := _values_of_records(loaded, account)):
        of_records, groups = list(values), _grouped(list(values.values()), account)
        wholes = {key: loaded.only(records) for key, records in groups.items()}
    of_variables = [name for name in account.asked.by if name not in of_records]

    def matrix_of(whole: Wide | Long | Labelled, own: Account) -> Labelled:
        return as_asked(whole if isinstance(whole, Labelled) else build_matrix(whole, own), own)

    def read(whole: Long, own: Account) -> Table:
        matrix = matrix_of(whole, own)
        return _finished(matrix, "column" if "transposed" in own.layout else "row", None, own)

    def name_of(values: Key) -> str:
        by_name = dict(zip([*of_records, *of_variables], values, strict=True))
        return " ".join(by_name[name] for name in account.asked.by)

    for first, whole in wholes.items():
        own = _own_copy(account)
        if not of_variables:
            yield TablePart(name_of(first), functools.partial(read, whole, own), own)
            continue
        matrix = matrix_of(whole, own)
        for second, side, positions in _matrix_groups(matrix, of_variables, own):
            its_own = _own_copy(own)
            finish = functools.partial(_finished, matrix, side, positions, its_own)
            yield TablePart(name_of(first + second), finish, its_own)
