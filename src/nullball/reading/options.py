"""The options of `read`: their validation, and how they are written as command-line flags."""

import math
import re
import shlex
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypedDict

from nullball.core.errors import OptionError, check_choice, check_flag
from nullball.core.plan import KINDS
from nullball.core.table import printable
from nullball.reading.cells import Meaning, interpret

LAYOUTS = ("auto", "wide", "long", "lists")
MISSING = ("refuse", "absent")
# These options apply to a grid of cells, and not to a format that gives a matrix directly.
GRID_OPTIONS = ("range", "row_labels", "column_labels", "species", "fields", "recode")
_COUNT = re.compile(r"\d*[.,]?\d+")


class ReadOptions(TypedDict, total=False):
    """The keywords that `read` documents."""

    layout: str
    kind: str | None
    sheet: str | int | None
    range: str | None
    row_labels: bool | None
    column_labels: bool | None
    species: str | Iterable[str | int] | None
    fields: Iterable[str | int] | None
    missing: str
    recode: Mapping[Any, Any] | Iterable[str]
    drop: Iterable[str]
    keep: Iterable[str]
    drop_empty: bool
    drop_loops: bool
    only_in: Any
    transpose: bool
    metadata: Any


def _texts(name: str, given: object) -> list[str]:
    """Convert the option `name`, which is one label or several, to a list of strings."""
    if isinstance(given, str | int):
        return [str(given)]
    if not isinstance(given, Iterable):
        raise OptionError(f"{name} must be a list of labels, not {given!r}")
    return list(map(str, given))


def is_a_pattern(species: str) -> bool:
    """Return whether this value of the option `species` has the one * of a pattern."""
    return species.count("*") == 1


def column_number(letters: str) -> int:
    """Return the number of a spreadsheet's column: 1 for A, and 27 for AA."""
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number


@dataclass(kw_only=True)
class Request:
    """The options of `read`, validated and with their defaults."""

    layout: str = "auto"
    kind: str | None = None
    sheet: str | int | None = None
    range: str | None = None
    row_labels: bool | None = None
    column_labels: bool | None = None
    species: str | Iterable[str | int] | None = None
    fields: Iterable[str | int] | None = None
    missing: str = "refuse"
    recode: Mapping[Any, Any] | Iterable[str] = ()
    drop: Iterable[str] = ()
    keep: Iterable[str] = ()
    drop_empty: bool = False
    drop_loops: bool = False
    only_in: Any = None  # A tree, or its path.
    transpose: bool = False
    metadata: Any = None  # A path, or a frame.
    by: Iterable[str] = ()  # The fields or variables by whose values the table is split.

    def __post_init__(self) -> None:
        check_choice("layout", self.layout, LAYOUTS)
        check_choice("missing", self.missing, MISSING)
        if self.kind is not None:
            check_choice("kind", self.kind, KINDS)
        for name in ("row_labels", "column_labels", "drop_empty", "drop_loops", "transpose"):
            if getattr(self, name) is not None:
                check_flag(name, getattr(self, name))
        self.drop, self.keep = _texts("drop", self.drop), _texts("keep", self.keep)
        self.by = _texts("by", () if self.by is None else self.by)
        if self.fields is not None:
            self.fields = _texts("fields", self.fields)
            if len(self.fields) not in (2, 3) or len(set(self.fields)) < len(self.fields):
                raise OptionError("fields must name two or three: rows, columns and perhaps values")
        if self.species is not None:
            self._check_species()
        if isinstance(self.recode, Mapping):
            pairs = self.recode.items()
            self.recode = [f"{text}={value}" for text, value in pairs]
        self.recode = _texts("recode", self.recode)
        self.corners()  # These two raise if their options are malformed.
        self.recodings()

    def recodings(self) -> dict[str, float]:
        """Return the value that the option `recode` gives to each text, with NaN for missing."""
        found = {}
        for pair in self.recode:
            text, _, given = (part.strip() for part in pair.rpartition("="))
            meaning, value = interpret(given.replace("<NA>", "NA"))  # As pandas spells it.
            is_valid = meaning == Meaning.MISSING or (meaning == Meaning.NUMBER and value >= 0)
            if not (text and is_valid):
                raise OptionError(
                    f"recode takes a cell's text and either a count or NA, as in msg=0 or "
                    f"-99=NA, not {pair!r}"
                )
            # Numbers also label plots and dates, so another value would change how those are read.
            if _COUNT.fullmatch(text) and not math.isnan(value):
                raise OptionError(f"{text} is already a count, so recode can only make it NA")
            found[text] = value
        return found

    def _check_species(self) -> None:
        """Validate the option `species`, and store it as one string."""
        given = _texts("species", self.species)
        span = ":".join(given)
        if len(given) > 2 or not (":" in span or is_a_pattern(span)):
            raise OptionError(
                f"species must name the first and the last column, as FIRST:LAST, or be a heading "
                f"with one * for any text, not {self.species!r}"
            )
        if self.fields or self.layout == "long":
            raise OptionError("species is for a wide table, and fields for a long one")
        self.species = span

    def corners(self) -> tuple[int, int, int, int] | None:
        """Return the range's first and last row and its first and last column, counted from 1."""
        if self.range is None:
            return None
        cell = r"\$?([A-Za-z]{1,5})\$?([1-9]\d{0,8})"
        found = re.fullmatch(f"{cell}:{cell}", str(self.range).strip())
        if not found:
            raise OptionError(f"range must be like B3:AT94, not {self.range!r}")
        top, bottom = sorted(map(int, found.group(2, 4)))
        left, right = sorted(map(column_number, found.group(1, 3)))
        return top, bottom, left, right

    def given(self) -> dict[str, Any]:
        """Return the options that differ from their defaults."""
        defaults = vars(Request())
        return {
            name: value
            for name, value in vars(self).items()
            if (value is not None if defaults[name] is None else value != defaults[name])
        }


def as_arguments(options: Mapping[str, Any]) -> Iterator[str]:
    """Yield the command-line arguments that correspond to these options of `read`."""
    for name, value in options.items():
        flag = "--" + name.replace("_", "-")
        if isinstance(value, bool):
            yield flag if value else flag.replace("--", "--no-")
            continue
        value = ",".join(value) if name == "fields" else value
        texts = value if isinstance(value, list) else [str(value)]
        for text in texts:
            if text.startswith("-"):  # As a separate argument, it would be taken for a flag.
                yield f"{flag}={text}"
            else:
                yield flag
                yield text


def spellings(label: str) -> tuple[str, str]:
    """Return the two ways in which an option may name `label`: as it is, and as messages print it.

    A message spells out a line break as \\n, so that is what arrives when its flag is pasted.
    """
    return label, label if label.isprintable() else printable(label)


def to_paste(**options: Any) -> str:
    """Format options for a message, as shell flags followed by Python keywords in brackets."""
    keywords = ", ".join(f"{name}={value!r}" for name, value in options.items())
    return f"{printable(shlex.join(as_arguments(options)))} ({keywords})"
