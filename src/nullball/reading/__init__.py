"""Reads tables from files and frames. docs/files.md describes what is recognised.

Reading has three stages. First, `formats` turns the bytes into a grid of cells, or straight into a
matrix. Second, `layouts` gives each row and column of the grid a role, such as label or species.
Third, `build` makes the matrix from those roles. An `Account` records each decision.
"""

import functools
import unicodedata
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Unpack

from nullball import interop
from nullball.core.entries import Labelled
from nullball.core.errors import InputError, OptionError, notify
from nullball.core.memory import room_for
from nullball.core.paths import PathLike, naming
from nullball.core.table import Table, listed, printable, quoted, with_unique_names
from nullball.reading.account import Account
from nullball.reading.build import build_matrix
from nullball.reading.containers import as_utf_8, content_of
from nullball.reading.folders import files_in, is_a_folder
from nullball.reading.formats import exported, parts_of
from nullball.reading.formats.protocol import Part
from nullball.reading.grid import Medium
from nullball.reading.layouts import Long, Wide
from nullball.reading.options import GRID_OPTIONS, LAYOUTS, MISSING, ReadOptions, Request, to_paste
from nullball.reading.postprocess import postprocess
from nullball.reading.trials import matrix_from, plan_with_trials

if TYPE_CHECKING:  # Splitting tables and reading frames are imported only when they are needed.
    from nullball.reading.by_value import TablePart

__all__ = ["LAYOUTS", "MISSING", "ReadOptions", "Unread", "read", "read_all", "tables_in"]

_MEMORY_PER_BYTE = 8  # Bytes of memory that reading is assumed to need for each byte of the file.
_MEMBERS_LISTED = 12  # The most member names that a message lists.


class Unread(NamedTuple):
    """A table that has been found in a file, and is read when `read` is called."""

    name: str  # The file's path, followed by a colon and the member's name if it needs one.
    member: str | None
    read: Callable[[], Table]
    account: Account  # Filled in during reading, even if reading then fails.
    key: str | None = None  # Its name within a folder or a split table, if it is from one.


def tables_in(path: PathLike, member: str | None, options: Any) -> list[Unread]:
    """List the tables in a file without reading them, so that a bad one does not stop the rest.

    A folder stands for the files in it. With the option `by`, each table stands for its parts.
    """
    asked = Request(**options)
    if is_a_folder(path):
        return [one for file in files_in(path, asked) for one in _listed(file, member, options)]
    with naming(path):
        content = content_of(path)
        memory = _MEMORY_PER_BYTE * len(content.data)
        with room_for(memory, "reading it"):
            all_parts = exported.parts_in_folder(path, content) or parts_of(content)
            parts = _select_parts(all_parts, member)
    is_the_only = len(parts) == 1

    def load(name: str, part: Part, account: Account) -> Table:
        """Read one part. An unknown label in `drop` or `keep` may belong to another part."""
        with naming(name), room_for(memory, "reading it"):
            try:
                loaded = _loaded(part, account)
                matrix = loaded if isinstance(loaded, Labelled) else build_matrix(loaded, account)
            except InputError as error:
                if not account.other_sheets:
                    raise
                advice = f"for another sheet, pass {account.other_sheets}"
                raise type(error)(f"{error}; {advice}") from None
            finally:
                account.read_again = None  # The account outlives the grid, which may be large.
            table = postprocess(matrix, account)
            if unmatched := account.unmatched():
                if is_the_only:
                    raise InputError(unmatched)
                notify(unmatched)
        return table

    found = []
    for part in parts:
        is_named = part.is_a_file or not is_the_only or member is not None
        name = f"{path}:{part.name}" if is_named else str(path)
        account = Account(asked)
        if asked.by:
            from nullball.reading.by_value import parts_by_value

            with naming(name), room_for(memory, "reading it"):
                split = list(parts_by_value(_loaded(part, account), account))
            found += _as_unread(split, f"{name}:", "" if is_the_only else f"{part.name}:")
        else:
            found.append(
                Unread(name, part.name, functools.partial(load, name, part, account), account)
            )
    return found


def _as_unread(parts: "list[TablePart]", before_a_name: str, before_a_key: str) -> list[Unread]:
    """Name the parts of a split table, and have the last one report labels that none has had."""

    def read_part(part: "TablePart") -> Table:
        with naming(before_a_name + part.name):
            table = part.read()
        if part is parts[-1] and (unmatched := part.account.unmatched()):
            notify(unmatched)
        return table

    return [
        Unread(
            before_a_name + one.name,
            None,
            functools.partial(read_part, one),
            one.account,
            before_a_key + one.name,
        )
        for one in parts
    ]


def _listed(file: PathLike, member: str | None, options: Any) -> list[Unread]:
    """List the tables of a file in a folder. If that fails, the error waits until it is read."""

    def refuse(error: InputError) -> Table:
        raise error

    try:
        found = tables_in(file, member, options)
    except InputError as error:
        found = [Unread(str(file), None, functools.partial(refuse, error), Account(Request()))]
    folder = str(file).removesuffix(Path(file).name)
    return [one._replace(key=one.name.removeprefix(folder)) for one in found]


def _select_parts(parts: list[Part], member: str | None) -> list[Part]:
    """Return the parts of a file that `member` names, or all its tables if `member` is None.

    The whole name is tried first, and then the name without its folder or its extension. Exact
    spellings are tried before normalised ones. Among several matches, the least nested are taken.
    """
    if member is None:
        return [part for part in parts if part.is_table]
    for spell in (str, _normalised_name):
        wanted = spell(str(member))
        named = [(spell(part.name), part) for part in parts if part.name]
        found = [part for name, part in named if name == wanted]
        if not found:
            found = [part for name, part in named if wanted in _short_names(name)]
        if found:
            depths = [str(part.name).count("/") for part in found]
            return [part for part, depth in zip(found, depths, strict=True) if depth == min(depths)]
    names = [part.name or "" for part in parts]
    detail = f"only {listed(names, _MEMBERS_LISTED)}" if any(names) else "as this is not an archive"
    raise InputError(f"there is no member {quoted(str(member))}, {detail}")


def _normalised_name(name: str) -> str:
    """Return a member's name as a user would type it.

    A Mac stores a letter and its accent separately, and other programs may show the UTF-8 names of
    a Mac's archive as code page 437. Messages spell out any control characters.
    """
    return unicodedata.normalize("NFC", printable(as_utf_8(name)))


def _short_names(name: str) -> set[str]:
    """Return a member's name without its folder, both with and without its extension."""
    base = name.rpartition("/")[2]
    return {base, base.rpartition(".")[0]} - {""}


def _loaded(part: Part, account: Account) -> Wide | Long | Labelled:
    """Load one part of a file: as its matrix, or if it is a grid of cells as the plan for that."""
    account.read_again = functools.partial(matrix_from, part.load)
    loaded = part.load(account)
    if isinstance(loaded, Labelled):
        account.unused("sheet", *GRID_OPTIONS)
        return loaded
    if loaded.medium != Medium.SHEET:
        account.unused("sheet")
    return plan_with_trials(loaded, account)


def read(
    path: PathLike | Any, *, member: str | None = None, **options: Unpack[ReadOptions]
) -> Table:
    """Read a table or a graph from a file, from a frame, or from standard input for "-".

    The format is told from the content: delimited text, a workbook, one of R's files, or a format
    of the field, perhaps compressed. Every value above 0 is a presence, and the table's `counts`
    keeps it. Whatever is converted or left out gets a `Notice`. An uncertain choice gets a
    notice that names the option to settle it, and that is also kept in the table's `warnings`.

    Parameters
    ----------
    member : str, optional
        Which table of a file that holds several, as an archive does. See also `read_all`.
    layout : {"auto", "wide", "long", "lists"}
        A wide file is laid out as the table itself. A long file has one record in each row, as
        an edge list has. Lists give the names of each site's species, in a row or a column.
    kind : str, optional
        As for `sample`. It determines whether an edge list has one set of vertices, and directions.
    sheet : str or int, optional
        A workbook's sheet, by name or by number from 1. By default, the first with a table.
    range : str, optional
        The corners of the table and its labels, such as "B3:AT94". In text, A is the first field.
    row_labels, column_labels : bool, optional
        Whether the first column holds the rows' labels, and the first row the columns'.
    species : str or pair, optional
        In a wide table: the first and the last species column, as "FIRST:LAST", by name or by
        number from 1, or a pattern for their headings such as "cover_*". The other columns become
        the table's `row_variables`.
    fields : sequence, optional
        In a long table: the fields of the rows, the columns and perhaps the values, by name or by
        number from 1. "site+plot" joins two fields for one side, and "males+females" adds up
        two fields of values.
    missing : {"refuse", "absent"}
        What to do with NA, ?, and blank cells in a table that has zeros too.
    recode : mapping or iterable of str, optional
        What codes in the table's cells stand for, as in ``{"T": 0.25, -99: None}`` or
        ``["T=0.25", "-99=NA"]``. None and NA make a cell missing. Labels and variables keep
        their texts.
    drop, keep : iterable of str
        Labels of rows or columns to leave out, and of those to keep although they look like
        totals or site variables.
    drop_empty : bool
        Leave out rows and columns without a presence.
    drop_loops : bool
        Leave out a graph's self-loops.
    only_in : path or tree, optional
        Leave out the species that this tree lacks. It is given as `tree` is to `null_test`.
    transpose : bool
        Exchange rows and columns.
    metadata : path or frame, optional
        A table with a record for each sample, as QIIME 2, phyloseq or a spreadsheet saves it. It is
        joined by label, and its columns become the table's `row_variables`. If the samples are the
        file's columns, the table is transposed. A sample without a record is an error.

    Raises
    ------
    InputError
        If the file cannot be read, is ambiguous or too large, or has a bad cell.
    """
    if frame := interop.frames.as_frame(path):
        if member is not None:
            raise InputError("a frame has no members")
        from nullball.reading.frames import read_frame

        return read_frame(frame, Request(**options))
    if "by" in options:
        raise OptionError("by gives several tables, so it is an argument of read_all")
    if is_a_folder(path):
        raise InputError(f"{path}: this is a folder, not a file; read_all reads all its tables")
    first, *others = tables_in(path, member, options)
    if others:
        names = listed((str(one.member) for one in (first, *others)), _MEMBERS_LISTED)
        raise InputError(
            f"{path}: it holds {1 + len(others):,} tables ({names}); pick one, as with "
            f"{to_paste(member=first.member)}, or take all with 'nullball test' or read_all"
        )
    return first.read()


def read_all(
    path: PathLike | Any, *, by: str | Iterable[str] | None = None, **options: Unpack[ReadOptions]
) -> dict[str, Table]:
    """Read every table of a file or a folder, keyed by its name there.

    The options are those of `read`.

    Parameters
    ----------
    by : str or list of str, optional
        Split the table into one for each value of these fields of its records, or of these
        variables beside its species or in its metadata. A part has only the species that occur in
        it. Its key is its values, joined by spaces. With `by`, `path` may also be a frame.

    Examples
    --------
    >>> import pandas as pd
    >>> visits = pd.DataFrame(
    ...     [("dune", "Thyme", "Bee"), ("dune", "Thyme", "Fly"), ("marsh", "Mint", "Bee")],
    ...     columns=["site", "plant", "pollinator"],
    ... )
    >>> {site: web.shape for site, web in read_all(visits, by="site").items()}
    {'dune': (1, 2), 'marsh': (1, 1)}
    """
    if (frame := interop.frames.as_frame(path)) and by:
        from nullball.reading.frames import parts_of_frame

        found = _as_unread(list(parts_of_frame(frame, Request(**options, by=by))), "", "")
    else:
        found = tables_in(path, None, {**options, "by": by})
    keys = with_unique_names([one.key or one.member or str(path) for one in found])
    return {key: one.read() for key, one in zip(keys, found, strict=True)}
