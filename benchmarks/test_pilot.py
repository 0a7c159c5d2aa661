"""What the pilot costs, as a share of a whole test of 9,999 nulls."""

import pytest

import nullball
from benchmarks.timing import best_in_turns, seconds
from nullball.models.fixed import pilot
from tests.data import real_matrix
from tests.models.test_pilot import REAL


@pytest.mark.parametrize("name", REAL)
def test_pilot_share(report, name):
    table = nullball.Table(real_matrix(name))

    def pilot_alone():
        pilot._run_pilot.cache_clear()
        return seconds(pilot.choose, table.margins, "bipartite", "global", "auto", "auto", None)

    def the_rest():  # The pilot's choice is remembered.
        return seconds(nullball.null_test, table, backend="cpu")

    alone, rest = best_in_turns([pilot_alone, the_rest], 20 if table.ones < 2000 else 2)
    assert pilot._run_pilot.cache_info().misses == 1  # Or the rest had a pilot of its own.
    row = "{}, {}×{}".format(name, *table.shape)
    report("The pilot", row, "steps", str(nullball.sample(table, 1).steps))
    report("The pilot", row, "ms", f"{1000 * alone:,.0f}")
    report("The pilot", row, "share of the test's time", f"{alone / (alone + rest):.0%}")
