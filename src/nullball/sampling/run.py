"""A checked request for chains, and its division into batches."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from nullball.backends import Backend, Chains, Hardware
from nullball.bits import BitMatrices
from nullball.errors import OptionError, check_choice, check_integer, notify
from nullball.io import as_table, device_of
from nullball.margins import Margins
from nullball.plan import MAX_CHAINS, SIDES, Plan
from nullball.sampling.seeds import Rng, seed_from
from nullball.table import Table

# Told the number of samples in each batch as it is finished.
Progress = Callable[[int], object]

# Cautious constants; docs/guide.md gives the evidence. One side alone can be ten times slower to
# mix than the other, and alternating is never far behind the better one.
AUTO_SIDE = "both"
AUTO_STEPS = {"both": 128, "rows": 1024, "columns": 1024}


@dataclass(frozen=True)
class Run:
    table: Table
    start: BitMatrices
    margins: Margins
    can_change: bool
    plan: Plan
    backend: Backend
    first: int
    n: int

    @classmethod
    def prepare(
        cls,
        table: object,
        n: int,
        *,
        kind: str,
        method: str,
        steps: int | str,
        side: str,
        rng: Rng,
        hardware: Hardware,
        first: int,
    ) -> Self:
        n, first = check_integer("n", n, 1), check_integer("first", first, 0)
        if check_choice("side", side, ("auto", *SIDES)) == "auto":
            side = AUTO_SIDE
        if isinstance(steps, str):
            if steps != "auto":
                raise OptionError(f"steps must be 'auto' or an integer, not {steps!r}")
            steps = AUTO_STEPS[side]
        steps = check_integer("steps", steps, 0)
        plan = Plan(kind=kind, method=method, side=side, steps=steps, seed=seed_from(rng))
        checked = as_table(table)
        cells = np.asarray(checked)
        margins = Margins.of(cells)
        can_change = not margins.admit_one_matrix()
        if not can_change:
            notify(
                f"only one matrix has these row and column sums ({_why_one_matrix(checked)}), so "
                f"every null matrix equals it: a test has p = 1 and no SES"
            )
        start = BitMatrices.pack(cells[None])
        job = Chains(start, plan if can_change else replace(plan, steps=0), range(n))
        backend = hardware.choose(job, device_of(table))
        return cls(checked, start, margins, can_change, plan, backend, first, n)

    @property
    def chains(self) -> Chains:
        plan = self.plan if self.can_change else replace(self.plan, steps=0)
        return Chains(self.start, plan, self._numbers())

    def split(self, size: int) -> Iterator[Self]:
        """The same chains as runs of at most `size`."""
        end = self._numbers().stop
        return (replace(self, first=i, n=min(size, end - i)) for i in range(self.first, end, size))

    def _numbers(self) -> range:
        # Checked late, as a huge n is better refused for its size in memory.
        return range(self.first, check_integer("first + n", self.first + self.n, 1, MAX_CHAINS))


def fill(out: NDArray[Any], batches: Iterable[Any], progress: Progress | None) -> None:
    done = 0
    for batch in batches:
        out[done : done + len(batch)] = batch
        done += len(batch)
        if progress:
            progress(len(batch))


def _why_one_matrix(table: Table) -> str:
    rows, columns = table.shape
    if rows == 1 or columns == 1:
        return f"the table has one {'row' if rows == 1 else 'column'}"
    if table.ones in (0, rows * columns):
        return f"the table is all {'ones' if table.ones else 'zeros'}"
    return "the table is perfectly nested"
