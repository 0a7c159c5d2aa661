"""The command's peak memory, which must not grow with the number of nulls."""

import json
import sys

import pytest

from benchmarks.peak import run_for_peak
from tests.data import data_file


@pytest.mark.parametrize("n", [9_999, 99_990])
def test_peak_memory(report, n):
    command = ["test", data_file("M_PL_062.csv"), "-n", str(n), "--json", "--backend", "cpu"]
    (result,), peak, seconds = run_for_peak([sys.executable, "-m", "nullball", *command])
    assert json.loads(result)["n"] == n
    row = f"`nullball test M_PL_062.csv -n {n}`"
    report("Peak memory and time, on all cores", row, "peak memory", peak)
    report("Peak memory and time, on all cores", row, "time", seconds)
