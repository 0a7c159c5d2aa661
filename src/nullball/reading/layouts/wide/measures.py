"""Finds a wide table that has each species several times, as with a count and a biomass.

Headings such as Carex_n and Carex_mass suggest that, but so do those of samples, such as A_may and
A_july. So the values decide: two measures of one species have the same presences.
"""

import itertools
import re
from collections import defaultdict

import numpy as np

from nullball.core.entries import Mask
from nullball.reading.layouts.plans import Wide
from nullball.reading.layouts.wide.sample import sampled_values

_SEPARATORS = re.compile(r"(?<=[^\W_])[\W_]+(?=[^\W_]|%)")  # Between two words of a heading.

_MIN_SPECIES = 3  # Fewer pairs of headings may match by chance.
_MAX_MEASURES = 6  # Only so many of the commonest beginnings and endings are tried.
_MAX_COLUMNS = 600  # A wider table is not searched, to save time.
_MIN_ROWS_COMPARED = 50  # However many columns there are.
# Two measures of one species may differ in a few presences, as where a mass was too small to weigh.
# Those of different species must differ in this many times as many cells.
_MIN_CONTRAST = 10

Measure = dict[str, int]  # The columns of one measure, by the names of their species.


def repeated_measures(plan: Wide) -> list[Mask]:
    """Return a mask of the columns of each measure, or nothing if the species occur only once.

    The columns that repeat each other must be at least half of those that were kept.
    """
    kept = np.flatnonzero(plan.columns.kept)
    if not plan.columns.labels or len(plan.columns.kept) > _MAX_COLUMNS:
        return []
    labels = plan.columns.own_labels()
    plain = {labels[j]: j for j in kept.tolist()}
    candidates = [plain, *_by_affix(plain)[:_MAX_MEASURES]]
    if len(candidates) == 1:
        return []
    rows, positions = np.flatnonzero(plan.rows.kept), np.arange(len(labels))
    is_present = sampled_values(plan.body.grid, 1, positions, rows, _MIN_ROWS_COMPARED) > 0
    pairs = [two for two in itertools.combinations(candidates, 2) if _are_twins(is_present, *two)]
    repeated = {x[name] for a, b in pairs for name in a.keys() & b.keys() for x in (a, b)}
    if 2 * len(repeated) < len(kept) or not pairs:
        return []
    measures = [one for one in candidates if any(one is x for pair in pairs for x in pair)]
    columns = [set(one.values()) for one in measures]
    if measures[0] is plain:
        # No word marks these columns, so they are all the others, except those in doubt.
        doubted = {j for j, one in plan.columns.classifications.items() if not one.sure}
        columns[0] = columns[0].difference(doubted - repeated, *columns[1:])
    return [np.isin(positions, list(own)) for own in columns]


def _by_affix(columns: Measure) -> list[Measure]:
    """Group the columns by the words that their headings start with, and by those they end in.

    The largest group comes first.
    """
    groups: dict[tuple[str, str], Measure] = defaultdict(dict)
    for label, j in columns.items():
        for found in _SEPARATORS.finditer(label):
            start, stop = found.span()
            groups[label[:stop], ""][label[stop:]] = j
            groups["", label[start:]][label[:start]] = j
    large = (group for group in groups.values() if len(group) >= _MIN_SPECIES)
    return sorted(large, key=len, reverse=True)


def _are_twins(is_present: Mask, first: Measure, second: Measure) -> bool:
    """Return whether columns with the same name agree far better than those with different ones."""
    names = [name for name in first if name in second]
    if len(names) < _MIN_SPECIES:
        return False
    one, other = (is_present[[measure[name] for name in names]] for measure in (first, second))
    has_both = one.any(axis=0) & other.any(axis=0)  # A sample may lack one measure altogether.
    one, other = one[:, has_both], other[:, has_both]
    within, between = np.sum(one != other), np.sum(one != np.roll(other, 1, axis=0))
    return bool(between >= _MIN_CONTRAST * max(1, within))
