"""The last stage of reading: builds the matrix from the roles that a layout assigned."""

import functools
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from nullball.core.bits import Indices
from nullball.core.entries import Labelled, Variables, both_ways
from nullball.core.errors import InputError, notify
from nullball.core.table import listed
from nullball.reading.account import Account
from nullball.reading.cells import Meaning
from nullball.reading.grid import Grid, Medium
from nullball.reading.layouts import Long, Wide
from nullball.reading.layouts.long.fields import determines
from nullball.reading.layouts.wide.report import advice_on_bad_cells
from nullball.reading.options import to_paste
from nullball.reading.placeholders import without_placeholders
from nullball.reading.recoding import recoding_advice
from nullball.reading.records import entries_of_records
from nullball.reading.values import absence_advice, notify_values, refusal, variable_of

# Characters that cannot be seen, or not told from a space, and so must not make a second name.
_INVISIBLE = str.maketrans(
    dict.fromkeys("\xa0\u2007\u202f", " ")
    | dict.fromkeys([*map(chr, [*range(1, 9), *range(14, 32)]), *"\xad\u200b\u2060\ufeff"])
)
_MIN_FULL_SIDE = 3  # With fewer rows or columns, a table may lack absences by chance.
_MIN_BLANKS = 3  # Fewer records without a value are no sign that blanks stand for zeros.
_SMALL_SHARE = 0.1  # Zeros or missing values count as rare up to this share of the records.


def build_matrix(plan: Wide | Long, account: Account) -> Labelled:
    """Build the labelled matrix that `plan` describes."""
    return _build_wide(plan, account) if isinstance(plan, Wide) else _build_long(plan, account)


def _build_wide(plan: Wide, account: Account) -> Labelled:
    """Build the matrix of a wide table from the rows and columns that were kept."""
    grid = plan.grid
    rows = np.flatnonzero(plan.rows.kept)
    columns = np.flatnonzero(plan.columns.kept)
    row_labels = _labels_at(plan.rows.labels, rows)
    column_labels = _labels_at(plan.columns.labels, columns)

    body = plan.body.only(plan.rows.kept, plan.columns.kept)
    may_be_blank = grid.medium != Medium.FRAME or bool((body.meanings == Meaning.MARK).any())
    hint = functools.partial(advice_on_bad_cells, plan, body, account)
    entries = body.entries(account, row_labels, column_labels, may_be_blank=may_be_blank, hint=hint)
    row_variables = {
        name: variable_of(grid, grid.codes[plan.top + rows, j])
        for name, j in plan.columns.variables.items()
    }
    column_variables = {
        name: variable_of(grid, grid.codes[i, plan.left + columns])
        for name, i in plan.rows.variables.items()
    }
    return Labelled(entries, row_labels, column_labels, None, row_variables, column_variables)


def _labels_at(labels: list[str] | None, positions: Indices) -> list[str] | None:
    if not labels or len(positions) == len(labels):
        return labels
    return [labels[i] for i in positions.tolist()]


def _build_long(plan: Long, account: Account) -> Labelled:
    """Build the matrix of a long table. In a graph, the rows and columns share their labels."""
    plan = _with_one_spelling(plan)
    records = plan.records
    variables: list[Variables] = [{}, {}]
    if plan.kind == "bipartite":
        rows, first = _number_labels(records, records.codes[:, plan.rows])
        columns, second = _number_labels(records, records.codes[:, plan.columns])
        variables = _side_variables(plan, first, second)
    else:
        rows, ends = _number_labels(
            records, records.codes[:, plan.rows + plan.columns].reshape(-1, 1)
        )
        columns, first, second = rows, ends[::2], ends[1::2]
    values = _record_values(plan, first * len(columns) + second, len(rows) * len(columns), account)
    if plan.both_ways is not None:
        first, second, values = both_ways(first, second, values, plan.both_ways & (first != second))
    entries = entries_of_records((len(rows), len(columns)), first, second, values, plan.kind)
    is_full = len(entries.values) == len(rows) * len(columns)
    is_guess = not (account.asked.fields or account.asked.by)
    used = len(plan.rows + plan.columns + plan.addends) + (plan.value is not None)
    has_others = len(plan.names) > used
    if is_full and is_guess and has_others and min(entries.shape) >= _MIN_FULL_SIDE:
        account.doubt(
            "every row has every column, as in an experiment and not in a community; if other "
            "fields hold the table, --fields (fields=) picks them"
        )
    matrix = Labelled(entries, rows, columns, plan.kind, *variables)
    return without_placeholders(matrix, plan, account)


def _with_one_spelling(plan: Long) -> Long:
    """Merge the labels that differ only in invisible characters, such as a no-break space."""
    records, sides = plan.records, list(plan.rows + plan.columns)
    texts = records.glossary.texts
    # A glossary has every single byte, whether or not the file does.
    if all(text.isprintable() for text in texts if len(text) > 1):
        return plan
    used = np.flatnonzero(np.bincount(records.codes[:, sides].ravel())).tolist()
    code_of: dict[str, int] = {}
    new_codes = np.arange(len(texts), dtype=np.int32)
    for code in sorted(used, key=lambda code: not texts[code].isprintable()):
        new_codes[code] = code_of.setdefault(texts[code].translate(_INVISIBLE), code)
    if merged := [texts[code] for code in used if new_codes[code] != code]:
        notify(f"merged {listed(merged)} with the same name without the invisible characters")
    codes = records.codes.copy()
    codes[:, sides] = new_codes[codes[:, sides]]
    return plan._replace(records=replace(records, codes=codes))


def _number_labels(grid: Grid, codes: NDArray[np.int32]) -> tuple[list[str], Indices]:
    """Return the distinct labels of one side, and for each record the index of its label.

    `codes` has a column for each field that is part of the label. Labels that are all numbers are
    sorted by value, and any others stay in the order of their first occurrence.
    """
    keys = codes[:, 0] if codes.shape[1] == 1 else np.unique(codes, axis=0, return_inverse=True)[1]
    keys = keys.ravel().astype(np.int64)
    first_seen = np.full(keys.max() + 1, len(keys))
    np.minimum.at(first_seen, keys, np.arange(len(keys)))
    first_records = np.sort(first_seen[first_seen < len(keys)])
    glossary = grid.as_written
    if (glossary.meanings[codes[first_records]] == Meaning.NUMBER).all():
        numbers = glossary.values[codes[first_records]]
        first_records = first_records[np.lexsort(numbers.T[::-1])]  # lexsort's last key leads.
    number_of_key = np.empty_like(first_seen)
    number_of_key[keys[first_records]] = np.arange(len(first_records))
    parts = [grid.texts_of(field) for field in codes[first_records].T]
    if len(parts) == 1:
        labels = parts[0]
    else:
        labels = [" ".join(filter(None, words)) for words in zip(*parts, strict=True)]
    return labels, number_of_key.take(keys)


def _side_variables(plan: Long, first: Indices, second: Indices) -> list[Variables]:
    """Return the spare fields that have one value per row, and those with one per column."""
    found: list[Variables] = [{}, {}]
    sides = {plan.rows[-1], plan.columns[-1]} if len(plan.rows + plan.columns) == 2 else set()
    for j, name in enumerate(plan.names):
        if j in sides or j in (plan.value, *plan.addends) or not name:
            continue
        codes = plan.records.codes[:, j]
        for variables, lines in zip(found, (first, second), strict=True):
            if determines(lines, codes):
                of_line = np.zeros(lines.max() + 1, np.int32)
                of_line[lines] = codes
                variables.setdefault(name, variable_of(plan.records, of_line))
                break
    return found


def _record_values(plan: Long, cells: Indices, size: int, account: Account) -> NDArray[np.float64]:
    """Return each record's value. `cells` gives the index of its cell, among the table's `size`."""
    records = plan.records
    if plan.value is None:
        if plan.status is None:
            return np.ones(len(cells))
        values, field = plan.status.copy(), plan.status_field
    else:
        if plan.addends:
            _check_addends(plan, account)
        values, field = plan.values(), plan.value
        if plan.status is not None:
            values = np.where(np.isnan(values) | (plan.status == 0), plan.status, values)
    codes = records.codes[:, field]
    unknown = np.flatnonzero(~(values >= 0))  # Negative or NaN.
    if unknown.size:
        gaps = unknown[records.glossary.meanings[codes[unknown]] <= Meaning.MISSING]
        values[gaps] = _value_for_missing(plan, cells, size, values, gaps, account)
    invalid = np.flatnonzero(~(values >= 0))
    if invalid.size:
        raise _refusal_of_records(records, field, invalid, values, account)
    glossary = records.glossary
    notify_values(records, codes, glossary.meanings[codes], glossary.values[codes], len(codes))
    return values


def _refusal_of_records(
    records: Grid, field: int, invalid: Indices, values: NDArray[np.float64], account: Account
) -> InputError:
    """Make the error for the records `invalid`, whose `field` holds no count."""
    codes = records.codes[invalid, field]
    # A cell that is worse than missing is named first, as no option makes it an absence unasked.
    worse = invalid[records.glossary.meanings[codes] > Meaning.MISSING]
    if worse.size:
        wrong, hint = worse, recoding_advice(records, codes, account, of_records=True)
    else:
        wrong, hint = invalid, absence_advice(account)
    # A record that says 0 is no presence, unless the field turns out not to hold the counts.
    is_trusted = (values == 0).any() and (hint or account.asked.fields)
    names = None if is_trusted else account.settled.get("fields")
    if names and (flags := account.offer(fields=names[:2])):
        hint += f"; if every record is a presence, pass {flags}"
    if worse.size or not hint:
        hint += (
            f"; {'otherwise ' if hint else ''}correct the {wrong.size:,} such cell(s) "
            f"({records.name_rows(wrong)})"
        )
    return refusal(records, int(wrong[0]), field, "", hint)


def _check_addends(plan: Long, account: Account) -> None:
    """Check the fields that are added up, where the sum would hide text, a minus or a gap."""
    assert plan.value is not None
    fields = [plan.value, *plan.addends]
    cells = plan.records.cut(columns=fields)
    is_gap = cells.meanings <= Meaning.MISSING
    is_bad = ~(cells.values >= 0) & ~is_gap
    if is_bad.any():
        i, k = np.argwhere(is_bad)[0].tolist()
        advice = recoding_advice(cells, cells.codes[is_bad], account, of_records=True)
        raise refusal(plan.records, i, fields[k], "", advice)
    # Beside written zeros, a gap more likely means that nobody counted.
    partly = np.flatnonzero(is_gap.any(axis=1) & ~is_gap.all(axis=1))
    if partly.size and cells.has_zeros() and account.asked.missing != "absent":
        account.doubt(
            f"{partly.size:,} record(s) lack one of the values that are added up "
            f"({plan.records.name_rows(partly)}), which was taken as 0; "
            f"{to_paste(missing='absent')} confirms this"
        )


def _value_for_missing(
    plan: Long,
    cells: Indices,
    size: int,
    values: NDArray[np.float64],
    gaps: Indices,
    account: Account,
) -> float:
    """Return the value to use for the records `gaps`, which have none, or NaN to refuse them."""
    if not len(gaps):
        return np.nan
    if account.asked.missing == "absent":
        notify(f"{len(gaps):,} missing cell(s) were taken as absences")
        return 0
    lacking = f"{len(gaps):,} record(s) have no value ({plan.records.name_rows(gaps)})"
    absent = to_paste(missing="absent")
    zeros, are_few = np.count_nonzero(values == 0), len(gaps) <= _SMALL_SHARE * len(values)
    # In a matrix that was written out as records, blanks stand for the zeros that it lacks.
    lacks_zeros = not (zeros or are_few) and len(gaps) >= _MIN_BLANKS
    is_a_matrix = lacks_zeros and len(np.unique(cells)) >= (1 - _SMALL_SHARE) * size
    if is_a_matrix and not plan.may_lack_values:
        account.settled["missing"] = "absent"
        account.doubt(
            f"{lacking}, and were taken as absences, since every pair is listed and none has a "
            f"zero; {absent} confirms this"
        )
        return 0
    if not plan.may_lack_values and np.isin(cells[gaps], cells[values > 0]).all():
        account.settled["missing"] = "absent"
        account.doubt(
            f"{lacking}, so they add nothing to the counts, but other records show the same "
            f"presences; {absent} confirms this"
        )
        return 0
    # In a list with hardly any zeros, a record means a presence even without its count.
    if plan.may_lack_values or (are_few and zeros <= _SMALL_SHARE * len(values)):
        account.doubt(f"{lacking}, and were taken as one each; if they are absences, pass {absent}")
        return 1
    return np.nan
