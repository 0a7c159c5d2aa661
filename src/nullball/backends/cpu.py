"""The native back end: the kernel headers with SIMD and threads."""

import functools
import importlib
import os

import numpy as np
from numpy.typing import NDArray

from nullball.backends.protocol import Chains
from nullball.bits import WORD, BitMatrices
from nullball.errors import check_choice
from nullball.margins import FillOrder
from nullball.plan import SIDES, Plan

_MODULE = "nullball.backends._native"
_NOT_WANTED = np.empty(0, WORD)
_NO_ORDER = FillOrder.of(np.empty(0, np.int64))

_MAX_THREADS = 1024
_BATCH_WORDS = 2**21
_BATCH_CHAINS = 2**14
_WORD_VISITS_PER_THREAD = 2**27  # A few tenths of a second, so that progress shows.


@functools.cache
def why_unavailable() -> str | None:
    try:
        importlib.import_module(_MODULE)
    except ImportError as error:
        missing = isinstance(error, ModuleNotFoundError)
        cause = "was not built" if missing else f"does not load ({error})"
        return f"the native code {cause}; install a C++ compiler, then install nullball again"
    return None


@functools.cache
def simd_levels() -> tuple[str, ...]:
    """The levels that this processor can run, fastest first."""
    from nullball.backends import _native

    return tuple(_native.levels())


def _usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class CpuBackend:
    name = "cpu"

    def __init__(self, threads: int | None = None) -> None:
        self.threads = min(threads or _usable_cores(), _MAX_THREADS)
        level = os.environ.get("NULLBALL_SIMD") or simd_levels()[0]
        self.level = check_choice("on this processor, NULLBALL_SIMD", level, simd_levels())

    def batch_size(self, shape: tuple[int, int], plan: Plan) -> int:
        rows, columns = shape
        words = rows * -(-columns // 64)
        visits = (plan.steps + 4) * (words + 4 * (rows + columns))
        each = min(_BATCH_WORDS // words // self.threads, _WORD_VISITS_PER_THREAD // visits)
        return self.threads * max(1, min(each, _BATCH_CHAINS))

    def sample(self, chains: Chains) -> BitMatrices:
        words = np.empty((len(chains.numbers), *chains.start.words.shape[1:]), WORD)
        self._run(chains, words, _NOT_WANTED, _NO_ORDER, _NO_ORDER)
        return BitMatrices(words, chains.start.columns)

    def fuller_overlaps(
        self, chains: Chains, rows: FillOrder, columns: FillOrder
    ) -> NDArray[np.uint64]:
        overlaps = np.empty((len(chains.numbers), len(rows.ends) + len(columns.ends)), np.uint64)
        self._run(chains, _NOT_WANTED, overlaps, rows, columns)
        return overlaps

    def _run(
        self,
        chains: Chains,
        samples: NDArray[np.uint64],
        overlaps: NDArray[np.uint64],
        rows: FillOrder,
        columns: FillOrder,
    ) -> None:
        from nullball.backends import _native

        _native.run_chains(
            self.level,
            self.threads,
            np.ascontiguousarray(chains.start.words),
            *chains.start.shape,
            chains.plan.seed,
            chains.plan.steps,
            SIDES.index(chains.plan.side),
            chains.numbers.start,
            len(chains.numbers),
            samples,
            overlaps,
            rows.lines,
            rows.ends,
            columns.lines,
            columns.ends,
        )
