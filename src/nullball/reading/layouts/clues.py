"""Evidence for or against a reading. Its weights add up to that reading's score."""

from collections.abc import Iterable
from typing import NamedTuple


class Clue(NamedTuple):
    weight: float
    reason: str


def score(clues: Iterable[Clue]) -> float:
    return sum(clue.weight for clue in clues)


def reasons(clues: Iterable[Clue], sign: int = 1, most: int = 2) -> str:
    """In words, the weightiest of those for it, or with a sign of -1 those against."""
    ordered = sorted((c for c in clues if c.weight * sign > 0), key=lambda c: -abs(c.weight))
    *others, last = list(dict.fromkeys(clue.reason for clue in ordered))[:most] or [""]
    return f"{', '.join(others)} and {last}" if others else last
