"""Time per trade and memory, at ten times the rows, the columns and the number of samples."""

import subprocess
import sys

import pytest

JOBS = {
    "300×1000, n = 200": (300, 1000, 200),
    "ten times the rows": (3000, 1000, 200),
    "ten times the columns": (300, 10_000, 200),
    "ten times n": (300, 1000, 2000),
}
STEPS = 50

# A process of its own, whose peak is reset once the table is made.
_SCRIPT = """
import sys, time
from pathlib import Path
import numpy as np, nullball

def kilobytes(field):
    return int(Path("/proc/self/status").read_text().split(field)[1].split()[0])

call, (rows, columns, n, steps) = getattr(nullball, sys.argv[1]), map(int, sys.argv[2:])
table = nullball.Table(np.random.default_rng(0).random((rows, columns)) < 0.05)
options = dict(steps=steps, side="rows", rng=1, backend="cpu", threads=1)
call([[0, 1], [1, 0]], n=2, **options)
Path("/proc/self/clear_refs").write_text("5")
before, times = kilobytes("VmRSS:"), []
for _ in range(5):
    began = time.perf_counter()
    result = call(table, n=n, **options)
    times.append(time.perf_counter() - began)
    made = len(getattr(result, "null", result))
    del result
print(made, min(times), kilobytes("VmHWM:") - before)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="memory is read from /proc")
@pytest.mark.parametrize("name", JOBS)
def test_scaling(report, name):
    rows, _, n = JOBS[name]
    for call in ("sample", "null_test"):
        command = [
            sys.executable,
            "-W",
            "ignore",
            "-c",
            _SCRIPT,
            call,
            *map(str, (*JOBS[name], STEPS)),
        ]
        made, seconds, kilobytes = map(float, subprocess.check_output(command).split())
        assert made == n
        each = seconds / (n * STEPS * (rows // 2))
        report("Scaling", name, f"`{call}`, ns per trade", f"{each * 1e9:.0f}")
        report("Scaling", name, f"`{call}`, MB", f"{kilobytes / 1000:.1f}")
