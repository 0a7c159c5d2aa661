"""The matrices that speed is measured on."""

import functools

import numpy as np

from tests.data import random_matrix, real_matrix

_RANDOM = {"random 5%": 0.05, "random 50%": 0.5}
NAMES = ["finches", "sipoo", "BCI", "M_PL_015", "M_PL_062", *_RANDOM]


@functools.cache
def otu_table(samples=1000, taxa=18_000):
    """Made up: most taxa occur once, a few in most samples, and samples differ in depth."""
    rng, cells = np.random.default_rng(0), np.zeros((samples, taxa), np.uint8)
    occurrences = np.minimum(rng.zipf(2.16, taxa), 600)
    depths = rng.lognormal(0, 0.7, samples)
    for taxon, count in enumerate(occurrences):
        cells[rng.choice(samples, count, replace=False, p=depths / depths.sum()), taxon] = 1
    return cells


def matrix(name):
    if name == "OTUs":
        return otu_table()
    return random_matrix(1000, 1000, _RANDOM[name]) if name in _RANDOM else real_matrix(name)


def label(name):
    return "{}, {}×{}".format(name, *matrix(name).shape)
