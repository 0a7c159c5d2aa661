"""Plans a wide table: which of its rows and columns are labels, data or something else.

In this package, a "line" is a row or a column, where the same code serves both. A line of data has
the role "species", even if it is a site.
"""

from collections.abc import Sequence

import numpy as np

from nullball.reading.account import Account, NoTableError
from nullball.reading.grid import Grid, Medium
from nullball.reading.layouts import table_bounds
from nullball.reading.layouts.plans import Wide, WideAxis
from nullball.reading.layouts.wide.classify import classify_body
from nullball.reading.layouts.wide.evidence import IS_TEXT
from nullball.reading.layouts.wide.explicit_options import record_explicit_options
from nullball.reading.layouts.wide.labels import (
    count_headers_and_labels,
    joined_labels,
    label_parts,
    labelling_lines,
    naming_lines,
)
from nullball.reading.layouts.wide.report import notify_numeric_labels, report_roles
from nullball.reading.layouts.wide.species_option import columns_asked_for
from nullball.reading.values import Cells

ONE_HEADER_AND_LABEL_COLUMN = (1, 1)  # The usual `labels` of `wide_plan`.
_NO_NUMBERS = "the file has labels or text, but no numbers"


def wide_plan(
    grid: Grid,
    account: Account,
    name: str = "wide table",
    labels: tuple[int, int] | None = None,
    species: Sequence[int] | None = None,
) -> Wide:
    """Make the plan of a wide table.

    The layout of a known program passes `labels`, which is the number of header rows and of label
    columns, and perhaps `species`, the grid's columns that hold data. The rest is inferred.
    """
    account.layout.insert(0, name)
    _check_lengths(grid, account)
    asked = account.asked
    has_labels = bool(asked.row_labels)
    named = columns_asked_for(grid, asked.species, asked.column_labels, has_labels=has_labels)
    species = named or species
    top, left = labels or count_headers_and_labels(
        grid, asked.column_labels, asked.row_labels, species
    )
    if top >= grid.shape[0] or left >= grid.shape[1]:
        raise NoTableError(_NO_NUMBERS)
    plan = _unclassified_plan(grid, top, left)
    if not labels and grid.medium != Medium.FRAME:
        notify_numeric_labels(plan, account)
    classify_body(plan, species, account, is_known=labels is not None)
    report_roles(plan, account, is_explicit=bool(species))
    if not (plan.rows.kept.any() and plan.columns.kept.any()):
        is_text = any(one.reason == IS_TEXT.reason for one in plan.columns.classifications.values())
        raise NoTableError(_NO_NUMBERS if is_text else "no row, or no column, is left")
    if not labels:
        record_explicit_options(plan, account)
    return plan


def _check_lengths(grid: Grid, account: Account) -> None:
    """Refuse rows of unequal length, unless the short ones just omit their last blank cells."""
    if (grid.lengths != grid.lengths[0]).any():
        # Some programs drop a row's last separators where its last cells are blank.
        inner = grid.cut(slice(1, None), slice(1, None))
        holes = (inner.codes[:, :-1] == 0) & (inner.codes[:, 1:] != 0)
        table_bounds.check_rectangle(grid, account, holes.any() and not inner.has_zeros())


def _unclassified_plan(grid: Grid, top: int, left: int) -> Wide:
    """Make a plan in which every row and column of the body is still taken as data."""
    body = grid.cut(slice(top, None), slice(left, None))
    margins = grid.cut(slice(top, None), slice(left)), grid.cut(slice(top), slice(left, None))
    sides = []
    for axis, margin in enumerate(margins):
        is_unlabelled = grid.medium == Medium.FRAME and not margin.codes.any()
        parts = [] if is_unlabelled else label_parts(margin, axis)
        corner = grid.cut(slice(top), slice(left))
        headings = (corner.column(-1) if axis else corner.row(-1)) if top and left else []
        positions = labelling_lines(margin, headings, axis)
        joined = parts
        if positions != naming_lines(margin, axis):
            joined = [margin.row(k) if axis else margin.column(k) for k in positions]
        kept = np.ones(body.shape[axis], bool)
        sides.append(WideAxis(axis, joined_labels(joined), parts, positions, kept))
    return Wide(grid, Cells.of(body), *sides)
