"""Tests of counts: under each model, on two threads, as the total grows, and their memory."""

import sys
from functools import partial

import numpy as np
import pytest

import nullball
from benchmarks.peak import run_for_peak
from benchmarks.timing import best_in_turns, seconds
from tests.count_truth import COUNT_LAWS
from tests.data import real_counts

NULLS = 1000


def timer(cells, model, threads=1):
    options = {"model": model, "rng": 1, "backend": "cpu", "threads": threads}
    return partial(seconds, nullball.null_test, cells, "weighted_nodf", NULLS, **options)


@pytest.mark.parametrize("model", COUNT_LAWS)
def test_each_model_of_counts(report, model):
    one, two = best_in_turns([timer(real_counts("BCI"), model, k) for k in (1, 2)], 5)
    report("Weighted NODF of BCI", "µs per null", model, f"{one / NULLS * 1e6:,.0f}")
    report("Weighted NODF of BCI", "two threads", model, f"{one / two:.2f}×")


@pytest.mark.filterwarnings("ignore:weighted_nodf is the same")  # Once all cells are filled.
def test_patefield_as_the_total_grows(report):
    tables = [real_counts("small1976") * 10**power for power in range(7)]
    times = best_in_turns([timer(cells, "patefield") for cells in tables], 5)
    for cells, time in zip(tables, times, strict=True):
        title = "Weighted NODF of a 13 × 34 table under patefield, by its total"
        report(title, "µs per null", f"{cells.sum():,}", f"{time / NULLS * 1e6:.0f}")


@pytest.mark.parametrize("n", [9_999, 99_990])
def test_peak_memory_of_counts(report, tmp_path, n):
    np.save(path := tmp_path / "BCI.npy", real_counts("BCI"))
    command = ["test", path, "-n", str(n), "--statistic", "weighted_nodf,h2"]
    lines, peak, _ = run_for_peak([sys.executable, "-m", "nullball", *command])
    assert f"{n:,} matrices".encode() in b"".join(lines)
    report("Peak memory of a test of BCI's counts", "peak", f"n = {n:,}", peak)
