"""What a statistic is, and how several are taken of the same chains."""

import functools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nullball.backends import Chains, NodfTerms, OfCounts, Outcome, Sum, Wanted, host_backend
from nullball.core.bits import BitMatrices, count_ones, unpack_bytes
from nullball.core.counts import CountMatrices
from nullball.core.errors import InputError
from nullball.core.kinds import kind_of
from nullball.core.margins import Keeps, Margins
from nullball.core.plan import KINDS
from nullball.core.table import Table
from nullball.metrics.batches import as_batches, as_count_batches

Values = NDArray[np.float64]

COUNTS = "counts"
_LARGEST_SUM = 2**62  # Half of what fits, which leaves room for nulls to differ from the table.


class Setting(NamedTuple):
    """What is known of the matrices to be measured: a table's margins, and which they keep."""

    margins: Margins
    kind: str
    keeps: Keeps
    counts: bool = False  # Whether they have values.

    def known_sums(self) -> dict[Sum, int]:
        """Those that need not be taken of each matrix."""
        rows, columns = (sums.astype(object) for sums in self.margins)
        known = {Sum.ONES: rows.sum()} if self.keeps.total else {}
        if self.keeps.rows:
            known |= {Sum.ROW_SQUARES: (rows**2).sum(), Sum.ROW_CUBES: (rows**3).sum()}
        if self.keeps.columns:
            known |= {Sum.COLUMN_SQUARES: (columns**2).sum(), Sum.COLUMN_CUBES: (columns**3).sum()}
        return known


class Formula(NamedTuple):
    """A statistic set up for one `Setting`: a function of what the back end brings back.

    It gets, for a batch, each thing in `needs`: NODF, an integer sum, a statistic of counts,
    the presences (`None`), or the counts (`COUNTS`).
    A sum that is the same for all comes as one Python integer.
    """

    function: Callable[..., ArrayLike]
    needs: tuple[NodfTerms | Sum | OfCounts | str | None, ...]


def one_by_one(function: Callable[[NDArray[np.uint8]], float]) -> Formula:
    """For what the kernels do not compute."""

    def of_batch(ends: BitMatrices) -> list[float]:
        return [function(unpack_bytes(one, ends.columns)) for one in ends.to_bytes()]

    return Formula(of_batch, (None,))


def by_margins(
    set_up: Callable[[Margins], Callable[[NDArray[np.uint8]], float]], setting: Setting
) -> Formula:
    """As `one_by_one`, for a function that is set up once where all matrices have equal margins."""
    if all(setting.keeps):
        return one_by_one(set_up(setting.margins))
    return one_by_one(
        lambda cells: set_up(Margins(*(cells.sum(axis, np.int64) for axis in (1, 0))))(cells)
    )


@dataclass(frozen=True)
class Statistic:
    name: str
    label: str
    high: str  # What a value above chance means, as "more nested".
    low: str
    set_up: Callable[[Setting], Formula]
    kinds: tuple[str, ...] = KINDS
    precision: float = 0.0  # The relative gap that rounding may open between equal values.
    scale: str = ""  # Its range, as "0 to 100", where papers differ in that.
    of_counts: bool = False

    def check(self, kind: str) -> None:
        if kind not in self.kinds:
            kinds = " or ".join(map(repr, self.kinds))
            raise InputError(f"the statistic {self.name!r} needs kind {kinds}, not {kind!r}")

    def formula(self, setting: Setting) -> Formula:
        self.check(setting.kind)
        return self.set_up(setting)


def _check_size(sums: tuple[Sum, ...], margins: Margins) -> None:
    rows, columns = (np.square(each, dtype=float).sum() for each in margins)
    fullest_row, fullest_column = (each.max() for each in margins)
    most = {
        Sum.ROW_CUBES: rows * fullest_row,
        Sum.COLUMN_CUBES: columns * fullest_column,
    }
    # No other is more than each one's row sum times the greatest column sum.
    if any(most.get(which, rows * fullest_column) >= _LARGEST_SUM for which in sums):
        raise InputError("the table is too large and full for this statistic's 64-bit sums")


def measure(
    formulas: Sequence[Formula], setting: Setting, run: Callable[[Wanted], Iterator[Outcome]]
) -> Iterator[Values]:
    """Batches of the shape (matrices, formulas). `run` draws the matrices on some back end."""
    needs = dict.fromkeys(need for formula in formulas for need in formula.needs)
    known = setting.known_sums() if any(isinstance(need, Sum) for need in needs) else {}
    nodf = tuple(need for need in needs if isinstance(need, NodfTerms))
    sums = tuple(need for need in needs if isinstance(need, Sum) and need not in known)
    of_counts = tuple(need for need in needs if callable(need))
    _check_size(sums, setting.margins)
    column_sums = setting.margins.columns[: None if setting.keeps.columns else 0]
    for outcome in run(Wanted(None in needs, nodf, sums, column_sums, of_counts)):
        got: dict[Any, Any] = {None: outcome.ends, COUNTS: outcome.counts, **known}
        got |= zip(of_counts, outcome.of_counts, strict=True)
        got |= zip(nodf, outcome.nodf.T, strict=True)
        got |= zip(sums, outcome.sums.T.astype(np.int64), strict=True)
        columns = [function(*map(got.get, given)) for function, given in formulas]
        yield np.array(columns, np.float64).T


def _measure_given(formulas: Sequence[Formula], setting: Setting, matrices: BitMatrices) -> Values:
    run = functools.partial(host_backend().run, Chains.standing(matrices))
    return np.vstack(list(measure(formulas, setting, run)))


def observe(formulas: Sequence[Formula], setting: Setting, table: Table) -> list[float]:
    """The table's own values."""
    backend = host_backend()

    def run(wanted: Wanted) -> Iterator[Outcome]:
        (outcome,) = backend.run(Chains.standing(table.bits), wanted)
        if setting.counts:
            counts = CountMatrices.of(table.counts[None])
            of_counts = tuple(function(counts, backend) for function in wanted.of_counts)
            outcome = outcome._replace(counts=counts, of_counts=of_counts)
        yield outcome

    ((values,),) = measure(formulas, setting, run)
    return list(values.tolist())


def check_table(statistics: Sequence[Statistic], table: Table) -> None:
    for statistic in statistics:
        if statistic.of_counts and table.amounts is None:
            raise InputError(
                f"the statistic {statistic.name!r} needs counts, and the table has only zeros and "
                f"ones; give it the counts, or take a statistic of presences such as 'nodf'"
            )


def first_of_counts(statistics: Sequence[Statistic]) -> str | None:
    return next((statistic.name for statistic in statistics if statistic.of_counts), None)


def _setting_of(batch: BitMatrices, kind: str) -> Setting:
    """Where the margins differ, each line's greatest sum stands for them."""
    rows = count_ones(batch.words, -1)
    columns: Any = sum(band.sum(axis=1, dtype=np.int64) for _, band in batch.bands())
    same = [bool((sums == sums[0]).all()) for sums in (rows, columns)]
    keeps = Keeps(rows=same[0], columns=same[1], total=same[0])
    return Setting(Margins(rows.max(axis=0), columns.max(axis=0)), kind, keeps)


def evaluate(statistic: Statistic, matrices: object, kind: str | None = None) -> float | Values:
    """A float for one matrix, and an array for a batch.

    Without a kind of their own, they are taken for the statistic's first, and checked for it.
    """
    batches, single, own_kind = as_batches(matrices, kind)
    if kind is None:
        kind = own_kind if own_kind in statistic.kinds else statistic.kinds[0]
    values = [np.empty(0)]
    for batch in batches:
        for i in range(len(batch) if single or kind not in (own_kind, "bipartite") else 0):
            kind_of(Table(batch[i : i + 1]), kind)
        setting = _setting_of(batch, kind)
        values.append(_measure_given([statistic.formula(setting)], setting, batch)[:, 0])
    joined = np.concatenate(values)
    return float(joined[0]) if single else joined


def evaluate_counts(function: OfCounts, matrices: object) -> float | Values:
    """As `evaluate`, for a statistic of counts."""
    (batches, single), backend = as_count_batches(matrices), host_backend()
    values = np.concatenate([np.empty(0), *(function(batch, backend) for batch in batches)])
    return float(values[0]) if single else values
