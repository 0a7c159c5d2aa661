"""A local cluster beside one process, and what one task costs."""

import subprocess
import sys
import tempfile
from functools import partial

import pytest

from benchmarks.peak import run_for_peak
from benchmarks.timing import best_in_turns, seconds
from tests.data import SIPOO, data_file

COMMAND = [sys.executable, "-m", "nullball"]
COMMON = ["--seed", "1", "--threads", "1", "--backend", "cpu", "--json"]


def test_workers(report, tmp_path, as_installed):
    warm_up = [*COMMAND, "run", SIPOO, "--out", tmp_path / "warm-up"]
    subprocess.check_output(warm_up, env=as_installed)
    job, outputs = [data_file("M_PL_062.csv"), "-n", "50000", *COMMON], set()

    def timer(*arguments):
        out = ["--out", tempfile.mkdtemp(dir=tmp_path)] if arguments[0] == "run" else []
        command = [*COMMAND, *arguments, *job, *out]
        return seconds(lambda: outputs.add(subprocess.check_output(command, env=as_installed)))

    ways = ["test", "run --workers 1", "run --workers 2"]
    times = best_in_turns([partial(timer, *way.split()) for way in ways], 2)
    assert len(outputs) == 1
    for way, time in zip(ways, times, strict=True):
        title = "50,000 nulls of M_PL_062, on single threads"
        report(title, f"`{way}`", "seconds", f"{time:.0f}")
        report(title, f"`{way}`", "times as fast", f"{times[0] / time:.2f}")


@pytest.mark.parametrize("tasks", [300, 3000])
def test_cost_of_a_task(report, tmp_path, tasks):
    """The driver holds the scheduler too, so its processor time bounds the rate of tasks."""
    script = f"""
import time, nullball, distributed, zarr
marks = []
nullball.run({str(SIPOO)!r}, {str(tmp_path)!r}, {tasks}, chunk_size=1, workers=1, backend="cpu",
             progress=lambda _: marks.append((time.perf_counter(), time.process_time())))
print(len(marks), *((last - first) / (len(marks) - 1) for first, last in zip(marks[0], marks[-1])))
"""
    (line,), peak, _ = run_for_peak([sys.executable, "-c", script])
    done, wall, driver = map(float, line.split())
    assert done == tasks
    for column, text in [
        ("ms a task", f"{1e3 * wall:.1f}"),
        ("of driver and scheduler", f"{1e3 * driver:.1f}"),
        ("largest process", peak),
    ]:
        report("Tasks of one null each", f"{tasks:,}", column, text)
