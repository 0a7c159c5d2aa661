"""Null matrices: from options to a plan, and from a plan to samples."""

from nullball.sampling.on_device import DeviceSamples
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
    "iter_samples",
    "sample",
]
