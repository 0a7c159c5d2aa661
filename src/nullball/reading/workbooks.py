"""Sheets of xlsx, xls and ods workbooks, by python-calamine."""

import io
import re
import zipfile

from nullball.errors import InputError, notify
from nullball.reading import limits
from nullball.reading.cells import Meaning
from nullball.reading.grid import Grid
from nullball.reading.limits import damage_in
from nullball.reading.options import Request, column_number, listed
from nullball.table import quoted

_BYTES_PER_CELL = 100


def read_sheet(content: bytes, request: Request) -> tuple[Grid, str]:
    """The sheet that was asked for, or else the first visible one with numbers or records."""
    from python_calamine import CalamineWorkbook, PasswordError, SheetVisibleEnum

    with damage_in("workbook"):
        if content.startswith(b"PK"):
            _check_extent(zipfile.ZipFile(io.BytesIO(content)))
        try:
            book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        except PasswordError:
            raise InputError("this workbook has a password; save a copy without one") from None
        names, asked = book.sheet_names, str(request.sheet)
        shown = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
        if request.sheet is not None:
            numbered = {str(i): name for i, name in enumerate(names, 1)}
            if asked not in names and asked not in numbered:
                raise InputError(f"there is no sheet {quoted(asked)}, only {listed(names, 20)}")
            by_name = asked in names and not (isinstance(request.sheet, int) and asked in numbered)
            shown = [asked if by_name else numbered[asked]]
        for name in shown:
            sheet = book.get_sheet_by_name(name)
            last_row, last_column = sheet.end or (0, 0)
            limits.check_cells(
                last_row + 1, last_column + 1, limits.MAX_SHEET_CELLS, _BYTES_PER_CELL
            )
            rows = sheet.to_python(skip_empty_area=False)
            grid = Grid.of(enumerate(rows, 1), is_sheet=True)
            full_rows = (grid.meanings > Meaning.BLANK).sum(axis=1) > 1
            if request.sheet is not None or 2 * full_rows.sum() > grid.codes.any(axis=1).sum():
                break
        else:
            if len(shown) != 1:
                raise InputError(
                    f"no sheet looks like a table; pass --sheet with one of {listed(names, 20)}"
                )
    if request.sheet is None and len(names) > 1:
        others = listed(other for other in names if other != name)
        notify(f"read the sheet {quoted(name)}; --sheet (sheet=) picks another: {others}")
    return grid, name


def _check_extent(archive: zipfile.ZipFile) -> None:
    """The library holds the whole rectangle out to a sheet's last value, or aborts."""
    for name in archive.namelist():
        if name == "content.xml":
            extents = map(_ods_extent, archive.read(name).split(b"<table:table ")[1:])
        elif re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
            extents = map(_xlsx_extent, [archive.read(name)])
        else:
            continue
        for extent in extents:
            limits.check_cells(*extent, limits.MAX_SHEET_CELLS, _BYTES_PER_CELL)


def _xlsx_extent(sheet: bytes) -> tuple[int, int]:
    cells = re.findall(rb'c [^<>]*?\br="([A-Za-z]{1,7})(\d{1,12})"[^<>]*(?<!/)>', sheet)
    letters, numbers = map(set, zip(*cells or [(b"A", b"1")], strict=True))
    return max(map(int, numbers)), max(column_number(one.decode()) for one in letters)


def _ods_extent(sheet: bytes) -> tuple[int, int]:
    row = column = rows = columns = 0
    for tag, attributes in re.findall(rb"<table:(?:covered-)?table-(row|cell)\b([^<>]*)>", sheet):
        repeated = re.search(rb's-repeated="(\d{1,12})', attributes)
        count = int(repeated[1]) if repeated else 1
        row, column = (row + count, 0) if tag == b"row" else (row, column + count)
        if b"value-type" in attributes:
            rows, columns = row, max(columns, column)
    return rows, columns
