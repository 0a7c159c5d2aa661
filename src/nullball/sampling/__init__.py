"""Null matrices: from options to a plan, and from a plan to samples."""

from nullball.sampling.run import Progress, Run, fill
from nullball.sampling.sample import iter_samples, sample
from nullball.sampling.seeds import Rng

__all__ = ["Progress", "Rng", "Run", "fill", "iter_samples", "sample"]
