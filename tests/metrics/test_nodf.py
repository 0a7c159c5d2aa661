import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import nullball
from nullball.backends import NodfTerms
from nullball.metrics import nodf
from tests import truth
from tests.cases import varied
from tests.data import random_matrix, real_matrix, records

WITH_NULLS = ["sipoo", "BCI", "finches", "M_PL_001", "small1976", "Safariland", "M_PL_015"]


@given(st.integers(1, 12), st.integers(1, 70), st.floats(0, 1), st.integers(0, 1000))
def test_nodf_is_the_float_nearest_to_its_definition(rows, columns, fill, seed):
    cells = random_matrix(rows, columns, fill, seed)
    assert nodf(cells) == float(truth.nodf(cells))


def test_nodf_is_exact_where_the_common_denominator_passes_64_bits():
    cells = np.random.default_rng(1).permuted(np.tri(70, 80), axis=1)
    assert nodf(cells) == float(truth.nodf(cells))


@pytest.mark.parametrize(("bits", "least", "most"), [(120, 0, 0), (62, 1, 999), (40, 1001, 1001)])
def test_numpy_rounds_only_what_the_kernels_cannot(monkeypatch, bits, least, most):
    options = {"table": varied(20, 30), "n": 1000, "steps": 2, "side": "both", "rng": 1}
    expected = nullball.null_test(**options, backend="numpy").null
    asked, exactly = [], NodfTerms.exactly
    monkeypatch.setattr(NodfTerms, "fraction_bits", bits)
    monkeypatch.setattr(NodfTerms, "exactly", lambda *both: asked.append(1) or exactly(*both))
    assert np.array_equal(nullball.null_test(**options, backend="cpu").null, expected)
    assert least <= len(asked) <= most


def test_order_and_orientation_do_not_change_one_bit():
    cells, rng = varied(40, 90), np.random.default_rng(1)
    shuffled = [rng.permutation(rng.permutation(cells), axis=1) for _ in range(20)]
    assert set(nodf(shuffled)) == {nodf(cells), nodf(cells.T)} == {nodf(cells)}


def test_a_batch_may_mix_margins():
    batch = np.array([random_matrix(6, 9, 0.4, seed) for seed in (1, 1, 2, 3, 3, 1)])
    assert nodf(batch).tolist() == [float(truth.nodf(cells)) for cells in batch]
    assert nodf(batch[:0]).shape == (0,)


def test_samples_are_a_batch():
    nulls = nullball.sample(varied(7, 9), 5, rng=1)
    assert nodf(nulls).tolist() == [float(truth.nodf(cells)) for cells in nulls]


def test_sipoo_agrees_with_vegan():
    result = nullball.null_test(real_matrix("sipoo"), rng=1)
    assert f"{result.observed:.7g}" == "57.22028"
    truth.assert_null_agrees(result, mean=58.314, sd=0.822122, draws=20_000)


@pytest.mark.parametrize("name", [*WITH_NULLS, "M_PL_062"])
def test_nodf_equals_vegans_to_seven_digits(name):
    expected = records("vegan_reference.csv", "name")[name]["nodf"]
    assert float(f"{nodf(real_matrix(name)):.7g}") == float(expected)


@pytest.mark.parametrize("name", WITH_NULLS)
def test_the_null_distribution_agrees_with_vegans(name):
    row = records("vegan_reference.csv", "name")[name]
    draws = int(row["null_draws"])
    result = nullball.null_test(real_matrix(name), n=draws, rng=1)
    truth.assert_null_agrees(
        result, float(row["null_nodf_mean"]), float(row["null_nodf_sd"]), draws
    )
