"""Null-model tests, pairwise tests and mixing curves."""

from nullball.inference.curves import MixingCurves, mixing
from nullball.inference.pairwise import PairsResult, pairs
from nullball.inference.result import NullTestResult
from nullball.inference.results import NullTestResults
from nullball.inference.summary import ALTERNATIVES
from nullball.inference.test import null_test

__all__ = [
    "ALTERNATIVES",
    "MixingCurves",
    "NullTestResult",
    "NullTestResults",
    "PairsResult",
    "mixing",
    "null_test",
    "pairs",
]
