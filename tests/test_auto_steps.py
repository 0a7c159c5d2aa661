"""The default chain length, judged against chains eight times as long."""

import numpy as np
import pytest
from scipy.linalg import block_diag

import nullball
from tests import truth
from tests.data import real_matrix, slow_matrix

HARD = {
    "slow by rows": slow_matrix(),
    "slow by columns": slow_matrix().T,
    "slow by both": block_diag(slow_matrix(), slow_matrix().T),
}
REAL = ["finches", "sipoo", "Safariland", "small1976", "BCI", "M_PL_001", "M_PL_015", "M_PL_062"]


def bias(cells, n, steps="auto"):
    """Of NODF's null mean, in null SDs; and its standard error."""
    short = nullball.null_test(cells, n=n, steps=steps, rng=1)
    long = nullball.null_test(cells, n=n, steps=8 * short.steps, rng=2)
    return (short.mean - long.mean) / long.sd, np.sqrt(2 / n)


@pytest.mark.slow
@pytest.mark.parametrize("name", [*REAL, *HARD])
def test_the_default_leaves_no_visible_bias(name):
    value, error = bias(HARD[name] if name in HARD else real_matrix(name), 5000)
    print(f"{name}: {value:+.3f} (standard error {error:.3f})")
    assert abs(value) < truth.Z * error


def test_too_short_a_chain_is_noticed():
    value, error = bias(HARD["slow by rows"], 200, steps=4)
    assert abs(value) > truth.Z * error
