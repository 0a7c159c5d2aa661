"""What the text of one cell means."""

import enum
import math
import re

# Only whether a value is above 0 matters, so "1,234" need not be told from "1.234".
_PLAIN = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([,.' \xa0\u202f])\d{3}(\1\d{3})*((?!\1)[.,]\d+)?")
_COVER = re.compile(r"<?\s*([\d.,]+)\s*%?")
# "r" and the 2s are classes of the Braun-Blanquet scale of cover.
_PRESENT = {"true", "t", "yes", "y", "x", "×", "+", "present", "✓", "r", "2m", "2a", "2b"}
_ABSENT = {"false", "f", "no", "n", "absent"}
_DASHES = {"-", "–", "—", "."}
_MISSING = {"na", "n/a", "#n/a", "n.a.", "nan", "null", "none", "nd", "?"}


class Meaning(enum.IntEnum):
    BLANK = 0
    DASH = 1
    MISSING = 2
    NAME = 3
    MARK = 4  # A word for presence or absence, which could be a label too.
    NUMBER = 5


def cleaned(text: str) -> str:
    """Without stray spaces and quotes, or the apostrophe that disarms a formula."""
    text = text.strip().strip("\ufeff")
    if text.count('"') % 2 or text[:1] == text[-1:] == '"':
        text = text.strip('"')
    if text[:1] == text[-1:] == "'":
        text = text[1:-1]
    return text[1:] if text[:2] in ("'=", "'+", "'-", "'@") else text.strip()


def number(text: str) -> float | None:
    text = text.replace("−", "-")
    if cover := _COVER.fullmatch(text):
        text = cover[1]
    if _PLAIN.fullmatch(text):
        value = float(text.replace(",", "."))
    elif match := _GROUPED.fullmatch(text):
        value = float(text.replace(match[1], "").replace(",", "."))
    else:
        return None
    return value if math.isfinite(value) else None


def interpret(text: str) -> tuple[Meaning, float]:
    """Of a cleaned text. The value is NaN unless it is a mark or a number."""
    if (value := number(text)) is not None:
        return Meaning.NUMBER, value
    word = text.lower()
    if word in _PRESENT or word in _ABSENT:
        return Meaning.MARK, float(word in _PRESENT)
    if not text or text in _DASHES:
        return Meaning.DASH if text else Meaning.BLANK, math.nan
    return Meaning.MISSING if word in _MISSING else Meaning.NAME, math.nan


def is_data(text: str) -> bool:
    return interpret(cleaned(text))[0] >= Meaning.MARK


def is_name(text: str) -> bool:
    return interpret(cleaned(text))[0] == Meaning.NAME
