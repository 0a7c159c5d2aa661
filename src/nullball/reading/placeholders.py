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


def without_placeholders(matrix: Labelled, plan: Long, account: Account) -> Labelled:
    """Return `matrix` without the species whose label says that there was none."""
    if plan.kind != "bipartite":
        return matrix
    rows, columns = (_kept(matrix, axis, plan, account) for axis in (0, 1))
    return matrix if rows.all() and columns.all() else matrix.only(rows, columns)


def _kept(matrix: Labelled, axis: int, plan: Long, account: Account) -> Mask:
    """Mark the rows (axis 0) or the columns that are no placeholders, and report the others."""
    labels = (matrix.column_labels if axis else matrix.row_labels) or []
    field = (plan.columns if axis else plan.rows)[-1]
    kept = np.ones(len(labels), bool)
    if not Heading(plan.names[field], loosely=True).has("species", "lower", "higher"):
        return kept
    places = matrix.entries.rows, matrix.entries.columns
    own, samples = places[axis], places[1 - axis]  # Of each presence.
    says_nothing = pattern("nothing").fullmatch
    for k, label in enumerate(labels):
        if not says_nothing(label) or account.keeps(label) or account.drops(label):
            continue
        its_samples = samples[own == k]
        # "Zero" and "empty" may be names, so they must stand alone in some sample.
        may_be_a_name = not label.lower().startswith("no")
        is_a_name = may_be_a_name and np.isin(its_samples, samples[own != k]).all()
        is_real = its_samples.size > 0 and (is_a_name or _is_counted(plan, field, label))
        if not is_real and kept.sum() > 1:
            kept[k] = False
            _report(label, account, is_a_presence=bool(its_samples.size))
    return kept


def _is_counted(plan: Long, field: int, label: str) -> bool:
    """Return whether a record of `label` has a count above 1, as one of empty shells may."""
    codes = [i for i, text in enumerate(plan.records.glossary.texts) if text == label]
    return bool((plan.values()[np.isin(plan.records.codes[:, field], codes)] > 1).any())


def _report(label: str, account: Account, *, is_a_presence: bool) -> None:
    why = f"which seems to mark the samples without any species; {to_paste(keep=[label])} keeps it"
    if is_a_presence:
        account.settle_labels("drop", [label])
        why += f"; {to_paste(drop=[label])} confirms this"
    account.leave_out(f"the species {quoted(label)}", why, sure=not is_a_presence)
