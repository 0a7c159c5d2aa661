"""A real GPU beside all the CPU's cores, on a whole test with the default chains."""

import time

import numpy as np
import pytest

import nullball
from benchmarks.matrices import NAMES, label, matrix
from tests.backends.cuda.machine import has_real_gpu


@pytest.mark.parametrize("name", NAMES)
def test_gpu(benchmark, report, name):
    if not has_real_gpu():
        pytest.skip("there is no real GPU")
    table = nullball.Table(matrix(name))
    n = 10**8 // (table.shape[0] * table.shape[1] // 10 + 100)
    nullball.sample(table, 1)  # The pilot's choice is remembered, so neither side pays for it.
    began = time.perf_counter()
    on_cpu = nullball.null_test(table, n=n, rng=1, backend="cpu")
    peer = time.perf_counter() - began

    options = {"n": n, "rng": 1, "backend": "cuda"}
    on_gpu = benchmark.pedantic(nullball.null_test, (table,), options, rounds=3, warmup_rounds=1)

    assert np.array_equal(on_gpu.null, on_cpu.null)
    own = benchmark.stats["min"]
    title = "Nulls a second in a test of NODF (times as fast as all cores)"
    report(title, label(name), "cpu", f"{n / peer:,.0f}")
    report(title, label(name), "cuda", f"{n / own:,.0f} ({peer / own:.1f}×)")
