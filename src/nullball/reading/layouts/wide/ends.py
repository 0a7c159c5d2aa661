"""Checks where a wide table's species begin and end, by comparing whole runs of columns.

One column without a zero may be a common species, and one heading in another style may be a
morphospecies. But a run of columns at one end that differs from the rest in several ways at once is
likely to be site variables, in whatever language it is headed. This check follows the clues on
single columns, and only ever adds to the columns that those leave out or put in doubt.
"""

import re
from collections import Counter
from collections.abc import Container

import numpy as np

from nullball.core.bits import Indices
from nullball.core.entries import Mask
from nullball.reading.account import Account, Role
from nullball.reading.layouts.plans import Classification, Wide
from nullball.reading.layouts.wide.change_point import Columns
from nullball.reading.layouts.wide.sample import evenly, sampled_values
from nullball.reading.vocabulary import looks_like_a_scientific_name, series_of

_UNLIKE = "belongs to a run at one end that differs from the other columns"
_LEFT_OUT = Classification(Role.VARIABLE, _UNLIKE, sure=False)
_KEPT_IN_DOUBT = Classification(Role.SPECIES, _UNLIKE, sure=False)

# The log odds of a run of variables, beside those of none. Variables more often come first, and
# more often stand beside others that were known by their headings.
_ODDS_AT_THE_START = -2.1
_ODDS_AT_THE_END = -4.2
_ODDS_BESIDE_VARIABLES = 1.2
# A run is put in doubt, or may be left out, if its probability of being species is below these.
_CHANCE_TO_DOUBT = 0.2
_CHANCE_TO_LEAVE_OUT = 0.03

_MIN_ROWS = 6  # With fewer, common species have no absence by chance.
_MIN_ROWS_COMPARED = 100  # However many columns there are.
_MIN_SPECIES = 3  # Columns with absences. Fewer do not show what this table's species are like.
_MAX_DEPTH = 60  # The most columns at one end that are tested for being variables.
_MAX_OTHERS = 100  # The most further columns with which they are compared.
_MAX_GENERA = 2  # So few columns that are headed like a genus may be the only taxa identified.
_GENUS = re.compile(r"[A-Z][a-z]{2,}")


def check_the_ends(plan: Wide, were_kept: Mask, texts: Container[int], account: Account) -> None:
    """Leave out, or put in doubt, a run of kept columns at either end that is unlike the rest.

    `were_kept` marks the species before the option `drop`, and `texts` are the columns of text.
    """
    side = plan.columns
    if not side.labels or plan.rows.kept.sum() < _MIN_ROWS:
        return
    first, middle, last = (series_of(side.label(j)) for j in (0, len(were_kept) // 2, -1))
    if first == middle == last:
        return  # The columns are one series, such as S1 to S96, which saves looking at them.
    is_species = were_kept.copy()
    is_variable, is_doubted = np.zeros((2, len(were_kept)), bool)
    for j, one in side.classifications.items():
        is_variable[j] = one.role == Role.VARIABLE and j not in texts
        is_doubted[j] = is_variable[j] and not one.sure
        is_species[j] &= one.sure or side.kept[j]  # A column that was not sampled says nothing.
    for from_the_last in (False, True):
        if is_species.sum() < _MIN_SPECIES:
            return
        inwards = np.arange(len(were_kept))[:: -1 if from_the_last else 1]
        outside = inwards[: is_species[inwards].argmax()]
        doubted = outside[is_doubted[outside]]
        log_odds = _ODDS_AT_THE_END if from_the_last else _ODDS_AT_THE_START
        if (is_variable & ~is_doubted)[outside].any():
            log_odds += _ODDS_BESIDE_VARIABLES
        species = inwards[is_species[inwards]]
        for j, verdict in _odd_run(plan, doubted, species, log_odds).items():
            is_species[j] = verdict == _KEPT_IN_DOUBT
            is_news = verdict == _LEFT_OUT or j not in side.classifications
            if is_news and side.kept[j] and not account.keeps(side.label(j)):
                side.classify(j, verdict)


def _odd_run(
    plan: Wide, doubted: Indices, species: Indices, log_odds: float
) -> dict[int, Classification]:
    """Classify the first few of `species` anew, if they continue the variables `doubted`.

    Both give columns from one end of the table inwards.
    """
    both = np.append(doubted, species)
    compared = np.append(both[:_MAX_DEPTH], evenly(both[_MAX_DEPTH:], _MAX_OTHERS))
    own_labels = plan.columns.own_labels()
    labels = [own_labels[j] for j in compared.tolist()]
    deepest = _deepest_start(labels)
    if deepest <= len(doubted):
        return {}
    rows = np.flatnonzero(plan.rows.kept)
    values = sampled_values(plan.body.grid, 1, compared, rows, _MIN_ROWS_COMPARED)
    columns = Columns(values, labels, from_the_last=species[0] > species[-1])
    if columns.are_all_alike:
        return {}
    chances = columns.chances_of_starts(deepest, log_odds)
    start, chance_of_species = int(chances.argmax()), chances[: len(doubted) + 1].sum()
    if chance_of_species >= _CHANCE_TO_DOUBT or columns.with_absences < _MIN_SPECIES:
        return {}
    ((usual, _),) = Counter(columns.forms[start:]).most_common(1)
    alike, differ_in_kind = columns.forms[:start].count(usual), columns.differ_in_kind(start)
    if 2 * alike > start and not differ_in_kind:
        return {}  # These are just the commonest species.
    may_be_genera = start <= _MAX_GENERA and all(map(_GENUS.fullmatch, labels[:start]))
    is_clear = differ_in_kind and alike < start and not may_be_genera
    run = compared[len(doubted) : start].tolist()
    is_left_out = is_clear and chance_of_species < _CHANCE_TO_LEAVE_OUT
    return dict.fromkeys(run, _LEFT_OUT if is_left_out else _KEPT_IN_DOUBT)


def _deepest_start(labels: list[str]) -> int:
    """Return the last position at which the species could start.

    They have started by the first scientific name, or by the first of a series such as SV1, SV2 and
    SV3 that most columns belong to.
    """
    stems = [series_of(label) for label in labels]
    ((usual, count),) = Counter(stems).most_common(1)
    most = min(_MAX_DEPTH, len(labels) - _MIN_SPECIES)
    if 2 * count > len(labels):
        most = min(most, stems.index(usual))
    return next((k for k in range(most) if looks_like_a_scientific_name(labels[k])), most)
