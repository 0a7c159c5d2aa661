"""Samples as CSV files, in a folder or a zip archive, for other programs."""

import contextlib
import json
import os
import zipfile
from collections.abc import Callable, Iterable, Iterator
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from nullball.core.errors import OptionError, check_choice
from nullball.core.paths import PathLike, as_path
from nullball.core.spreadsheet import csv_cell
from nullball.core.table import Table
from nullball.storage.atomic import check_new_folder, check_writable, new_folder, replacing

FORMATS = ("npz", "tables", "edges")


def format_for(path: PathLike, asked: str | None) -> str:
    """By default, tables for a zip archive or a name that ends in a slash. Checks the target."""
    suffix, is_folder = as_path(path).suffix.lower(), str(path).endswith(("/", os.sep))
    if asked is None:
        asked = "tables" if suffix == ".zip" or is_folder else "npz"
    check_choice("format", asked, FORMATS)
    if suffix in (".csv", ".tsv", ".txt") or (suffix == ".npz" and asked != "npz"):
        raise OptionError(f"each sample gets a CSV file, so name a folder or a .zip, not {path}")
    (check_writable if asked == "npz" or suffix == ".zip" else check_new_folder)(path)
    return asked


def _quoted_labels(labels: list[str] | None, count: int) -> list[bytes]:
    """Lines without labels are numbered from 1."""
    texts = labels or map(str, range(1, count + 1))
    return [csv_cell(text, always_quoted=True).encode(errors="backslashreplace") for text in texts]


def _texts(values: NDArray[Any]) -> list[bytes]:
    """Floats with the digits that read back exactly."""
    return [repr(value).removesuffix(".0").encode() for value in values.tolist()]


def _table(table: Table, rows: list[bytes], columns: list[bytes]) -> Iterator[bytes]:
    yield b",".join([b'""', *columns]) + b"\n"
    if table.amounts is not None:
        lines = zip(rows, table.counts, strict=True)
        yield from (b",".join([label, *_texts(line)]) + b"\n" for label, line in lines)
        return
    for top, (band,) in table.presences.bands():
        text = np.full((*band.shape, 2), ord(","), np.uint8)
        text[..., 1] = band + ord("0")
        yield b"".join(rows[top + i] + row.tobytes() + b"\n" for i, row in enumerate(text))


def _edges(
    table: Table, rows: list[bytes], columns: list[bytes], plan: dict[str, Any]
) -> Iterator[bytes]:
    kind, entries, has_counts = plan["kind"], table.entries, plan.get("counts", False)
    yield (b"row,column" if kind == "bipartite" else b"from,to") + b",count" * has_counts + b"\n"
    if kind == "undirected":
        entries = entries.where(entries.rows < entries.columns)
    names = columns if kind == "bipartite" else rows
    fields = [
        (rows[i] for i in entries.rows.tolist()),
        (names[j] for j in entries.columns.tolist()),
    ]
    for record in zip(*fields, *([_texts(entries.values)] if has_counts else []), strict=True):
        yield b",".join(record) + b"\n"


@contextlib.contextmanager
def _creating(path: PathLike, large: bool) -> Iterator[Callable[[str], IO[bytes]]]:
    if as_path(path).suffix.lower() == ".zip":
        with replacing(path) as file, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            yield lambda name: archive.open(name, "w", force_zip64=large)
    else:
        with new_folder(path) as folder:
            yield lambda name: (folder / name).open("xb")


def write_csv(path: PathLike, form: str, matrices: Iterable[Table], about: dict[str, Any]) -> None:
    """Files are named by their chain's number, and never by a label."""
    count, *shape = about["shape"]
    rows, columns = map(_quoted_labels, (about["row_labels"], about["column_labels"]), shape)
    digits = len(str(about["first"] + count))
    with _creating(path, large=shape[0] * shape[1] > 2**24) as create:
        with create("about.json") as file:
            file.write(json.dumps(about).encode())
        for number, table in enumerate(matrices, about["first"] + 1):
            with create(f"null-{number:0{digits}}.csv") as file:
                if form == "tables":
                    file.writelines(_table(table, rows, columns))
                else:
                    file.writelines(_edges(table, rows, columns, about["plan"]))
