"""Runs the checks and the benchmark of a real GPU, and sums them up in a few lines."""

import importlib.metadata
import subprocess
import sys

from nullball import DeviceError
from nullball.backends import cuda

_MOST_FAILURES = 10


def shown(*arguments):
    """Runs Python with them in plain view. Returns whether it succeeded, and what it printed."""
    command, lines = [sys.executable, *arguments], []
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    ) as run:
        for line in run.stdout:
            print(line, end="", flush=True)
            lines.append(line.rstrip())
    return not run.returncode, lines


def versions():
    names = {one.name: one.version for one in importlib.metadata.distributions()}
    wanted = ("cupy", "nvidia-cuda-nvrtc", "nvidia-cuda-runtime")
    return ", ".join(f"{name} {names[name]}" for name in sorted(names) if name.startswith(wanted))


def gist(lines):
    """Of pytest's output: its tables, its failures and its totals."""
    failures = [line[:160] for line in lines if line.startswith(("FAILED", "ERROR"))]
    return [
        *(line for line in lines if line.startswith("|")),
        *failures[:_MOST_FAILURES],
        lines[-1],
    ]


def report(run=shown):
    """Whether all is well, and the lines. Without a GPU that works, only `doctor` is run."""
    is_well, doctor = run("-m", "nullball", "doctor")
    lines = [*filter(None, doctor), versions()]
    try:
        runtime = cuda.open_backend(None).gpu.cupy.cuda.runtime
    except (cuda.UnavailableError, DeviceError) as error:
        return False, [*lines, f"No tests were run: {error}"]
    lines.append(f"driver for CUDA {runtime.driverGetVersion() // 1000}")
    pytest = "-m", "pytest", "-q", "-rfE", "--benchmark-quiet"
    for title, path in [("Checks", "tests/backends/cuda"), ("Speed", "benchmarks/test_gpu.py")]:
        passed, printed = run(*pytest, path)
        is_well, lines = is_well and passed, [*lines, "", f"{title}:", *gist(printed)]
    return is_well, lines


if __name__ == "__main__":
    is_well, lines = report()
    print("\n---- Report: paste from here to the end ----", *lines, sep="\n")
    print("All is well." if is_well else "Something is wrong.")
    sys.exit(not is_well)
