"""Evidence from the values of a row or column on whether it is a species.

A positive weight speaks against a species. The weights were tuned on sample files.
"""

from collections.abc import Iterator

import numpy as np

from nullball.core.bits import Indices
from nullball.core.entries import Mask
from nullball.reading.grid import Grid
from nullball.reading.layouts.clues import Clue
from nullball.reading.layouts.wide.sample import sampled_values

_NEGATIVE = Clue(5, "has negative values")
_FRACTIONS = Clue(3, "holds fractions while the other {side}s hold whole numbers")
_ABOVE_ONE = Clue(3, "holds numbers above 1 while the other {side}s hold only 0 and 1")
_GAPS = Clue(3, "has missing values while the other {side}s have zeros")
_ZEROS_AND_ONES = Clue(-3, "holds only 0 and 1, as the other {side}s do")
_FEW_ABSENCES = Clue(1, "holds hardly any zeros")
_NO_ABSENCE = Clue(1.5, "holds no zero")
_CONSTANT = Clue(2, "holds one number throughout")
_EVEN_STEPS = Clue(1.5, "rises in equal steps")
_LEVELS = Clue(2.5, "has the numbers from 1 on about equally often, as the levels of a design")
_OTHER_RANGE = Clue(1.25, "has larger values than nearly all other {side}s")
NO_SUM = Clue(-8.5, "is far smaller than the sum of the other {side}s")

# A common species or a rich site has the other clues too, but not these.
_OF_ANOTHER_KIND = (_NEGATIVE, _FRACTIONS, _ABOVE_ONE, _GAPS, _CONSTANT, _EVEN_STEPS, _LEVELS)

_MIN_CELLS_COMPARED = 100  # Of each line, however many lines there are.
_MIN_CELLS = 4  # The values of a shorter line are not evidence.
_MIN_ODD_CELLS = 3  # Fewer unusual values or gaps than this do not set a line apart.
_MIN_CELLS_FOR_STEPS = 6  # A shorter line may rise in equal steps by chance.
_MIN_CELLS_PER_LEVEL = 5  # With fewer, counts may be balanced by chance.
_BALANCED = 0.8  # The rarest level has at least this share of the cells of the commonest.
_MIN_ORDINARY = 2  # The ordinary lines that are needed for a comparison.
_NEARLY_ALL = 0.9  # A share of the lines, or of the cells in one line.
_SPARSE = 0.3  # Where the usual line is filled less than this, a nearly full one stands out.
_MANY_GAPS = 0.25  # The share of a line's cells.
_STEP_DECIMALS = 9  # Steps are compared after rounding, because floats differ in their last digits.


def are_of_another_kind(clues: list[Clue]) -> bool:
    """Return whether `clues` show values that are not of the same kind as the other lines'."""
    return any(clue in _OF_ANOTHER_KIND for clue in clues)


def speak_against(clues: list[Clue]) -> bool:
    """Return whether any of `clues` comes from the values and speaks against a species."""
    return are_of_another_kind(clues) or _FEW_ABSENCES in clues or _NO_ABSENCE in clues


class ValueEvidence:
    """Finds clues in the values of some lines, by comparing each with the ordinary ones among them.

    A line is ordinary if its label is unsuspected and it has both presences and absences. The
    methods take a line's position `k` among those that were given.
    """

    def __init__(
        self, body: Grid, axis: int, lines: Indices, across: Indices, unsuspected: Mask
    ) -> None:
        """Summarise the rows (axis 0) or the columns (axis 1) `lines` at the positions `across`.

        `unsuspected` marks those of the lines whose labels do not speak against a species.
        """
        values = sampled_values(body, axis, lines, across, _MIN_CELLS_COMPARED)
        is_gap = np.isnan(values)
        # In a table without zeros, the blanks are absences and not gaps.
        gaps = is_gap.sum(axis=1) * (values[unsuspected] == 0).any()
        self._values = values = np.where(is_gap, 0, values)
        self._length = length = values.shape[1]
        self._filled = filled = np.count_nonzero(values, axis=1)
        self._ordinary = ordinary = unsuspected & (filled > 0) & (filled < length)
        self._are_rarely_full = 2 * ordinary.sum() > (unsuspected & (filled > 0)).sum()
        self._has_peers = ordinary.sum() >= _MIN_ORDINARY

        fractions, above_one = (values != np.floor(values)).sum(axis=1), (values > 1).sum(axis=1)
        self._negative = (values < 0).sum(axis=1)
        self._is_binary = fractions + above_one + self._negative == 0
        self._others_are_binary = not above_one[ordinary].any()
        half = np.maximum(_MIN_ODD_CELLS, filled / 2)
        self._has_own_fractions = (fractions >= half) & self._is_rare(fractions > 0)
        self._has_own_counts = (above_one >= half) & self._is_rare(above_one > 0)
        has_many_gaps = gaps >= max(_MIN_ODD_CELLS, _MANY_GAPS * length)
        self._has_any_own_gap = (gaps > 0) & self._is_rare(gaps > 0)
        self._has_own_gaps = has_many_gaps & self._is_rare(has_many_gaps)

    def _is_rare(self, has: Mask) -> Mask:
        """Mark each line for which nearly all other ordinary lines lack the property `has`."""
        others = self._ordinary.sum() - self._ordinary
        alike = (has & self._ordinary).sum() - (has & self._ordinary)
        return np.asarray((others >= _MIN_ORDINARY) & (alike <= (1 - _NEARLY_ALL) * others))

    def worth_examining(self) -> Mask:
        """Mark the lines without an absence and not all ones, if such full lines are rare."""
        return np.asarray(~self._is_binary & (self._filled == self._length) & self._are_rarely_full)

    def is_no_sum(self, k: int) -> bool:
        """Return whether line `k` has under half of what the other lines add up to."""
        own = self._values[k].sum()
        return bool(2 * own < self._values[self._ordinary].sum() - own * self._ordinary[k])

    def clues(self, k: int, is_named_as_a_measurement: bool) -> Iterator[Clue]:
        """Yield the clues in the values of line `k`."""
        if self._length < _MIN_CELLS:
            return
        own = self._values[k]
        if is_named_as_a_measurement and self._is_binary[k] and self._others_are_binary:
            yield _ZEROS_AND_ONES
        if self._has_own_gaps[k] or (is_named_as_a_measurement and self._has_any_own_gap[k]):
            yield _GAPS
        # Negative cells that are all equal, or lie among many absences, more likely mean "missing".
        is_dense = 2 * self._filled[k] > self._length
        if self._negative[k] > 1 and is_dense and np.ptp(own[own < 0]) > 0:
            yield _NEGATIVE
        if self._has_own_fractions[k]:
            yield _FRACTIONS
        elif self._has_own_counts[k]:
            yield _ABOVE_ONE
        # A line of ones is a widespread species, and not a measurement.
        is_nearly_full = self._filled[k] >= _NEARLY_ALL * self._length
        if self._has_peers and is_nearly_full and not self._is_binary[k]:
            yield from self._clues_of_a_full_line(own)

    def _clues_of_a_full_line(self, own: np.ndarray) -> Iterator[Clue]:
        """Yield the further clues for a line that has few absences or none."""
        is_full = own.all()
        if is_full and self._are_rarely_full:
            yield _NO_ABSENCE
        elif np.median(self._filled[self._ordinary]) < _SPARSE * self._length:
            yield _FEW_ABSENCES
        steps = np.diff(own)
        if is_full and self._length >= _MIN_CELLS_FOR_STEPS and (steps >= 0).all():
            sizes = set(steps[steps > 0].round(_STEP_DECIMALS).tolist())
            if len(sizes) <= 1:
                yield _EVEN_STEPS if sizes else _CONSTANT
        elif _are_levels(own):
            yield _LEVELS
        if self._are_rarely_full:
            usual_maximum = np.quantile(self._values[self._ordinary].max(axis=1), _NEARLY_ALL)
            if own[own > 0].min(initial=np.inf) > usual_maximum > 1:
                yield _OTHER_RANGE


def _are_levels(values: np.ndarray) -> bool:
    """Return whether `values` are the numbers from 1 to some other, each about equally often."""
    levels, counts = np.unique(values, return_counts=True)
    is_balanced = counts.min() >= max(_MIN_CELLS_PER_LEVEL, _BALANCED * counts.max())
    return bool(len(levels) > 1 and is_balanced and (levels == 1 + np.arange(len(levels))).all())
