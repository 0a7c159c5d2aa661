"""From a path, standard input, gzip or a zip archive to the bytes of single tables."""

import functools
import gzip
import io
import os
import re
import sys
import zipfile
from collections.abc import Callable
from typing import NamedTuple

from nullball.errors import InputError, TooLargeError, notify
from nullball.paths import PathLike, reading
from nullball.reading import limits
from nullball.reading.decoding import HEAD, ZIP, check_head
from nullball.reading.limits import damage_in
from nullball.reading.options import listed

STANDARD_INPUT = "-"

_PIECE = 2**24
_BEST_DEFLATE = 1032
_NOT_A_TABLE = re.compile(
    r"(read ?me|licen[cs]e|references?|citations?|metadata|about)(\.\w+)?"
    r"|.+\.(md|pdf|docx?|rtf|html?|png|jpe?g|r|py|bib|zip)",
    re.IGNORECASE,
)
_LITTER = re.compile(r"(^|/)(__MACOSX/|\.[^/.]|~\$|Thumbs\.db$)|/$")


class Member(NamedTuple):
    name: str | None  # None for a file that is one table.
    content: Callable[[], bytes]


def bytes_of(path: PathLike) -> bytes:
    if path == STANDARD_INPUT:
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError("standard input is a terminal; pipe a table into it")
        return _bounded(sys.stdin.buffer.read)
    with reading(path) as file:
        limits.check_bytes(os.fstat(file.fileno()).st_size)
        return _bounded(file.read)


def _bounded(read: Callable[[int], bytes]) -> bytes:
    pieces = [read(HEAD)]
    check_head(pieces[0])
    while piece := read(_PIECE):
        limits.check_bytes(HEAD + (len(pieces) - 1) * _PIECE + len(piece))
        pieces.append(piece)
    return b"".join(pieces)


def gunzipped(content: bytes) -> bytes:
    if not content.startswith(b"\x1f\x8b"):
        return content
    # The last four bytes give the size, unless the file is cut short or has several parts.
    declared = int.from_bytes(content[-4:], "little")
    if declared <= _BEST_DEFLATE * len(content):
        try:
            limits.check_bytes(declared, "unpacked, it")
        except TooLargeError as error:
            raise TooLargeError(f"{error}; or it is cut short") from None
    with damage_in("gzip file"):
        return _bounded(gzip.GzipFile(fileobj=io.BytesIO(content)).read)


def zip_kind(content: bytes) -> tuple[str, zipfile.ZipFile]:
    """A workbook and a sparse matrix are zip archives too."""
    # Before the directory is parsed. Each member has one of these.
    if (count := content.count(b"PK\x01\x02")) > limits.MAX_MEMBERS:
        raise TooLargeError(f"it has {count:,} members, and the limit is {limits.MAX_MEMBERS:,}")
    with damage_in("zip archive or workbook"):
        archive = zipfile.ZipFile(io.BytesIO(content))
    limits.check_bytes(sum(member.file_size for member in archive.infolist()), "unpacked, it")
    names = set(archive.namelist())
    if names & {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}:
        return "workbook", archive
    if names == {"header.npy", "packed.npy"}:
        raise InputError("this file holds samples, not a table; nullball.load reads it")
    return "sparse" if {"format.npy", "shape.npy"} <= names else "archive", archive


def members(content: bytes) -> list[Member]:
    content = gunzipped(content)
    kind, archive = zip_kind(content) if content.startswith(ZIP) else ("", None)
    if kind != "archive" or not archive:
        return [Member(None, lambda: content)]

    def unpack(member: zipfile.ZipInfo) -> bytes:
        with damage_in("member of the archive"), archive.open(member) as file:
            return gunzipped(_bounded(file.read))

    files = [member for member in archive.infolist() if not _LITTER.search(member.filename)]
    skipped = {m.filename for m in files if _NOT_A_TABLE.fullmatch(m.filename.rpartition("/")[2])}
    if len(skipped) == len(files):
        raise InputError("the archive holds no table")
    if skipped:
        notify(f"skipped {listed(sorted(skipped))} in the archive")
    tables = (member for member in files if member.filename not in skipped)
    return [Member(member.filename, functools.partial(unpack, member)) for member in tables]
