"""Chooses which of a wide table's rows or columns are species, from the clues on each.

A line's score is the evidence against its being a species. Site variables stand together at either
end, so the species are the unbroken run of lines with the lowest total score. A line within that
run is left out only on strong evidence of its own.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nullball.core.entries import Mask

Scores = NDArray[np.float64]

# All of these are scores, on the scale of the clues' weights, and were tuned on sample files.

NO_EVIDENCE = -3.0  # The score of a line with nothing for it and nothing against it.
UNEXAMINED = -4.0  # The score of a line that was not worth examining.
# A line with this score is certainly not a species. Scores are also capped here when the run is
# chosen, so that one clear species outweighs one such neighbour.
_CERTAIN = 2.5
_IN_A_BLOCK = 3.0  # Added to the score of a line that stands among or beside site variables.
_ODD_IN_TWO_WAYS = 0.0  # A line reaches this if its label and its values both speak against it.
_LEFT_OUT_AT_AN_END = 0.3  # A line at an end is left out if it scores more than this.
_LEFT_OUT_INSIDE = 2.75  # A line between species is left out if it reaches this.
# A kept line is in doubt from these scores on, by where it stands. A species that merely occurs
# everywhere, or merely has a name in another style, stays below the last two.
_DOUBTED_BESIDE_VARIABLES = -2.0
_DOUBTED_AT_AN_END = -1.0
_DOUBTED_INSIDE = 0.25
# A line that is left out among named variables, or beside them, is beyond doubt from these on.
# Between two of them, or beyond many, it is enough that nothing speaks for it.
_SURE_AMONG = -1.5
_SURE_BESIDE = 0.5
_MANY_VARIABLES = 4  # This is a number of lines.


class Evidence(NamedTuple):
    """What the clues say of each line."""

    scores: Scores
    is_named: Mask  # More than its numbers speaks against it: a word in its label, or its text.
    is_odd: Mask  # Its label's words or form, or the kind of its values, speak against a species.
    is_text: Mask
    is_named_as_a_total: Mask


class SpeciesMasks(NamedTuple):
    """Which lines are taken as species, and for which lines the decision is uncertain."""

    kept: Mask
    unsure: Mask


def _leading(mask: Mask) -> int:
    """Count the true values at the start of `mask`."""
    return len(mask) if mask.all() else int(mask.argmin())


def _cheapest_run(scores: Scores) -> tuple[int, int]:
    """Return the start and the stop of the run of lines with the lowest total score."""
    # The run from start to stop costs costs[stop] - costs[start].
    costs = np.append(0, np.cumsum(np.minimum(scores, _CERTAIN) - _LEFT_OUT_AT_AN_END))
    stop = int(np.argmin(costs - np.maximum.accumulate(costs)))
    return int(np.argmax(costs[: max(1, stop)])), stop


def rival_run(may_be_species: Mask, kept: Mask) -> Mask:
    """Mark the longest run of the lines `may_be_species`, if it has more lines than were `kept`."""
    edges = np.flatnonzero(np.diff(may_be_species, prepend=False, append=False)).reshape(-1, 2)
    start, stop = max(edges.tolist(), key=lambda run: run[1] - run[0], default=(0, 0))
    found = np.zeros(len(kept), bool)
    found[start:stop] = stop - start > max(kept.sum(), _MANY_VARIABLES)
    return found


def species_among(evidence: Evidence) -> SpeciesMasks:
    """Decide which lines are species."""
    own, count = evidence.scores, len(evidence.scores)
    is_certain = own >= _CERTAIN
    # A total may stand anywhere, so it says nothing about its neighbours.
    is_variable = is_certain & ~evidence.is_named_as_a_total
    is_measured = is_variable & ~evidence.is_text
    scores, is_enclosed = own.copy(), np.zeros(count, bool)
    lines = np.arange(count)
    middle = sum(_cheapest_run(own)) // 2
    for half in (lines[:middle], lines[middle:][::-1]):
        # The block of variables reaches from this end to the innermost certain one.
        depth = np.flatnonzero(is_variable[half]).max(initial=-1) + 1
        block, beyond = half[:depth], half[depth:]
        is_enclosed[block] = True
        # Odd lines continue it. Beside mere text, both their labels and values must be odd.
        if depth:
            least = -np.inf if is_measured[block].any() else _ODD_IN_TWO_WAYS
            continues = evidence.is_odd[beyond] & (own[beyond] >= least)
            block = np.append(block, beyond[: _leading(continues)])
        block = block[(own[block] >= NO_EVIDENCE) & ~is_certain[block]]
        scores[block] = own[block] + _IN_A_BLOCK
    # If no line is a clear species, only the certain ones go.
    if (scores >= _LEFT_OUT_AT_AN_END).all():
        return SpeciesMasks(~is_certain, ~is_certain)

    start, stop = _cheapest_run(scores)
    run = lines[start:stop]
    kept = np.zeros(count, bool)
    kept[run] = scores[run] < _LEFT_OUT_INSIDE

    # Numbers alone never settle it, unless named variables stand at the same end.
    is_clearly_out = is_certain & evidence.is_named
    for end in (lines[:start], lines[stop:]):
        named = end[is_clearly_out[end]]
        if named.size:
            thresholds = np.where(is_enclosed[end], _SURE_AMONG, _SURE_BESIDE)
            before = named.searchsorted(end)
            after = len(named) - before
            is_surrounded = (before > 0) & (after > 0)
            is_far_out = is_enclosed[end] & (len(named) >= _MANY_VARIABLES)
            thresholds[is_surrounded | is_far_out] = NO_EVIDENCE
            is_clearly_out[end] |= own[end] >= thresholds
    # Nor does their place settle it for a run that outnumbers the species, and may be them.
    is_clearly_out &= ~rival_run(~(kept | evidence.is_named) & (own < _ODD_IN_TWO_WAYS), kept)
    unsure = np.where(kept, own >= _DOUBTED_INSIDE, ~is_clearly_out)
    for inwards, outside in ((run, is_measured[:start]), (run[::-1], is_measured[stop:])):
        least = _DOUBTED_BESIDE_VARIABLES if outside.any() else _DOUBTED_AT_AN_END
        doubted = inwards[: _leading(scores[inwards] >= least)]
        unsure[doubted] |= kept[doubted]
    return SpeciesMasks(kept, unsure)
