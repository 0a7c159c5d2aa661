"""Samples as CSV files, in a folder or a zip archive, for other programs."""

import contextlib
import json
import os
import zipfile
from collections.abc import Callable, Iterable, Iterator
from typing import IO, Any

import numpy as np

from nullball.core.bits import BitMatrices
from nullball.core.errors import OptionError, check_choice
from nullball.core.paths import PathLike, as_path
from nullball.core.spreadsheet import csv_cell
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


def _table(bits: BitMatrices, rows: list[bytes], columns: list[bytes]) -> Iterator[bytes]:
    yield b",".join([b'""', *columns]) + b"\n"
    for top, (band,) in bits.bands():
        text = np.full((*band.shape, 2), ord(","), np.uint8)
        text[..., 1] = band + ord("0")
        yield b"".join(rows[top + i] + row.tobytes() + b"\n" for i, row in enumerate(text))


def _edges(
    bits: BitMatrices, rows: list[bytes], columns: list[bytes], kind: str
) -> Iterator[bytes]:
    yield b"row,column\n" if kind == "bipartite" else b"from,to\n"
    for ones in bits.ones():
        pairs = zip(*(side.tolist() for side in ones), strict=True)
        once = ((i, j) for i, j in pairs if kind != "undirected" or i < j)
        yield b"".join(rows[i] + b"," + columns[j] + b"\n" for i, j in once)


@contextlib.contextmanager
def _creating(path: PathLike, large: bool) -> Iterator[Callable[[str], IO[bytes]]]:
    if as_path(path).suffix.lower() == ".zip":
        with replacing(path) as file, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            yield lambda name: archive.open(name, "w", force_zip64=large)
    else:
        with new_folder(path) as folder:
            yield lambda name: (folder / name).open("xb")


def write_csv(
    path: PathLike, form: str, matrices: Iterable[BitMatrices], about: dict[str, Any]
) -> None:
    """Files are named by their chain's number, and never by a label."""
    count, *shape = about["shape"]
    rows, columns = map(_quoted_labels, (about["row_labels"], about["column_labels"]), shape)
    kind, digits = about["plan"]["kind"], len(str(about["first"] + count))
    with _creating(path, large=shape[0] * shape[1] > 2**24) as create:
        with create("about.json") as file:
            file.write(json.dumps(about).encode())
        for number, bits in enumerate(matrices, about["first"] + 1):
            with create(f"null-{number:0{digits}}.csv") as file:
                if form == "tables":
                    file.writelines(_table(bits, rows, columns))
                else:
                    file.writelines(
                        _edges(bits, rows, columns if kind == "bipartite" else rows, kind)
                    )
