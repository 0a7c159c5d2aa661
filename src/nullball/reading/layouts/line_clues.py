"""The evidence that a wide table's row or column is no species. Weights above 0 speak for that."""

import functools
import re
from collections import Counter
from collections.abc import Iterator

import numpy as np

from nullball.entries import Mask
from nullball.reading.account import Role
from nullball.reading.layouts.clues import Clue
from nullball.reading.values import Cells
from nullball.reading.vocabulary import Heading, may_have, pattern, words_of

# Any line is taken for a species until something speaks against it.
PRESUMED = Clue(-3, "lies among the data")
NAMED_AS_A_TOTAL = Clue(12, "is named like a total or a sampling effort")
_NAMED_AS_A_SUMMARY = Clue(5.5, "is named like a summary of the species")
_NAMED_AS_A_VARIABLE = Clue(5.5, "is named like a site variable")
_NAMED_AS_DESIGN = Clue(5.5, "is named like a part of the design")
_NAMED_WITH_A_UNIT = Clue(4, "is named like a measurement")
_PERHAPS_NAMED = Clue(2.5, "has a name that a site variable may have")
_PARTLY_NAMED = Clue(1.5, "has a name that a site variable may have")
_UNNAMED = Clue(3, "has no label, where the others have")
_NAMED_AS_A_TAXON = Clue(-2, "is named like a taxon")
_NAMED_ALIKE = Clue(-1, "is named as the others are")
_NAMED_UNLIKE = Clue(0.5, "is not named as the others are")
_NEGATIVE = Clue(5, "has negative values")
_FRACTIONS = Clue(3, "has fractions among whole counts")
_AMONG_PRESENCES = Clue(3, "has larger numbers among zeros and ones")
_GAPS = Clue(3, "has gaps where the others have zeros")
_ZEROS_AND_ONES = Clue(-3, "has only zeros and ones, as the others have")
_FEW_ABSENCES = Clue(1, "has few absences")
_NO_ABSENCE = Clue(1.5, "has no absence")
_COUNTS_UP = Clue(1.5, "runs in even steps")
_OTHER_RANGE = Clue(1.25, "lies above the range of the others")

BY_NAME = frozenset(
    [
        NAMED_AS_A_TOTAL, _NAMED_AS_A_SUMMARY, _NAMED_AS_A_VARIABLE,
        _NAMED_AS_DESIGN, _NAMED_WITH_A_UNIT, _PERHAPS_NAMED, _PARTLY_NAMED,
    ]
)  # fmt: skip

_SURE_WORDS = ("summary", "variable")
_DESIGN_WORDS = ("design", "unit")
_TELLING_WORDS = (*_SURE_WORDS, *_DESIGN_WORDS, "possible")
_HARMLESS_WORDS = ("naming", "filler", "measure", "symbol", "count", "number", "amount", "species")
_HARMLESS_WORDS += ("lower", "higher")

_HEADINGS_SAMPLED = 60
_USUAL_SHARE = 0.6  # Of the headings, for their form to be the usual one.
_LEAST_SERIES = 3  # Headings such as Plot1, Plot2, Plot3.
_LEAST_CELLS = 4  # In a line, for its values to be evidence.
_LEAST_REGULAR = 6  # And for even steps to be no chance.
_LEAST_ORDINARY = 2  # Lines to compare with.
_NEARLY_ALL, _SPARSE, _GAPPY = 0.9, 0.3, 0.25
_FORMS = [
    re.compile(form)
    for form in (
        r"[A-Z][a-z]+[ ._][a-z].*",  # Parus major
        r"[A-Z]{2,}\d*",  # PAMA
        r"[A-Z]",
        r"[A-Z][a-z]+",
        r"[a-z]+",
        r"[a-z]+[ ._][a-z]+",
        r"([A-Z][a-z]+[ ._]?){2,}",  # Great Tit
        r"[^a-zA-Z]+",
        r".*\d.*",
    )
]


def _form(label: str) -> int:
    return next((k for k, form in enumerate(_FORMS) if form.fullmatch(label[:60])), -1)


class Labels:
    """One side's labels. What most of them have in common is no evidence against any one."""

    def __init__(self, labels: list[str], parts: list[tuple[str, ...]]) -> None:
        self._labels, self._parts = labels, parts
        sample = [Heading(label) for label in labels[:: 1 + len(labels) // _HEADINGS_SAMPLED]]
        words = Counter(word for heading in sample for word in set(heading.stem))
        most = max(_LEAST_SERIES - 1, len(sample) / 2)
        self._common_words = {word for word, count in words.items() if count > most}
        self._stems = Counter(h.stem for h in sample if len(h.stem) < len(h.words))
        self._most_are_letters = 2 * sum(len(one.text) == 1 for one in sample) > len(sample)
        self._most_are_named = 2 * sum(bool(heading.text) for heading in sample) > len(sample)
        others = [h.text for h in sample if not h.only(*_SURE_WORDS, *_DESIGN_WORDS)]
        form, count = (Counter(map(_form, others)).most_common(1) or [(-1, 0)])[0]
        self._usual_form = form if count >= max(2, _USUAL_SHARE * len(others)) else None

    def telling(self) -> list[int]:
        """The lines whose labels may have something to say."""
        words = words_of(*_TELLING_WORDS, "number", "count", "naming") - self._common_words
        verdicts = {label: not label or may_have(label, words) for label in set(self._labels)}
        return [i for i, label in enumerate(self._labels) if verdicts[label]]

    def clues(self, i: int) -> Iterator[Clue]:
        label = self._labels[i]
        if not label:
            yield from [_UNNAMED] * self._most_are_named
            return
        texts = dict.fromkeys(filter(None, [label, *self._parts[i][:1], *self._parts[i][-1:]]))
        if named := max(
            filter(None, (self._naming(Heading(text)) for text in texts)), default=None
        ):
            yield named
        if pattern("taxon").fullmatch(label[:200]):
            yield _NAMED_AS_A_TAXON
        elif self._usual_form is not None:
            yield _NAMED_ALIKE if _form(label) == self._usual_form else _NAMED_UNLIKE

    def _naming(self, heading: Heading) -> Clue | None:
        is_numbered = len(heading.stem) < len(heading.words)
        if is_numbered and self._stems[heading.stem] >= _LEAST_SERIES:
            return None
        if self._most_are_letters and len(heading.text) == 1:
            return None
        says = words_of(*_TELLING_WORDS, "number", "count").intersection(heading.words)
        if says and says <= self._common_words:
            return None
        if heading.matches("total"):
            return NAMED_AS_A_TOTAL
        if heading.matches("property"):
            return _NAMED_AS_A_VARIABLE
        beside = (*_TELLING_WORDS, *_HARMLESS_WORDS, "place")
        if heading.only(*_SURE_WORDS, beside=beside):
            return _NAMED_AS_A_VARIABLE if heading.has("variable") else _NAMED_AS_A_SUMMARY
        if heading.only(*_DESIGN_WORDS, beside=("naming", "filler", "place")):
            return _NAMED_AS_DESIGN
        if heading.words[-1:] == ["id"]:
            return _NAMED_AS_DESIGN if heading.has("species", "rank") else _PERHAPS_NAMED
        if heading.only("place", "region", beside=("naming",)):
            return _NAMED_AS_DESIGN if heading.has("naming") else _PARTLY_NAMED
        if heading.only("possible", beside=beside):
            is_explicit = sum(word in words_of("possible", "measure") for word in heading.words) > 1
            return _NAMED_WITH_A_UNIT if is_explicit else _PERHAPS_NAMED
        is_symbol = heading.only("symbol", beside=("measure", "filler"))
        is_partly = heading.has(*_SURE_WORDS, "design", "possible")
        return _PARTLY_NAMED if is_symbol or is_partly else None


def named_totals(labels: list[str], near: int) -> list[int]:
    """Those within `near` lines of an end."""
    ends = {*range(min(len(labels), near)), *range(max(0, len(labels) - near), len(labels))}
    return [i for i in ends if Heading(labels[i]).matches("total")]


def is_measurement(clues: list[Clue]) -> bool:
    return not {_NAMED_AS_A_VARIABLE, _NAMED_AS_A_SUMMARY, _PERHAPS_NAMED}.isdisjoint(clues)


def role_by(clues: list[Clue]) -> Role:
    return Role.TOTAL if {NAMED_AS_A_TOTAL, _NAMED_AS_A_SUMMARY} & set(clues) else Role.VARIABLE


class Values:
    """One side's lines, each beside those that are plainly species: they have absences."""

    def __init__(self, body: Cells, axis: int, across: Mask, unsuspected: Mask) -> None:
        """Only the cells in the lines `across` count."""
        self._grid, self._axis, self._across = body.grid, axis, across
        self._length = np.count_nonzero(across)
        lines, others = (body.columns, body.rows) if axis else (body.rows, body.columns)
        values = body.values
        counted = across.take(others) & ~np.isnan(values)
        self._lines, self._values = lines[counted], values[counted]
        self._count = len(unsuspected)
        self._filled = np.bincount(self._lines, minlength=self._count)
        self._fractions = self._per_line(self._values != np.floor(self._values))
        self._above_one, self._negative = map(self._per_line, (self._values > 1, self._values < 0))
        zeros = body.zeros(axis, across)
        self._gaps = (self._length - self._filled - zeros) * zeros.any()
        self._ordinary = unsuspected & (self._filled > 0) & (self._filled < self._length)
        self._are_rarely_full = 2 * self._ordinary.sum() > (unsuspected & (self._filled > 0)).sum()

    def _per_line(self, which: Mask) -> np.ndarray:
        return np.bincount(self._lines[which], minlength=self._count)

    def _stands_out(self, counts: np.ndarray, i: int) -> bool:
        """Whether most of this line's values are so, and nearly no other line has any."""
        if counts[i] < max(_LEAST_CELLS - 1, self._filled[i] / 2):
            return False
        others = self._ordinary.sum() - self._ordinary[i]
        alike = np.count_nonzero(counts[self._ordinary]) - self._ordinary[i]
        return bool(others >= _LEAST_ORDINARY and alike <= (1 - _NEARLY_ALL) * others)

    def _has_gaps_of_its_own(self, i: int) -> bool:
        is_gappy = self._gaps >= max(_LEAST_CELLS - 1, _GAPPY * self._length)
        others = np.count_nonzero(is_gappy[self._ordinary]) - self._ordinary[i]
        return bool(is_gappy[i] and others <= (1 - _NEARLY_ALL) * self._ordinary.sum())

    @functools.cached_property
    def _usual_top(self) -> float:
        """Nearly all ordinary lines stay below it."""
        largest = np.zeros(self._count)
        np.maximum.at(largest, self._lines, self._values)
        return float(np.quantile(largest[self._ordinary], _NEARLY_ALL))

    @functools.cached_property
    def _usual_fill(self) -> float:
        return float(np.median(self._filled[self._ordinary]) / self._length)

    def telling(self) -> list[int]:
        """The lines whose values may have something to say, wherever they stand."""
        is_odd = (self._negative > 0) | (self._fractions > 0) | (self._above_one > 0)
        is_full = self._filled == self._length
        return np.flatnonzero(is_odd & is_full & self._are_rarely_full).tolist()

    def clues(self, i: int, is_named_as_a_measurement: bool) -> Iterator[Clue]:
        if self._length < _LEAST_CELLS:
            return
        is_binary = not (self._above_one[i] or self._fractions[i] or self._negative[i])
        if is_named_as_a_measurement and is_binary and not self._above_one[self._ordinary].any():
            yield _ZEROS_AND_ONES
        if self._has_gaps_of_its_own(i):
            yield _GAPS
        # Several negative cells among absences are more likely a code for "missing".
        is_dense = 2 * self._filled[i] > self._length
        if self._negative[i] > 1 and is_dense and np.ptp(self._own(i)[self._own(i) < 0]):
            yield _NEGATIVE
        if self._stands_out(self._fractions, i):
            yield _FRACTIONS
        elif self._stands_out(self._above_one, i):
            yield _AMONG_PRESENCES
        if self._ordinary.sum() < _LEAST_ORDINARY:
            return
        if self._filled[i] < self._length:
            is_sparse = self._usual_fill < _SPARSE
            yield from [_FEW_ABSENCES] * bool(
                is_sparse and self._filled[i] >= _NEARLY_ALL * self._length
            )
            return
        own = self._own(i)
        if self._are_rarely_full:
            yield _NO_ABSENCE
        steps = np.diff(own)
        is_even = (steps >= 0).all() and len(set(steps[steps > 0].round(9).tolist())) <= 1
        if self._length >= _LEAST_REGULAR and is_even and (own != 1).any():
            yield _COUNTS_UP
        if self._are_rarely_full and own.min() > self._usual_top > 1:
            yield _OTHER_RANGE

    def _own(self, i: int) -> np.ndarray:
        codes = self._grid.codes[:, i] if self._axis else self._grid.codes[i]
        return np.asarray(self._grid.glossary.values[codes[self._across]])
