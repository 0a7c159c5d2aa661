"""The NumPy back end: the plain statement of what every back end must compute."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from nullball.backends.nodf import Classes, NodfTerms
from nullball.backends.protocol import Chains
from nullball.backends.reference.trades import global_trade
from nullball.bits import BitMatrices

_BATCH_CELLS = 2**22


class NumpyBackend:
    name = "numpy"

    def __str__(self) -> str:
        return "the reference"

    def samples(self, chains: Chains) -> Iterator[BitMatrices]:
        rows, columns = chains.start.shape
        # Lines are padded, and each has a few integers of working space.
        size = max(1, _BATCH_CELLS // (rows * columns + 64 * (rows + columns)))
        return map(_run, chains.split(size))

    def nodf(self, chains: Chains, terms: NodfTerms) -> Iterator[NDArray[np.float64]]:
        for batch in self.samples(chains):
            cells = batch.unpack()
            overlaps = map(_overlaps, (cells, cells.swapaxes(1, 2)), terms.sides)
            yield terms.exactly(np.hstack(list(overlaps)))


def nodf_from_scores(
    scores: NDArray[np.float64], chains: Chains, terms: NodfTerms
) -> NDArray[np.float64]:
    """From what the kernels give. In the very rare case that they cannot round, NumPy decides."""
    values = np.ldexp(scores, -terms.fraction_bits)
    for i in np.flatnonzero(scores < 0):
        (values[i],) = next(NumpyBackend().nodf(chains[i : i + 1], terms))
    return values


def _run(chains: Chains) -> BitMatrices:
    plan, start = chains.plan, chains.start
    numbers = np.arange(chains.numbers.start, chains.numbers.stop, dtype=np.uint64)
    state = BitMatrices(np.repeat(start.words, len(numbers) // len(start), 0), start.columns)
    by_columns = False
    for step in range(plan.steps):
        if by_columns != plan.trades_columns(step):
            state, by_columns = state.transposed(), not by_columns
        global_trade(state.words, plan.seed, step, numbers)
    return state.transposed() if by_columns else state


def _overlaps(cells: NDArray[np.uint8], classes: Classes) -> NDArray[np.uint64]:
    overlaps = np.empty((len(cells), len(classes.ends)), np.uint64)
    fuller = np.zeros((len(cells), cells.shape[2]), np.uint64)  # Ones so far at each position.
    for c, lines in enumerate(np.split(classes.lines, classes.ends)[:-1]):
        own = cells[:, lines].sum(axis=1, dtype=np.uint64)
        overlaps[:, c] = (own * fuller).sum(axis=1)
        fuller += own
    return overlaps
