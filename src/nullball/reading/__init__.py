"""Reads tables from files. docs/files.md describes what is recognised."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple, Unpack

from nullball.errors import InputError, notify
from nullball.memory import room_for
from nullball.paths import PathLike, naming
from nullball.reading.containers import Member, bytes_of, members
from nullball.reading.finish import finished
from nullball.reading.formats import parse
from nullball.reading.options import LAYOUTS, MISSING, ReadOptions, Request, listed
from nullball.table import Table, quoted

__all__ = ["LAYOUTS", "MISSING", "ReadOptions", "read", "read_all", "tables_in"]

_MEMORY_PER_BYTE = 8


class Unread(NamedTuple):
    name: str  # The file's, and after a colon the member's.
    member: str | None
    read: Callable[[], Table]


def tables_in(path: PathLike, member: str | None, options: Any) -> list[Unread]:
    """Each is read when asked for, so that a bad one does not stop the rest."""
    options = options | {k: v for k, v in vars(Request(**options)).items() if k in options}
    with naming(path):
        found = members(bytes_of(path))
        if member is not None:
            names = [one.name or "" for one in found]
            found = [one for one, name in zip(found, names, strict=True) if _is(member, name)]
            if not found:
                there = f"only {listed(names)}" if any(names) else "as this is no archive"
                raise InputError(f"there is no member {quoted(str(member))}, {there}")

    def load(name: str, one: Member) -> Table:
        request = Request(**options)
        with naming(name):
            content = one.content()
            with room_for(_MEMORY_PER_BYTE * len(content), "reading it"):
                table = finished(*parse(content, request), request)
            if unknown := sorted({*request.drop, *request.keep} - request.matched):
                message = f"no row or column has the label {listed(unknown)}, to drop or keep"
                if len(found) == 1:
                    raise InputError(message)
                notify(message)
        return table

    names = [f"{path}:{one.name}" if one.name else str(path) for one in found]
    return [
        Unread(n, one.name, functools.partial(load, n, one))
        for n, one in zip(names, found, strict=True)
    ]


def _is(asked: str, name: str) -> bool:
    base = name.rpartition("/")[2]
    return bool(name) and asked in (name, base, base.rpartition(".")[0])


def read(path: PathLike, *, member: str | None = None, **options: Unpack[ReadOptions]) -> Table:
    """Read a table or a graph from a file, or from standard input if `path` is "-".

    The format is told from the content: delimited text, xlsx, xls, ods, Pajek, GraphML, Matrix
    Market, BIOM, npy or npz, perhaps in gzip or zip. Every value above 0 is a presence. Whatever is
    converted, guessed or left out gets a `Notice`, and the table's `source` sums it up.

    Parameters
    ----------
    member : str, optional
        Which table of a zip or npz archive. See also `read_all`.
    layout : {"auto", "wide", "long"}
        One line for each row, or one for each record, as in an edge list.
    kind : str, optional
        As for `sample`. It decides whether an edge list has one set of vertices, and directions.
    sheet : str or int, optional
        A workbook's sheet, by name or by number from 1. By default, the first with a table.
    range : str, optional
        The corners of the table and its labels, such as "B3:AT94". In text, A is the first field.
    row_labels, column_labels : bool, optional
        Whether the first column holds the rows' labels, and the first row the columns'.
    fields : sequence, optional
        In a long table: the fields of the rows, the columns and perhaps the values, by name or by
        number from 1.
    missing : {"refuse", "absent"}
        For NA, ?, and blank cells in a table that has zeros too.
    drop, keep : iterable of str
        Labels of lines to leave out; and to keep, although they look like totals or efforts.
    drop_empty : bool
        Leave out rows and columns without a presence.
    transpose : bool
        Exchange rows and columns.

    Raises
    ------
    InputError
        If the file cannot be read, is ambiguous or too large, or has a bad cell.
    """
    first, *others = tables_in(path, member, options)
    if others:
        names = listed(str(one.member) for one in (first, *others))
        raise InputError(
            f"{path}: it holds {1 + len(others):,} tables ({names}); pick one with --member "
            f"(member=), or take all with 'nullball test' or nullball.read_all"
        )
    return first.read()


def read_all(path: PathLike, **options: Unpack[ReadOptions]) -> dict[str, Table]:
    """Every table of a zip or npz archive, by its name there. The options are those of `read`."""
    return {one.member or str(path): one.read() for one in tables_in(path, None, options)}
