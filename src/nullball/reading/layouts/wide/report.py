"""Records the roles of a wide table's rows and columns in the account, and gives the notices."""

from collections import defaultdict
from typing import Any

import numpy as np

from nullball.core.entries import Mask
from nullball.core.errors import notify
from nullball.core.table import listed, quoted
from nullball.reading.account import Account, Line, Role
from nullball.reading.cells import Meaning
from nullball.reading.layouts.plans import Classification, Wide, WideAxis
from nullball.reading.layouts.wide.blocks import advice_on_parts
from nullball.reading.layouts.wide.classify import (
    DROPPED,
    HEADER_AGAIN,
    NAMED,
    NOT_SAMPLED,
    OUTSIDE,
    SPACER,
    TEXT_AS_LABELS,
)
from nullball.reading.layouts.wide.evidence import IS_TEXT
from nullball.reading.layouts.wide.explicit_options import (
    MAX_SINGLE_FLAGS,
    labels_to_drop,
    options_for_other_species,
    species_options,
)
from nullball.reading.options import to_paste
from nullball.reading.recoding import recoding_advice
from nullball.reading.values import Cells, absence_advice
from nullball.reading.vocabulary import looks_like_a_scientific_name

_CLEAR_SPECIES = Classification(Role.SPECIES, "nothing speaks against it")
# The option `layout` is not offered, as it would take the fields that were just found wanting.
_ADVICE_IF_LONG = "; if each row is one record, name its fields with --fields ROW,COLUMN[,VALUE]"
_LEAVES_OUT = "leaves out what was kept"
_KEEPS = "keeps what was left out"
_MAX_LABELS_LISTED = 12  # In one message.

# A wide table may be a misread list of records if it has few species that are nearly always there.
_FEW_SPECIES = 4  # Columns.
_MANY_ROWS = 30
_NEARLY_FULL = 0.9  # The share of the cells that are presences.


def report_roles(plan: Wide, account: Account, *, is_explicit: bool) -> None:
    """Record every role in `account`, and give for each side at most one notice and one warning.

    `is_explicit` says that the user or the format has named the species.
    """
    for side in (plan.rows, plan.columns):
        _record_label_lines(plan, side, account)
        _record_body_lines(plan, side, account)
        sure: dict[Classification, list[int]] = defaultdict(list)
        unsure: dict[Classification, list[int]] = defaultdict(list)
        for i, classification in sorted(side.classifications.items()):
            if classification in (SPACER, TEXT_AS_LABELS):
                continue
            if classification.role != Role.SPECIES:
                account.leave_out(_describe(plan, side, [i]))
            is_as_asked = classification in (OUTSIDE, NAMED) or (
                is_explicit and classification.role == Role.LABEL
            )
            if classification != DROPPED and not is_as_asked:
                (sure if classification.sure else unsure)[classification].append(i)
        if sure:
            notify(_notice(plan, side, sure, account))
        if unsure:
            account.doubt(_warning(plan, side, unsure, account))
    account.has_species = is_explicit or _has_species(plan)
    if not is_explicit and (advice := advice_on_parts(plan, account)):
        account.doubt(advice)
    if not is_explicit and _may_be_long(plan, account):
        few = _describe(plan, plan.columns, np.flatnonzero(plan.columns.kept).tolist())
        account.doubt(
            f"only {few} could be taken for species{_ADVICE_IF_LONG}, and otherwise "
            f"{to_paste(layout='wide')}"
        )


def notify_numeric_labels(plan: Wide, account: Account) -> None:
    """Say which rows and columns of numbers were not taken as data, unless the user said so."""
    grid = plan.grid
    margins = (
        grid.cut(slice(plan.top, None), slice(plan.left)),
        grid.cut(slice(plan.top), slice(plan.left, None)),
    )
    for side, margin in zip((plan.rows, plan.columns), margins, strict=True):
        option = f"{side.name}_labels"
        if getattr(account.asked, option) is not None:
            continue
        numbers, names = (margin.count(one, side.axis) for one in (Meaning.NUMBER, Meaning.NAME))
        for k in np.flatnonzero(numbers > names).tolist():
            where = grid.name_row(k) if side.axis else grid.name_column(k)
            if k in side.label_positions:
                message = f"the numbers in {where} were taken as {side.name} labels"
            else:
                message = f"the numbers in {where} were left out, as they number the {side.name}s"
            # Beside other labels, the flag would make data of those too.
            if len(numbers) == 1 and (flag := account.offer(**{option: False})):
                message += f"; if that {plan.other_side(side).name} is data, pass {flag}"
            notify(message)


def _has_species(plan: Wide) -> bool | None:
    """Return True if the columns look like species, and False if most are site variables."""
    kept = np.flatnonzero(plan.columns.kept).tolist()
    labels = map(plan.columns.label, kept)
    if len(kept) > _FEW_SPECIES or any(map(looks_like_a_scientific_name, labels)):
        return True
    return False if 2 * len(kept) < len(plan.columns.kept) else None


def _may_be_long(plan: Wide, account: Account) -> bool:
    """Return whether only a few columns are left, as when records are read as wide."""
    labels, species = plan.rows.labels or [], int(plan.columns.kept.sum())
    others = plan.grid.shape[1] - species
    if account.asked.layout != "auto" or not 0 < species <= _FEW_SPECIES:
        return False
    rows_are_named = 0 < len(set(labels)) == len(labels)
    is_a_remnant = species < others and (species == 1 or (labels and not rows_are_named))
    presences, height = plan.columns.kept.take(plan.body.columns).sum(), len(plan.rows.kept)
    is_nearly_full = height >= _MANY_ROWS and presences >= _NEARLY_FULL * species * height
    return bool(is_a_remnant or (is_nearly_full and not (rows_are_named or account.trusts_values)))


def _file_positions(plan: Wide, side: WideAxis) -> tuple[list[int], list[int]]:
    """Return the numbers in the file of one side's label lines, and of its body's lines."""
    numbers = (plan.grid.fields if side.axis else plan.grid.lines).tolist()
    offset = plan.left if side.axis else plan.top
    return numbers[:offset], numbers[offset:]


def _record_label_lines(plan: Wide, side: WideAxis, account: Account) -> None:
    """Record the header rows or the label columns. One with a name also becomes a variable."""
    other, numbers = plan.other_side(side), _file_positions(plan, side)[0]
    corner = plan.grid.cut(slice(plan.top), slice(plan.left))
    for k, number in enumerate(numbers):
        if side.axis:
            name = " ".join(filter(None, corner.column(k)))
        elif len(numbers) > 1:
            name = " ".join(corner.row(k)[-1:])  # This is blank if there is no label column.
        else:
            name = ""  # The corner of a lone header names the column below it, and not the row.
        if k in other.label_positions:
            role, reason = Role.LABEL, f"names the {other.name}s"
        else:
            role, reason = Role.UNUSED, f"numbers the {other.name}s"
        account.lines.append(Line(side.name, number, name, role, reason))
        if name:
            side.variables[name] = k


def _record_body_lines(plan: Wide, side: WideAxis, account: Account) -> None:
    """Record every column, or those rows that are not clearly data, and note the variables."""
    labels, numbers = _file_positions(plan, side)
    recorded = range(len(numbers)) if side.axis else sorted(side.classifications)
    for i in recorded:
        classification, label = side.classifications.get(i, _CLEAR_SPECIES), side.label(i)
        account.lines.append(Line(side.name, numbers[i], label, *classification))
        if label and classification.role != Role.SPECIES and classification != HEADER_AGAIN:
            side.variables.setdefault(label, len(labels) + i)


def _describe(plan: Wide, side: WideAxis, lines: list[int]) -> str:
    """Name rows or columns for a message, by their labels or else by their places in the file."""
    name_line = plan.body.grid.name_column if side.axis else plan.body.grid.name_row
    if len(lines) > 1:
        names = (side.label(i) or name_line(i) for i in lines)
        return f"the {side.name}s {listed(names, _MAX_LABELS_LISTED)}"
    label = side.label(lines[0])
    return f"the {side.name} {quoted(label)}" if label else name_line(lines[0])


def _flags_to_keep(plan: Wide, side: WideAxis, lines: list[int], account: Account) -> str:
    """Return the flags that keep `lines`, or "" unless they have labels and hold only counts."""
    body, across = plan.body.grid, plan.other_side(side).kept
    cells = body.cut(across, lines) if side.axis else body.cut(lines, across)
    is_absence = (cells.meanings <= Meaning.DASH) & (not body.has_zeros())
    labels = list(dict.fromkeys(map(side.label, lines)))
    if not (all(labels) and ((cells.values >= 0) | is_absence).all()):
        return ""
    # In a table of nothing but numbers, further counts cannot be refused, which saves the trial.
    return account.offer(keep=labels) if plan.body.has_gaps_or_text else to_paste(keep=labels)


def _notice(
    plan: Wide, side: WideAxis, groups: dict[Classification, list[int]], account: Account
) -> str:
    """Say which lines were left out without a doubt."""
    lines = sorted(i for group in groups.values() for i in group)
    if len(groups) > 1:
        return f"left out {_describe(plan, side, lines)}; nullball inspect gives the reasons"
    message = _decision(plan, side, next(iter(groups)), lines)
    if len(lines) <= MAX_SINGLE_FLAGS and (keep := _flags_to_keep(plan, side, lines, account)):
        message += f"; {keep} keeps {'them' if len(lines) > 1 else 'it'}"
    return message


def _warning(
    plan: Wide, side: WideAxis, groups: dict[Classification, list[int]], account: Account
) -> str:
    """Name all the lines in doubt, with the options that confirm the decisions or reverse them."""
    lines = sorted(i for group in groups.values() for i in group)
    kept, left_out = [i for i in lines if side.kept[i]], [i for i in lines if not side.kept[i]]
    if len(groups) <= MAX_SINGLE_FLAGS:
        parts = [_decision(plan, side, *group) for group in groups.items()]
    else:
        verbs = (("left out", left_out), ("kept", kept))
        parts = [f"{verb} {_describe(plan, side, some)}" for verb, some in verbs if some]
        parts[-1] += ", with doubts for which nullball inspect gives the reasons"

    def labels(some: list[int]) -> list[str]:
        return list(dict.fromkeys(map(side.label, some)))

    confirming: dict[str, Any] = {}
    if side.axis and not account.asked.species:
        confirming = species_options(plan, account.asked.column_labels)
    has_range = bool(confirming)
    if not has_range and len(lines) <= _MAX_LABELS_LISTED and all(labels(lines)):
        confirming = {"drop": labels_to_drop(plan, labels(left_out)), "keep": labels(kept)}
    if confirming := {name: value for name, value in confirming.items() if value}:
        parts.append(f"{to_paste(**confirming)} confirms this")
    for some, effect in ((kept, _LEAVES_OUT), (left_out, _KEEPS)):
        if some and (flags := _flags_to_reverse(plan, side, some, account, has_range=has_range)):
            parts.append(f"{flags} {effect}")
    return "; ".join(parts)


def _flags_to_reverse(
    plan: Wide, side: WideAxis, lines: list[int], account: Account, *, has_range: bool
) -> str:
    """Return the flags that leave out `lines` if they were kept, and else those that keep them.

    Many columns are best named by another range of species, if there is one that fits.
    """
    labels = list(dict.fromkeys(map(side.label, lines)))
    if has_range and (len(labels) > MAX_SINGLE_FLAGS or not all(labels)):
        is_species = side.kept.copy()
        is_species[lines] ^= True
        options = options_for_other_species(plan, is_species, account)
        is_short = len(options.get("drop", ())) <= MAX_SINGLE_FLAGS
        if options and is_short and (flags := account.offer(**options)):
            return flags
    if len(labels) > _MAX_LABELS_LISTED or not all(labels):
        return ""
    if side.kept[lines[0]]:
        return account.offer(drop=labels)
    return _flags_to_keep(plan, side, lines, account)


def _decision(plan: Wide, side: WideAxis, classification: Classification, lines: list[int]) -> str:
    """Say that `lines` were kept or left out, and why."""
    what, reason = _describe(plan, side, lines), classification.reason
    are_several = len(lines) > 1
    if classification.role == Role.SPECIES:
        subject = "each" if are_several else "it"
        return f"kept {what}, although {subject} {reason}"
    if classification.sure or reason in (IS_TEXT.reason, NOT_SAMPLED.reason):
        which = "each of which" if are_several else "which"
        return f"left out {what}, {which} {reason}"
    if are_several:
        expected = "species" if side.axis else "rows of data"
        return f"left out {what}, which do not look like {expected}: each {reason}"
    expected = "a species" if side.axis else "a row of data"
    return f"left out {what}, which does not look like {expected}: it {reason}"


def advice_on_bad_cells(
    plan: Wide, body: Cells, account: Account, is_bad: Mask, are_missing: bool
) -> str:
    """Offer the options that deal with all the bad cells of `body`, which has the kept lines."""
    is_text = is_bad & (body.grid.meanings == Meaning.NAME)
    for option, has_labels, is_kept, first in (
        ("row_labels", plan.left, plan.columns.kept[0], is_text[:, 0]),
        ("column_labels", plan.top, plan.rows.kept[0], is_text[0]),
    ):
        may_be_labels = not has_labels and is_kept and first.sum() == is_bad.sum()
        if may_be_labels and (flags := account.offer(**{option: True})):
            return f"; if it is a label, pass {flags}"
    if are_missing:
        # As absences, the lines that are wholly missing would come back as empty ones.
        unsampled = [
            side.label(i)
            for side in (plan.rows, plan.columns)
            for i, classification in side.classifications.items()
            if classification == NOT_SAMPLED
        ]
        unsampled = labels_to_drop(plan, unsampled)
        advice = absence_advice(account, drop=unsampled) if unsampled else absence_advice(account)
    else:
        advice = recoding_advice(body.grid, body.grid.codes[is_bad], account)
    # The rows or the columns with such cells can go, whichever is the smaller share of its side.
    side = min(plan.rows, plan.columns, key=lambda one: is_bad.any(axis=1 - one.axis).mean())
    has_bad = is_bad.any(axis=1 - side.axis)
    labels = list(dict.fromkeys(map(side.label, np.flatnonzero(side.kept)[has_bad].tolist())))
    are_few = len(labels) <= _MAX_LABELS_LISTED and has_bad.mean() <= 1 / 2
    # A label that sound lines have too would take those with it.
    are_own = are_few and set(labels).isdisjoint(
        map(side.label, np.flatnonzero(side.kept)[~has_bad].tolist())
    )
    if all(labels) and are_own and (flags := account.offer(drop=labels)):
        advice += f"; to leave out every {side.name} with such a cell, pass {flags}"
    if side.axis and (body.grid.values[is_bad] < 0).any() and not account.asked.species:
        advice += "; if that column is a site variable, give the species as --species FIRST:LAST"
    if parts := advice_on_parts(plan, account):
        advice += f"; {parts}"
    if not are_missing:
        count = np.count_nonzero(is_bad)
        advice += f"; {'otherwise ' * bool(advice)}correct the {count:,} cell(s) that hold no count"
    # Text is what records are full of, so it may show that the layout was mistaken.
    may_be_records = is_text.any(axis=0).sum() > 1 and account.asked.layout == "auto"
    if may_be_records and not account.asked.species and (flags := account.offer(layout="long")):
        return f"{advice}; if each row is one record, pass {flags}"
    return advice + (_ADVICE_IF_LONG if _may_be_long(plan, account) else "")
