"""Reads a data frame, with the same checks for labels, totals and variables as a file gets."""

from collections.abc import Iterator

import numpy as np

from nullball.core.errors import InputError
from nullball.core.table import Origin, Table, table_of
from nullball.interop.frames import Chosen, Frame
from nullball.reading.account import Account
from nullball.reading.build import build_matrix
from nullball.reading.by_value import TablePart, parts_by_value
from nullball.reading.formats.frames import grid_of_blocks
from nullball.reading.grid import Medium
from nullball.reading.layouts import Long, Wide
from nullball.reading.options import Request
from nullball.reading.postprocess import attach_account, postprocess
from nullball.reading.trials import plan_with_trials


def _plan(frame: Frame, account: Account) -> Wide | Long:
    account.layout.append("frame")
    grid = grid_of_blocks(frame.blocks(), frame.headings, frame.index, frame.index_name)
    return plan_with_trials(grid, account)


def _origin(frame: Frame, plan: Wide | Long, table: Table, account: Account) -> Origin:
    """Return the `Origin` through which results are given back as frames of the same type.

    It has the frame's own labels if the table is a block of the frame, and else the table's.
    """
    is_upright = "transposed" not in account.layout
    if isinstance(plan, Wide) and plan.grid.medium == Medium.FRAME and is_upright:
        rows, columns = plan.rows.kept, plan.columns.kept
        if table.shape == (rows.sum(), columns.sum()):
            # The grid counts the frame's index as a column, and the frame does not.
            index_columns = 1 if plan.grid.has_index else 0
            columns = np.append(np.zeros(plan.left - index_columns, bool), columns)
            label_columns = [
                j - index_columns for j in plan.rows.label_positions if j >= index_columns
            ]
            return frame.origin(Chosen(rows, columns, label_columns))
    return frame.origin_labelled(table.row_labels, table.column_labels)


def read_frame(frame: Frame, asked: Request) -> Table:
    """Read a frame that was passed to `read`, with the options `asked`."""
    account = Account(asked)
    account.unused("sheet")
    plan = _plan(frame, account)
    table = postprocess(build_matrix(plan, account), account)
    if unmatched := account.unmatched():
        raise InputError(unmatched)
    table.origin = _origin(frame, plan, table, account)
    return table


def parts_of_frame(frame: Frame, asked: Request) -> Iterator[TablePart]:
    """Split a frame that was passed to `read_all` by the option `by`."""
    account = Account(asked)
    return parts_by_value(_plan(frame, account), account)


def _has_only_numbers_for_labels(frame: Frame) -> bool:
    return not any(isinstance(x, str | tuple) for x in (*frame.headings, *(frame.index or ())))


def table_of_frame(frame: Frame, kind: str | None) -> Table:
    """Convert a frame that was passed where a table is expected.

    The frame is taken as it is, unless it is a list of records or has rows or columns that are
    clearly not data.
    """
    account = Account(Request(kind=kind), trusts_values=True)
    plan = None if _has_only_numbers_for_labels(frame) else _plan(frame, account)
    is_all_data = isinstance(plan, Wide) and plan.rows.kept.all() and plan.columns.kept.all()
    if plan and not is_all_data:
        table = attach_account(table_of(build_matrix(plan, account)), account)
        table.origin = _origin(frame, plan, table, account)
        return table
    rows, columns = (np.ones(count, bool) for count in frame.shape)
    origin = frame.origin(Chosen(rows, columns, []))
    table = Table(frame.cells(), frame.row_labels, frame.headings, origin=origin)
    table.warnings = tuple(account.doubts)
    return table
