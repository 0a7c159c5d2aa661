"""A table from a list of its ones."""

import numpy as np

from nullball.bits import BitMatrices, Indices
from nullball.errors import notify
from nullball.reading import limits
from nullball.table import Table


def table_of_records(
    first: Indices, second: Indices, rows: list[str], columns: list[str], kind: str
) -> Table:
    limits.check_listed(len(rows), len(columns))
    if repeats := len(first) - len(np.unique(first * len(columns) + second)):
        notify(f"{repeats:,} record(s) repeat an earlier pair, which counts once")
    bits = BitMatrices.zeros(len(rows), len(columns))
    bits.set(first, second)
    if kind == "undirected":
        bits.set(second, first)
    return Table(bits, rows, columns, kind=kind)
