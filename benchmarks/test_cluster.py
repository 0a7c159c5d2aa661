"""A local cluster beside one process, and what one task costs."""

import subprocess
import sys
import time

import pytest

from benchmarks.peak import run_for_peak
from tests.data import SIPOO, data_file

COMMAND = [sys.executable, "-m", "nullball"]
COMMON = ["--seed", "1", "--threads", "1", "--backend", "cpu", "--json"]


def timed(*arguments):
    began = time.perf_counter()
    output = subprocess.check_output([*COMMAND, *arguments, *COMMON])
    return output, time.perf_counter() - began


def test_workers(report, tmp_path):
    job = data_file("M_PL_062.csv"), "-n", "60000"
    expected, alone = timed("test", *job)
    title = "60,000 nulls of M_PL_062, on single threads"
    report(title, "`test`", "seconds", f"{alone:.0f}")
    for workers in "12":
        output, seconds = timed("run", *job, "--workers", workers, "--out", tmp_path / workers)
        assert output == expected
        report(title, f"`run --workers {workers}`", "seconds", f"{seconds:.0f}")
        report(title, f"`run --workers {workers}`", "times as fast", f"{alone / seconds:.2f}")


@pytest.mark.parametrize("tasks", [300, 3000])
def test_cost_of_a_task(report, tmp_path, tasks):
    """The driver holds the scheduler too, so its processor time bounds the rate of tasks."""
    script = f"""
import time, nullball, distributed, zarr
marks = []
nullball.run({str(SIPOO)!r}, {str(tmp_path)!r}, {tasks}, chunk_size=1, workers=1, backend="cpu",
             progress=lambda _: marks.append((time.perf_counter(), time.process_time())))
print(*((last - first) / (len(marks) - 1) for first, last in zip(marks[0], marks[-1])))
"""
    (line,), peak, _ = run_for_peak([sys.executable, "-c", script])
    wall, driver = map(float, line.split())
    assert wall > 0
    for column, text in [
        ("ms a task", f"{1e3 * wall:.1f}"),
        ("of driver and scheduler", f"{1e3 * driver:.1f}"),
        ("largest process", peak),
    ]:
        report("Tasks of one null each", f"{tasks:,}", column, text)
