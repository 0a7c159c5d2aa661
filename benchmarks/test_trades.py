"""Time per trade on one thread, beside vegan's curveball."""

import functools
import tempfile
from pathlib import Path

import numpy as np
import pytest

import nullball
from benchmarks.matrices import NAMES, label, matrix
from nullball.backends.cpu import simd_levels
from tests.data import rscript

STEPS = 200


@functools.cache
def vegan_seconds_per_trade(name):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "matrix.txt"
        np.savetxt(path, matrix(name), fmt="%d")
        return float(rscript(Path(__file__).with_name("vegan_curveball.R"), path))


@pytest.mark.parametrize("level", [*simd_levels(), "numpy"])
@pytest.mark.parametrize("name", NAMES)
def test_trades(benchmark, report, monkeypatch, name, level):
    table = nullball.Table(matrix(name))
    peer = vegan_seconds_per_trade(name)
    backend, trades = ("numpy", 100_000) if level == "numpy" else ("cpu", 2_000_000)
    monkeypatch.setenv("NULLBALL_SIMD", level)
    per_chain = STEPS * (table.shape[0] // 2)
    n = max(1, trades // per_chain)
    options = {"steps": STEPS, "side": "rows", "rng": 1, "backend": backend, "threads": 1}

    benchmark.group = name
    nulls = benchmark.pedantic(nullball.sample, (table, n), options, rounds=5)

    assert np.array_equal(nulls[-1].sum(axis=0), matrix(name).sum(axis=0))
    own = benchmark.stats["min"] / (n * per_chain)
    title = "Nanoseconds per trade on one thread (times as fast as vegan)"
    report(title, label(name), "vegan", f"{peer * 1e9:,.0f}")
    report(title, label(name), level, f"{own * 1e9:,.0f} ({peer / own:.1f}×)")
