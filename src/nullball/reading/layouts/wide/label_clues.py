"""Evidence from a label on whether its row or column is a species.

A positive weight speaks against a species. The weights were tuned on sample files.
"""

import functools
import itertools
import re
from collections import Counter
from collections.abc import Iterator

from nullball.reading.account import Role
from nullball.reading.layouts.clues import Clue
from nullball.reading.layouts.plans import WideAxis
from nullball.reading.vocabulary import (
    BEFORE_AN_EPITHET,
    Heading,
    looks_like_a_taxon,
    may_have,
    words_of,
)

_NAMED_AS_A_TOTAL = Clue(12, "is named like a total or a sampling effort")
_NAMED_AS_A_SUMMARY = Clue(5.5, "is named like a summary of the species")
_NAMED_AS_A_VARIABLE = Clue(5.5, "is named like a site variable")
_NAMED_AS_DESIGN = Clue(5.5, "is named like a part of the design")
_NAMED_WITH_A_UNIT = Clue(4, "is named like a measurement")
_POSSIBLE_VARIABLE = Clue(2.5, "has a name that could be a site variable's")
_WEAKLY_POSSIBLE_VARIABLE = Clue(1.5, _POSSIBLE_VARIABLE.reason)
_UNNAMED_ROW = Clue(3, "has no label although most other {side}s have one")
_UNNAMED_COLUMN = Clue(3.5, _UNNAMED_ROW.reason)  # At either end, this is enough to leave it out.
_NAMED_AS_A_TAXON = Clue(-2, "is named like a taxon")
_NAMED_ALIKE = Clue(-1, "is named in the same style as the other {side}s")
_NAMED_UNLIKE = Clue(1, "is named in a different style from the other {side}s")
_OF_ANOTHER_LENGTH = Clue(0.4, _NAMED_UNLIKE.reason)
_NOT_NUMBERED = Clue(2.5, "is named with a word while the other {side}s are numbered")

# The clues that come from the meaning of a label's words.
_FROM_SURE_WORDS = {_NAMED_AS_A_TOTAL, _NAMED_AS_A_SUMMARY, _NAMED_AS_A_VARIABLE, _NAMED_AS_DESIGN}
_FROM_WORDS = _FROM_SURE_WORDS | {_NAMED_WITH_A_UNIT, _POSSIBLE_VARIABLE, _WEAKLY_POSSIBLE_VARIABLE}

# Groups of the word classes in vocabulary.toml.
_SURE_WORDS = ("summary", "variable")  # These clearly name something other than a species.
_DESIGN_WORDS = ("design", "unit", "position")
_SUSPECT_WORDS = (*_SURE_WORDS, *_DESIGN_WORDS, "possible")  # All that speak against a species.
# These may stand beside a suspect word without changing what it says.
_WHAT_IS_COUNTED = ("count", "number", "amount", "species", "lower", "higher")
_NEUTRAL_WORDS = ("naming", "filler", "measure", "symbol", *_WHAT_IS_COUNTED)

_DIGITS_AS_SPACES = str.maketrans("0123456789", " " * 10)
_DIGITS_AS_ZEROS = str.maketrans("123456789", "0" * 9)
_LABELS_SAMPLED = 60  # The most labels from which a side's common words and style are learned.
_USUAL_SHARE = 0.6  # A style that this share of the labels has speaks for a species.
_NEARLY_ALL = 0.9  # Only if this share has it does another style speak against one.
_SHARE_OF_ONE_LENGTH = 0.8  # Labels are codes of a fixed length if this share has one length.
_MIN_LABELS_OF_ONE_LENGTH = 4  # Fewer labels may have the same length by chance.
_MIN_SERIES = 3  # This many labels with one stem, such as Plot1, Plot2 and Plot3, are a series.
_MIN_SITES_IN_A_GROUP = 8  # Fewer rows under one word may be a group of variables.
_STYLE_LENGTH = 60  # Characters of a label from which its style is judged.
_NO_STYLE = -1
# The styles in which labels tend to be written. A label has the first that fits.
_STYLES = [
    re.compile(style)
    for style in (
        rf"[A-Z][a-z]+{BEFORE_AN_EPITHET}[a-z].*",  # Parus major
        r"[A-Z]{2,}\d*",  # PAMA
        r"[A-Z]",  # A
        r"[A-Z][a-z]+",  # Parus
        r"[a-z]+",  # parmaj
        r"[a-z]+[ ._][a-z]+",  # great tit
        r"([A-Z][a-z]+[ ._]?){2,}",  # Great Tit
        r"[^a-zA-Z]+",  # 12.3
        r".*\d.*",  # sp12
    )
]


def _style(label: str) -> int:
    """Return the index of the first of `_STYLES` that `label` fits."""
    for index, style in enumerate(_STYLES):
        if style.fullmatch(label[:_STYLE_LENGTH]):
            return index
    return _NO_STYLE


_NUMBERED_STYLES = _style("12.3"), _style("sp12")


def mostly_named_like(labels: list[str], species: list[str]) -> bool:
    """Return whether most `labels` are names of taxa, or are written as most of `species` are."""
    ((usual, _),) = Counter(map(_style, species)).most_common(1)
    alike = sum(_style(label) == usual or looks_like_a_taxon(label) for label in labels)
    return 2 * alike > len(labels)


class LabelEvidence:
    """Finds clues in the labels of one side. What most labels share is not held against any."""

    def __init__(self, side: WideAxis) -> None:
        labels, parts, of_rows = side.labels or [], side.parts, side.axis == 0
        self._labels, self._parts, self._of_rows = labels, parts, of_rows
        self._own_labels = side.own_labels()
        self._clues_by_form: dict[str, list[Clue]] = {}
        sample = [Heading(label) for label in labels[:: 1 + len(labels) // _LABELS_SAMPLED]]
        half = len(sample) / 2
        words = Counter(word for heading in sample for word in set(heading.stem))
        self._common_words = {
            word for word, count in words.items() if count >= _MIN_SERIES and count > half
        }
        # A word that labels many rows alike names a group of sites, such as the canopy's traps.
        for part in parts if of_rows and len(parts) > 1 else ():
            for text, count in Counter(part[:: 1 + len(part) // _LABELS_SAMPLED]).items():
                if count >= _MIN_SITES_IN_A_GROUP and not Heading(text).matches("total"):
                    self._common_words.update(Heading(text).stem)
        self._stems = Counter(heading.stem for heading in sample if heading.is_numbered)
        self._endings = Counter(word for heading in sample for word in heading.words[-1:])
        self._most_are_letters = sum(len(heading.text) == 1 for heading in sample) > half
        self._most_are_named = sum(bool(heading.text) for heading in sample) > half

        # Variables stand at the ends, so the species' style is learned from the middle half of the
        # longest stretch of labels that has no clear word for one.
        stretches = itertools.groupby(sample, self._has_a_clear_word)
        longest = max(
            (list(run) for is_clear, run in stretches if not is_clear), key=len, default=[]
        )
        quarter = len(longest) // 4
        middle = [heading.text for heading in longest[quarter : len(longest) - quarter]]
        styles = Counter(map(_style, middle)).most_common(1)
        self._usual_style, count = styles[0] if styles else (_NO_STYLE, 0)
        self._share_in_style = count / len(middle) if count > 1 else 0
        ends = labels[:_MIN_SERIES], labels[-_MIN_SERIES:]
        are_numbered = self._usual_style in _NUMBERED_STYLES and not of_rows
        # One or two words beside numbered species are more likely the species that were identified.
        self._has_a_block_of_words = are_numbered and any(all(map(str.isalpha, x)) for x in ends)
        # Codes such as PAMA or Callvulg have a fixed number of letters too, with few exceptions.
        lengths = Counter(len(label) for label in middle if label.isalpha())
        least = max(_MIN_LABELS_OF_ONE_LENGTH, _SHARE_OF_ONE_LENGTH * len(middle))
        self._code_lengths = set(lengths) if max(lengths.values(), default=0) >= least else None

    def _names_a_group(self, label: str) -> bool:
        """Return whether several rows have `label`, as with "Control". A variable has one row."""
        return self._of_rows and self._tally[label] >= _MIN_SERIES

    @functools.cached_property
    def _tally(self) -> Counter[str]:
        return Counter(self._labels)

    def _has_a_clear_word(self, heading: Heading) -> bool:
        clue = self._clue_from_words(heading)
        return clue not in (None, _WEAKLY_POSSIBLE_VARIABLE)

    def _clue_from_style(self, label: str) -> Clue | None:
        """Return the clue that comes from how `label` is written, if any."""
        if looks_like_a_taxon(label):
            return _NAMED_AS_A_TAXON
        if _style(label) != self._usual_style:
            if self._share_in_style < _NEARLY_ALL:
                return None
            is_in_the_block = self._has_a_block_of_words and label.isalpha()
            return _NOT_NUMBERED if is_in_the_block else _NAMED_UNLIKE
        if self._code_lengths and label.isalpha() and len(label) not in self._code_lengths:
            return _OF_ANOTHER_LENGTH
        return _NAMED_ALIKE if self._share_in_style >= _USUAL_SHARE else None

    def worth_examining(self) -> list[int]:
        """Return the positions of the labels that are blank or contain a suspect word."""
        words = words_of(*_SUSPECT_WORDS, "number", "count", "naming") - self._common_words
        # Without their digits, thousands of labels are often the same, and need only one test.
        stems = "\0".join(self._labels).translate(_DIGITS_AS_SPACES).split("\0")
        if len(stems) != len(self._labels):  # A label contains the separator itself.
            stems = self._labels
        suspect = {stem for stem in set(stems) if not stem or may_have(stem, words)}
        if not suspect:
            return []
        return [i for i, stem in enumerate(stems) if stem in suspect]

    def clues(self, i: int) -> list[Clue]:
        """Return the clues in label `i`: the strongest from its words, and one from its style."""
        # Labels that differ only in their digits, as those of OTUs do, are examined once.
        form = self._labels[i].translate(_DIGITS_AS_ZEROS)
        if form not in self._clues_by_form:
            self._clues_by_form[form] = list(self._clues(i))
        found = self._clues_by_form[form]
        is_suspect = speak_against(found) and not name_a_total(found)
        return [] if is_suspect and self._names_a_group(self._labels[i]) else found

    def _clues(self, i: int) -> Iterator[Clue]:
        label = self._labels[i]
        if not label:
            if self._most_are_named:
                yield _UNNAMED_ROW if self._of_rows else _UNNAMED_COLUMN
            return
        # Of a label that is joined from several parts, the first and the last are also read alone,
        # and so is what stands before a bracket.
        pieces = label, self._parts[0][i], self._parts[-1][i], label.partition("(")[0].strip()
        texts = dict.fromkeys(filter(None, pieces))
        found = [self._clue_from_words(Heading(text)) for text in texts]
        strongest = max(filter(None, found), default=None)
        if strongest:
            yield strongest
        if style := self._clue_from_style(self._own_labels[i]):
            yield style

    def _clue_from_words(self, heading: Heading) -> Clue | None:
        """Return the clue that the words of `heading` give against a species, if any."""
        if heading.is_numbered and self._stems[heading.stem] >= _MIN_SERIES:
            return None
        if self._most_are_letters and len(heading.text) == 1:
            return None
        suspect_words = words_of(*_SUSPECT_WORDS, "number", "count").intersection(heading.words)
        if suspect_words and suspect_words <= self._common_words:
            return None
        if suspect_words and (shared := self._common_words.intersection(heading.words)):
            # A prefix that most labels have, such as a station's code, says nothing.
            shared -= words_of(*_SUSPECT_WORDS, *_NEUTRAL_WORDS, "place")
            heading = Heading(" ".join(word for word in heading.words if word not in shared))
        if heading.matches("total"):
            return _NAMED_AS_A_TOTAL
        if heading.matches("property"):
            return _NAMED_AS_A_VARIABLE
        if heading.words[1:] in (["sp"], ["spp"]) and heading.has("variable"):
            return None  # A genus may have a variable's name, as Ammonia does.
        beside = (*_SUSPECT_WORDS, *_NEUTRAL_WORDS, "place")
        if heading.only(*_SURE_WORDS, beside=beside):
            return _NAMED_AS_A_VARIABLE if heading.has("variable") else _NAMED_AS_A_SUMMARY
        is_a_status = heading.has("present") and heading.only("absent", beside=("present",))
        if is_a_status or heading.only(*_DESIGN_WORDS, beside=("naming", "filler", "place")):
            return _NAMED_AS_DESIGN
        if heading.words[-1:] == ["id"]:
            return _NAMED_AS_DESIGN if heading.has("species", "rank") else _POSSIBLE_VARIABLE
        if heading.only("place", "region", beside=("naming",)):
            return _NAMED_AS_DESIGN if heading.has("naming") else _WEAKLY_POSSIBLE_VARIABLE
        if heading.only("possible", beside=beside):
            has_a_unit = sum(word in words_of("possible", "measure") for word in heading.words) > 1
            return _NAMED_WITH_A_UNIT if has_a_unit else _POSSIBLE_VARIABLE
        # A first word such as M is more likely the initial of a genus.
        has_a_metric_unit = not words_of("metric").isdisjoint(heading.words[1:])
        if heading.has("variable", "possible") and has_a_metric_unit and not self._of_rows:
            return _NAMED_WITH_A_UNIT
        # Oak litter is litter, while a canopy ant is an ant. If several headings end alike, as in
        # "Fucus canopy", the word more likely gives the layer in which a species was found.
        if heading.head.ends_in("variable") and self._endings[heading.words[-1]] < _MIN_SERIES:
            return _POSSIBLE_VARIABLE
        is_symbol = heading.only("symbol", beside=("measure", "filler"))
        is_partly = heading.has(*_SURE_WORDS, "design", "possible")
        return _WEAKLY_POSSIBLE_VARIABLE if is_symbol or is_partly else None


def speak_against(clues: list[Clue]) -> bool:
    """Return whether any of `clues` comes from a label's words and speaks against a species."""
    return not _FROM_WORDS.isdisjoint(clues)


def are_in_another_style(clues: list[Clue]) -> bool:
    return not {_NAMED_UNLIKE, _NOT_NUMBERED, _OF_ANOTHER_LENGTH}.isdisjoint(clues)


def are_odd(clues: list[Clue]) -> bool:
    """Return whether a label's words or its style speak against a species."""
    is_unlike = are_in_another_style(clues)
    is_weak = _WEAKLY_POSSIBLE_VARIABLE in clues and _NAMED_ALIKE in clues
    return is_unlike or (speak_against(clues) and not is_weak and _NAMED_AS_A_TAXON not in clues)


def name_a_measurement(clues: list[Clue]) -> bool:
    return not {_NAMED_AS_A_VARIABLE, _NAMED_AS_A_SUMMARY, _POSSIBLE_VARIABLE}.isdisjoint(clues)


def name_a_total(clues: list[Clue]) -> bool:
    return _NAMED_AS_A_TOTAL in clues


def role_by(clues: list[Clue]) -> Role:
    """Return the role of a row or column that is left out: a total or else a site variable."""
    return Role.TOTAL if {_NAMED_AS_A_TOTAL, _NAMED_AS_A_SUMMARY} & set(clues) else Role.VARIABLE
