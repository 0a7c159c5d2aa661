"""Turns the vectors of a request from R into tables and options."""

import functools
from collections.abc import Iterator
from typing import Any

import numpy as np

from nullball.core.entries import Labelled
from nullball.core.errors import InputError, OptionError
from nullball.core.table import Table, listed
from nullball.core.tree import NO_PARENT, Tree
from nullball.interop.frames import Block, Chosen, Frame, Pandas
from nullball.metrics.species_pool import Distances
from nullball.reading import ReadOptions, read, tables_in
from nullball.reading.account import Account
from nullball.reading.by_value import parts_by_value
from nullball.reading.folders import is_a_folder
from nullball.reading.frames import parts_of_frame, read_frame, table_of_frame
from nullball.reading.many import Named
from nullball.reading.options import GRID_OPTIONS, Request
from nullball.reading.postprocess import postprocess

Vectors = dict[str, Any]


def starting_with(prefix: str, vectors: Vectors) -> Vectors:
    """Return the vectors whose names begin so, under the rest of their names."""
    return {
        name.removeprefix(prefix): one for name, one in vectors.items() if name.startswith(prefix)
    }


class _DataFrame(Frame):
    """An R data frame from the request, in the form that nullball's reader of frames takes."""

    def __init__(self, request: dict[str, Any]) -> None:
        self.headings, self.index = request["columns"], request.get("rows")
        self._columns = [_column(request[f"column {j + 1}"]) for j in range(len(self.headings))]
        super().__init__(np.empty((int(request["shape"][0]), 0)))

    def blocks(self) -> list[Block]:
        return [Block([j], column[:, None]) for j, column in enumerate(self._columns)]

    def origin(self, chosen: Chosen) -> Pandas:
        return Pandas(None, None)  # A placeholder, as no null is turned back into a frame here.

    def origin_labelled(self, rows: list[str] | None, columns: list[str] | None) -> Pandas:
        return Pandas(None, None)


def _column(vector: Any) -> Any:
    """Return a column of a data frame as an array. An empty string is how R sends NA."""
    if isinstance(vector, list):
        return np.array([one or None for one in vector], object)
    return vector


def value_of(vector: Any) -> Any:
    """Convert an R vector to the value of a Python option.

    R has no scalars and sends integers as doubles. So a vector of one item becomes that item, and
    whole numbers become ints.
    """
    items = vector if isinstance(vector, list) else vector.tolist()
    items = [int(one) if isinstance(one, float) and one % 1 == 0 else one for one in items]
    return items[0] if len(items) == 1 else items


def named_strata(names: list[str], labels: Any, table: Table) -> Any:
    """Put the labels of a named R vector of strata in the order of the table's rows.

    Many R vectors have names by accident, so names that are not those of the rows are ignored.
    """
    rows = table.row_labels or list(map(str, range(1, table.shape[0] + 1)))
    if not isinstance(labels, list) or names == rows or set(names).isdisjoint(rows):
        return labels
    if not table.row_labels and set(names) != set(rows):
        # Such names are row numbers that are left over from a larger data frame.
        return labels
    by_row = dict(zip(names, labels, strict=True))
    lacking = listed(row for row in rows if row not in by_row)
    if lacking or len(by_row) < len(names):
        cause = f"lacks the rows {lacking}" if lacking else "repeats some"
        raise InputError(f"strata goes by its names, and {cause}; with unname() it goes by place")
    return [by_row[row] for row in rows]


def _by_name(name: str, request: Vectors) -> Any:
    """Return an option that has a value for each row or column, as a dict if it has names."""
    values, names = request[f"option {name}"], request.get(f"names {name}")
    if names is None:
        return value_of(values)
    if len(set(names)) < len(names):
        raise OptionError(f"{name} repeats some of its names; with unname() it goes by place")
    return dict(zip(names, values if isinstance(values, list) else values.tolist(), strict=True))


def _tree(phylo: Vectors) -> Tree:
    """Convert one of ape's trees. Its nodes count from 1, and the tips come first."""
    above, below = phylo["edges"].reshape(2, -1) - 1
    count, tips = len(below) + 1, phylo["tips"]
    given = phylo.get("lengths", np.full(len(below), np.nan))
    if len(given) != len(below) or not np.isin([above, below], range(count)).all():
        raise OptionError("tree is a damaged phylo: its edges do not fit its nodes and lengths")
    parents, lengths = np.full(count, NO_PARENT), np.zeros(count)
    parents[below.astype(int)], lengths[below.astype(int)] = above, given
    return Tree.of(parents.tolist(), lengths.tolist(), [*tips, *[""] * (count - len(tips))])


def options_in(request: Vectors) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the request's options: those of the analysis, and those for reading the tables."""
    options = {name: value_of(one) for name, one in starting_with("option ", request).items()}
    options.pop("strata_names", None)
    if "order" in options:
        options["order"] = _by_name("order", request)
    if "row_modules" in options:
        options["modules"] = _by_name("row_modules", request), _by_name("column_modules", request)
        del options["row_modules"], options["column_modules"]
    if phylo := starting_with("phylo ", request):
        options["tree"] = _tree(phylo)
    if square := starting_with("distances ", request):
        rows, columns = square["rows"], square["columns"]
        values = square["cells"].reshape(len(columns), len(rows)).T
        options["distances"] = Distances.of_labelled(values, rows, columns)
    if "x" in options and "y" in options:
        options["xy"] = _by_name("x", request), _by_name("y", request)
        del options["x"], options["y"]
    names = {*ReadOptions.__annotations__, "by", "member"} - {"kind"}
    reading = {name: options.pop(name) for name in names & options.keys()}
    if of_a_frame := starting_with("metadata:", request):
        reading["metadata"] = _DataFrame(of_a_frame)
    return options, reading


def _matrix(vectors: Vectors) -> Table:
    cells = vectors["cells"].reshape(vectors["shape"].astype(int), order="F")
    return Table(cells, vectors.get("rows"), vectors.get("columns"))


def _labelled(vectors: Vectors) -> Labelled:
    table = _matrix(vectors)
    return Labelled(table.entries, table.row_labels, table.column_labels)


def _account_of_a_matrix(asked: Request) -> Account:
    account = Account(asked)
    account.unused(*GRID_OPTIONS)
    return account


def one_table(vectors: Vectors, kind: str | None, reading: dict[str, Any]) -> Table:
    """Read a table that is a file's path, a data frame or a matrix."""
    if "by" in reading:
        raise OptionError("by gives several tables, so only null_test() takes it")
    if "path" in vectors:
        return read(vectors["path"][0], kind=kind, **reading)
    if "member" in reading:
        raise OptionError("member picks a table from a file, and x is no file")
    if not reading:
        return _matrix(vectors) if "cells" in vectors else table_of_frame(_DataFrame(vectors), kind)
    asked = Request(kind=kind, **reading)
    if "cells" not in vectors:
        return read_frame(_DataFrame(vectors), asked)
    account = _account_of_a_matrix(asked)
    table = postprocess(_labelled(vectors), account)
    if unmatched := account.unmatched():
        raise InputError(unmatched)
    return table


def has_many_tables(request: Vectors, reading: dict[str, Any]) -> bool:
    return "tables" in request or "by" in reading or is_a_folder(request.get("path", [""])[0])


def many_tables(request: Vectors, kind: str | None, reading: dict[str, Any]) -> Iterator[Named]:
    """Yield the tables of a list, a folder or a split table. A bad one raises when it is read."""
    names = request.get("tables", [""])
    for i, name in enumerate(names, 1):
        vectors = starting_with(f"{i}:", request) if "tables" in request else request
        try:
            yield from _tables_of(name, vectors, kind, reading)
        except InputError as error:
            if len(names) == 1 or isinstance(error, OptionError):
                raise
            yield Named.refused(name, error)


def _tables_of(
    name: str, vectors: Vectors, kind: str | None, reading: dict[str, Any]
) -> list[Named]:
    """List the tables that one item stands for. If they are several, each has its own key too."""

    def named(key: str | None) -> str:
        return ":".join(filter(None, [name, key]))

    if "path" in vectors:
        options = {option: value for option, value in reading.items() if option != "member"}
        found = tables_in(vectors["path"][0], reading.get("member"), options | {"kind": kind})
        keys = [one.key or (one.member if len(found) > 1 else None) for one in found]
        return [Named(named(key), one.read) for key, one in zip(keys, found, strict=True)]
    if "by" not in reading:
        return [Named(name, functools.partial(one_table, vectors, kind, reading))]
    asked = Request(kind=kind, **reading)
    if "cells" in vectors:
        parts = parts_by_value(_labelled(vectors), _account_of_a_matrix(asked))
    else:
        parts = parts_of_frame(_DataFrame(vectors), asked)
    return [Named(named(part.name), part.read) for part in parts]
