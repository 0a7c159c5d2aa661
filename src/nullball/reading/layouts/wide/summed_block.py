"""Uses a column of totals, or of richness, to tell which columns its author took for species.

If one column is exactly the sum of a long run of others, that is better evidence than any heading.
"""

import numpy as np
from numpy.typing import NDArray

from nullball.reading.account import Account, Role
from nullball.reading.layouts.plans import Classification, Wide
from nullball.reading.layouts.wide.label_clues import mostly_named_like
from nullball.reading.layouts.wide.sample import sampled_values

Values = NDArray[np.float64]

_SUMMARY = Classification(Role.TOTAL, "is the sum or the richness of the species")
_BEYOND = Classification(Role.VARIABLE, "is no part of the table's total or richness", sure=False)

_MAX_COLUMNS = 2000  # A wider table is not searched, to save time.
_MIN_ROWS_COMPARED = 50  # However many columns there are.
_MIN_DISTINCT_SUMS = 4  # A column with fewer different values may match by chance.
_MIN_RUN = 4  # Columns. A shorter run is more likely one group among the species.
_MIN_SHARE = 0.4  # So is a run that has a smaller share than this of the columns that were kept.
_RELATIVE_TOLERANCE = 1e-4  # Allows for totals that were rounded.


def settle_by_a_summary(plan: Wide, account: Account) -> None:
    """Settle the doubts about columns, and leave out those that a summary does not cover.

    Further columns that are named like the summarised ones stay, as a total may cover just the
    beetles of a table that has spiders too.
    """
    columns = plan.columns
    width = len(columns.kept)
    if not (columns.labels and columns.classifications and width <= _MAX_COLUMNS):
        return
    rows = np.flatnonzero(plan.rows.kept)
    if len(rows) < _MIN_DISTINCT_SUMS:
        return
    values = sampled_values(plan.body.grid, 1, np.arange(width), rows, _MIN_ROWS_COMPARED)
    values = np.fmax(values, 0)
    by_richness = _summed_runs(values, (values > 0).astype(float))
    found = [*_summed_runs(values, values), *by_richness]
    if not found:
        return
    run = max((run for _, run in found), key=len)
    summaries = {j for j, own in found if own == run}
    is_outside = columns.kept & values.any(axis=1)
    is_outside[[*run, *summaries]] = False
    inside = [columns.label(j) for j in run if columns.kept[j]]
    outside = [columns.label(j) for j in np.flatnonzero(is_outside).tolist()]
    if len(inside) < max(_MIN_RUN, _MIN_SHARE * columns.kept.sum()):
        return
    if mostly_named_like(outside, inside):
        return
    for j in range(width):
        known = columns.classifications.get(j)
        if (known and known.sure) or account.keeps(columns.label(j)):
            continue
        if j in summaries:
            columns.classify(j, _SUMMARY)
        elif is_outside[j]:
            columns.classify(j, _BEYOND)
        elif known and j in run:
            # A total of cover may include bare rock, but a richness counts only species.
            if any(j in own for _, own in by_richness):
                del columns.classifications[j]
                columns.kept[j] = True
        elif known and known.role == Role.VARIABLE:  # It is now odd in two independent ways.
            columns.classify(j, known._replace(sure=True))


def _summed_runs(values: Values, parts: Values) -> list[tuple[int, range]]:
    """Find each column of `values` that is the sum of a run of `parts`, with the longest such run.

    Both arrays have a row for each column of the table. The sums over all sites are compared
    first, which leaves hardly a run to be compared site by site.
    """
    running = np.vstack([np.zeros(parts.shape[1]), parts.cumsum(axis=0)])
    before, wanted = running.sum(axis=1), values.sum(axis=1)
    found = []
    # Most sites have some species, so a summary has few zeros.
    for j in np.flatnonzero(np.mean(values > 0, axis=1) >= 1 / 2).tolist():
        slack = _RELATIVE_TOLERANCE * wanted[j]
        stops = before.searchsorted(before + wanted[j] + slack, "right") - 1
        fits = before[stops] - before >= wanted[j] - slack
        for start in np.flatnonzero(fits & (stops - np.arange(len(stops)) >= _MIN_RUN)).tolist():
            run = range(start, int(stops[start]))
            sums = running[run.stop] - running[start]
            if j not in run and np.allclose(sums, values[j], rtol=_RELATIVE_TOLERANCE):
                if len(np.unique(values[j])) >= _MIN_DISTINCT_SUMS:
                    found.append((j, run))
                break
    return found
