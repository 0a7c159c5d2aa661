"""Classifies each row and column of a wide table's body as species, variable, total or label."""

from collections.abc import Container, Sequence

import numpy as np

from nullball.reading.account import Account, Role
from nullball.reading.cells import Meaning, is_name
from nullball.reading.grid import Medium
from nullball.reading.layouts.clues import Clue
from nullball.reading.layouts.plans import Classification, Wide, WideAxis
from nullball.reading.layouts.wide.derived import classify_derived_columns
from nullball.reading.layouts.wide.ends import check_the_ends
from nullball.reading.layouts.wide.evidence import (
    IS_TEXT,
    NUMBER_AND_UNIT,
    classify_by_evidence,
    non_count_columns,
)
from nullball.reading.layouts.wide.summed_block import doubt_what_no_summary_covers
from nullball.reading.layouts.wide.totals import totals_in

DROPPED = Classification(Role.UNUSED, "was dropped")
SPACER = Classification(Role.UNUSED, "is blank")
OUTSIDE = Classification(Role.VARIABLE, "lies outside the range of species columns")
NAMED = Classification(Role.VARIABLE, "was named as a variable")
TEXT_AS_LABELS = Classification(Role.LABEL, IS_TEXT.reason)
HEADER_AGAIN = Classification(Role.UNUSED, "repeats the header")
NOT_SAMPLED = Classification(Role.UNUSED, "holds no number, as if it was not sampled", sure=False)


def classify_body(
    plan: Wide, species: Sequence[int] | None, account: Account, *, is_known: bool
) -> None:
    """Classify the rows and columns of `plan` in place.

    `species` gives the species columns, if the user or the format named them. `is_known` marks a
    known program's table, whose rows are not judged by their labels or values, except as sums. The
    options `drop` and `keep` do not affect the lines that they do not name.
    """
    rows, columns = plan.rows, plan.columns
    _classify_spacers_and_repeated_headers(plan)
    _apply_drop(rows, account)
    non_counts = non_count_columns(plan, account)
    if species:
        for j in np.setdiff1d(np.flatnonzero(columns.kept), np.subtract(species, plan.left)):
            columns.classify(int(j), OUTSIDE)
    else:
        classify_by_evidence(plan, columns, non_counts, account)
    were_kept = columns.kept.copy()
    _apply_drop(columns, account)
    if not is_known:
        classify_by_evidence(plan, rows, {}, account)
    _apply_named_variables(plan, account, spared=non_counts)
    _classify_unsampled(plan, account)
    if not (species or is_known or account.trusts_values):
        check_the_ends(plan, were_kept, non_counts, account)
    sides_to_check = [rows] if species else [rows, columns]
    for side in sides_to_check:
        for i, classification in list(totals_in(plan.body.grid, side, plan.other_side(side))):
            if not account.keeps(side.label(i)):
                side.classify(i, classification)
    if not (species or account.trusts_values):
        doubt_what_no_summary_covers(plan, were_kept, account)
        classify_derived_columns(plan, account)
    if account.asked.row_labels is None:
        _find_row_labels(plan, non_counts)
    _apply_named_variables(plan, account)


def _classify_spacers_and_repeated_headers(plan: Wide) -> None:
    """Mark blank columns, and headers that recur where files were pasted below each other."""
    body = plan.body
    for j, label in enumerate(plan.columns.labels or []):
        if not label and not body.grid.codes[:, j].any():
            plan.columns.classify(j, SPACER)
    if plan.top:
        with_names = np.flatnonzero(np.bincount(body.rows[body.meanings == Meaning.NAME]))
        header = plan.grid.codes[plan.top - 1, plan.left :]
        for i in with_names[(body.grid.codes[with_names] == header).all(axis=1)].tolist():
            plan.rows.classify(i, HEADER_AGAIN)


def _classify_unsampled(plan: Wide, account: Account) -> None:
    """Leave out the rows and columns that hold no number at all, unless gaps are absences here.

    As absences, the gaps of a lost trap would make an empty site that nobody has seen.
    """
    if account.trusts_values or not plan.body.has_gaps_or_text:
        return
    body = plan.body.only(plan.rows.kept, plan.columns.kept)
    has_number = body.grid.meanings >= Meaning.MARK
    if not has_number.any():
        return
    gaps_are_gaps = body.grid.has_zeros() and not body.gaps_that_are_absences(may_be_blank=True)
    is_unknown = body.grid.meanings == Meaning.NAME
    if gaps_are_gaps:
        is_unknown |= ~has_number & (body.grid.meanings != Meaning.ERROR)
    for side in (plan.rows, plan.columns):
        along = 1 - side.axis
        # A single text is more likely a mistyped count.
        is_unsampled = ~has_number.any(axis=along) & (is_unknown.sum(axis=along) > 1)
        has_text = (body.grid.meanings == Meaning.NAME).any(axis=along)
        lines = np.flatnonzero(side.kept)
        for i, is_text in zip(lines[is_unsampled].tolist(), has_text[is_unsampled], strict=True):
            # Where the file has no labels, text may be them, and a gap may lie outside the table.
            may_be_no_data = not side.labels and (is_text or not plan.other_side(side).labels)
            if account.keeps(side.label(i)) or may_be_no_data:
                continue
            if is_text and not side.axis and _holds_categories(plan, i):
                side.classify(i, Classification(Role.VARIABLE, IS_TEXT.reason))
            elif account.asked.missing == "absent" and not is_text:
                side.classify(i, NOT_SAMPLED._replace(role=Role.SPECIES))
            else:
                side.classify(i, NOT_SAMPLED)


def _holds_categories(plan: Wide, i: int) -> bool:
    """Return whether row `i` holds different names, as of habitats, and not one mark such as NC."""
    names = set(filter(is_name, plan.body.grid.cut([i], plan.columns.kept).row(0)))
    return len(names) > 1 and not any(map(NUMBER_AND_UNIT.fullmatch, names))


def _apply_drop(side: WideAxis, account: Account) -> None:
    if account.asked.drop:
        for i, label in enumerate(side.labels or []):
            # A label that a number was joined to is still known by its name alone.
            if account.drops(label) or account.drops(side.name_of(i)):
                side.classify(i, DROPPED)


def _apply_named_variables(plan: Wide, account: Account, spared: Container[int] = ()) -> None:
    """Make variables of the lines that the user has named so, unless they label the table.

    The columns in `spared` are left alone, since they may yet be chosen as the rows' labels.
    """
    for side in (plan.rows, plan.columns):
        for i in account.variables_among(side.labels or []):
            is_a_label = i in side.classifications and side.classifications[i].role == Role.LABEL
            if not (is_a_label or (side.axis and i in spared)):
                side.classify(i, NAMED)


def _find_row_labels(plan: Wide, non_counts: dict[int, Clue]) -> None:
    """Take the row labels from a later column, if no first column gives them.

    A column of text also replaces the index of a frame, if that index is only numbers.
    """
    rows, columns = plan.rows, plan.columns
    available = [
        j
        for j in sorted(non_counts)
        if not columns.kept[j] and columns.classifications[j] != DROPPED
    ]
    candidates = [j for j in available if non_counts[j] == IS_TEXT]
    if not rows.labels:
        candidates = candidates or available
    elif plan.grid.medium != Medium.FRAME or not all(map(str.isdecimal, rows.labels)):
        return
    if candidates:
        j = candidates[0]
        rows.labels = plan.body.grid.column(j)
        rows.label_positions = [plan.left + j]
        columns.classify(j, Classification(Role.LABEL, non_counts[j].reason))
