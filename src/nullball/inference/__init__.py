"""Null-model tests."""

from nullball.inference.result import ALTERNATIVES, NullTestResult
from nullball.inference.test import STATISTICS, null_test

__all__ = ["ALTERNATIVES", "STATISTICS", "NullTestResult", "null_test"]
