"""An observed value set against its null distribution."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nullball.plan import FromPlan, Plan

ALTERNATIVES = ("two-sided", "greater", "less")


class Summary(NamedTuple):
    mean: float
    sd: float
    ses: float
    pvalue: float


def summarise(
    observed: float, null: NDArray[np.float64], alternative: str, precision: float
) -> Summary:
    """Values within `precision` of each other, relative to their size, count as tied."""
    n = len(null)
    # The median gives a scale where terms cancel to an observed value near 0.
    tie = precision and precision * max(abs(observed), float(np.median(np.abs(null))))
    greater = (1 + int(np.count_nonzero(null >= observed - tie))) / (1 + n)
    less = (1 + int(np.count_nonzero(null <= observed + tie))) / (1 + n)
    tails = {"greater": greater, "less": less, "two-sided": min(1.0, 2 * min(greater, less))}

    if np.ptp(null) <= tie:  # Summing equal floats would leave an SD of rounding error.
        return Summary(float(null[0]), 0.0 if n > 1 else math.nan, math.nan, tails[alternative])
    mean, sd = float(null.mean()), float(null.std(ddof=1))
    return Summary(mean, sd, (observed - mean) / sd if sd else math.nan, tails[alternative])


@dataclass(frozen=True, kw_only=True, eq=False)
class NullTestResult(FromPlan):
    """The outcome of `null_test`.

    Attributes
    ----------
    statistic : str
        The statistic's name.
    observed : float
        Its value for the table.
    null : ndarray
        Its value for each null matrix.
    mean, sd : float
        Of `null`. The SD divides by n - 1.
    ses : float
        The standardised effect size, (observed - mean) / sd. NaN if the nulls do not vary.
    pvalue : float
        For `alternative`.
    plan : Plan
        How the chains ran; also as `seed`, `steps` and `side`.
    backend : str
        What ran them.
    """

    statistic: str
    observed: float
    null: NDArray[np.float64] = field(repr=False)
    mean: float
    sd: float
    ses: float
    pvalue: float
    alternative: str
    plan: Plan
    backend: str

    @property
    def n(self) -> int:
        """The number of null matrices."""
        return len(self.null)

    @property
    def interval(self) -> tuple[float, float]:
        """The range of the middle 95% of the null values."""
        low, high = np.quantile(self.null, [0.025, 0.975])
        return float(low), float(high)
