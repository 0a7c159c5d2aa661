"""What the text of one cell means."""

import math
import re

# Only whether a value is above 0 matters, so "1,234" need not be told from "1.234".
_PLAIN = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([,.' \xa0\u202f])\d{3}(\1\d{3})*((?!\1)[.,]\d+)?")
_LOGICAL = {"true": 1.0, "false": 0.0}
_MISSING = {"na", "n/a", "#n/a", "nan", "null", "none", "?", "."}


def number(text: str) -> float | None:
    """The cell's value, or None if it is blank or text."""
    text = text.replace("−", "-")
    if _PLAIN.fullmatch(text):
        value = float(text.replace(",", "."))
    elif match := _GROUPED.fullmatch(text):
        value = float(text.replace(match[1], "").replace(",", "."))
    else:
        return _LOGICAL.get(text.lower())
    return value if math.isfinite(value) else None


def is_missing(text: str) -> bool:
    return not text or text.lower() in _MISSING


def is_name(text: str) -> bool:
    """Whether this can only be a label."""
    return number(text) is None and not is_missing(text)
