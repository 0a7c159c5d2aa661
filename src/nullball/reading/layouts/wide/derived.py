"""Finds the columns among the species that were worked out from other columns.

People add a subtotal for a group of species beside it, and perhaps its logarithm. Unless it is
headed as a sum, such a column is kept, with a warning. The user may want it and not its parts, as
with a genus that is also listed by size.
"""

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
# A column with fewer presences may be the sum of any others by chance, and one with fewer different
# values may have them in the same order as another. Both were seen with up to 12.
_MIN_CELLS = 15
_MIN_CELLS_BESIDE_PARTS = 8  # There are far fewer ways to be the sum of its neighbours.


def classify_derived_columns(plan: Wide, account: Account) -> None:
    """Classify each kept column that is a sum of others, or an earlier one transformed."""
    side, rows = plan.columns, np.flatnonzero(plan.rows.kept)
    kept = np.flatnonzero(side.kept)
    if not side.labels or side.is_one_series or len(kept) > _MAX_COLUMNS:
        return
    values = np.fmax(sampled_values(plan.body.grid, 1, kept, rows, _MIN_ROWS_COMPARED), 0)
    presences = np.count_nonzero(values, axis=1)
    by_ranks: dict[bytes, Values] = {}
    for k in np.flatnonzero(presences >= _MIN_CELLS_BESIDE_PARTS).tolist():
        distinct, ranks = np.unique(values[k], return_inverse=True)
        first, label = by_ranks.setdefault(ranks.tobytes(), values[k]), side.label(kept[k])
        if len(distinct) <= 2 or account.keeps(label):
            continue
        if len(distinct) >= _MIN_CELLS and (first != values[k]).any():
            side.classify(int(kept[k]), _TRANSFORMED)
        elif _adds_up_its_neighbours(values, k) or (
            presences[k] >= _MIN_CELLS and is_a_subtotal(values, k)
        ):
            is_named = Heading(label).has("summary")
            side.classify(int(kept[k]), _NAMED_SUBTOTAL if is_named else _SUBTOTAL)


def _adds_up_its_neighbours(values: Values, k: int) -> bool:
    """Return whether column `k` is the sum of the columns just after it, or just before it."""
    most = values[k].sum() * (1 + RELATIVE_TOLERANCE)
    for outwards in (values[k + 1 :], values[:k][::-1]):
        run = outwards[outwards.sum(axis=1).cumsum() <= most]
        has_parts = np.count_nonzero(run.any(axis=1)) > 1
        if has_parts and np.allclose(run.sum(axis=0), values[k], rtol=RELATIVE_TOLERANCE):
            return True
    return False
