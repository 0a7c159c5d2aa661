"""Random binary matrices and graphs with fixed row and column sums, and null-model tests."""

from nullball import metrics
from nullball._version import __version__
from nullball.batch import report, run
from nullball.errors import DeviceError, InputError, Notice, TooLargeError
from nullball.inference import (
    MixingCurves,
    NullTestResult,
    NullTestResults,
    PairsResult,
    mixing,
    null_test,
    pairs,
)
from nullball.io import Samples, load, save
from nullball.plan import Plan
from nullball.reading import read, read_all
from nullball.sampling import DeviceSamples, from_margins, induced_cycle_sets, iter_samples, sample
from nullball.table import Table

__all__ = [
    "DeviceError",
    "DeviceSamples",
    "InputError",
    "MixingCurves",
    "Notice",
    "NullTestResult",
    "NullTestResults",
    "PairsResult",
    "Plan",
    "Samples",
    "Table",
    "TooLargeError",
    "__version__",
    "from_margins",
    "induced_cycle_sets",
    "iter_samples",
    "load",
    "metrics",
    "mixing",
    "null_test",
    "pairs",
    "read",
    "read_all",
    "report",
    "run",
    "sample",
    "save",
]
