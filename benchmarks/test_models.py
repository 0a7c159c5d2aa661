"""Whole NODF tests on one thread under each model: beside the fixed one, and beside vegan."""

from functools import partial
from pathlib import Path

import pytest

import nullball
from benchmarks.matrices import NAMES, label, matrix
from benchmarks.timing import best_in_turns, seconds
from tests.data import real_counts, real_matrix, rscript
from tests.model_truth import DIRECT
from tests.models.test_direct import IN_VEGAN

MODELS = ["fixed", *DIRECT]
ONE_THREAD = {"rng": 1, "backend": "cpu", "threads": 1}


@pytest.mark.parametrize("name", NAMES)
def test_models_beside_the_fixed_one(report, name):
    """Its pilot is left out, as its choice is remembered. The others' set-up counts."""
    table = nullball.Table(matrix(name))
    n = 9999 if table.ones < 5000 else 499
    timers = [
        partial(seconds, nullball.null_test, table, n=n, model=m, **ONE_THREAD) for m in MODELS
    ]
    fixed, *others = best_in_turns(timers, 5)
    assert len(others) == len(MODELS) - 1 > 0
    title = "A NODF test under each model, as a share of the fixed model's time"
    report(title, label(name), "fixed, µs per null", f"{fixed / n * 1e6:,.1f}")
    for model, time in zip(DIRECT, others, strict=True):
        report(title, label(name), model, f"{time / fixed:.2f}")


@pytest.mark.parametrize("theirs", ["r00", "r0", "c0", "r1", "r2dtable"])
def test_models_beside_oecosimu(report, theirs):
    script = Path(__file__).with_name("vegan_null_models.R")
    peer, peer_ses = map(float, rscript(script, theirs).split())
    model = IN_VEGAN.get(theirs, "patefield")
    given = (real_counts("BCI"), "weighted_nodf") if model == "patefield" else (real_matrix("BCI"),)
    test = partial(nullball.null_test, *given, model=model, **ONE_THREAD)
    (ours,), result = best_in_turns([partial(seconds, test)], 5), test()
    assert result.ses == pytest.approx(peer_ses, rel=0.2, abs=0.3)  # Four errors of 200 nulls.
    title, row = "A NODF test of BCI, for each null", f"{model} ({theirs})"
    report(title, row, "vegan, ms", f"{peer * 1e3:.0f}")
    report(title, row, "nullball, µs", f"{ours / result.n * 1e6:.1f}")
    report(title, row, "times as fast", f"{peer * result.n / ours:,.0f}")
