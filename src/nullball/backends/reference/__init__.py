"""The NumPy back end: the plain statement of what every back end must compute."""

import numpy as np
from numpy.typing import NDArray

from nullball.backends.protocol import Chains
from nullball.backends.reference.trades import global_trade
from nullball.bits import BitMatrices
from nullball.margins import FillOrder
from nullball.plan import Plan

_BATCH_CELLS = 2**22


class NumpyBackend:
    name = "numpy"

    def batch_size(self, shape: tuple[int, int], plan: Plan) -> int:
        # Lines are padded, and each has a few integers of working space.
        return max(1, _BATCH_CELLS // (shape[0] * shape[1] + 64 * sum(shape)))

    def sample(self, chains: Chains) -> BitMatrices:
        plan, start = chains.plan, chains.start
        numbers = np.arange(chains.numbers.start, chains.numbers.stop, dtype=np.uint64)
        state = BitMatrices(np.repeat(start.words, len(numbers) // len(start), 0), start.columns)
        by_columns = False
        for step in range(plan.steps):
            if by_columns != (plan.side == "columns" or (plan.side == "both" and step % 2 == 1)):
                state, by_columns = state.transposed(), not by_columns
            global_trade(state.words, plan.seed, step, numbers)
        return state.transposed() if by_columns else state

    def fuller_overlaps(
        self, chains: Chains, rows: FillOrder, columns: FillOrder
    ) -> NDArray[np.uint64]:
        cells = self.sample(chains).unpack()
        return np.hstack([_overlaps(cells, rows), _overlaps(cells.swapaxes(1, 2), columns)])


def _overlaps(cells: NDArray[np.uint8], order: FillOrder) -> NDArray[np.uint64]:
    overlaps = np.empty((len(cells), len(order.ends)), np.uint64)
    fuller = np.zeros((len(cells), cells.shape[2]), np.uint64)  # Ones so far at each position.
    for c, lines in enumerate(np.split(order.lines, order.ends)[:-1]):
        own = cells[:, lines].sum(axis=1, dtype=np.uint64)
        overlaps[:, c] = (own * fuller).sum(axis=1)
        fuller += own
    return overlaps
