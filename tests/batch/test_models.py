"""Runs under other models, and with strata."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import nullball
from nullball import InputError, load, null_test, report
from nullball.models import max_entropy
from tests.batch.test_store import TABLE, snapshot
from tests.model_truth import LAWS

STRATA = list("xyxyxyz")


def run(out, n=25, table=TABLE, **options):
    usual = {"model": "max-entropy", "strata": STRATA, "rng": 1}
    return nullball.run(
        table, out, n, keep_samples=True, chunk_size=10, shard=(0, 1), **usual | options
    )


def assert_whole(out, n, model="max-entropy"):
    (result,), nulls = report(out)["table 1"], load(out)
    expected = null_test(TABLE, n=n, model=model, strata=STRATA, rng=1, backend="cpu")
    assert (str(result), result.plan, nulls.plan) == (str(expected), expected.plan, expected.plan)
    assert np.array_equal(nullball.metrics.nodf(nulls), expected.null)


@pytest.mark.parametrize("model", LAWS)
def test_a_run_equals_the_test_and_grows(tmp_path, model):
    run(tmp_path, model=model)
    run(tmp_path, 31, model=model)
    assert_whole(tmp_path, 31, model)


def test_a_stored_run_opens_whole_and_grows(tmp_path):
    stored = Path(__file__).parents[1] / "promises/stored/run-v1-max-entropy"
    assert_whole(old := shutil.copytree(stored, tmp_path / "out"), 25)
    run(old, 31)
    assert_whole(old, 31)


def test_a_run_is_resumed_with_the_probabilities_that_it_stored(tmp_path, monkeypatch):
    run(tmp_path)
    with monkeypatch.context() as patch:
        right = max_entropy.probabilities
        patch.setattr(max_entropy, "probabilities", lambda *given: right(*given) / 2)
        run(tmp_path, 40)
    assert_whole(tmp_path, 40)


@pytest.mark.parametrize(
    "lost",
    ["zarr.json", "table-0/zarr.json", "table-0/nulls/zarr.json", "table-0/nulls/chances/c.0"],
)
def test_what_is_lost_is_repaired(tmp_path, lost):
    run(tmp_path)
    (tmp_path / lost).unlink()
    run(tmp_path, 31)
    assert_whole(tmp_path, 31)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"model": "fixed"}, "model is 'max-entropy' there and 'fixed' here"),
        ({"strata": None}, "strata is 'a label for each row' there and None here"),
        ({"strata": list("xxxyyyz")}, "the strata of table 1 differ"),
    ],
)
def test_another_model_or_other_strata_are_refused(tmp_path, change, message):
    run(tmp_path)
    before = snapshot(tmp_path)
    with pytest.raises(InputError, match=message):
        run(tmp_path, **change)
    assert snapshot(tmp_path) == before
