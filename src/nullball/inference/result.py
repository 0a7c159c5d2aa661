"""An observed value set against its null distribution."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from nullball.core.paths import PathLike
from nullball.core.plan import FromPlan, Plan
from nullball.core.table import Table
from nullball.inference import display, figures
from nullball.inference.display import Entries, Tabular, fixed

LEVEL = 0.05
_SES_IN_WORDS = "standardised effect size: null SDs from the null mean"

_VALUES = "statistic", "observed", "mean", "sd", "ses", "pvalue", "pvalue_error", "alternative"
_ABOUT = "n", "seed", "kind", "method", "steps", "side", "backend"


@dataclass(frozen=True, kw_only=True, eq=False)
class NullTestResult(FromPlan):
    """The outcome of `null_test`. Print it, or call `to_frame` or `plot`.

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
    pvalue, pvalue_error : float
        For `alternative`, and its standard error over seeds.
    plan : Plan
        How the chains ran; also as `seed`, `steps`, `side`, `kind` and `method`.
    backend : str
        What ran them.
    warnings : tuple of str
        Whatever makes the result doubtful, such as a pilot that reached its cap.
    """

    statistic: str
    observed: float
    null: NDArray[np.float64] = field(repr=False)
    mean: float
    sd: float
    ses: float
    pvalue: float
    pvalue_error: float
    alternative: str
    plan: Plan
    backend: str
    warnings: tuple[str, ...]
    table: Table = field(repr=False)
    _words: tuple[str, str, str] = field(repr=False)  # Its label, and what high and low mean.
    _scale: str = field(default="", repr=False)

    @property
    def n(self) -> int:
        """The number of null matrices."""
        return len(self.null)

    @property
    def interval(self) -> tuple[float, float]:
        """The range of the middle 95% of the null values."""
        low, high = np.quantile(self.null, [0.025, 0.975])
        return float(low), float(high)

    @property
    def verdict(self) -> str:
        """In a sentence, at the level 0.05."""
        label, high, low = self._words
        if math.isnan(self.observed):
            return f"{label} is undefined for these margins."
        if self.steps == 0 or (self.sd == 0 and self.pvalue == 1):
            return "Every null matrix scores exactly as the table does, so the test cannot tell."
        if (2 if self.alternative == "two-sided" else 1) / (self.n + 1) > LEVEL:
            return f"Too few null matrices for p to reach {LEVEL}."
        if self.pvalue <= LEVEL:
            return f"The table is {high if self._is_high else low} than chance (p <= {LEVEL})."
        either = {"two-sided": f"{high} or {low}", "greater": high, "less": low}[self.alternative]
        return f"No evidence that the table is {either} than chance (p > {LEVEL})."

    @property
    def _is_high(self) -> bool:
        return bool((self.null > self.observed).sum() < (self.null < self.observed).sum())

    @property
    def _tail(self) -> str:
        if self.alternative != "two-sided":
            return f"one-sided, {'upper' if self.alternative == 'greater' else 'lower'} tail"
        if not self.pvalue < 1:
            return "two-sided"
        return f"two-sided; the table is in the {'upper' if self._is_high else 'lower'} tail"

    def _entries(self, *, is_first: bool) -> Entries:
        # Two digits of the SD, and as many decimals for whatever is compared with it.
        decimals = (
            max(0 if self.sd > 100 else 2, 1 - math.floor(math.log10(self.sd)))
            if self.sd > 0
            else 2
        )
        values = self.observed, self.mean, self.sd, *self.interval
        observed, mean, sd, low, high = (fixed(value, decimals) for value in values)
        p = f"{self.pvalue:.3g} +/- {self.pvalue_error:.1g} ({self._tail})"
        scale = f" (on a scale of {self._scale})" if self._scale else ""
        return [
            ("Observed", f"{self._words[0]} {observed}{scale}"),
            ("Null", f"mean {mean}, SD {sd}, 95% interval {low} to {high}"),
            ("SES", fixed(self.ses, 2) + f" ({_SES_IN_WORDS})" * is_first),
            ("p-value", "undefined" if math.isnan(self.pvalue) else p),
            ("Verdict", self.verdict),
        ]

    def __str__(self) -> str:
        return str(NullTestResults([self]))

    def _repr_html_(self) -> str:
        return NullTestResults([self])._repr_html_()

    def to_frame(self) -> Any:
        """As a pandas DataFrame of one row."""
        return NullTestResults([self]).to_frame()

    def plot(self, path: PathLike | None = None) -> Any:
        """A matplotlib figure of the sorted matrix and the nulls' histogram; saved if `path`."""
        return NullTestResults([self]).plot(path)


class NullTestResults(Tabular, Sequence[NullTestResult]):
    """Several statistics on the same null matrices. Index it by position or by name."""

    def __init__(self, results: Sequence[NullTestResult]) -> None:
        self._results = list(results)

    def __len__(self) -> int:
        return len(self._results)

    @overload
    def __getitem__(self, which: int | str) -> NullTestResult: ...
    @overload
    def __getitem__(self, which: slice) -> "NullTestResults": ...
    def __getitem__(self, which: int | str | slice) -> "NullTestResult | NullTestResults":
        if isinstance(which, str):
            return {result.statistic: result for result in self._results}[which]
        return (
            type(self)(self._results[which]) if isinstance(which, slice) else self._results[which]
        )

    def columns(self) -> dict[str, Any]:
        """One row for each statistic."""
        columns = {name: [getattr(result, name) for result in self] for name in _VALUES}
        columns["low"], columns["high"] = map(list, zip(*(r.interval for r in self), strict=True))
        columns |= {name: [getattr(result, name) for result in self] for name in _ABOUT}
        return columns | {"warnings": ["; ".join(result.warnings) for result in self]}

    def entries(self, seed_option: str = "rng=") -> Entries:
        """The report's lines, each with its heading."""
        run = self[0]
        entries = display.of_table(run.table) + display.of_run(
            run.plan, run.n, run.backend, seed_option
        )
        entries += display.of_warnings(run.warnings)
        for result in self:
            entries += [("", ""), *result._entries(is_first=result is run)]
        return entries

    def __str__(self) -> str:
        return display.as_text(self.entries())

    def __repr__(self) -> str:
        return repr(self._results)

    def _repr_html_(self) -> str:
        return display.as_html(self.entries())

    def plot(self, path: PathLike | None = None, title: str | None = None) -> Any:
        """The sorted matrix beside a histogram for each statistic; saved if `path` is given."""
        histograms = [
            figures.Histogram(
                r._words[0], r.observed, r.null, f"SES {fixed(r.ses, 2)}, p = {r.pvalue:.3g}"
            )
            for r in self
        ]
        return figures.of_test(self[0].table, self[0].kind, histograms, title, path)
