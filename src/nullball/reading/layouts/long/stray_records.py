"""Leaves out the rows of a long table that are not records, such as units and totals."""

import re
from collections.abc import Iterator

import numpy as np

from nullball.core.entries import Mask
from nullball.core.errors import InputError, notify
from nullball.core.table import quoted
from nullball.reading.account import Account
from nullball.reading.cells import Meaning
from nullball.reading.grid import Grid
from nullball.reading.layouts.plans import Long
from nullball.reading.layouts.table_bounds import leave_out_rows
from nullball.reading.options import to_paste
from nullball.reading.vocabulary import pattern

# The spellings in which programs write a missing value. Any other is a name, as Nan province is.
_MISSING = re.compile(r"NA|#?N/A|n/a|n\.a\.|NaN|nan|NULL|null|None|none|NONE|\?")
_SHORT_CODE = re.compile(r"[a-z]{2}")  # Among such codes, na is another code and not a gap.
_PASTED_NAS = re.compile(r"NA([ _.]NA)+")  # What R makes of a missing genus and epithet.
_MAX_UNIT_ROWS = 2  # Rows of units below the header.
_ROWS_PROBED = 100  # The first rows, from which the fields of numbers are recognised.
_RELATIVE_TOLERANCE = 1e-3  # Allows for totals that were rounded.
_LONGEST_TOTAL = 60  # Characters of a label that are matched against the words for a total.


def without_strays(plan: Long, account: Account) -> Long:
    """Return `plan` without rows of units, repeated headers, totals and unnamed records."""
    records, kept = plan.records, np.ones(plan.records.shape[0], bool)

    def leave_out(which: Mask, why: str, *, sure: bool = True) -> None:
        leave_out_rows(records, np.flatnonzero(which & kept), why, account, sure=sure)
        kept[which] = False

    # The codes that occur in each field that names a side.
    used = {j: np.flatnonzero(np.bincount(records.codes[:, j])) for j in plan.rows + plan.columns}
    unnamed = [_unnamed_records(records, key, used, account) for key in (plan.rows, plan.columns)]
    leave_out(_unit_rows(plan), "as a row of units")
    leave_out(_repeated_headers(plan, used), "as a repeat of the header")
    totals = dict(_rows_named_as_totals(plan, used, account))
    is_a_part = kept & ~np.any([*totals.values(), np.zeros_like(kept)], axis=0)
    for (field, label), rows in totals.items():
        own, expected = _total_and_its_parts(plan, field, rows, is_a_part)
        if abs(own - expected) <= _RELATIVE_TOLERANCE * expected:
            leave_out(rows, "as a total")
        elif 2 * own > expected or not pattern("sum").fullmatch(label):
            keep = to_paste(keep=[label])
            leave_out(rows, f"as a total, though the sum differs ({keep} keeps it)", sure=False)
    for key, lacks_a_name in zip((plan.rows, plan.columns), unnamed, strict=True):
        if (lacks_a_name | ~kept).all() and kept.any():
            raise InputError(
                f"the record has no name at {records.name_cell(0, key[0])}, nor has any other"
            )
        why = f"with no name in the field {quoted(plan.names[key[0]])}"
        texts = records.texts_of(np.unique(records.codes[lacks_a_name & kept, key[0]]))
        is_as_asked = sum(map(account.drops, texts)) == len(texts)
        if is_as_asked or not _hold_anything(plan, lacks_a_name & kept, unnamed):
            leave_out(lacks_a_name, why)
        elif not _names_in_quotes(records, used).isdisjoint(texts):
            leave_out(lacks_a_name, why, sure=False)  # `drop` would take those names too.
        else:
            account.settle_labels("drop", texts)
            leave_out(lacks_a_name, f"{why} ({to_paste(drop=texts)} confirms this)", sure=False)
    if not kept.any():
        raise InputError("a long table needs two fields, and at least one record")
    return plan if kept.all() else plan.only(kept)


def _names_in_quotes(records: Grid, used: dict[int, np.ndarray]) -> set[str]:
    """Return the words such as NA that name a row or a column, because they stood in quotes."""
    codes = np.intersect1d(np.concatenate(list(used.values())), list(records.glossary.in_quotes))
    return set(records.texts_of(codes.astype(int)))


def _hold_anything(plan: Long, rows: Mask, unnamed: list[Mask]) -> bool:
    """Return whether any of `rows` names its row or its column, or has a value above 0."""
    is_named = ~(unnamed[0] & unnamed[1])
    if plan.value is None:
        return bool(is_named[rows].any())
    values = plan.values()[rows]
    return bool(is_named[rows].any() or (values > 0).any())


def _with_any(records: Grid, field: int, codes: list[int]) -> Mask:
    """Mark the records whose `field` holds one of `codes`."""
    return np.isin(records.codes[:, field], codes) if codes else np.zeros(records.shape[0], bool)


def _unnamed_records(
    records: Grid, key: tuple[int, ...], used: dict[int, np.ndarray], account: Account
) -> Mask:
    """Mark the records in which every field of `key` is blank or missing.

    A genus without its epithet is therefore still a name. So is an NA that stood in quotes.
    """
    glossary, lacking = records.as_written, np.ones(records.shape[0], bool)
    for field in key:
        codes, labels = [], records.texts_of(used[field])
        for code in used[field][glossary.meanings[used[field]] < Meaning.NAME].tolist():
            text = glossary.texts[code]
            is_a_name = glossary.meanings[code] == Meaning.MISSING and not _is_a_gap(text, labels)
            if account.keeps(text) or is_a_name:
                continue
            if code not in glossary.in_quotes:
                codes.append(code)
            elif not account.drops(text):
                notify(f"{quoted(text)} was taken as a name; {to_paste(drop=[text])} leaves it out")
        names = zip(used[field].tolist(), labels, strict=True)
        codes += [k for k, text in names if _PASTED_NAS.fullmatch(text) and not account.keeps(text)]
        lacking &= _with_any(records, field, codes)
    return lacking


def _is_a_gap(word: str, labels: list[str]) -> bool:
    """Return whether a word for "missing" means that among these labels, and is not a name."""
    if word == "na":
        return not any(label != word and _SHORT_CODE.fullmatch(label) for label in labels)
    return bool(_MISSING.fullmatch(word))


def _unit_rows(plan: Long) -> Mask:
    """Mark the first rows if they have text, such as units, in the fields that hold numbers."""
    records = plan.records
    head = records.cut(slice(_ROWS_PROBED))
    found = np.zeros(records.shape[0], bool)
    is_name = head.meanings == Meaning.NAME
    has_later_text = is_name[_MAX_UNIT_ROWS:].any(axis=0)
    of_numbers = (head.count(Meaning.NUMBER, 0) > _MAX_UNIT_ROWS) & ~has_later_text
    for i in range(min(_MAX_UNIT_ROWS, len(found) - 1)):
        has_numbers = (head.meanings[i] == Meaning.NUMBER).any()
        # A record with a mistyped count has names that other records have too.
        sides = list(plan.rows + plan.columns)
        recurs = any(head.codes[i, j] in records.codes[i + 1 :, j] for j in sides if is_name[i, j])
        if has_numbers or recurs or not is_name[i, of_numbers].any():
            break
        found[i] = True
    return found


def _repeated_headers(plan: Long, used: dict[int, np.ndarray]) -> Mask:
    """Mark the rows that repeat the header, as where files were pasted below each other."""
    records, found = plan.records, np.ones(plan.records.shape[0], bool)
    for field, codes in used.items():
        name = plan.names[field]
        named = codes[records.glossary.meanings[codes] == Meaning.NAME].tolist()
        found &= _with_any(records, field, [c for c in named if records.glossary.texts[c] == name])
    return found


def _rows_named_as_totals(
    plan: Long, used: dict[int, np.ndarray], account: Account
) -> Iterator[tuple[tuple[int, str], Mask]]:
    """Yield each field and label that is a word for a total, with a mask of its rows."""
    records = plan.records
    texts, is_total = records.glossary.texts, pattern("total record").fullmatch
    for field, codes in used.items():
        for code in codes[records.glossary.meanings[codes] == Meaning.NAME].tolist():
            if is_total(texts[code][:_LONGEST_TOTAL]) and not account.keeps(texts[code]):
                yield (field, texts[code]), records.codes[:, field] == code


def _total_and_its_parts(
    plan: Long, field: int, rows: Mask, is_a_part: Mask
) -> tuple[float, float]:
    """Return the sum of `rows`, and that of the records which they would be the totals of.

    Those are the records with the same names on the other side, or all if the rows have none.
    """
    records = plan.records
    partners = records.codes[:, (plan.columns if field in plan.rows else plan.rows)[-1]]
    are_parts = np.isin(partners, partners[rows]) & is_a_part
    values = np.nan_to_num(plan.values())
    return values[rows].sum(), values[are_parts if are_parts.any() else is_a_part].sum()
