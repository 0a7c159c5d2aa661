"""What a layout makes of a grid. The table is built from this alone."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from nullball.entries import Mask
from nullball.reading.grid import Grid
from nullball.reading.values import Cells


@dataclass
class Side:
    """The rows or the columns of a wide table's body."""

    name: str
    labels: list[str] | None
    stays: Mask
    # Lines of the whole grid that describe the other side's lines, by name.
    variables: dict[str, int] = field(default_factory=dict)
    naming: list[int] = field(default_factory=list)  # Those that make the other side's labels.


class Wide(NamedTuple):
    grid: Grid
    body: Cells  # Without the header rows above it and the label columns to its left.
    rows: Side
    columns: Side

    @property
    def top(self) -> int:
        return self.grid.shape[0] - self.body.grid.shape[0]

    @property
    def left(self) -> int:
        return self.grid.shape[1] - self.body.grid.shape[1]


class Long(NamedTuple):
    records: Grid  # Without the header.
    names: list[str]  # Of the fields: their headings, or else their numbers.
    rows: tuple[int, ...]  # The fields that together name a record's row.
    columns: tuple[int, ...]
    value: int | None = None
    # For each record: 1 if a field says present, 0 if absent, and NaN if it says neither.
    status: np.ndarray | None = None
    kind: str = "bipartite"
    both_ways: Mask | None = None  # The edges among the arcs of a directed graph.
    status_field: int = 0
    may_lack_values: bool = False  # Whether a record without a value is a presence.
