"""Leaves out the stand-in for a species that records a sample in which nothing was found.

A list of records has no other way to show such a sample, so people write "no catch" or "empty" in
the field of species. The sample stays in the table, as an empty row or column.
"""

import numpy as np

from nullball.core.entries import Labelled, Mask
from nullball.core.table import quoted
from nullball.reading.account import Account
from nullball.reading.layouts.plans import Long
from nullball.reading.options import to_paste
from nullball.reading.vocabulary import Heading, pattern

_WHY = "which seems to mark the samples without any species"


def without_placeholders(matrix: Labelled, plan: Long, account: Account) -> Labelled:
    """Return `matrix` without the species whose label says that there was none."""
    if plan.kind != "bipartite":
        return matrix
    sides = (plan.rows, matrix.row_labels), (plan.columns, matrix.column_labels)
    kept = [_real_species(plan, key[-1], labels or [], account) for key, labels in sides]
    is_unchanged = all(side.all() for side in kept) or not all(side.any() for side in kept)
    return matrix if is_unchanged else matrix.only(*kept)


def _real_species(plan: Long, field: int, labels: list[str], account: Account) -> Mask:
    """Mark the `labels` of one side that are not placeholders, and report the others."""
    kept = np.ones(len(labels), bool)
    if not Heading(plan.names[field], loosely=True).has("species", "lower", "higher"):
        return kept
    for k, label in enumerate(labels):
        if not pattern("nothing").fullmatch(label) or account.keeps(label) or account.drops(label):
            continue
        codes = [i for i, text in enumerate(plan.records.glossary.texts) if text == label]
        values = plan.values()[np.isin(plan.records.codes[:, field], codes)]
        if (values > 1).any():  # It was counted, so it is a code, or a thing such as empty shells.
            continue
        kept[k] = False
        why = f"{_WHY} ({to_paste(keep=[label])} keeps it)"
        account.leave_out(f"the species {quoted(label)}", why, sure=not (values > 0).any())
    return kept
