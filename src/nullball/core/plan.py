"""The options that decide which bits a run gives."""

from dataclasses import asdict, dataclass, replace
from typing import Any, Self

from nullball.core.errors import check_choice, check_flag, check_integer

STREAM_VERSION = 1

KINDS = ("bipartite", "directed", "directed-loops", "undirected")
LOOPLESS = ("directed", "undirected")
FREE_CELLS = ("bipartite", "directed-loops")  # Any cell may hold a one, whatever the others do.
METHODS = ("global", "curveball", "switch")
SIDES = ("rows", "columns", "both")
DIRECT, NO_SIDE = "direct", "none"  # The method and the side of a model without chains.

# The sizes of the fields in the random stream's key and counter.
MAX_SEED = 2**64 - 1
MAX_STEPS = 2**31  # Leaves room to begin at a later step.
MAX_CHAINS = 2**32 - 1
MAX_LINES = 2**24


@dataclass(frozen=True, kw_only=True)
class Plan:
    """How nulls are drawn. Sample i depends on the matrix, the plan and i, and on nothing else."""

    kind: str
    method: str
    side: str
    steps: int
    seed: int
    adjusted: bool = True
    stream: int = STREAM_VERSION
    model: str = "fixed"
    strata: tuple[str, ...] | None = None  # A label for each row.
    counts: bool = False  # Whether the nulls have values, and not just presences.

    def __post_init__(self) -> None:
        check_choice("kind", self.kind, KINDS)
        check_choice("method", self.method, METHODS if self.has_chains else [DIRECT])
        check_choice("side", self.side, SIDES if self.has_chains else [NO_SIDE])
        check_integer("steps", self.steps, 0, MAX_STEPS)
        check_integer("seed", self.seed, 0, MAX_SEED)
        check_integer("stream", self.stream, 1)
        check_flag("adjusted", self.adjusted)
        check_flag("counts", self.counts)

    @property
    def has_chains(self) -> bool:
        return self.model == "fixed"

    def as_stored(self) -> dict[str, Any]:
        """Later fields are left out at their defaults, so that the first release can read it."""
        later = {"model": Plan.model, "strata": Plan.strata, "counts": Plan.counts}
        return {k: v for k, v in asdict(self).items() if k not in later or v != later[k]}

    @classmethod
    def from_stored(cls, stored: dict[str, Any]) -> Self:
        plan = cls(**stored)
        return plan if plan.strata is None else replace(plan, strata=tuple(map(str, plan.strata)))


class FromPlan:
    """Shortcuts to the plan, for results that have one."""

    plan: Plan

    @property
    def seed(self) -> int:
        """Pass it as `rng` to repeat the run."""
        return self.plan.seed

    @property
    def steps(self) -> int:
        return self.plan.steps

    @property
    def kind(self) -> str:
        return self.plan.kind

    @property
    def method(self) -> str:
        return self.plan.method

    @property
    def side(self) -> str:
        return self.plan.side

    @property
    def model(self) -> str:
        return self.plan.model

    @property
    def strata(self) -> tuple[str, ...] | None:
        """A label for each row, if groups of rows were randomised apart."""
        return self.plan.strata
