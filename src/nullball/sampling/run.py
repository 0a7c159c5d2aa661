"""From options to chains."""

import functools
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any, TypedDict

from numpy.typing import NDArray

from nullball.backends import Backend, Chains, Hardware
from nullball.core.errors import OptionError, check_choice, check_flag, check_integer, notify
from nullball.core.kinds import kind_of
from nullball.core.plan import KINDS, MAX_CHAINS, MAX_STEPS, METHODS, SIDES, Plan
from nullball.core.table import Table
from nullball.models.fixed import pilot
from nullball.reading.objects import as_table, device_of
from nullball.sampling.seeds import Rng, seed_from

# Told the number of samples in each batch as it is finished.
Progress = Callable[[int], object]


class ChainOptions(TypedDict, total=False):
    """The keywords that `sample` documents, and that everything which runs chains takes."""

    kind: str | None
    method: str
    steps: int | str
    side: str
    adjusted: bool
    rng: Rng
    backend: str
    threads: int | None
    device: int | None
    first: int


@dataclass(frozen=True, kw_only=True)
class Options:
    kind: str | None = None
    method: str = "global"
    steps: int | str = "auto"
    side: str = "auto"
    adjusted: bool = True
    rng: Rng = None
    backend: str = "auto"
    threads: int | None = None
    device: int | None = None
    on_device: bool = False
    first: int = 0

    def __post_init__(self) -> None:
        if self.kind is not None:
            check_choice("kind", self.kind, KINDS)
        check_choice("method", self.method, METHODS)
        check_choice("side", self.side, ("auto", *SIDES))
        if not isinstance(self.steps, str):
            check_integer("steps", self.steps, 0, MAX_STEPS)
        elif self.steps != "auto":
            raise OptionError(f"steps must be 'auto' or an integer, not {self.steps!r}")
        check_flag("adjusted", self.adjusted)
        check_integer("first", self.first, 0)


class Run:
    """A checked request. The pilot waits until the plan is needed, so refusals come at once."""

    def __init__(self, table: object, n: int, options: Options) -> None:
        self.n, self._options = check_integer("n", n, 1), options
        self._seed = seed_from(options.rng)
        self._hardware = Hardware(
            options.backend, options.threads, options.device, options.on_device
        )
        self._table_device = device_of(table)
        self._hardware.check(self._table_device)
        self.table = as_table(table, options.kind)
        self.kind = kind_of(self.table, options.kind)
        self.warnings = list(self.table.warnings)
        self.can_change = not self.table.margins.admit_one_matrix(self.kind)
        if not self.can_change:
            notify(
                f"only one matrix has these row and column sums ({_why_one_matrix(self.table)}), "
                f"so every null matrix equals it: a test has p = 1 and no SES"
            )

    def warn(self, message: str) -> None:
        """About something that makes the result doubtful, and so must travel with it."""
        self.warnings.append(message)
        notify(message)

    @functools.cached_property
    def plan(self) -> Plan:
        asked, kind = self._options, self.kind
        side, steps, settled = pilot.choose(
            self.table.margins, kind, asked.method, asked.side, asked.steps, asked.threads
        )
        if not settled:
            self.warn(
                f"the pilot reached its cap of {steps:,} steps before its chains agreed, so the "
                f"nulls may still be too like the table; a test's p-value stays valid, but its "
                f"mean and SES may be off, so try more steps"
            )
        return Plan(
            kind=kind, method=asked.method, side=side, steps=steps, seed=self._seed,
            adjusted=asked.adjusted,
        )  # fmt: skip

    @functools.cached_property
    def chains(self) -> Chains:
        first = int(self._options.first)
        numbers = range(first, check_integer("first + n", first + self.n, 1, MAX_CHAINS))
        plan = self.plan if self.can_change else replace(self.plan, steps=0)
        cycles = self.table.margins.cycles_to_orient(self.kind)
        if len(cycles) and not plan.adjusted:
            self.warn(
                f"the degrees have {len(cycles)} induced cycle set(s), which keep their "
                f"orientation without the adjustment, so the nulls are not uniform"
            )
        oriented = cycles if plan.adjusted and plan.steps else cycles[:0]
        return Chains(self.table.bits, plan, numbers, cycles=oriented)

    @functools.cached_property
    def backend(self) -> Backend:
        return self._hardware.choose(self.chains, self._table_device)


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
