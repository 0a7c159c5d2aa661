"""What the pilot costs, as a share of a whole test of 9,999 nulls."""

import time

import pytest

import nullball
from nullball.sampling import pilot
from tests.data import real_matrix
from tests.test_pilot import REAL


@pytest.mark.parametrize("name", REAL)
def test_pilot_share(report, name):
    table = nullball.Table(real_matrix(name))

    def seconds(n):
        pilot._run_pilot.cache_clear()
        began = time.perf_counter()
        steps.add(nullball.null_test(table, n=n, backend="cpu").steps)
        return time.perf_counter() - began

    steps, rounds = set(), 5 if table.ones < 2000 else 1
    alone, whole = (min(seconds(n) for _ in range(rounds)) for n in (1, 9999))
    (chosen,) = steps
    row = "{}, {}×{}".format(name, *table.shape)
    report("The pilot", row, "steps", str(chosen))
    report("The pilot", row, "share of the test's time", f"{alone / whole:.0%}")
