"""Gives a probability to each place at which a wide table's species could start.

This is a small Bayesian change-point model. Each column has a few traits. Site variables show these
traits in fixed shares. Species show them in shares that belong to the table, and are learned from
its other columns. The constants were fitted to public community tables, with and without other
studies' site variables beside them, and then rounded. They can be changed by hand like any weight.
"""

import functools
import itertools
import re
from collections import Counter
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from nullball.core.bits import Indices
from nullball.reading.layouts.wide.totals import Values
from nullball.reading.vocabulary import series_of


class _Trait(NamedTuple):
    """How often each state of a trait is expected, before the table has been seen."""

    shares_of_variables: tuple[float, ...]
    # Numbers of imagined species, to which the table's own are added. So a table soon teaches the
    # model that its species hold fractions, but hardly that they have gaps.
    imagined_species: tuple[float, ...]


# A column is filled to under 40%, to under 80%, nearly, or wholly.
_FILL = _Trait((0.09, 0.11, 0.09, 0.71), (2.6, 0.4, 0.25, 0.2))
_FILL_LIMITS = (0.4, 0.8, 1)
# It holds only 0 and 1, other whole numbers, fractions, or negative numbers.
_KIND = _Trait((0.07, 0.21, 0.66, 0.06), (0.65, 2, 0.25, 0.003))
_BINARY, _WHOLE, _FRACTIONS, _NEGATIVE = range(4)
# It has no missing cell, or has some.
_GAPS = _Trait((0.75, 0.25), (3, 0.01))
# Its values are clumped, as counts are, or their standard deviation is under 60% of their mean.
_SPREAD = _Trait((0.69, 0.31), (3.7, 0.06))
_EVEN_SPREAD = 0.6
# Its heading breaks the alphabetical order, or follows it.
_ORDER = _Trait((0.85, 0.15), (1.3, 2.3))
# A heading has one of many forms. These imagined columns are shared equally among the forms, so
# variables are expected to differ in form more than species do.
_FORMS = 20
_IMAGINED_VARIABLES = 4
_IMAGINED_SPECIES = 1
_WEIGHT = 0.7  # The traits are not independent of each other, so their evidence is scaled down.

_MOSTLY_FALLING = 0.75  # Species are sorted by abundance if this share of the steps does not rise.
_NEARLY_ALL = 0.9  # The share of the species. A few of them may have another kind of value.
_MIN_STEPS = 8  # Fewer may fall by chance.
_PARTS_OF_A_FORM = 5
_PART = re.compile(r"([A-Z]+[a-z]+)|([A-Z]+)|([a-z]+)|(\d+)|.", re.DOTALL)


class Columns:
    """The traits of some columns, which are given from one end of the table inwards."""

    def __init__(self, values: Values, labels: list[str], *, from_the_last: bool) -> None:
        """`values` has a row for each column, with NaN for a cell without a number."""
        self.forms = [_form(series_of(label)) for label in labels]
        folded = [label.casefold() for label in labels]
        in_order = [b <= a if from_the_last else a <= b for a, b in itertools.pairwise(folded)]
        self._order = np.array([*in_order, True], int)

        # Blanks are absences if the usual column has no zero, or if they are most of a column.
        is_gap = np.isnan(values) & (np.median(np.sum(values == 0, axis=1)) > 0)
        is_gap[is_gap.mean(axis=1) > 1 / 2] = False
        self._gaps = is_gap.any(axis=1).astype(int)
        values = np.where(np.isfinite(values), values, 0)
        self._fill = np.count_nonzero(values, axis=1) / np.sum(~is_gap, axis=1)
        self._kind = np.select(
            [
                (values < 0).sum(axis=1) > 1,
                (values != np.floor(values)).any(axis=1),
                (values > 1).any(axis=1),
            ],
            [_NEGATIVE, _FRACTIONS, _WHOLE],
            _BINARY,
        )
        # Scaling keeps the sums and the squares of very large numbers finite.
        largest = np.abs(values).max(axis=1, initial=1)
        scaled = np.abs(values) / largest[:, None]
        self._means = scaled.mean(axis=1) * largest
        is_even = scaled.std(axis=1) < _EVEN_SPREAD * scaled.mean(axis=1)
        self._spread = (is_even & (self._kind != _BINARY)).astype(int)

    @property
    def with_absences(self) -> int:
        """The number of columns that have an absence."""
        return int(np.count_nonzero(self._fill < 1))

    def differ_in_kind(self, start: int) -> bool:
        """Return whether a column before `start` has a kind of value that hardly any later one has.

        A dominant species may differ from the rest in every other trait.
        """
        usual_kind = np.quantile(self._kind[start:], _NEARLY_ALL, method="higher")
        has_own_gaps = self._gaps[:start].any() and not self._gaps[start:].any()
        return bool(self._kind[:start].max() > usual_kind or has_own_gaps)

    @property
    def are_all_alike(self) -> bool:
        """Whether all columns have one form of heading and one kind of value, and no gaps."""
        return len(set(self.forms)) == 1 and not (np.ptp(self._kind) or self._gaps.any())

    def chances_of_starts(self, deepest: int, log_odds: float) -> Values:
        """Return for each k up to `deepest` the probability that just k columns are variables.

        `log_odds` compares any one k above 0 with 0, before the columns have been seen.
        """
        traits = [(_KIND, self._kind), (_GAPS, self._gaps)]
        if not self._are_sorted_by_abundance():
            fill = np.digitize(self._fill, _FILL_LIMITS)
            traits += [(_FILL, fill), (_SPREAD, self._spread), (_ORDER, self._order)]
        # Each term is the log probability of the variables before k, or of the species from k on.
        scores = _learned(self.forms, _IMAGINED_VARIABLES / _FORMS, _IMAGINED_VARIABLES)
        scores += _learned(self.forms[::-1], _IMAGINED_SPECIES / _FORMS, _IMAGINED_SPECIES)[::-1]
        for trait, states in traits:
            scores += _accumulated(np.log(trait.shares_of_variables)[states])
            scores += _of_species(trait, states)
        scores = _WEIGHT * scores[: deepest + 1]
        scores[1:] += log_odds
        chances = np.exp(scores - scores.max())
        return np.asarray(chances / chances.sum())

    def _are_sorted_by_abundance(self) -> bool:
        """Return whether the columns thin out steadily, which alone makes the first ones differ."""
        for sizes in (self._means, self._fill):
            steps = np.diff(sizes)
            steps = steps[steps != 0]
            if len(steps) >= _MIN_STEPS and np.mean(steps < 0) >= _MOSTLY_FALLING:
                return True
        return False


def _of_species(trait: _Trait, states: Indices) -> Values:
    """Return for each k the log probability that species have the `states` from k on."""
    imagined, backwards = np.array(trait.imagined_species), states[::-1]
    return _learned(backwards.tolist(), imagined[backwards], imagined.sum())[::-1]


def _learned(states: Sequence[Hashable], imagined: Values | float, all_imagined: float) -> Values:
    """Return the log probability of the first 0, 1, 2 and so on of `states`.

    Each state is as likely as its share among those before it and the imagined ones, as in Pólya's
    urn. `imagined` says how many imagined columns have each of these states.
    """
    seen: Counter[Hashable] = Counter()
    before = []
    for state in states:
        before.append(seen[state])
        seen[state] += 1
    return _accumulated(np.log(np.add(before, imagined) / (np.arange(len(states)) + all_imagined)))


def _accumulated(logs: Values) -> Values:
    """Return the sums of the first 0, 1, 2 and so on of `logs`."""
    return np.append(0, np.cumsum(logs))


@functools.lru_cache(maxsize=4096)
def _form(label: str) -> tuple[int | str, ...]:
    """Return how `label` starts: with words in which case, numbers, and marks between them."""
    parts = itertools.islice(_PART.finditer(label), _PARTS_OF_A_FORM)
    return tuple(part.lastindex or part[0] for part in parts)
