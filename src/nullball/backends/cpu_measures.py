"""The native back end's calls for finished matrices. Each runs on the calling thread, unlocked."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from nullball.backends.pair_list import PairList, Tallies
from nullball.backends.protocol import Measure
from nullball.core.bits import BitMatrices, Indices
from nullball.core.counts import Codes

_MODULES, _PAIRS = 4, 5  # They follow `Measure`.


class CpuMeasures:
    level: str

    def _measure(
        self, settings: tuple[int, ...], matrices: NDArray[Any], results: NDArray[Any], *given: Any
    ) -> None:
        """In the order of kernels/cpu/measure_job.h."""
        from nullball.backends import _native

        first, second, *_ = map(np.ascontiguousarray, (*given, (), ()))
        arrays = [np.array(settings, np.uint32), np.ascontiguousarray(matrices), results]
        _native.run_measures(self.level, [*arrays, first, second])

    def measure_each(self, which: Measure, matrices: BitMatrices, *given: Indices) -> NDArray[Any]:
        results: NDArray[Any] = np.empty(len(matrices), which.dtype)
        self._measure((which, *matrices.shape, len(matrices), 0), matrices.words, results, *given)
        return results

    def find_modules(self, matrices: Codes) -> Codes:
        count, rows, columns = matrices.shape
        found = np.zeros((count, rows + columns), np.uint32)
        self._measure((_MODULES, rows, columns, count, 0), matrices, found)
        return found

    def tally_pairs(self, matrices: BitMatrices, wanted: PairList, tallies: Tallies) -> None:
        settings = _PAIRS, *matrices.shape, len(matrices), wanted.by_columns
        self._measure(settings, matrices.words, tallies, wanted.lines, wanted.pairs)
