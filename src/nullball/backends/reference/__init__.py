"""The NumPy back end: the plain statement of what every back end must compute."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from nullball.backends.protocol import Chains, Outcome, Wanted, as_if_packed
from nullball.backends.reference import counts, finished, modules
from nullball.backends.reference.measures import measure
from nullball.backends.reference.realise import realise
from nullball.backends.reference.steps import run_chains

_BATCH_CELLS = 2**22


class NumpyBackend:
    name = "numpy"
    threads = 1
    draw_counts = staticmethod(counts.draw_counts)
    weighted_overlaps = staticmethod(counts.weighted_overlaps)
    measure_each = staticmethod(finished.measure_each)
    tally_pairs = staticmethod(finished.tally_pairs)
    find_modules = staticmethod(modules.find_modules)
    realise = staticmethod(realise)

    def on_one_thread(self) -> "NumpyBackend":
        return self

    def __str__(self) -> str:
        return "the reference"

    def run(self, chains: Chains, wanted: Wanted) -> Iterator[Outcome]:
        if chains.is_listed:
            return as_if_packed(self, chains, wanted)
        rows, columns = chains.start.shape
        # Lines are padded, and each has a few integers of working space.
        size = max(1, _BATCH_CELLS // (rows * columns + 64 * (rows + columns)))
        return (measure(run_chains(batch), wanted) for batch in chains.split(size))


def nodf_from_scores(
    scores: NDArray[np.float64], chains: Chains, wanted: Wanted
) -> NDArray[np.float64]:
    """From what the kernels give. In the very rare case that they cannot round, NumPy decides."""
    values = np.ldexp(scores, np.array([-terms.fraction_bits for terms in wanted.nodf], np.int32))
    for i in np.flatnonzero((scores < 0).any(axis=1)):
        (values[i],) = measure(
            run_chains(chains[i : i + 1].packed()), Wanted(nodf=wanted.nodf)
        ).nodf
    return values
