"""Tells a file's format from its content, and hands it to that format's reader."""

import re

from nullball.errors import InputError, notify
from nullball.reading import block, libraries
from nullball.reading.containers import zip_kind
from nullball.reading.decoding import HDF5, NPY, XLS, ZIP, decoded
from nullball.reading.delimited import split
from nullball.reading.fields import Fields, long_fields
from nullball.reading.grid import Grid
from nullball.reading.long import long_table
from nullball.reading.options import Request
from nullball.reading.pajek import read_pajek
from nullball.reading.wide import wide_table
from nullball.reading.workbooks import read_sheet
from nullball.table import Table, quoted

_KONECT = {"sym": "undirected", "asym": "directed", "bip": "bipartite"}
_FOR_GRIDS = ("range", "row_labels", "column_labels", "fields")


def parse(content: bytes, request: Request) -> tuple[Table, str]:
    """The table, and its layout in words."""
    zipped = zip_kind(content)[0] if content.startswith(ZIP) else None
    if zipped == "workbook" or content.startswith(XLS):
        grid, sheet = read_sheet(content, request)
        return _from_grid(grid, request, f"sheet {quoted(sheet)}")
    if zipped == "archive":
        raise InputError("this is an archive within an archive; unpack it first")
    _unused(request, "sheet")
    if zipped:
        found = libraries.read_sparse_npz(content), "sparse matrix"
    elif content.startswith(NPY):
        found = libraries.read_npy(content), "NumPy array"
    elif content.startswith(HDF5):
        found = libraries.read_biom_hdf5(content), "BIOM table, HDF5"
    elif re.match(rb"\s*(\xef\xbb\xbf)?<(\?xml|graphml|!)", content[:200], re.IGNORECASE):
        if b"<graphml" not in content[:10_000]:
            raise InputError("this is XML or HTML, but not GraphML")
        found = libraries.read_graphml(content, request.kind), "GraphML graph"
    else:
        return _parse_text(decoded(content), request)
    _unused(request, *_FOR_GRIDS)
    return found


def _parse_text(text: str, request: Request) -> tuple[Table, str]:
    text = text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text
    head = text[:10_000].lstrip()
    if head.lower().startswith("%%matrixmarket"):
        found = libraries.read_matrix_market(text.lstrip().encode()), "Matrix Market matrix"
    elif re.match(r'\{\s*("|$)', head):
        found = libraries.read_biom_json(text), "BIOM table, JSON"
    elif re.match(r"((%.*)?\n)*\*(vertices|network)\b", head, re.IGNORECASE):
        found = read_pajek(text.split("\n"), request.kind), "Pajek network"
    else:
        konect = re.match(r"% *(sym|asym|bip)\b", head)
        grid, separator = split(text.split("\n"))
        return _from_grid(grid, request, f"separated by {separator}", konect and _KONECT[konect[1]])
    _unused(request, *_FOR_GRIDS)
    return found


def _unused(request: Request, *names: str) -> None:
    for name in names:
        if getattr(request, name) is not None:
            notify(f"{name} was given, but this format has no use for it")


def _from_grid(
    grid: Grid, request: Request, how: str, declared: str | None = None
) -> tuple[Table, str]:
    grid = grid.within(request)
    if declared and not request.fields and grid.shape[1] > 1:  # Later fields are times.
        grid = grid.cut(columns=slice(3))
        if declared == "directed" and (grid.codes[:, 0] == grid.codes[:, 1]).any():
            declared = "directed-loops"
        fields = Fields(None, 0, 1, 2 if grid.shape[1] > 2 else None)
        return long_table(grid, fields, request, declared), "KONECT edge list"
    grid = block.without_titles_and_notes(block.without_what_lies_beside(grid, request), request)
    grid = block.with_whole_header(grid)
    if found := long_fields(grid, request):
        return long_table(grid, found, request, None), f"long table, {how}"
    return wide_table(grid, request), f"wide table, {how}"
