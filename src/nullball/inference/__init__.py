"""Null-model tests, pairwise tests and mixing curves."""

from nullball.inference.curves import MixingCurves, mixing
from nullball.inference.modules import Modules, modules
from nullball.inference.pairwise import PairsResult, pairs
from nullball.inference.result import NullTestResult
from nullball.inference.results import NullTestResults
from nullball.inference.summary import ALTERNATIVES
from nullball.inference.test import null_test
from nullball.inference.user_statistic import statistic

__all__ = [
    "ALTERNATIVES",
    "MixingCurves",
    "Modules",
    "NullTestResult",
    "NullTestResults",
    "PairsResult",
    "mixing",
    "modules",
    "null_test",
    "pairs",
    "statistic",
]
