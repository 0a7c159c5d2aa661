"""What a built-in statistic is, and how one is applied to given matrices."""

import itertools
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from nullball.backends import Backend, Chains, host_backend
from nullball.bits import BitMatrices
from nullball.io import as_batches
from nullball.margins import Margins
from nullball.plan import Plan

_STAND_STILL = Plan(kind="bipartite", method="global", side="rows", steps=0, seed=0)

# Set up for one pair of margins, it gives its value where each chain ends, batch by batch. Equal
# values come out as equal floats.
Statistic = Callable[[Backend, Chains], Iterator[NDArray[np.float64]]]


def as_they_are(matrices: BitMatrices) -> Chains:
    """Chains of no steps, which let a back end measure given matrices of equal margins."""
    return Chains(matrices, _STAND_STILL, range(len(matrices)))


def _runs_of_equal_margins(cells: NDArray[np.uint8]) -> Iterator[NDArray[np.uint8]]:
    sums = np.hstack(Margins.of(cells))
    changes = np.flatnonzero((sums[1:] != sums[:-1]).any(axis=1)) + 1
    return (cells[a:b] for a, b in itertools.pairwise([0, *changes, len(cells)]))


def evaluate(
    set_up: Callable[[Margins], Statistic], matrices: object
) -> float | NDArray[np.float64]:
    """A float for one matrix, and an array for a batch."""
    backend = host_backend()
    batches, single = as_batches(matrices)
    values = [np.empty(0)]
    for batch in batches:
        for cells in _runs_of_equal_margins(batch):
            statistic = set_up(Margins.of(cells[0]))
            values.extend(statistic(backend, as_they_are(BitMatrices.pack(cells))))
    joined = np.concatenate(values)
    return float(joined[0]) if single else joined
