"""Reads a sheet of an xlsx, xls or ods workbook, using python-calamine."""

import datetime
import io
import re
from typing import Any

import numpy as np

from nullball.core.errors import InputError, TooLargeError, notify
from nullball.core.table import listed, quoted
from nullball.reading import limits
from nullball.reading.account import Account
from nullball.reading.cells import Meaning
from nullball.reading.containers import Content
from nullball.reading.decoding import XLS
from nullball.reading.formats.protocol import Format, one_table
from nullball.reading.formats.sheet_sources import Rows, SheetSource, files_of, source_of
from nullball.reading.grid import Grid, Medium
from nullball.reading.limits import damage_in
from nullball.reading.options import spellings
from nullball.reading.vocabulary import Heading

# A zip archive that holds one of these files is an xlsx, xlsb or ods workbook.
_MAIN_FILES = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_MAX_SHEETS_TRIED = 4  # The most other sheets that are read, to find those that can be offered.
_MAX_SHEETS_NAMED = 20  # The most sheets that one message names.
# What the library gives for a cell that stores 0 and has the format of a time or a duration.
_ZEROS_AS_TIMES = (datetime.time(), datetime.timedelta())


def _open(data: bytes) -> Any:
    from python_calamine import CalamineWorkbook, PasswordError

    try:
        return CalamineWorkbook.from_filelike(io.BytesIO(data))
    except PasswordError:
        raise InputError("this workbook has a password; save a copy without one") from None


def _read_sheet(source: SheetSource, book: Any, name: str) -> Grid:
    """Read the sheet `name` as a grid, with its error cells as text."""
    from python_calamine import CalamineError

    if repaired := source.repaired(name):
        book = _open(repaired)
    try:
        sheet = book.get_sheet_by_name(name, load_merged_cells=False)
    except CalamineError as error:
        cells = re.search(r"limit exceeded \((\d+) cells", str(error))
        if not cells:
            raise
        raise TooLargeError(
            f"it spans {int(cells[1]):,} cells, and the limit is {limits.MAX_SHEET_CELLS:,}"
        ) from None
    last_row, last_column = sheet.end or (0, 0)
    limits.check_sheet(last_row + 1, last_column + 1)
    rows = source.with_errors(name, sheet.to_python(skip_empty_area=False))
    grid = Grid.of_rows(enumerate(rows, 1), Medium.SHEET)
    if not set(map(str, _ZEROS_AS_TIMES)).isdisjoint(grid.glossary.texts):
        _restore_zeros(rows, grid)
        grid = Grid.of_rows(enumerate(rows, 1), Medium.SHEET)
    return grid


def _restore_zeros(rows: Rows, grid: Grid) -> None:
    """In the columns that hold numbers, replace each zero that is formatted as a time with 0."""
    for j in np.flatnonzero(grid.count(Meaning.NUMBER, 0)).tolist():
        for row in rows:
            if row[j] in _ZEROS_AS_TIMES:
                row[j] = 0


def _sheet_name(names: list[str], asked: str | int) -> str:
    """Return the name of the sheet that the user asked for, by its name or its number from 1."""
    numbered = {str(i): name for i, name in enumerate(names, 1)}
    if str(asked) in numbered and (isinstance(asked, int) or asked not in names):
        return numbered[str(asked)]
    for name in names:
        if str(asked) in spellings(name):
            return name
    only = listed(names, _MAX_SHEETS_NAMED)
    raise InputError(f"there is no sheet {quoted(str(asked))}, only {only}")


def _looks_like_a_table(grid: Grid) -> bool:
    """Return whether most filled rows have several cells, unlike those of a page of notes."""
    cells = (grid.meanings > Meaning.BLANK).sum(axis=1)
    return bool(2 * (cells > 1).sum() > (cells > 0).sum())


def _is_side_sheet(name: str) -> bool:
    """Return whether a sheet's name says that it holds notes, traits or the sites' properties."""
    return Heading(name).has("other sheet") and not Heading(name).has("table sheet")


def _first_table(source: SheetSource, book: Any, account: Account) -> tuple[Grid, str]:
    """Return the grid and the name of the first visible sheet that looks like a table.

    Sheets whose names suggest notes or other side data are tried last. A sheet that gives no sound
    table yields to any later one that does or may. A sheet that seems to hold only site variables
    yields to a later one in which species are recognised.
    """
    from python_calamine import SheetVisibleEnum

    visible = [
        sheet.name for sheet in book.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible
    ]
    size_errors = []
    main_sheets = [name for name in visible if not _is_side_sheet(name)]
    found: tuple[Grid, str] | None = None
    holds_sites = False  # Whether the sheet that was found seems to hold only site variables.
    for name in sorted(visible, key=_is_side_sheet):
        if found and _is_side_sheet(name):
            break
        try:
            grid = _read_sheet(source, book, name)
        except TooLargeError as error:
            size_errors.append(TooLargeError(f"the sheet {quoted(name)}: {error}"))
            continue
        if len(visible) > 1 and not _looks_like_a_table(grid):
            continue
        # A trial reads the sheet again, which is worth it only if another could be taken.
        if not found and name not in main_sheets[:-1]:
            found = grid, name
            break
        is_sound, trial = account.tried({"sheet": name})
        found = found or (grid, name)
        is_better = is_sound and trial.has_species if holds_sites else is_sound is not False
        if is_better:
            found, holds_sites = (grid, name), trial.has_species is False
            if not holds_sites:
                break
    if found:
        _report_choice(source, found[1], book.sheet_names, visible, account)
        return found
    if size_errors:
        raise size_errors[0]
    names = listed(book.sheet_names, _MAX_SHEETS_NAMED)
    raise InputError(f"no sheet looks like a table; pass --sheet with one of {names}")


def _report_choice(
    source: SheetSource, chosen: str, names: list[str], visible: list[str], account: Account
) -> None:
    """Say which of several sheets was read. It is a warning if another could hold the table."""
    others = [name for name in names if name != chosen]
    if not others:
        return
    candidates = [
        name
        for name in others
        if name in visible and not _is_side_sheet(name) and not source.is_empty(name)
    ]
    offers = (account.offer(sheet=name) for name in candidates[:_MAX_SHEETS_TRIED])
    flags = " or ".join(filter(None, offers))
    named = listed(others, _MAX_SHEETS_NAMED)
    tell = account.doubt if flags or len(candidates) > _MAX_SHEETS_TRIED else notify
    tell(f"read the sheet {quoted(chosen)}; {flags or '--sheet (sheet=)'} picks another of {named}")
    account.settled["sheet"], account.other_sheets = chosen, flags


def _read(content: Content, account: Account) -> Grid:
    """Read the sheet that the user asked for, or else the first that looks like a table."""
    with damage_in("workbook"):
        source = source_of(content)
        book = _open(source.data)
        if account.asked.sheet is None:
            grid, name = _first_table(source, book, account)
        else:
            name = _sheet_name(book.sheet_names, account.asked.sheet)
            grid = _read_sheet(source, book, name)
    account.layout.append(f"sheet {quoted(name)}")
    return grid


WORKBOOK = Format(
    lambda content: content.data.startswith(XLS) or _MAIN_FILES & set(files_of(content)),
    one_table(_read),
)
