"""Splits headings into words and looks them up in the word classes of vocabulary.toml."""

import functools
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

# One word of a heading. For example, "siteID_2" has the words site, ID and 2.
_WORD = re.compile(r"[A-Z]{2,}s?(?![a-z])|[A-Z]?[a-z]+|[A-Z]|\d+|[^\W\d_]+")
_DIGITS = re.compile(r"\d+")
_MERGE_SUFFIX = re.compile(r"(?<=\w{4})\.[xy]$")  # R adds it where two merged frames share a name.
_LONGEST_HEADING = 200  # Characters of a heading that are examined.
_LONGEST_PHRASE = 3  # Words that may be joined into one entry of the vocabulary.
# A word is split in two only if the parts have this many letters. So "totalcover" is two words,
# but "lonper", the code for Lonicera periclymenum, is not.
_MIN_FIRST_PART = 4
_MIN_SECOND_PART = 2
_MIN_RESEMBLANCE = 4  # The letters that an unknown word must share with a known one.
_SP_AT_THE_END = re.compile(r"(.{3,}?)(spp?)")  # As in "pltsp", and unlike "wasp".
# What stands between a genus and its epithet: a separator, and perhaps a subgenus in brackets.
BEFORE_AN_EPITHET = r"(?:[ _.]|[ _.]?[(.][A-Z][a-z]+[).][ _.])"
# A name such as Parus major, whose second word has a Latin ending, unlike that of Upper meadow.
_BINOMIAL = re.compile(
    rf"[A-Z][a-z]{{2,}}{BEFORE_AN_EPITHET}[a-z]{{2,}}([aeiosx]|um|on|[eo]r)(?![a-z])"
)
_MIN_LETTERS_FOR_A_PLURAL = 3  # A shorter word is not recognised with an added s.


@functools.cache
def _loaded() -> dict[str, Any]:
    import tomllib

    return tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))


@functools.cache
def _classes() -> dict[str, frozenset[str]]:
    """Map each word of the vocabulary, and its plural, to the names of its classes."""
    classes = defaultdict(set)
    for name, words in _loaded()["words"].items():
        for word in words.split():
            classes[word].add(name)
    plurals = {
        f"{word}s": names
        for word, names in classes.items()
        if len(word) >= _MIN_LETTERS_FOR_A_PLURAL
    }
    return {word: frozenset(names) for word, names in (plurals | classes).items()}


@functools.cache
def pattern(name: str) -> re.Pattern[str]:
    return re.compile(_loaded()["patterns"][name], re.IGNORECASE)


@functools.cache
def words_of(*classes: str) -> frozenset[str]:
    """Return all words that belong to any of `classes`."""
    if len(classes) != 1:
        return frozenset().union(*map(words_of, classes))
    return frozenset(word for word, own in _classes().items() if classes[0] in own)


def _split(text: str) -> Iterator[str]:
    """Yield the words of `text`, in lower case and without accents.

    Words that make a known phrase are joined, and a compound of two known words is split.
    """
    if not text.isascii():
        letters = unicodedata.normalize("NFKD", text)
        text = "".join(letter for letter in letters if not unicodedata.combining(letter))
    words = [word.lower() for word in _WORD.findall(text.replace("%", " pct "))]
    while words:
        length = _phrase_length(words)
        yield from _split_compound("".join(words[:length]))
        words = words[length:]


def _phrase_length(words: list[str]) -> int:
    """Return how many of the first `words` make a known phrase, or 1 if they make none."""
    known = _classes()
    for length in range(_LONGEST_PHRASE, 1, -1):
        ends_in_a_unit = words[:length][-1] in words_of("metric")  # So "far_m" is no farm.
        if "".join(words[:length]) in known and not ends_in_a_unit:
            return length
    return 1


def _split_compound(word: str) -> list[str]:
    """Split an unknown word into two known ones, if that is possible."""
    known = _classes()
    if word not in known:
        amount, per, unit = word.partition("per")  # As in "coverperplot".
        if per and unit and amount in words_of("count"):
            return [amount, per, unit]
        for cut in range(_MIN_FIRST_PART, len(word) - _MIN_SECOND_PART + 1):
            if word[:cut] in known and word[cut:] in known:
                return [word[:cut], word[cut:]]
    return [word]


@functools.lru_cache(maxsize=4096)
def _resembled(word: str) -> tuple[str, ...]:
    """Return the words that `word` may stand for, if it is unknown and resembles one for a side.

    It may be cut short, as "parc" is from "parcela", or be run together with an unknown word, as in
    "trapline" and "floralvisitor". An unknown word remains, so it says less than a known one.
    """
    if word in _classes() or len(word) < _MIN_RESEMBLANCE:
        return (word,)
    if whole := [one for one in words_of("unit", "place", "species") if one.startswith(word)]:
        return min(whole), word
    # The short words for partners, such as "poll" and "tier", are parts of too many others.
    partners = {one for one in words_of("lower", "higher") if len(one) > _MIN_RESEMBLANCE + 1}
    known = words_of("unit", "place", "species") | partners
    for length in range(len(word) - _MIN_SECOND_PART, _MIN_RESEMBLANCE - 1, -1):
        if word[-length:] in known:
            return word[:-length], word[-length:]
        if word[:length] in known:
            return word[:length], word[length:]
    ending = _SP_AT_THE_END.fullmatch(word)
    return ending.groups() if ending else (word,)


def series_of(label: str) -> str:
    """Return what the labels of one numbered series, such as Sp1 to Sp20, have in common."""
    return _DIGITS.sub("0", label)


def looks_like_a_taxon(text: str) -> bool:
    """Return whether `text` has a form that only a taxon's name has, such as "Carex sp."."""
    return bool(pattern("taxon").fullmatch(text[:_LONGEST_HEADING]))


def looks_like_a_scientific_name(text: str) -> bool:
    """Return whether `text` is a taxon's name or could be a binomial, as "Built area" could too."""
    return bool(_BINOMIAL.match(text)) or looks_like_a_taxon(text)


@functools.lru_cache(maxsize=4096)
def _words(text: str) -> tuple[str, ...]:
    return tuple(_split(text))


class Heading:
    """A heading or a label, split into words that can be looked up in the vocabulary.

    With `loosely`, a word also counts if it only resembles one for sites or species. That is safe
    above labels, but not above counts, where the heading may be any species' code.
    """

    def __init__(self, text: str, *, loosely: bool = False) -> None:
        self.text = text[:_LONGEST_HEADING]
        self.words = list(_words(_MERGE_SUFFIX.sub("", self.text)))
        if loosely:
            self.words = [part for word in self.words for part in _resembled(word)]
        # The stem is the words without the numbers, so Plot1 and Plot2 have the same stem.
        self.stem = tuple(word for word in self.words if not word.isdecimal())

    @property
    def is_numbered(self) -> bool:
        """Whether the heading contains a number, as Plot1 does."""
        return len(self.stem) < len(self.words)

    @property
    def head(self) -> "Heading":
        """The heading without any "per" and what follows that, as "count" of "count per visit"."""
        return Heading(" ".join(self.words).partition(" per ")[0])

    def ends_in(self, *classes: str) -> bool:
        """Return whether the last word, which says what a thing is, belongs to one of `classes`."""
        return not words_of(*classes).isdisjoint(self.words[-1:])

    def has(self, *classes: str) -> bool:
        """Return whether any word of the heading belongs to one of `classes`."""
        return not words_of(*classes).isdisjoint(self.words)

    def only(self, *classes: str, beside: tuple[str, ...] = ("naming", "filler")) -> bool:
        """Return whether a word is in `classes`, and all others are in `classes` or `beside`."""
        return self.has(*classes) and words_of(*classes, *beside).issuperset(self.words)

    def matches(self, name: str) -> bool:
        """Return whether the pattern `name` matches the heading, with punctuation as spaces."""
        return bool(pattern(name).fullmatch(" ".join(re.findall(r"[^\W_]+", self.text))))


def may_have(text: str, words: frozenset[str]) -> bool:
    """Return whether `text` contains one of `words`.

    This is far faster than making a `Heading`, for sifting thousands of labels, but it misses
    phrases and compounds.
    """
    return not words.isdisjoint(" ".join(_WORD.findall(text[:_LONGEST_HEADING])).lower().split())
