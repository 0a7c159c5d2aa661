"""The command's peak memory, which must not grow with the number of nulls."""

import json
import subprocess
import sys

import pytest

from tests.data import data_file

# Run from a small parent, as a child's peak starts at the size of the process that forked it.
_MEASURE = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""
_UNIT = 1 if sys.platform == "darwin" else 1024


@pytest.mark.parametrize("n", [9_999, 99_990])
def test_peak_memory(benchmark, report, n):
    command = ["-m", "nullball", "test", data_file("M_PL_062.csv"), "-n", str(n), "--json"]
    command += ["--backend", "cpu"]
    output = benchmark.pedantic(
        subprocess.check_output, ([sys.executable, "-c", _MEASURE, sys.executable, *command],)
    )
    result, peak = output.splitlines()
    assert json.loads(result)["n"] == n
    title = "nullball test M_PL_062.csv, on all cores"
    report(title, f"-n {n}", "peak memory", f"{int(peak) * _UNIT / 1e6:.1f} MB")
    report(title, f"-n {n}", "time", f"{benchmark.stats['min']:.0f} s")
