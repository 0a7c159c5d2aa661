"""Puts in doubt the columns among the species that were worked out from other columns.

People add a subtotal for a group of species right after it, and perhaps its logarithm. Such a
column is kept, since the user may want it and not its parts, as with a genus that is split by size.
"""

import numpy as np

from nullball.reading.account import Account, Role
from nullball.reading.layouts.plans import Classification, Wide
from nullball.reading.layouts.wide.sample import sampled_values
from nullball.reading.layouts.wide.totals import Values, is_a_subtotal

_SUBTOTAL = Classification(Role.SPECIES, "is the sum of some other columns", sure=False)
_TRANSFORMED = Classification(Role.SPECIES, "is another column on a new scale", sure=False)

_MAX_COLUMNS = 300  # A wider table is not searched, to save time.
_MIN_ROWS_COMPARED = 100  # However many columns there are.
# A column with fewer presences may be a sum by chance, and one with fewer different values may
# have them in the same order as another. Both were seen with up to 12.
_MIN_CELLS = 15


def doubt_derived_columns(plan: Wide, account: Account) -> None:
    """Put in doubt each kept column that is a sum of others, or an earlier one transformed."""
    side, rows = plan.columns, np.flatnonzero(plan.rows.kept)
    kept = np.flatnonzero(side.kept)
    if not side.labels or side.is_one_series or len(kept) > _MAX_COLUMNS or len(rows) < _MIN_CELLS:
        return
    values = np.fmax(sampled_values(plan.body.grid, 1, kept, rows, _MIN_ROWS_COMPARED), 0)
    by_ranks: dict[bytes, Values] = {}
    for k in np.flatnonzero(np.count_nonzero(values, axis=1) >= _MIN_CELLS).tolist():
        distinct, ranks = np.unique(values[k], return_inverse=True)
        first = by_ranks.setdefault(ranks.tobytes(), values[k])
        if len(distinct) >= _MIN_CELLS and (first != values[k]).any():
            verdict = _TRANSFORMED
        elif len(distinct) > 2 and is_a_subtotal(values, k):
            verdict = _SUBTOTAL
        else:
            continue
        if not account.keeps(side.label(kept[k])):
            side.classify(int(kept[k]), verdict)
