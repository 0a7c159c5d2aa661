"""What NODF needs from the margins, worked out once for all chains."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nullball.core.margins import Margins


class Classes(NamedTuple):
    """One side's non-empty lines from the fullest down, in classes of equal fill."""

    lines: NDArray[np.uint32]
    ends: NDArray[np.uint32]  # Where each class ends in `lines`.
    weights: NDArray[np.uint64]  # What a unit of its overlap adds: fixed point, low word first.


class NodfTerms:
    """NODF is 100 / pairs times the sum, over the classes of both sides, of overlap / fill.

    A class's overlap counts the ones that its lines share with strictly fuller lines.
    """

    fraction_bits = 120  # The kernels sum in 128 bits, and NODF is below 2**7.

    def __init__(self, margins: Margins, rows: bool = True, columns: bool = True) -> None:
        counted = margins.rows[: None if rows else 0], margins.columns[: None if columns else 0]
        self._pairs = max(1, sum(math.comb(len(sums), 2) for sums in counted))
        self._fills: list[int] = []
        self.sides = [self._classes(sums) for sums in counted]

    def _classes(self, sums: NDArray[np.int64]) -> Classes:
        lines = np.argsort(-sums, kind="stable")[: np.count_nonzero(sums)]
        last = np.flatnonzero(np.diff(sums[lines], append=0))
        fills = sums[lines[last]].tolist()
        self._fills += fills
        weights = ((100 << self.fraction_bits) // (self._pairs * fill) for fill in fills)
        words = np.array([divmod(weight, 2**64)[::-1] for weight in weights], np.uint64)
        return Classes(lines.astype(np.uint32), (last + 1).astype(np.uint32), words)

    def exactly(self, overlaps: NDArray[np.uint64]) -> NDArray[np.float64]:
        """From each chain's overlaps, rows first, over a common denominator of any size."""
        common = math.lcm(*self._fills)
        weights = np.array([100 * common // fill for fill in self._fills], dtype=object)
        sums = (overlaps.astype(object) * weights).sum(axis=1)
        return np.array(sums / (common * self._pairs), np.float64)
