"""Checks where a wide table's species begin and end, by comparing whole runs of columns.

One column without a zero may be a common species, and one heading in another style may be a
morphospecies. But a run of columns at one end that differs from the rest in several ways at once is
a block of site variables, in whatever language it is headed. So each place at which the species
could start gets a probability, from a small Bayesian change-point model.

Each column has a few traits. Site variables show these traits in fixed shares. Species show them in
shares that belong to the table, and are learned from its other columns. The numbers below were
fitted to community tables with and without site variables, and then rounded.
"""

import itertools
import re
from collections import Counter
from collections.abc import Container, Hashable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nullball.core.bits import Indices
from nullball.core.entries import Mask
from nullball.reading.account import Account, Role
from nullball.reading.layouts.plans import Classification, Wide, WideAxis
from nullball.reading.layouts.wide.sample import evenly, sampled_values
from nullball.reading.layouts.wide.totals import Values
from nullball.reading.vocabulary import looks_like_a_scientific_name


class _Trait(NamedTuple):
    """How often each state of a trait is expected, before the table has been seen."""

    among_variables: tuple[float, ...]  # Shares that add up to 1.
    # These count as imagined columns, to which the table's own species are added. So a table soon
    # teaches the model that its species hold fractions, but hardly that they have gaps.
    among_species: tuple[float, ...]


# A column is filled to under 40%, to under 80%, nearly, or wholly.
_FILL = _Trait((0.09, 0.11, 0.09, 0.71), (2.6, 0.4, 0.25, 0.2))
_FILL_LIMITS = (0.4, 0.8, 1)
# It holds only 0 and 1, other whole numbers, fractions, or negative numbers.
_KIND = _Trait((0.07, 0.21, 0.66, 0.06), (0.65, 2, 0.25, 0.003))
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
# The log odds of one more boundary, beside those of none. Variables more often come first, and more
# often stand beside others that were known by their headings.
_ODDS_AT_THE_START = -2.1
_ODDS_AT_THE_END = -4.2
_ODDS_BESIDE_VARIABLES = 1.2

# The columns before a likelier start are put in doubt, or are left out, if the probability that
# they are species is below these.
_DOUBTED = 0.2
_LEFT_OUT = 0.03
# So few columns that are headed like a genus may be the only species that were identified.
_MAX_GENERA = 2

_MIN_ROWS = 6  # With fewer, common species have no absence by chance.
_MIN_ROWS_COMPARED = 100  # However many columns there are.
_MIN_SPECIES = 3  # Columns. Fewer do not show what this table's species are like.
_MAX_DEPTH = 60  # The most columns at one end that are tested for being variables.
_MAX_OTHERS = 100  # The most further columns with which they are compared.
_PARTS_OF_A_FORM = 5
_PART = re.compile(r"([A-Z]+[a-z]+)|([A-Z]+)|([a-z]+)|(\d+)|.", re.DOTALL)
_GENUS = re.compile(r"[A-Z][a-z]{2,}")
_DIGITS = re.compile(r"\d+")

_UNLIKE = "belongs to a run at one end that differs from the other columns"


def check_the_ends(plan: Wide, were_kept: Mask, texts: Container[int], account: Account) -> None:
    """Leave out, or put in doubt, a run of kept columns at either end that is unlike the rest.

    `were_kept` marks the species before the option `drop`, and `texts` are the columns of text.
    """
    columns, rows = plan.columns, np.flatnonzero(plan.rows.kept)
    if not columns.labels or len(rows) < _MIN_ROWS:
        return
    variables = [
        j
        for j, one in columns.classifications.items()
        if one.role == Role.VARIABLE and j not in texts
    ]
    doubted = [j for j in variables if not columns.classifications[j].sure]
    own_labels, is_species = columns.own_labels(), were_kept.copy()
    is_species[[j for j, one in columns.classifications.items() if not one.sure]] = False
    is_species |= columns.kept
    for step, odds in ((1, _ODDS_AT_THE_START), (-1, _ODDS_AT_THE_END)):
        inwards = np.flatnonzero(is_species)[::step]
        if len(inwards) < _MIN_SPECIES:
            return
        outer = sorted(j for j in doubted if j * step < inwards[0] * step)[::step]
        lines = np.concatenate([np.array(outer, int), inwards])
        if any(j * step < lines[0] * step for j in variables):
            odds += _ODDS_BESIDE_VARIABLES
        lines = np.append(lines[:_MAX_DEPTH], evenly(lines[_MAX_DEPTH:], _MAX_OTHERS))
        labels = [own_labels[j] for j in lines.tolist()]
        deepest = _deepest_start(labels)
        if not deepest:
            continue
        values = sampled_values(plan.body.grid, 1, lines, rows, _MIN_ROWS_COMPARED)
        if np.count_nonzero(~(values > 0).all(axis=1)) < _MIN_SPECIES:
            return  # Without absences, no run is more like a community than another.
        chances = _chances_of_starts(values, labels, step, odds, deepest)
        left_out = _decide(columns, lines, labels, len(outer), chances, account)
        is_species[left_out] = False


def _deepest_start(labels: list[str]) -> int:
    """Return the last position at which the species could start.

    They have started by the first name of a taxon, or of a series such as SV1, SV2 and SV3 that
    most columns belong to. Species that are sorted by abundance would otherwise seem two runs.
    """
    stems = [_DIGITS.sub("0", label) for label in labels]
    ((usual, count),) = Counter(stems).most_common(1)
    most = min(_MAX_DEPTH, len(labels) - _MIN_SPECIES)
    if 2 * count > len(labels):
        most = min(most, stems.index(usual))
    return next((k for k in range(most) if looks_like_a_scientific_name(labels[k])), most)


def _decide(
    columns: WideAxis,
    lines: Indices,
    labels: list[str],
    start: int,
    chances: Values,
    account: Account,
) -> list[int]:
    """Act on the `chances` of each start among `lines`, and return the columns that are left out.

    `start` is the one that the clues on single columns chose.
    """
    best, still_species = int(chances.argmax()), chances[: start + 1].sum()
    if best <= start or still_species >= _DOUBTED:
        return []
    run = lines[start:best].tolist()
    ((usual, _),) = Counter(map(_form, labels[best:])).most_common(1)
    is_named_alike = all(_form(label) == usual for label in labels[start:best])
    may_be_genera = best <= _MAX_GENERA and all(map(_GENUS.fullmatch, labels[start:best]))
    is_clear = still_species < _LEFT_OUT and not (is_named_alike or may_be_genera)
    role = Role.VARIABLE if is_clear else Role.SPECIES
    for j in run:
        if columns.kept[j] and not account.keeps(columns.label(j)):
            columns.classify(j, Classification(role, _UNLIKE, sure=False))
    return run if role == Role.VARIABLE else []


def _chances_of_starts(
    values: Values, labels: list[str], step: int, odds: float, deepest: int
) -> Values:
    """Return for each k up to `deepest` the probability that just the first k lines are variables.

    `step` is -1 if the lines run backwards from the table's last column.
    """
    folded = [label.casefold() for label in labels][::step]
    in_order = [one <= other for one, other in itertools.pairwise(folded)][::step]
    scores = np.zeros(len(labels) + 1)
    for trait, states in (*_value_traits(values), (_ORDER, np.array([*in_order, True], int))):
        scores += _accumulated(np.log(trait.among_variables)[states])
        imagined = np.array(trait.among_species)
        scores += _learned(states[::-1].tolist(), imagined[states[::-1]], imagined.sum())[::-1]
    forms = list(map(_form, labels))
    scores += _learned(forms, _IMAGINED_VARIABLES / _FORMS, _IMAGINED_VARIABLES)
    scores += _learned(forms[::-1], _IMAGINED_SPECIES / _FORMS, _IMAGINED_SPECIES)[::-1]
    scores = _WEIGHT * scores[: deepest + 1]
    scores[1:] += odds
    chances = np.exp(scores - scores.max())
    return np.asarray(chances / chances.sum())


def _accumulated(logs: Values) -> Values:
    """Return the sums of the first 0, 1, 2 and so on of `logs`."""
    return np.append(0, np.cumsum(logs))


def _learned(states: Sequence[Hashable], imagined: Values | float, all_imagined: float) -> Values:
    """Return the log probability of the first 0, 1, 2 and so on of `states`.

    Each state is as likely as its share among those before it and the imagined ones, as in Pólya's
    urn. `imagined` says how many imagined columns have each line's state.
    """
    seen: Counter[Hashable] = Counter()
    before = []
    for state in states:
        before.append(seen[state])
        seen[state] += 1
    return _accumulated(np.log(np.add(before, imagined) / (np.arange(len(states)) + all_imagined)))


def _value_traits(values: Values) -> list[tuple[_Trait, NDArray[np.integer]]]:
    """Return each trait of the values with its state in each line."""
    # In a table whose usual column has no zero, the blanks are absences and not gaps.
    is_gap = np.isnan(values) & (np.median(np.sum(values == 0, axis=1)) > 0)
    values = np.nan_to_num(values, posinf=0, neginf=0)
    fill = np.count_nonzero(values, axis=1) / np.maximum(1, np.sum(~is_gap, axis=1))
    kinds = [np.sum(values < 0, axis=1) > 1, (values % 1 > 0).any(axis=1), (values > 1).any(axis=1)]
    kind = np.select(kinds, [3, 2, 1])
    # Scaling first keeps the squares of very large numbers finite.
    sizes = np.abs(values) / np.abs(values).max(axis=1, keepdims=True, initial=1)
    is_even = (kind > 0) & (sizes.std(axis=1) < _EVEN_SPREAD * sizes.mean(axis=1))
    return [
        (_FILL, np.digitize(fill, _FILL_LIMITS)),
        (_KIND, kind),
        (_GAPS, is_gap.any(axis=1).astype(int)),
        (_SPREAD, is_even.astype(int)),
    ]


def _form(label: str) -> tuple[int | str, ...]:
    """Return how `label` starts: in words of which case, numbers, and marks between them."""
    parts = zip(range(_PARTS_OF_A_FORM), _PART.finditer(label), strict=False)
    return tuple(part.lastindex or part[0] for _, part in parts)
