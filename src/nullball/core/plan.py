"""The options that decide which bits a run gives."""

from dataclasses import dataclass

from nullball.core.errors import check_choice, check_flag, check_integer

STREAM_VERSION = 1

KINDS = ("bipartite", "directed", "directed-loops", "undirected")
LOOPLESS = ("directed", "undirected")
METHODS = ("global", "curveball", "switch")
SIDES = ("rows", "columns", "both")

# The sizes of the fields in the random stream's key and counter.
MAX_SEED = 2**64 - 1
MAX_STEPS = 2**31  # Leaves room to begin at a later step.
MAX_CHAINS = 2**32 - 1
MAX_LINES = 2**24


@dataclass(frozen=True, kw_only=True)
class Plan:
    """How every chain runs. Sample i depends on the matrix, the plan and i, and on nothing else."""

    kind: str
    method: str
    side: str
    steps: int
    seed: int
    adjusted: bool = True
    stream: int = STREAM_VERSION

    def __post_init__(self) -> None:
        check_choice("kind", self.kind, KINDS)
        check_choice("method", self.method, METHODS)
        check_choice("side", self.side, SIDES)
        check_integer("steps", self.steps, 0, MAX_STEPS)
        check_integer("seed", self.seed, 0, MAX_SEED)
        check_integer("stream", self.stream, 1)
        check_flag("adjusted", self.adjusted)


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
