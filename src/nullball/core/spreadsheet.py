"""The one writer of CSV. It keeps users' text from being run by a spreadsheet or a terminal."""

import re
from collections.abc import Iterable

_FORMULA = ("=", "+", "-", "@")
# All control characters but the tab and the line ends, which quotes make harmless.
_CONTROLS = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f]")
# Whatever ends a cell for some reader; many spreadsheets split at semicolons. Python's own writer
# leaves a carriage return bare before version 3.13.
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n\u2028\u2029]')


def as_text(label: str) -> str:
    """With a leading apostrophe, if a spreadsheet would take it for a formula."""
    dangerous = label.lstrip().startswith(_FORMULA) or label.startswith(("\t", "\r", "\n"))
    return f"'{label}" if dangerous else label


def defused(label: str) -> str:
    """What a reader of the CSV finds: `as_text`, with control characters spelled out."""
    return _CONTROLS.sub(lambda found: f"\\x{ord(found[0]):02x}", as_text(label))


def csv_cell(value: object, *, always_quoted: bool = False) -> str:
    """None is blank."""
    if not isinstance(value, str):
        return "" if value is None else str(value)
    text = defused(value)
    is_quoted = always_quoted or _NEEDS_QUOTES.search(text)
    return '"' + text.replace('"', '""') + '"' if is_quoted else text


def csv_line(values: Iterable[object]) -> str:
    return ",".join(map(csv_cell, values)) + "\n"
