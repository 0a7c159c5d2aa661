"""What every back end offers."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Protocol, Self

import numpy as np
from numpy.typing import NDArray

from nullball.backends.nodf import NodfTerms
from nullball.bits import BitMatrices
from nullball.plan import Plan


@dataclass(frozen=True)
class Chains:
    """Chains to run. `start` is one matrix for all, or one each, with equal margins."""

    start: BitMatrices
    plan: Plan
    numbers: range

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, which: slice) -> Self:
        start = self.start
        if len(start) > 1:
            start = replace(start, words=start.words[which])
        return replace(self, start=start, numbers=self.numbers[which])

    def split(self, size: int) -> Iterator[Self]:
        return (self[i : i + size] for i in range(0, len(self), size))

    @property
    def step_work(self) -> int:
        """A rough measure of one chain's step, in visits to words. A line counts as four."""
        return self.start.words_each + 4 * sum(self.start.shape)

    @property
    def work(self) -> int:
        """Of one whole chain, with its set-up and measurement."""
        return (self.plan.steps + 4) * self.step_work


class Backend(Protocol):
    """Results come in the chains' order, in batches that take little memory and time."""

    @property
    def name(self) -> str: ...

    def samples(self, chains: Chains) -> Iterator[BitMatrices]:
        """Where each chain ends."""

    def nodf(self, chains: Chains, terms: NodfTerms) -> Iterator[NDArray[np.float64]]:
        """NODF where each chain ends, as the float nearest to the exact fraction."""
