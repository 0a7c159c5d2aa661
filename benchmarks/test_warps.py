"""What the emulator counts of the kernels' warps. None of it is a speed."""

import pytest

from tests.backends.cuda.conftest import _double, _programs, plug  # noqa: F401
from tests.backends.cuda.counted import JOBS, counts_of
from tests.backends.cuda.machine import installed_double

installed_double()


@pytest.mark.parametrize("name", JOBS)
def test_static_counts(report, plug, name):  # noqa: F811
    counts = counts_of(plug("counting"), name)
    assert counts.warp_steps > 0
    figures = {
        "turns of a bank": f"{counts.bank_conflicts:.2f}" if counts.shared_requests else "",
        "sectors / fewest": f"{counts.transactions:.2f}",
        "active lanes": f"{counts.active_lanes:.1f}",
        "steps of all warps": f"{counts.warp_steps:,}",
        "steps of the longest thread": f"{counts.longest_thread:,}",
    }
    for column, text in figures.items():
        report("Counted by the emulator", name, column, text)
