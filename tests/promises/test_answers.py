"""Version 1 of the stream gives these bits for ever."""

import hashlib
import itertools

import numpy as np
import pytest

import nullball
from nullball.core.plan import KINDS, METHODS
from tests.cases import patterned

pytestmark = pytest.mark.filterwarnings("ignore::nullball.Notice")

FIXED = {"rng": 0x0123456789ABCDEF, "first": 3_000_000_000}
ANSWERS = {
    ("bipartite", "global"): "80bd3e0250a55f56",
    ("bipartite", "curveball"): "14612acafe55538c",
    ("bipartite", "switch"): "49df5f884e0ebc86",
    ("directed", "global"): "4e34830bcc18fc62",
    ("directed", "curveball"): "b515ca9e0f962d59",
    ("directed", "switch"): "5e431edc3b715f34",
    ("directed-loops", "global"): "cfcf309c15946636",
    ("directed-loops", "curveball"): "8d7dcd806f89775b",
    ("directed-loops", "switch"): "2092cad1ae0e10dc",
    ("undirected", "global"): "c467403b0867e4b1",
    ("undirected", "curveball"): "23b163cf5204111f",
    ("undirected", "switch"): "2d0d2e2ba2dc14b5",
}


def start(kind):
    """Wide enough for every way to draw a subset. The directed one has an induced cycle set."""
    cells = patterned(37, 301) if kind == "bipartite" else patterned(170, 170)
    if kind == "undirected":
        cells ^= cells.T
    if kind == "directed":
        cells[:3], cells[:, :3] = 1, 0
        cells[[0, 1, 2], [1, 2, 0]] = 1
        np.fill_diagonal(cells, 0)
        assert nullball.induced_cycle_sets(cells) == [(0, 1, 2)]
    return cells


def digest(kind, method, backend):
    """Of samples, and of a test's nulls, which come by way of the hub."""
    steps = 2 if method == "global" else 160
    options = {"kind": kind, "method": method, "steps": steps, "side": "both", "backend": backend}
    samples = np.asarray(nullball.sample(start(kind), 4, **options, **FIXED))
    null = nullball.null_test(start(kind), "nodf", 2, **options, **FIXED).null
    return hashlib.sha256(samples.tobytes() + null.astype("<f8").tobytes()).hexdigest()[:16]


@pytest.mark.parametrize(("kind", "method"), list(itertools.product(KINDS, METHODS)))
def test_every_kind_and_method(backend, kind, method):
    assert digest(kind, method, backend) == ANSWERS[kind, method]


@pytest.mark.parametrize(
    ("side", "expected"),
    [("rows", "c95cb3486b135d6b"), ("columns", "aad2b88edeef093b"), ("both", "8b2bfa6f7097a9f9")],
)
def test_every_side(backend, side, expected):
    nulls = nullball.sample(patterned(37, 301), 5, backend=backend, steps=7, side=side, **FIXED)
    assert nulls.plan.stream == 1
    assert hashlib.sha256(np.asarray(nulls)).hexdigest()[:16] == expected


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        ("fixed", "9afaa5ec52bef2e6"),
        ("rows", "7bc82c2faeadd3f6"),
        ("columns", "02df5dcaf9171baa"),
        ("equiprobable", "18f06f2bae8c041b"),
        ("rows-proportional", "007ad2189df0b80a"),
        ("columns-proportional", "98edf5d3c2cd004c"),
        ("bascompte", "0f3fb83fe79b7fd1"),
        ("max-entropy", "4018c418e465e60c"),
    ],
)
def test_every_model_whole_and_in_strata(backend, model, expected):
    options = {"model": model, "backend": backend, **FIXED}
    options |= {"steps": 2, "side": "both"} if model == "fixed" else {}
    strata = None, np.arange(37) % 3
    both = [nullball.sample(patterned(37, 301), 3, strata=one, **options) for one in strata]
    assert hashlib.sha256(np.array(both)).hexdigest()[:16] == expected


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        ("fixed", "c88845615ea8ad2b"),
        ("rows", "35ce7f713036e160"),
        ("columns", "e377df52015b4154"),
        ("equiprobable", "bfd40aa0736abe6a"),
        ("patefield", "294ddd7db0b0f607"),
        ("vazquez", "133a4ec15af73429"),
    ],
)
def test_every_model_of_counts_with_few_and_with_many(backend, model, expected):
    options = {"model": model, "counts": True, "backend": backend, **FIXED}
    options |= {"steps": 2, "side": "both"} if model == "fixed" else {}
    few = patterned(9, 70) * (1 + np.arange(9 * 70).reshape(9, 70) % 11)
    each = [(few, None), (few, np.arange(9) % 2), (few**6, None)]
    nulls = [nullball.sample(cells, 3, strata=strata, **options) for cells, strata in each]
    assert hashlib.sha256(np.array(nulls, "<i8")).hexdigest()[:16] == expected
