"""Leaves out the stand-in for a species that records a sample in which nothing was found.

A list of records has no other way to show such a sample, so people write "no catch" or "empty" in
the field of species. The sample stays in the table, as an empty row or column.
"""

import numpy as np

from nullball.core.bits import Indices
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
    entries = matrix.entries
    rows = _kept(plan, plan.rows[-1], matrix.row_labels, entries.rows, entries.columns, account)
    columns = _kept(
        plan, plan.columns[-1], matrix.column_labels, entries.columns, entries.rows, account
    )
    return matrix if rows.all() and columns.all() else matrix.only(rows, columns)


def _kept(
    plan: Long,
    field: int,
    names: list[str] | None,
    own: Indices,
    samples: Indices,
    account: Account,
) -> Mask:
    """Mark those of one side's `names` that are no placeholders, and report the others.

    `own` and `samples` give the place of each presence on this side and on the other.
    """
    labels = names or []
    kept = np.ones(len(labels), bool)
    if not Heading(plan.names[field], loosely=True).has("species", "lower", "higher"):
        return kept
    for k, label in enumerate(labels):
        if not pattern("nothing").fullmatch(label) or account.keeps(label) or account.drops(label):
            continue
        its_samples = samples[own == k]
        # A word such as "zero" may be a code or a name, so it must stand alone in some sample.
        is_a_name = label[:2].lower() != "no" and np.isin(its_samples, samples[own != k]).all()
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
