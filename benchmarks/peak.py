"""A command's peak memory."""

import subprocess
import sys
import time

# Run from a small parent, as a child's peak starts at the size of the process that forked it.
_MEASURE = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""
_UNIT = 1 if sys.platform == "darwin" else 1024


def run_for_peak(command):
    """The lines that it prints, its peak and its time."""
    began = time.perf_counter()
    *lines, peak = subprocess.check_output([sys.executable, "-c", _MEASURE, *command]).splitlines()
    return lines, f"{int(peak) * _UNIT / 1e6:.0f} MB", f"{time.perf_counter() - began:.0f} s"
