"""Interprets the text of a cell as a number, a presence or absence, a name or a missing value."""

import itertools
import math
import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nullball.core.entries import Mask

# A number such as 12, 0,5 or 1.5e3.
_PLAIN_NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?")
# A number with a thousands separator, such as 1,234.5 or 1 234.
_GROUPED_NUMBER = re.compile(r"[+-]?[1-9]\d{0,2}([,.' \xa0\u202f])\d{3}(\1\d{3})*((?!\1)[.,]\d+)?")
_COVER = re.compile(r"<?\s*([\d.,]+)\s*%?")  # A plant cover such as <5%.
# A number such as 1,234, whose mark is a decimal mark or a thousands separator by country.
_AMBIGUOUS_NUMBER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")

_PRESENT = ("true", "t", "yes", "y", "x", "×", "\N{CYRILLIC SMALL LETTER HA}", "+", "present", "✓")
_ABSENT = ("false", "f", "no", "n", "absent")
_BRAUN_BLANQUET = {"r": 1.0, "2m": 2.0, "2a": 2.0, "2b": 2.0}  # Classes of cover, beside 1 to 5.
_DASHES = ("-", "–", "—", ".")
_MISSING = ("na", "n/a", "#n/a", "n.a.", "nan", "null", "none", "nd", "missing", "?")
_ERRORS = ("#div/0!", "#name?", "#null!", "#num!", "#ref!", "#value!", "#spill!", "#calc!")
# What the readers of workbooks put in a cell that has no value to give.
NO_STORED_VALUE = "#FORMULA!"
ERROR_VALUE = "#ERROR!"
STRAY = "\"'\ufeff"  # Quotes and the byte-order mark, which `cleaned` may strip from a cell's ends.
_LONGEST_WORD = 7  # Characters in the longest word above that starts with a letter.
_LONGEST_NUMBER = 300  # A number with fewer digits than this is certain to be a finite float.
_ASCII_LOWER_CASE_BIT = 0x20  # Setting this bit turns an ASCII capital into its small letter.


class Meaning:
    """What a cell holds.

    Code relies on the order: a meaning below NAME is an empty or unusable cell, and MARK and NUMBER
    are data. These are plain integers, because NumPy compares an array of bytes with a member of an
    enum nine times as slowly.
    """

    BLANK = 0
    DASH = 1
    MISSING = 2
    ERROR = 3  # A spreadsheet's error value, such as #DIV/0!.
    NAME = 4
    MARK = 5  # A word for presence or absence, which could be a label too.
    NUMBER = 6


# The meaning and the value of each special word, in lower case.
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
    """Strip a cell of stray spaces and quotes, and of an apostrophe that escapes a formula.

    With `is_literal`, as for a text that stood in double quotes, single quotes are part of the text
    and are kept, as in the cultivar 'Alba'.
    """
    text = text.strip()
    if not text or not (text[0] in STRAY or text[-1] in STRAY):
        return text
    text = text.strip("\ufeff")
    if text.count('"') % 2 or text[:1] == text[-1:] == '"':
        text = text.strip('"')
    if text[:1] == text[-1:] == "'" and not is_literal:
        text = text[1:-1]
    if text[:1] == "'" and text[1:].lstrip().startswith(("=", "+", "-", "@")):
        text = text[1:]
    return text.strip()


def number(text: str) -> float | None:
    """Parse a finite number, or return None. A lone comma or point is taken as the decimal mark."""
    if _PLAIN_NUMBER.fullmatch(text):
        return _finite(float(text.replace(",", ".")))
    text = text.replace("−", "-")
    if cover := _COVER.fullmatch(text):
        text = cover[1]
    if _PLAIN_NUMBER.fullmatch(text):
        value = float(text.replace(",", "."))
    elif match := _GROUPED_NUMBER.fullmatch(text):
        value = float(text.replace(match[1], "").replace(",", "."))
    else:
        return None
    return _finite(value)


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def interpret(text: str) -> tuple[int, float]:
    """Return the meaning and the value of a cleaned text. Only marks and numbers have a value."""
    if known := _WORDS.get(text.lower()):
        return known
    value = None if text[0].isalpha() else number(text)
    return (Meaning.NAME, math.nan) if value is None else (Meaning.NUMBER, value)


def is_data(text: str) -> bool:
    return interpret(cleaned(text))[0] >= Meaning.MARK


def is_name(text: str) -> bool:
    return interpret(cleaned(text))[0] == Meaning.NAME


class Glossary(NamedTuple):
    """The distinct texts of a grid's cells, each with its meaning and its value.

    A cell's code is its index in these arrays. Code 0 is always the blank cell.
    """

    texts: list[str]
    meanings: NDArray[np.uint8]
    values: NDArray[np.float64]
    # True for a number such as 1,234 if no other cell shows which mark is the decimal one.
    guessed: NDArray[np.bool_]
    # The codes of the words for "missing" that stood in quotes, and so may be names. The same word
    # without quotes has another code.
    in_quotes: frozenset[int] = frozenset()

    def with_zero_and_one(self) -> tuple["Glossary", int, int]:
        """Return this glossary with new codes for 0 and for 1, and those two codes."""
        extended = self._replace(
            texts=[*self.texts, "0", "1"],
            meanings=np.append(self.meanings, [Meaning.NUMBER] * 2).astype(np.uint8),
            values=np.append(self.values, [0, 1]),
            guessed=np.append(self.guessed, [False] * 2),
        )
        return extended, len(self.texts), len(self.texts) + 1


def glossary_of(texts: list[str], usual_mark: str = ".") -> Glossary:
    """Interpret cleaned texts. `usual_mark` is the decimal mark unless the numbers show another."""
    is_number, is_name, has_point = _classify_in_bulk(texts)
    meanings = np.where(is_name, Meaning.NAME, Meaning.NUMBER).astype(np.uint8)
    values = np.full(len(texts), np.nan)
    numbers = itertools.compress(texts, is_number.tolist())
    values[is_number] = np.fromiter(map(float, numbers), float)
    others = np.flatnonzero(~(is_number | is_name))
    meanings[others], values[others] = np.array([interpret(texts[i]) for i in others.tolist()]).T
    glossary = Glossary(texts, meanings, values, np.zeros(len(texts), bool))
    with_comma = [i for i in others[meanings[others] == Meaning.NUMBER].tolist() if "," in texts[i]]
    if with_comma or usual_mark == ",":
        by_mark = {",": with_comma, ".": np.flatnonzero(has_point).tolist()}
        _resolve_thousands_separators(glossary, by_mark, usual_mark)
    return glossary


def _classify_in_bulk(texts: list[str]) -> tuple[Mask, Mask, Mask]:
    """Return masks of the texts that are clearly numbers, clearly names, and numbers with a point.

    This looks at the bytes of all texts at once, for speed. The rest are left to `interpret`.
    """
    data = np.frombuffer(("\0".join(texts) + "\0").encode(errors="replace"), np.uint8)
    ends = np.flatnonzero(data == 0)
    if len(ends) > len(texts):  # A text contains the separator itself.
        none = np.zeros(len(texts), bool)
        return none, none, none
    starts = np.append(0, ends[:-1] + 1)
    # The bytes are unsigned, so those below "0" or "a" wrap around and fail the comparisons.
    digits = np.add.reduceat(data - ord("0") < 10, starts, dtype=np.int32)
    points = np.add.reduceat(data == ord("."), starts, dtype=np.int32)
    sizes = ends - starts
    is_number = (digits > 0) & (points < 2) & (digits + points == sizes) & (sizes < _LONGEST_NUMBER)
    starts_with_a_letter = (data[starts] | _ASCII_LOWER_CASE_BIT) - ord("a") < 26
    is_name = starts_with_a_letter & ((digits > 0) | (sizes > _LONGEST_WORD))
    return is_number, is_name, is_number & (points == 1)


def _resolve_thousands_separators(
    glossary: Glossary, by_mark: dict[str, list[int]], usual_mark: str
) -> None:
    """Correct the values of numbers such as 1,234 and 1.234 in `glossary`.

    A mark separates thousands unless it is the file's decimal mark, which shows in numbers such as
    2,5. `by_mark` gives the codes of the numbers that contain a comma, and a point.
    """
    texts = glossary.texts
    shown = [
        mark
        for mark, codes in by_mark.items()
        if any(not _GROUPED_NUMBER.fullmatch(texts[code]) for code in codes)
    ]
    decimal_marks = shown or [usual_mark]
    for mark, codes in by_mark.items():
        ambiguous = [code for code in codes if _AMBIGUOUS_NUMBER.fullmatch(texts[code])]
        if mark not in decimal_marks:
            glossary.values[ambiguous] = [float(texts[i].replace(mark, "")) for i in ambiguous]
        glossary.guessed[ambiguous] = not shown
