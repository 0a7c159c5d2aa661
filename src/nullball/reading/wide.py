"""A table with one line for each row."""

import numpy as np

from nullball.bits import BitMatrices
from nullball.errors import InputError
from nullball.reading import block, summaries
from nullball.reading.cells import Meaning
from nullball.reading.grid import Grid
from nullball.reading.labels import count_labels, naming_columns
from nullball.reading.options import Request
from nullball.reading.values import presences_in
from nullball.table import Table, quoted


def wide_table(grid: Grid, request: Request) -> Table:
    if not grid.is_sheet:
        # Some programs drop a row's last separators where its last cells are blank.
        inner = grid.cut(slice(1, None), slice(1, None))
        holes = (inner.codes[:, :-1] == 0) & (inner.codes[:, 1:] != 0)
        block.check_rectangle(grid, may_be_short=holes.any() and not inner.has_zeros())
    top, left = count_labels(grid, request)
    body = grid.cut(slice(top, None), slice(left, None))
    if not body.codes.size:
        raise InputError("the file has labels or text, but no numbers")
    parts = (
        _parts(grid.cut(slice(top, None), slice(left)), by_row=True),
        _parts(grid.cut(slice(top), slice(left, None)), by_row=False),
    )
    rows, columns = ([" ".join(filter(None, one)) for one in side] or None for side in parts)

    stay = [
        summaries.by_label(side, labels, request) if labels else np.ones(count, bool)
        for side, labels, count in zip(("row", "column"), parts, body.shape, strict=True)
    ]
    for j in _text_columns(body.cut(stay[0]), columns, request):
        if rows is None and request.row_labels is None:
            rows, stay[1][j] = body.column(j), False
        elif stay[1][j]:
            name = f"the column {quoted(columns[j])}" if columns else body.name_column(j)
            request.leave_out(name, "which is text")
            stay[1][j] = False
    for j in naming_columns(body.cut(stay[0]), columns or []):
        if columns and stay[1][j] and columns[j] not in request.keep and (j or left):
            why = "whose numbers were taken as names; --keep LABEL (keep=[LABEL]) keeps it"
            request.leave_out(f"the column {quoted(columns[j])}", why)
            stay[1][j] = False
            if rows is None and request.row_labels is None:
                rows = body.column(j)
    if columns:  # Spacers.
        stay[1] &= body.codes.any(axis=0) | np.array(columns, object).astype(bool)
    _leave_out_totals(body, stay, (rows, columns), request)

    body = body.cut(*stay)
    if not body.codes.size:
        raise InputError("the file has labels or text, but no numbers")
    rows, columns = (
        labels and [labels[i] for i in np.flatnonzero(which)]
        for labels, which in zip((rows, columns), stay, strict=True)
    )

    def describe(i: int, j: int) -> tuple[str, str]:
        row = f"row {quoted(rows[i]) if rows else i + 1}"
        column = f"column {quoted(columns[j]) if columns else j + 1}"
        side = "row" if not (j or left) else "column" if not (i or top) else None
        hint = f"; if it is a label, pass --{side}-labels ({side}_labels=True)" if side else ""
        return f"{row}, {column} ", hint

    cells = presences_in(body, request, describe, may_be_blank=True)
    return Table(BitMatrices.pack(cells[None]), rows, columns)


def _parts(labels: Grid, by_row: bool) -> list[tuple[str, ...]]:
    """Each line's label, from all header rows or label columns. Beside names, numbers are not."""
    names = labels.count(Meaning.NAME, 1 - by_row)
    named = np.flatnonzero(names).tolist() or range(len(names))
    return list(zip(*(labels.column(k) if by_row else labels.row(k) for k in named), strict=True))


def _text_columns(body: Grid, labels: list[str] | None, request: Request) -> list[int]:
    """Such as a taxonomy, or remarks. One mistyped cell among blanks is not one."""
    names, rows = body.count(Meaning.NAME, 0), body.shape[0]
    if not names.any() or rows < 2:
        return []
    numbers = np.count_nonzero(body.meanings >= Meaning.MARK, axis=0)
    is_text = (names > 4 * numbers) & (
        (2 * names > rows) | (body.has_zeros() & ~numbers.astype(bool))
    )
    return [
        j for j in np.flatnonzero(is_text).tolist() if not labels or labels[j] not in request.keep
    ]


def _leave_out_totals(
    body: Grid, stay: list[np.ndarray], labels: tuple[list[str] | None, ...], request: Request
) -> None:
    """A last line that adds up the others is a total, whatever its label."""
    for axis, side in enumerate(("row", "column")):
        if not stay[axis].any():
            return
        last = np.flatnonzero(stay[axis])[-1]
        if (body.value_of[body.codes.take(last, axis)] > 1).sum() < 3:
            continue
        values = np.nan_to_num(body.value_of)[body.cut(*stay).codes]
        label = (labels[axis] or [""] * (last + 1))[last]
        if label not in request.keep and summaries.ends_in_totals(values.T if axis else values):
            why = "which is the sum of the others; --keep LABEL (keep=[LABEL]) keeps it"
            request.leave_out(f"the last {side} {quoted(label)}", why)
            stay[axis][last] = False
