"""From null values to a mean, an effect size and a p-value."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

ALTERNATIVES = ("two-sided", "greater", "less")


class Summary(NamedTuple):
    mean: float
    sd: float
    ses: float
    pvalue: float
    pvalue_error: float


def pvalue(at_least: Any, at_most: Any, n: int, alternative: str) -> Any:
    """From how many of n nulls are at least, and at most, the observed value, which counts too."""
    if alternative == "two-sided":
        return np.minimum(1.0, 2 * ((1 + np.minimum(at_least, at_most)) / (1 + n)))
    return (1 + (at_least if alternative == "greater" else at_most)) / (1 + n)


def summarise(
    observed: float, null: NDArray[np.float64], alternative: str, precision: float
) -> Summary:
    """Values within `precision` of each other, relative to their size, count as tied."""
    if math.isnan(observed):
        return Summary(*[math.nan] * 5)
    n = len(null)
    # The median gives a scale where terms cancel to an observed value near 0.
    tie = precision and precision * max(abs(observed), float(np.median(np.abs(null))))
    counts = np.count_nonzero(null >= observed - tie), np.count_nonzero(null <= observed + tie)
    p = float(pvalue(*counts, n, alternative))
    tails = 2 if alternative == "two-sided" else 1
    tail = p if tails == 1 else (1 + min(counts)) / (1 + n)
    error = tails * math.sqrt(tail * (1 - tail) / n)

    if np.ptp(null) <= tie:  # Summing equal floats would leave an SD of rounding error.
        return Summary(float(null[0]), 0.0 if n > 1 else math.nan, math.nan, p, error)
    mean, sd = float(null.mean()), float(null.std(ddof=1))
    return Summary(mean, sd, (observed - mean) / sd if sd else math.nan, p, error)
