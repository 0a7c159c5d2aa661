"""The CSV files that nullball writes, in their zip archive or folder.

Their about.json has the labels and the kind, so nothing is guessed: a species may be called Total,
and an edge list gets back its empty lines. A file that was edited since is read as any other.
"""

import csv
import functools
import io
import json
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from nullball.core.entries import Entries, Labelled
from nullball.core.paths import PathLike, as_path
from nullball.core.spreadsheet import as_text, defused
from nullball.reading.account import Account
from nullball.reading.containers import Content
from nullball.reading.formats.delimited import read_delimited
from nullball.reading.formats.protocol import Format, Part
from nullball.reading.grid import Grid

_ABOUT = "about.json"
_SAMPLE = re.compile(r"null-\d+\.csv")
# Options that ask for another reading of the file than the one it was written for.
_REREADING = {"range", "row_labels", "column_labels", "species", "fields"}


def _as_written(data: bytes, about: dict[str, Any]) -> Labelled:
    """Raises if the file does not fit the description."""
    try:
        return _with_labels_spelled(defused, data, about)
    except (ValueError, KeyError):  # The first release left control characters as they were.
        return _with_labels_spelled(as_text, data, about)


def _with_labels_spelled(
    spell: Callable[[str], str], data: bytes, about: dict[str, Any]
) -> Labelled:
    _, rows, columns = about["shape"]
    kind, labels = about["plan"]["kind"], (about["row_labels"], about["column_labels"])
    row_names, column_names = (
        [spell(label).encode(errors="backslashreplace").decode() for label in side or []]
        or list(map(str, range(1, count + 1)))
        for side, count in zip(labels, (rows, columns), strict=True)
    )
    count = ["count"] if about["plan"].get("counts") else []
    header, *lines = csv.reader(io.StringIO(data.decode(), newline=""))
    if header == ["", *column_names] and [line[0] for line in lines] == row_names:
        cells = np.array([line[1:] for line in lines], "S")
        if cells.shape != (rows, columns):
            raise ValueError("its cells are not those of a sample")
        first, second = np.nonzero(cells != b"0")
        values = cells[first, second].astype(float)
    elif header in (["row", "column", *count], ["from", "to", *count]):
        ends = row_names, column_names if kind == "bipartite" else row_names
        row_of, column_of = ({name: i for i, name in enumerate(names)} for names in ends)
        if (len(row_of), len(column_of)) != (rows, columns) or any(
            len(x) != len(header) for x in lines
        ):
            raise ValueError("its labels repeat, or its lines are uneven")
        pairs = np.array([(row_of[a], column_of[b]) for a, b, *_ in lines], np.int64).reshape(-1, 2)
        first, second = (np.vstack([pairs, pairs[:, ::-1]]) if kind == "undirected" else pairs).T
        values = np.array([line[2] for line in lines], float) if count else np.ones(len(first))
    else:
        raise ValueError("its labels are others")
    if not (np.isfinite(values) & (values > 0) if count else values == 1).all():
        raise ValueError("its values are not those of a sample")
    entries = Entries.summed((rows, columns), first, second, values)
    return Labelled(entries, *labels, kind)


def _load(sample: Content, about: bytes, account: Account) -> Grid | Labelled:
    asked = account.asked
    if not _REREADING & set(asked.given()):
        try:
            matrix = _as_written(sample.data, json.loads(about))
        except (ValueError, KeyError, TypeError, IndexError, AttributeError, csv.Error):
            pass
        else:
            if asked.kind in (None, matrix.kind):
                account.layout.append("sample that nullball wrote")
                return matrix
    return read_delimited(sample, account)


def _load_member(archive: Content, name: str, account: Account) -> Grid | Labelled:
    return _load(archive.member(name), archive.member(_ABOUT).data, account)


def _is_archive(content: Content) -> bool:
    samples = set(content.members) - {_ABOUT}
    return 0 < len(samples) < len(content.members) and all(map(_SAMPLE.fullmatch, samples))


def _parts(content: Content) -> list[Part]:
    names = (name for name in content.members if name != _ABOUT)
    return [
        Part(name, functools.partial(_load_member, content, name), is_a_file=True) for name in names
    ]


ARCHIVE = Format(_is_archive, _parts)


def parts_in_folder(path: PathLike, content: Content) -> list[Part]:
    """The one part of a sample that lies beside its about.json; none for any other file."""
    if not _SAMPLE.fullmatch(Path(path).name):
        return []
    try:
        about = as_path(path).with_name(_ABOUT).read_bytes()
    except OSError:
        return []
    return [Part(None, functools.partial(_load, content, about))]
