"""What a heading says. The words themselves are in vocabulary.toml."""

import functools
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

# "siteID_2" has the words site, ID and 2.
_WORD = re.compile(r"[A-Z]{2,}s?(?![a-z])|[A-Z]?[a-z]+|[A-Z]|\d+|[^\W\d_]+")
_LONGEST_HEADING = 200
_LONGEST_PHRASE = 3
# "totalcover" is two words, but "lonper" is Lonicera periclymenum.
_LEAST_FIRST_HALF, _LEAST_SECOND_HALF = 4, 2
_LEAST_PLURAL = 4


@functools.cache
def _loaded() -> dict[str, Any]:
    import tomllib

    return tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))


@functools.cache
def _classes() -> dict[str, frozenset[str]]:
    """Of each word."""
    classes = defaultdict(set)
    for name, words in _loaded()["words"].items():
        for word in words.split():
            classes[word].add(name)
    plurals = {f"{word}s": each for word, each in classes.items() if len(word) >= _LEAST_PLURAL - 1}
    return {word: frozenset(each) for word, each in (plurals | classes).items()}


@functools.cache
def pattern(name: str) -> re.Pattern[str]:
    return re.compile(_loaded()["patterns"][name], re.IGNORECASE)


@functools.cache
def words_of(*classes: str) -> frozenset[str]:
    return frozenset(word for word, own in _classes().items() if not own.isdisjoint(classes))


def _split(text: str) -> Iterator[str]:
    """Joined where they make a known phrase, and parted where they are two known words."""
    if not text.isascii():
        letters = unicodedata.normalize("NFKD", text)
        text = "".join(letter for letter in letters if not unicodedata.combining(letter))
    known, found = _classes(), [word.lower() for word in _WORD.findall(text.replace("%", " pct "))]
    while found:
        length = next((k for k in range(_LONGEST_PHRASE, 1, -1) if "".join(found[:k]) in known), 1)
        word, found = "".join(found[:length]), found[length:]
        cuts = () if word in known else range(_LEAST_FIRST_HALF, len(word) - _LEAST_SECOND_HALF + 1)
        cut = next((at for at in cuts if word[:at] in known and word[at:] in known), None)
        yield from (word[:cut], word[cut:]) if cut else (word,)


@functools.lru_cache(maxsize=4096)
def _words(text: str) -> tuple[str, ...]:
    return tuple(_split(text))


class Heading:
    def __init__(self, text: str) -> None:
        self.text = text[:_LONGEST_HEADING]
        self.words = list(_words(self.text))
        # Without numbers, so that the headings of a series such as Plot1, Plot2 have the same.
        self.stem = tuple(word for word in self.words if not word.isdecimal())

    def has(self, *classes: str) -> bool:
        return not words_of(*classes).isdisjoint(self.words)

    def only(self, *classes: str, beside: tuple[str, ...] = ("naming", "filler")) -> bool:
        """Whether it has a word of these classes, and no others but those `beside`."""
        return self.has(*classes) and words_of(*classes, *beside).issuperset(self.words)

    def matches(self, name: str) -> bool:
        """Whether that pattern matches it, with its punctuation as single spaces."""
        return bool(pattern(name).fullmatch(" ".join(re.findall(r"[^\W_]+", self.text))))


def may_have(text: str, words: frozenset[str]) -> bool:
    """Far quicker than a `Heading`, for sifting thousands of labels. It misses joined words."""
    return not words.isdisjoint(" ".join(_WORD.findall(text[:_LONGEST_HEADING])).lower().split())
