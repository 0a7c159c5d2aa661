"""The native back end: the kernel headers with SIMD and threads."""

import functools
import importlib
import os
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from nullball.backends.nodf import Classes, NodfTerms
from nullball.backends.protocol import Chains
from nullball.backends.reference import nodf_from_scores
from nullball.bits import WORD, BitMatrices
from nullball.errors import check_choice
from nullball.plan import SIDES

_MODULE = "nullball.backends._native"
_NO_CLASSES = Classes(np.empty(0, np.uint32), np.empty(0, np.uint32), np.empty(0, WORD))

_MAX_THREADS = 1024
_BATCH_WORDS = 2**21
_BATCH_CHAINS = 2**14
_WORK_PER_THREAD = 2**27  # A few tenths of a second, so that progress shows.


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

    def __init__(self, threads: int | None = None, level: str | None = None) -> None:
        self.threads = min(int(threads or 0) or _usable_cores(), _MAX_THREADS)
        level = level or os.environ.get("NULLBALL_SIMD") or simd_levels()[0]
        self.level = check_choice("on this processor, NULLBALL_SIMD", level, simd_levels())

    def __str__(self) -> str:
        return f"{self.level} on {self.threads} thread{'s' * (self.threads > 1)}"

    def samples(self, chains: Chains) -> Iterator[BitMatrices]:
        for batch in self._batches(chains):
            words = np.empty((len(batch), *chains.start.words.shape[1:]), WORD)
            self._run(batch, words, np.empty(0), [_NO_CLASSES] * 2)
            yield BitMatrices(words, chains.start.columns)

    def nodf(self, chains: Chains, terms: NodfTerms) -> Iterator[NDArray[np.float64]]:
        for batch in self._batches(chains):
            scores = np.empty(len(batch))
            self._run(batch, np.empty(0, WORD), scores, terms.sides)
            yield nodf_from_scores(scores, batch, terms)

    def _batches(self, chains: Chains) -> Iterator[Chains]:
        in_memory = _BATCH_WORDS // chains.start.words_each // self.threads
        each = min(in_memory, _WORK_PER_THREAD // chains.work, _BATCH_CHAINS)
        return chains.split(self.threads * max(1, each))

    def _run(
        self,
        chains: Chains,
        samples: NDArray[np.uint64],
        scores: NDArray[np.float64],
        sides: Sequence[Classes],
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
            len(chains),
            samples,
            scores,
            *sides[0],
            *sides[1],
        )
