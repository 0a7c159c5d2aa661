"""Finds the columns among the species that were worked out from other columns.

People add a subtotal for a group of species beside it, and perhaps its logarithm. Unless it is
headed as a sum, such a column is kept, with a warning. The user may want it and not its parts, as
with a genus that is also listed by size.
"""

from collections.abc import Iterator

import numpy as np

from nullball.reading.account import Account, Role
from nullball.reading.layouts.plans import Classification, Wide
from nullball.reading.layouts.wide.sample import sampled_values
from nullball.reading.layouts.wide.totals import RELATIVE_TOLERANCE, Values, is_a_subtotal
from nullball.reading.vocabulary import Heading

_SUBTOTAL = Classification(Role.SPECIES, "is the sum of some other columns", sure=False)
_NAMED_SUBTOTAL = Classification(Role.TOTAL, _SUBTOTAL.reason)
_TRANSFORMED = Classification(Role.SPECIES, "is another column on a new scale", sure=False)

_MAX_COLUMNS = 300  # A wider table is not searched, to save time.
_MIN_ROWS_COMPARED = 100  # However many columns there are.
_MIN_CELLS = 15  # Real species with up to 9 presences were seen to be sums of others by chance.
_MIN_RANKS = 20  # Similar samples with fewer different values may have them in the same order.
_MIN_CELLS_BESIDE_PARTS = 8  # There are far fewer ways to be the sum of its neighbours.


def classify_derived_columns(plan: Wide, account: Account) -> None:
    """Classify each kept column that is a sum of others, or an earlier one transformed."""
    side, rows = plan.columns, np.flatnonzero(plan.rows.kept)
    kept = np.flatnonzero(side.kept)
    if not side.labels or len(kept) > _MAX_COLUMNS or len(rows) < _MIN_CELLS_BESIDE_PARTS:
        return
    values = np.fmax(sampled_values(plan.body.grid, 1, kept, rows, _MIN_ROWS_COMPARED), 0)
    verdicts = dict.fromkeys(_transformed(values), _TRANSFORMED)
    for k in _subtotals(values):
        is_named = Heading(side.label(kept[k])).has("summary")
        verdicts[k] = _NAMED_SUBTOTAL if is_named else _SUBTOTAL
    for k, verdict in verdicts.items():
        if not account.keeps(side.label(kept[k])):
            side.classify(int(kept[k]), verdict)


def _transformed(values: Values) -> Iterator[int]:
    """Yield the columns that rank the rows as an earlier one does, with other numbers."""
    # Such columns rise and fall together from row to row, which is quick to compare.
    first_with: dict[bytes, int] = {}
    for k, steps in enumerate(np.sign(np.diff(values)).astype(np.int8)):
        first = first_with.setdefault(steps.tobytes(), k)
        if first != k and (values[first] != values[k]).any():
            ranks, own = (np.unique(values[j], return_inverse=True)[1] for j in (first, k))
            if (ranks == own).all() and ranks.max() + 1 >= _MIN_RANKS:
                yield k


def _subtotals(values: Values) -> Iterator[int]:
    """Yield the columns that are sums of others."""
    is_present = (values > 0).astype(np.float32)
    presences, sums = is_present.sum(axis=1), values.sum(axis=1)
    # A part has no presence that its sum lacks, and no larger total. That rules out most columns.
    may_be_a_part = ((1 - is_present) @ is_present.T == 0) & (sums < sums[:, None])
    has_enough = may_be_a_part @ sums >= (1 - RELATIVE_TOLERANCE) * sums
    for k in np.flatnonzero(has_enough & (presences >= _MIN_CELLS_BESIDE_PARTS)).tolist():
        is_a_sum = _adds_up_its_neighbours(values, sums, k) or (
            presences[k] >= _MIN_CELLS and is_a_subtotal(values, k)
        )
        if is_a_sum and len(np.unique(values[k])) > 2:
            yield k


def _adds_up_its_neighbours(values: Values, sums: Values, k: int) -> bool:
    """Return whether column `k` is the sum of the columns just after it, or just before it."""
    slack = RELATIVE_TOLERANCE * sums[k]
    for outwards in (np.arange(k + 1, len(sums)), np.arange(k)[::-1]):
        run = outwards[sums[outwards].cumsum() <= sums[k] + slack]
        may_fit = np.count_nonzero(sums[run]) > 1 and sums[run].sum() >= sums[k] - slack
        if may_fit and np.allclose(values[run].sum(axis=0), values[k], rtol=RELATIVE_TOLERANCE):
            return True
    return False
