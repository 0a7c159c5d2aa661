"""What every back end offers."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from nullball.bits import BitMatrices
from nullball.margins import FillOrder
from nullball.plan import Plan


@dataclass(frozen=True)
class Chains:
    """A batch of chains. `start` is one matrix for all, or one each, with equal margins."""

    start: BitMatrices
    plan: Plan
    numbers: range


class Backend(Protocol):
    @property
    def name(self) -> str: ...

    def batch_size(self, shape: tuple[int, int], plan: Plan) -> int:
        """How many chains to run at once: enough to be efficient, in little memory and time."""

    def sample(self, chains: Chains) -> BitMatrices:
        """Where each chain ends."""

    def fuller_overlaps(
        self, chains: Chains, rows: FillOrder, columns: FillOrder
    ) -> NDArray[np.uint64]:
        """For each chain's end and each class, rows first: its overlap with all fuller lines."""
