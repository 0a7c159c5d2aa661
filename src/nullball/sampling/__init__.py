"""Null matrices: from options to a plan, and from a plan to samples."""

from nullball.sampling.on_device import DeviceSamples
from nullball.sampling.realise import from_margins, induced_cycle_sets
from nullball.sampling.run import ChainOptions, Options, Progress, Run, fill
from nullball.sampling.sample import iter_samples, sample
from nullball.sampling.seeds import Rng

__all__ = [
    "ChainOptions",
    "DeviceSamples",
    "Options",
    "Progress",
    "Rng",
    "Run",
    "fill",
    "from_margins",
    "induced_cycle_sets",
    "iter_samples",
    "sample",
]
