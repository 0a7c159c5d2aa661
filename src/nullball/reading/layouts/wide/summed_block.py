"""Uses a column of totals, or of richness, to tell which columns its author took for species.

If one column is exactly the sum of a long run of others, that is better evidence than any heading.
"""

import numpy as np

from nullball.core.entries import Mask
from nullball.reading.account import Account, Role
from nullball.reading.layouts.plans import Classification, Wide
from nullball.reading.layouts.wide.label_clues import mostly_named_like
from nullball.reading.layouts.wide.sample import sampled_values
from nullball.reading.layouts.wide.totals import RELATIVE_TOLERANCE, Values
from nullball.reading.vocabulary import Heading

_SUMMARY = Classification(Role.TOTAL, "is the sum or the richness of the species")
_BEYOND = Classification(Role.VARIABLE, "is no part of the table's total or richness", sure=False)

_MAX_COLUMNS = 2000  # A wider table is not searched, to save time.
_MIN_ROWS_COMPARED = 50  # However many columns there are.
_MIN_ROWS = 8  # With fewer, a common species may equal the sum of some others by chance.
_MIN_DISTINCT_SUMS = 4  # So may a column with fewer different values.
_MIN_RUN = 4  # Columns. A shorter run is more likely one group among the species.
_MIN_SHARE = 0.4  # So is a run that has a smaller share than this of the columns that were kept.
_NEARLY_FULL = 0.8  # The share of the rows. An index is 0 where a site has just one species.
_MANY_VARIABLES = 4  # A table with so many is likely to have more, at either end.


def doubt_what_no_summary_covers(plan: Wide, were_kept: Mask, account: Account) -> None:
    """Put in doubt the columns that lie beyond the run which a total or a richness covers.

    A total may cover just the beetles of a table that has spiders too. So the columns are spared
    if another total covers them, or if they are named like the species, and they are left out
    only if their end has site variables, or the table has many. `were_kept` marks the species
    before the option `drop`.
    """
    columns, rows, width = plan.columns, np.flatnonzero(plan.rows.kept), len(were_kept)
    is_worth_it = columns.labels and columns.classifications and len(rows) >= _MIN_ROWS
    if not is_worth_it or width > _MAX_COLUMNS:
        return
    values = sampled_values(plan.body.grid, 1, np.arange(width), rows, _MIN_ROWS_COMPARED)
    values = np.fmax(values, 0)
    found = [*_summed_runs(values, values), *_summed_runs(values, (values > 0).astype(float))]
    run = max((run for _, run in found), key=len, default=range(0))
    inside = [columns.label(j) for j in run if were_kept[j]]
    if len(inside) < max(_MIN_RUN, _MIN_SHARE * were_kept.sum()):
        return
    found = [(j, own) for j, own in found if own == run or Heading(columns.label(j)).has("summary")]
    is_beyond = were_kept & values.any(axis=1)
    for summary, covered in found:
        is_beyond[[summary, *covered]] = False
    if mostly_named_like([columns.label(j) for j in np.flatnonzero(is_beyond).tolist()], inside):
        return
    summaries = {j for j, _ in found}
    totals = [j for j, own in found if own == run]
    for j in summaries.difference(run):
        if columns.kept[j] and not account.keeps(columns.label(j)):
            columns.classify(j, _SUMMARY)
    variables = [
        j
        for j, one in columns.classifications.items()
        if one.role in (Role.VARIABLE, Role.TOTAL) and j not in summaries and values[j].any()
    ]
    for end in (range(run.start), range(run.stop, width)):
        is_expected = len(variables) >= _MANY_VARIABLES or any(j in end for j in variables)
        for j in end:
            # Indices such as H and J, which hardly have a zero, may stand before the total.
            is_skipped = any(total < j < run.start or run.stop <= j < total for total in totals)
            is_an_index = is_skipped and np.mean(values[j] > 0) >= _NEARLY_FULL
            role = Role.VARIABLE if is_expected or is_an_index else Role.SPECIES
            if is_beyond[j] and columns.kept[j] and not account.keeps(columns.label(j)):
                columns.classify(j, _BEYOND._replace(role=role))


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
        slack = RELATIVE_TOLERANCE * wanted[j]
        stops = before.searchsorted(before + wanted[j] + slack, "right") - 1
        fits = before[stops] - before >= wanted[j] - slack
        for start in np.flatnonzero(fits & (stops - np.arange(len(stops)) >= _MIN_RUN)).tolist():
            run = range(start, int(stops[start]))
            sums = running[run.stop] - running[start]
            if j not in run and np.allclose(sums, values[j], rtol=RELATIVE_TOLERANCE):
                if len(np.unique(values[j])) >= _MIN_DISTINCT_SUMS:
                    found.append((j, run))
                break
    return found
