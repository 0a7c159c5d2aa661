"""From a file's bytes to its text."""

import codecs
import re
from typing import BinaryIO

from nullball.errors import InputError, notify

_HEAD = 4096
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # Before UTF-16's, with which it starts.
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_OTHER_FORMATS = {
    b"PK\x03\x04": "a workbook or zip archive",
    b"\xd0\xcf\x11\xe0": "an Excel workbook",
    b"\x1f\x8b": "gzip-compressed",
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")


def _binary(what: str = "a binary file") -> InputError:
    return InputError(f"this is {what}, not a table as text; save it as CSV or TSV")


def _encoding(head: bytes) -> str:
    for signature, what in _OTHER_FORMATS.items():
        if head.startswith(signature):
            raise _binary(what)
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    if 0 not in head:
        return "utf-8"
    # Without a mark, UTF-16 shows by the zero half of each digit and separator.
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) < len(head) / 4 or min(even, odd) > len(head) / 20:
        raise _binary()
    return "utf-16-be" if even > odd else "utf-16-le"


def read_text(file: BinaryIO) -> str:
    head = file.read(_HEAD)  # Enough to turn down a large binary file unread.
    encoding = _encoding(head)
    content = head + file.read()
    guessed = False
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            raise InputError(f"it is not valid {encoding.upper()} at byte {error.start}") from None
        text, guessed = content.decode("cp1252", errors="replace"), True
    text = text.removesuffix("\x1a")  # The end-of-file mark of DOS.
    if _CONTROL.search(text):
        raise _binary()
    if guessed:
        notify("the file is not UTF-8, so its labels were read as Windows-1252")
    return text
