"""What a statistic is, and how several are taken of the same chains."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nullball.backends import Backend, Chains, NodfTerms, Sum, Wanted, host_backend
from nullball.core.bits import BitMatrices, count_ones, unpack_bytes
from nullball.core.errors import InputError
from nullball.core.kinds import kind_of
from nullball.core.margins import Margins
from nullball.core.plan import KINDS, Plan
from nullball.core.table import Table
from nullball.metrics.batches import as_batches

Values = NDArray[np.float64]

_STAND_STILL = Plan(kind="bipartite", method="global", side="rows", steps=0, seed=0)


class Formula(NamedTuple):
    """A statistic set up for one pair of margins: a function of what the back end brings back.

    It gets, for a batch, each thing in `needs`: NODF, an integer sum, or the matrices (`None`).
    """

    function: Callable[..., ArrayLike]
    needs: tuple[NodfTerms | Sum | None, ...]


def one_by_one(function: Callable[[NDArray[np.uint8]], float]) -> Formula:
    """For what the kernels do not compute."""

    def of_batch(ends: BitMatrices) -> list[float]:
        return [function(unpack_bytes(one, ends.columns)) for one in ends.to_bytes()]

    return Formula(of_batch, (None,))


@dataclass(frozen=True)
class Statistic:
    name: str
    label: str
    high: str  # What a value above chance means, as "more nested".
    low: str
    set_up: Callable[[Margins, str], Formula]
    kinds: tuple[str, ...] = KINDS
    precision: float = 0.0  # The relative gap that rounding may open between equal values.
    scale: str = ""  # Its range, as "0 to 100", where papers differ in that.

    def check(self, kind: str) -> None:
        if kind not in self.kinds:
            kinds = " or ".join(map(repr, self.kinds))
            raise InputError(f"the statistic {self.name!r} needs kind {kinds}, not {kind!r}")

    def formula(self, margins: Margins, kind: str) -> Formula:
        self.check(kind)
        return self.set_up(margins, kind)


def measure(
    formulas: Sequence[Formula], margins: Margins, backend: Backend, chains: Chains
) -> Iterator[Values]:
    """Batches of the shape (chains, formulas)."""
    needs = dict.fromkeys(need for formula in formulas for need in formula.needs)
    nodf = tuple(need for need in needs if isinstance(need, NodfTerms))
    sums = tuple(need for need in needs if isinstance(need, Sum))
    # No sum is more than each one's row sum times the greatest column sum.
    if sums and np.square(margins.rows, dtype=float).sum() * margins.columns.max() >= 2**62:
        raise InputError("the table is too large and full for this statistic's 64-bit sums")
    for outcome in backend.run(chains, Wanted(None in needs, nodf, sums, margins.columns)):
        got: dict[Any, Any] = {None: outcome.ends}
        got |= zip(nodf, outcome.nodf.T, strict=True)
        got |= zip(sums, outcome.sums.T.astype(np.int64), strict=True)
        columns = [function(*map(got.get, given)) for function, given in formulas]
        yield np.array(columns, np.float64).T


def measure_given(formulas: Sequence[Formula], margins: Margins, matrices: BitMatrices) -> Values:
    chains = Chains(matrices, _STAND_STILL, range(len(matrices)))
    return np.vstack(list(measure(formulas, margins, host_backend(), chains)))


def _runs_of_equal_margins(batch: BitMatrices) -> Iterator[BitMatrices]:
    columns = sum(band.sum(axis=1, dtype=np.int64) for _, band in batch.bands())
    sums = np.hstack([count_ones(batch.words, -1), columns])
    changes = np.flatnonzero((sums[1:] != sums[:-1]).any(axis=1)) + 1
    return (batch[a:b] for a, b in itertools.pairwise([0, *changes, len(batch)]))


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
        for run in _runs_of_equal_margins(batch):
            margins = Margins.of(run)
            values.append(measure_given([statistic.formula(margins, kind)], margins, run)[:, 0])
    joined = np.concatenate(values)
    return float(joined[0]) if single else joined
