"""Random binary matrices with fixed row and column sums, and null-model tests."""

from nullball import metrics
from nullball._version import __version__
from nullball.errors import DeviceError, InputError, Notice, TooLargeError
from nullball.inference import NullTestResult, null_test
from nullball.io import Samples, load, read, save
from nullball.plan import Plan
from nullball.sampling import DeviceSamples, iter_samples, sample
from nullball.table import Table

__all__ = [
    "DeviceError",
    "DeviceSamples",
    "InputError",
    "Notice",
    "NullTestResult",
    "Plan",
    "Samples",
    "Table",
    "TooLargeError",
    "__version__",
    "iter_samples",
    "load",
    "metrics",
    "null_test",
    "read",
    "sample",
    "save",
]
