"""The plans `Wide` and `Long`, which hold all that is needed to build a table from a grid."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from nullball.core.entries import Mask
from nullball.reading.account import Role
from nullball.reading.grid import Grid
from nullball.reading.values import Cells


class Classification(NamedTuple):
    """The role of one row or column of a wide table, with the reason and whether it is certain."""

    role: Role
    reason: str
    sure: bool = True


@dataclass
class WideAxis:
    """The rows (axis 0) or the columns (axis 1) of a wide table's body."""

    axis: int
    labels: list[str] | None
    parts: list[list[str]]  # The label columns or header rows that hold names, if any do.
    label_positions: list[int]  # Where in the grid the labels are joined from.
    kept: Mask
    # The rows or columns that are clearly data have no entry here.
    classifications: dict[int, Classification] = field(default_factory=dict)
    # The grid position of each variable, by name. Such a column describes the rows, and vice versa.
    variables: dict[str, int] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return "column" if self.axis else "row"

    def label(self, i: int) -> str:
        return self.labels[i] if self.labels else ""

    def own_labels(self) -> list[str]:
        """Return the labels without any heading that stands over only the first of a group."""
        *above, own = self.parts or [[]]
        are_groups = above and all(2 * part.count("") >= len(part) for part in above)
        if not (self.axis and are_groups):
            return self.labels or []
        return [text or self.label(i) for i, text in enumerate(own)]

    def name_of(self, i: int) -> str:
        """Return the label of row or column `i` without any numbers that were joined to it."""
        return " ".join(filter(None, (part[i] for part in self.parts)))

    def classify(self, i: int, classification: Classification) -> None:
        """Give row or column `i` its role. Only those with the role of a species are kept."""
        self.classifications[i] = classification
        self.kept[i] = classification.role == Role.SPECIES


class Wide(NamedTuple):
    """The plan of a wide table, in which the grid's rows and columns are those of the matrix."""

    grid: Grid
    body: Cells  # The grid without its header rows and label columns.
    rows: WideAxis
    columns: WideAxis

    def other_side(self, side: WideAxis) -> WideAxis:
        return self.rows if side.axis else self.columns

    @property
    def top(self) -> int:
        """The number of header rows."""
        return self.grid.shape[0] - self.body.grid.shape[0]

    @property
    def left(self) -> int:
        """The number of label columns."""
        return self.grid.shape[1] - self.body.grid.shape[1]


class Long(NamedTuple):
    """The plan of a long table, in which each row of the grid is one record."""

    records: Grid  # The grid without its header.
    names: list[str]  # The fields' headings, or their numbers if there is no header.
    rows: tuple[int, ...]  # The fields that together name a record's row.
    columns: tuple[int, ...]  # The fields that together name a record's column.
    value: int | None = None  # The field that holds the values.
    # For each record: 1 if a field says present, 0 if absent, and NaN if it says neither.
    status: np.ndarray | None = None
    kind: str = "bipartite"
    both_ways: Mask | None = None  # The records of a directed graph that go in both directions.
    status_field: int = 0  # The field from which `status` was read.
    may_lack_values: bool = False  # Whether a record without a value is a presence.
    # The names in the option `by` that are fields, and those fields of all the file's records.
    split_by: tuple[list[str], Grid] | None = None
    addends: tuple[int, ...] = ()  # Further fields whose values are added to those of `value`.

    def values(self) -> np.ndarray:
        """Return each record's value, with NaN if it has none. Among several fields, a gap is 0."""
        if self.value is None:
            return np.ones(self.records.shape[0])
        of_code, codes = self.records.glossary.values, self.records.codes
        values = of_code.take(codes[:, self.value])
        for j in self.addends:
            more = of_code.take(codes[:, j])
            values = np.where(np.isnan(values), more, values + np.nan_to_num(more))
        return np.asarray(values)

    def only(self, records: Any) -> "Long":
        """The plan for some of the records, which a mask or their positions select."""
        return self._replace(
            records=self.records.cut(records),
            status=None if self.status is None else self.status[records],
            both_ways=None if self.both_ways is None else self.both_ways[records],
        )
