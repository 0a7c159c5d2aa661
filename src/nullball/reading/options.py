"""How the user wants a file read, and what reading it brought to light."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TypedDict

from nullball.errors import OptionError, check_choice, check_flag, notify
from nullball.plan import KINDS
from nullball.table import quoted

LAYOUTS = ("auto", "wide", "long")
MISSING = ("refuse", "absent")


class ReadOptions(TypedDict, total=False):
    """The keywords that `read` documents."""

    layout: str
    kind: str | None
    sheet: str | int | None
    range: str | None
    row_labels: bool | None
    column_labels: bool | None
    fields: Iterable[str | int] | None
    missing: str
    drop: Iterable[str]
    keep: Iterable[str]
    drop_empty: bool
    transpose: bool


def _texts(name: str, given: object) -> list[str]:
    if isinstance(given, str | int):
        return [str(given)]
    if not isinstance(given, Iterable):
        raise OptionError(f"{name} must be a list of labels, not {given!r}")
    return list(map(str, given))


def column_number(letters: str) -> int:
    """From 1 for A."""
    return sum((ord(c) - 64) * 26**i for i, c in enumerate(letters.upper()[::-1]))


@dataclass(kw_only=True)
class Request:
    """Checked options, and the record of one table's reading."""

    layout: str = "auto"
    kind: str | None = None
    sheet: str | int | None = None
    range: str | None = None
    row_labels: bool | None = None
    column_labels: bool | None = None
    fields: Iterable[str | int] | None = None
    missing: str = "refuse"
    drop: Iterable[str] = ()
    keep: Iterable[str] = ()
    drop_empty: bool = False
    transpose: bool = False

    left_out: list[str] = field(default_factory=list, init=False)
    matched: set[str] = field(default_factory=set, init=False)  # Of `drop` and `keep`.

    def __post_init__(self) -> None:
        check_choice("layout", self.layout, LAYOUTS)
        check_choice("missing", self.missing, MISSING)
        if self.kind is not None:
            check_choice("kind", self.kind, KINDS)
        for name in ("row_labels", "column_labels", "drop_empty", "transpose"):
            if getattr(self, name) is not None:
                check_flag(name, getattr(self, name))
        self.drop, self.keep = _texts("drop", self.drop), _texts("keep", self.keep)
        if self.fields is not None:
            self.fields = _texts("fields", self.fields)
            if len(self.fields) not in (2, 3) or len(set(self.fields)) < len(self.fields):
                raise OptionError("fields must name two or three: rows, columns and perhaps values")
        self.corners()

    def corners(self) -> tuple[int, int, int, int] | None:
        """The range's first and last row, and first and last column, counted from 1."""
        if self.range is None:
            return None
        cell = r"\$?([A-Za-z]{1,5})\$?([1-9]\d{0,8})"
        if not (found := re.fullmatch(f"{cell}:{cell}", str(self.range).strip())):
            raise OptionError(f"range must be like B3:AT94, not {self.range!r}")
        top, bottom = sorted(map(int, found.group(2, 4)))
        left, right = sorted(map(column_number, found.group(1, 3)))
        return top, bottom, left, right

    def names(self, option: Iterable[str], label: str) -> bool:
        """Whether `drop`, or `keep`, has this label."""
        if found := label in option:
            self.matched.add(label)
        return found

    def leave_out(self, what: str, why: str = "") -> None:
        self.left_out.append(what)
        if why:
            notify(f"left out {what}, {why}")


def listed(names: Iterable[str], most: int = 5) -> str:
    names = list(names)
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(quoted, names[:most])) + more
