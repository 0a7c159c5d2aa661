"""9,999 nulls from R, beside vegan's."""

import subprocess
import sys
from pathlib import Path

from tests.data import ROOT, rscript

ROWS = "vegan's `simulate`", "`nullball::sample_nulls`", "`nullball::null_test`"


def test_from_r(report, tmp_path, monkeypatch, as_installed):
    rscript("-e", "1")  # Skips without R.
    subprocess.run(
        ["R", "CMD", "INSTALL", "-l", tmp_path, ROOT / "r"], check=True, capture_output=True
    )
    for name, value in (
        as_installed | {"R_LIBS": tmp_path, "NULLBALL_PYTHON": sys.executable}
    ).items():
        monkeypatch.setenv(name, str(value))
    times = list(map(float, rscript(Path(__file__).with_name("from_r.R")).split()))
    for row, time in zip(ROWS, times, strict=True):
        report("9,999 nulls of sipoo in R, on one thread", row, "seconds", f"{time:.2f}")
