"""The second stage of reading: gives each row and column of a grid its role."""

import numpy as np

from nullball.reading.account import Account
from nullball.reading.cells import Meaning
from nullball.reading.grid import Grid, Medium
from nullball.reading.layouts import name_lists, programs, table_bounds
from nullball.reading.layouts.long import long_plan
from nullball.reading.layouts.long.detect import records_in
from nullball.reading.layouts.plans import Long, Wide
from nullball.reading.layouts.wide import wide_plan
from nullball.reading.recoding import recoded

__all__ = ["Long", "Wide", "plan_of"]


def plan_of(grid: Grid, account: Account) -> Wide | Long:
    """Decide whether `grid` is a wide or a long table, and which of its parts are data."""
    grid = recoded(grid, account)
    if grid.medium == Medium.FRAME:
        account.unused("range", "column_labels")
    else:
        grid = grid.within(account.asked)
    if plan := programs.plan_of(grid, account) or name_lists.plan_of(grid, account):
        return plan
    if grid.medium != Medium.FRAME:
        grid = table_bounds.table_in(grid, account)
    if plan := programs.ranks_of_metaphlan(grid, account):
        return plan
    has_header = grid.medium != Medium.FRAME and account.asked.column_labels is not False
    above = table_bounds.lines_above_the_header(grid) if has_header else 0
    table = grid.cut(slice(above, None))
    records = records_in(table, account)
    # Above a wide table's header, rows of text group the columns and are a part of their labels.
    are_headings = not (grid.cut(slice(above)).meanings == Meaning.NUMBER).any()
    if not records and are_headings:
        return wide_plan(grid, account)
    # Several rows, of which one fills all the header's columns, may be the start of the data.
    is_sure = above < 2 or not grid.codes[:above, table.codes[0] != 0].all(axis=1).any()
    table_bounds.leave_out_rows(grid, np.arange(above), "above the header", account, sure=is_sure)
    return long_plan(records, account) if records else wide_plan(table, account)
