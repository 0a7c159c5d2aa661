"""Inputs that reach every branch of the kernels, and the comparison with NumPy on them."""

import functools

import numpy as np

from nullball.backends import Chains, NodfTerms
from nullball.backends.known_answers import graded_matrix
from nullball.backends.reference import NumpyBackend
from nullball.bits import BitMatrices
from nullball.margins import Margins
from nullball.plan import Plan

WIDTHS = [2, 31, 32, 33, 63, 64, 65, 127, 128, 129, 192, 256, 257, 511, 512, 513]
WIDTHS += [2048, 2049, 4095, 4097, 17_000]


def patterned(rows, columns):
    return graded_matrix(rows, columns).unpack()[0]


def varied(rows, columns):
    """Rows of all densities, so that trades take each way of drawing a subset."""
    rng = np.random.default_rng([rows, columns])
    fills = np.resize([0.5, 0.45, 0.3, 0.02, 0.55, 0.1, 0.97, 0, 0.2, 1], (rows, 1))
    return (rng.random((rows, columns)) < fills).astype(np.uint8)


def two_rows(n, m):
    """The only trade draws m out of n, and the first row shows the subset."""
    first = np.arange(n) < m
    return np.array([first, ~first], np.uint8)


def chains(cells, n=3, *, steps=3, side="both", seed=0xFEDCBA9876543210, first=0):
    plan = Plan(kind="bipartite", method="global", side=side, steps=steps, seed=seed)
    return Chains(BitMatrices.pack(cells[None]), plan, range(first, first + n))


def ends(backend, batch):
    words = np.concatenate([part.words for part in backend.samples(batch)])
    return BitMatrices(words, batch.start.columns)


def _own_starts():
    """Each chain starts from a matrix of its own."""
    some = chains(varied(11, 70), 9)
    return Chains(ends(NumpyBackend(), some), some.plan, some.numbers)


def _one_step(cells, first):
    return chains(cells, 1, steps=1, side="rows", seed=1, first=first)


# Each has a draw that is rejected and made again, which happens once in many millions.
REJECTIONS = {
    "rejection in a one-word subset": lambda: _one_step(two_rows(62, 4), 14_318_108),
    "rejection in a long subset": lambda: _one_step(two_rows(3000, 200), 63_632),
    "rejection in settling": lambda: _one_step(two_rows(3000, 1300), 49_760),
    "rejection in a matching": lambda: _one_step(
        np.eye(301, dtype=np.uint8).repeat(9, axis=1), 116_951
    ),
}

CASES = {
    **{f"width {w}": functools.partial(lambda w: chains(varied(9 + w % 2, w)), w) for w in WIDTHS},
    "rows": lambda: chains(varied(67, 130), side="rows"),
    "columns": lambda: chains(varied(130, 67).T, side="columns"),
    "even steps": lambda: chains(varied(65, 64), steps=4),
    "no steps": lambda: chains(varied(13, 17), steps=0),
    "one row": lambda: chains(varied(1, 70)),
    "one column": lambda: chains(varied(70, 1)),
    "all zeros": lambda: chains(np.zeros((4, 5), np.uint8)),
    "many small chains": lambda: chains(varied(5, 7), 211),
    "many lines": lambda: chains(varied(1301, 40), 2, steps=2),
    "last chains": lambda: chains(varied(13, 17), 5, first=2**32 - 6),
    "long settling": lambda: chains(two_rows(700, 81), 40, steps=1),
    "cascades in Floyd's algorithm": lambda: chains(
        np.pad(two_rows(42, 21), [(0, 0), (0, 2100)]), 20, steps=1
    ),
    "large on both sides": lambda: chains(varied(270, 530), 2, steps=3),
    "own starts": _own_starts,
    **REJECTIONS,
}


def _results(backend, batch):
    terms = NodfTerms(Margins.of(batch.start.unpack()[0]))
    if backend.name != "numpy":
        terms.exactly = None  # Or falling back on NumPy could hide a broken kernel.
    return ends(backend, batch).words, np.concatenate(list(backend.nodf(batch, terms)))


@functools.cache
def _reference(name):
    return _results(NumpyBackend(), CASES[name]())


def assert_equals_numpy(backend, name):
    """In the samples, their padding and NODF."""
    for got, expected in zip(_results(backend, CASES[name]()), _reference(name), strict=True):
        np.testing.assert_array_equal(got, expected, strict=True)
