"""What the text of a cell means."""

import enum
import itertools
import math
import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nullball.core.entries import Mask

_PLAIN = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([,.' \xa0\u202f])\d{3}(\1\d{3})*((?!\1)[.,]\d+)?")
_COVER = re.compile(r"<?\s*([\d.,]+)\s*%?")
# One and a bit, or over a thousand, by the custom of the country.
_TWO_WAYS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")

_PRESENT = ("true", "t", "yes", "y", "x", "×", "+", "present", "✓")
_ABSENT = ("false", "f", "no", "n", "absent")
_BRAUN_BLANQUET = {"r": 1.0, "2m": 2.0, "2a": 2.0, "2b": 2.0}  # Classes of cover, beside 1 to 5.
_DASHES = ("-", "–", "—", ".")
_MISSING = ("na", "n/a", "#n/a", "n.a.", "nan", "null", "none", "nd", "?")
_ERRORS = ("#div/0!", "#name?", "#null!", "#num!", "#ref!", "#value!", "#spill!", "#calc!")
# What the readers of workbooks put in a cell that has no value to give.
NO_STORED_VALUE, ERROR_VALUE = "#FORMULA!", "#ERROR!"
STRAY = "\"'\ufeff"  # Beside spaces, what may need cleaning from a cell's ends.
_LONGEST_WORD, _LONGEST_NUMBER = 7, 300  # Of those above; and of a finite float.


class Meaning(enum.IntEnum):
    BLANK = 0
    DASH = 1
    MISSING = 2
    ERROR = 3  # Of a spreadsheet.
    NAME = 4
    MARK = 5  # A word for presence or absence, which could be a label too.
    NUMBER = 6


# As plain integers, which are far quicker to put in an array.
_NAME, _NUMBER = (int(Meaning.NAME), math.nan), int(Meaning.NUMBER)
_WORDS: dict[str, tuple[int, float]] = {
    "": (Meaning.BLANK, math.nan),
    **dict.fromkeys(_DASHES, (Meaning.DASH, math.nan)),
    **dict.fromkeys(_MISSING, (Meaning.MISSING, math.nan)),
    **dict.fromkeys(_ERRORS, (Meaning.ERROR, math.nan)),
    **dict.fromkeys((NO_STORED_VALUE.lower(), ERROR_VALUE.lower()), (Meaning.ERROR, math.nan)),
    **dict.fromkeys(_PRESENT, (Meaning.MARK, 1.0)),
    **dict.fromkeys(_ABSENT, (Meaning.MARK, 0.0)),
    **{word: (Meaning.MARK, value) for word, value in _BRAUN_BLANQUET.items()},
}


def cleaned(text: str, *, is_literal: bool = False) -> str:
    """Without stray spaces and quotes, or the apostrophe that disarms a formula.

    Single quotes belong to a literal text, such as one that stood in double quotes: 'Alba'.
    """
    text = text.strip()
    if not text or not (text[0] in STRAY or text[-1] in STRAY):
        return text
    text = text.strip("\ufeff")
    if text.count('"') % 2 or text[:1] == text[-1:] == '"':
        text = text.strip('"')
    if text[:1] == text[-1:] == "'" and not is_literal:
        text = text[1:-1]
    is_disarmed = text[:1] == "'" and text[1:].lstrip().startswith(("=", "+", "-", "@"))
    return text[is_disarmed:].strip()


def number(text: str) -> float | None:
    """A lone comma or point is taken as the decimal mark."""
    if _PLAIN.fullmatch(text):
        return _finite(float(text.replace(",", ".")))
    text = text.replace("−", "-")
    if cover := _COVER.fullmatch(text):
        text = cover[1]
    if _PLAIN.fullmatch(text):
        value = float(text.replace(",", "."))
    elif match := _GROUPED.fullmatch(text):
        value = float(text.replace(match[1], "").replace(",", "."))
    else:
        return None
    return _finite(value)


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def interpret(text: str) -> tuple[int, float]:
    """The meaning and the value of a cleaned text. Only marks and numbers have a value."""
    if known := _WORDS.get(text.lower()):
        return known
    value = None if text[0].isalpha() else number(text)
    return _NAME if value is None else (_NUMBER, value)


def is_data(text: str) -> bool:
    return interpret(cleaned(text))[0] >= Meaning.MARK


def is_name(text: str) -> bool:
    return interpret(cleaned(text))[0] == Meaning.NAME


class Glossary(NamedTuple):
    """The distinct cells of a grid. A cell's code is its place here, and 0 is the blank."""

    texts: list[str]
    meanings: NDArray[np.uint8]
    values: NDArray[np.float64]
    guessed: NDArray[np.bool_]  # Such as 1,234, where no other cell shows the decimal mark.
    in_quotes: frozenset[str] = frozenset()  # The words for "missing" that stood in quotes.


def glossary_of(texts: list[str], usual_mark: str = ".") -> Glossary:
    """Of cleaned texts. `usual_mark` is the decimal mark, unless the numbers show another."""
    is_number, is_name, marks = _plain(texts)
    meanings = np.where(is_name, Meaning.NAME, Meaning.NUMBER).astype(np.uint8)
    values = np.full(len(texts), np.nan)
    numbers = itertools.compress(texts, is_number.tolist())
    values[is_number] = np.fromiter(map(float, numbers), float)
    others = np.flatnonzero(~(is_number | is_name))
    meanings[others], values[others] = np.array([interpret(texts[i]) for i in others.tolist()]).T
    glossary = Glossary(texts, meanings, values, np.zeros(len(texts), bool))
    with_comma = [i for i in others[meanings[others] == _NUMBER].tolist() if "," in texts[i]]
    if with_comma or usual_mark == ",":
        _settle_thousands(
            glossary, {",": with_comma, ".": np.flatnonzero(marks).tolist()}, usual_mark
        )
    return glossary


def _plain(texts: list[str]) -> tuple[Mask, Mask, Mask]:
    """All at once: which are plainly numbers, plainly names, and numbers with a point."""
    data = np.frombuffer(("\0".join(texts) + "\0").encode(errors="replace"), np.uint8)
    ends = np.flatnonzero(data == 0)
    if len(ends) > len(texts):  # One holds the separator.
        none = np.zeros(len(texts), bool)
        return none, none, none
    starts = np.append(0, ends[:-1] + 1)
    digits, points = (
        np.add.reduceat(which, starts, dtype=np.int32)
        for which in (data - ord("0") < 10, data == ord("."))
    )
    sizes = ends - starts
    is_number = (digits > 0) & (points < 2) & (digits + points == sizes) & (sizes < _LONGEST_NUMBER)
    starts_with_a_letter = (data[starts] | 0x20) - ord("a") < 26
    is_name = starts_with_a_letter & ((digits > 0) | (sizes > _LONGEST_WORD))
    return is_number, is_name, is_number & (points == 1)


def _settle_thousands(glossary: Glossary, by_mark: dict[str, list[int]], usual_mark: str) -> None:
    """1,234 is over a thousand if the decimal mark is the point, and 1.234 if it is the comma."""
    texts = glossary.texts
    shown = [
        mark
        for mark, codes in by_mark.items()
        if any(not _GROUPED.fullmatch(texts[code]) for code in codes)
    ]
    decimal_marks = shown or [usual_mark]
    for mark, codes in by_mark.items():
        two_ways = [code for code in codes if _TWO_WAYS.fullmatch(texts[code])]
        if mark not in decimal_marks:
            glossary.values[two_ways] = [float(texts[i].replace(mark, "")) for i in two_ways]
        glossary.guessed[two_ways] = not shown
