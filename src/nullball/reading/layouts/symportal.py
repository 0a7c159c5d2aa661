"""Reads the two tables of SymPortal, which finds the algal symbionts of corals by their ITS2.

Both have one row for each sample. Their other rows and columns hold numbers too, such as accessions
and the reads that passed each filter, which would be taken for counts.
"""

import re

import numpy as np

from nullball.reading.account import Account
from nullball.reading.grid import Grid
from nullball.reading.layouts.plans import Wide
from nullball.reading.layouts.table_bounds import leave_out_rows
from nullball.reading.layouts.wide import wide_plan

# Of the rows that describe the profiles, these are the first, and the last above the samples.
_PROFILE_UIDS = "ITS2 type profile UID"
_PROFILE_NAMES = "ITS2 type profile"
_FIRST_ROWS_BELOW = ("Sequence accession / SymPortal UID", "seq_accession")
_SEQUENCE_HEADINGS = {"sample_name", "raw_contigs", "noName Clade I"}
_SEQUENCE = re.compile(r"[A-I](\d|sp).*|\d+_[A-I]")  # Such as C3, Cspc, or a number and a clade.


def plan_of(grid: Grid, account: Account) -> Wide | None:
    """Return the plan for `grid` if it is SymPortal's table of profiles or of sequences."""
    headings = grid.row(0)
    if headings[:2] == [_PROFILE_UIDS, ""] and _PROFILE_NAMES in grid.column(0):
        layout = "SymPortal's profiles"
        header_row, name_column = grid.column(0).index(_PROFILE_NAMES), 1
        species = [j for j, uid in enumerate(headings) if j and uid]
    elif _SEQUENCE_HEADINGS.issubset(headings):
        layout = "SymPortal's sequences"
        header_row, name_column = 0, headings.index("sample_name")
        species = [j for j, text in enumerate(headings) if _SEQUENCE.fullmatch(text)]
    else:
        return None
    if not species:
        return None
    labels = grid.column(max(0, name_column - 1))  # The samples' numbers stand before their names.
    stop = next((i for i, text in enumerate(labels) if text in _FIRST_ROWS_BELOW), len(labels))
    others = np.r_[:header_row, stop : len(labels)]
    leave_out_rows(grid, others, "as SymPortal's notes on the columns", account)
    table = grid.cut(slice(header_row, stop))
    return wide_plan(
        table, account, layout, (1, name_column + 1), range(species[0], species[-1] + 1)
    )
