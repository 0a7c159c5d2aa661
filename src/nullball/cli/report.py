"""Results as text for people, and as JSON for programs."""

import json
import math

from nullball.cli.console import printable
from nullball.inference import NullTestResult
from nullball.io import Samples
from nullball.table import Table, quoted

_LEVEL = 0.05
_SIDES = {"both": "rows and columns in turn", "rows": "rows", "columns": "columns"}


def _count(number: int, one: str, many: str | None = None) -> str:
    return f"{number:,} {one if number == 1 else many or one + 's'}"


def _layout(file: str, entries: list[tuple[str, str]]) -> str:
    return "\n".join([printable(file), *(f"  {key:<10}{printable(text)}" for key, text in entries)])


def _labels(labels: list[str] | None) -> str:
    if not labels:
        return "no labels"
    ends = [quoted(label) for label in (labels[0], labels[-1])[: len(labels)]]
    return (" to " if len(labels) > 2 else ", ").join(ends)


def _what_was_run(table: Table, run: NullTestResult | Samples, n: int) -> list[tuple[str, str]]:
    rows, columns = table.shape
    fill = table.ones / (rows * columns)
    return [
        ("Table", f"{rows} x {columns}, {_count(table.ones, 'presence')} ({fill:.1%} full)"),
        ("Rows", _labels(table.row_labels)),
        ("Columns", _labels(table.column_labels)),
        ("Nulls", f"{_count(n, 'matrix', 'matrices')} with the same row and column sums"),
        ("Chains", f"{_count(run.steps, 'global trade')} of {_SIDES[run.side]}, on {run.backend}"),
        ("Seed", f"{run.seed} (--seed {run.seed} repeats this run)"),
    ]


def _tail(result: NullTestResult) -> str:
    if result.alternative != "two-sided":
        return f"one-sided, {'upper' if result.alternative == 'greater' else 'lower'} tail"
    if result.pvalue == 1:
        return "two-sided"
    return f"two-sided; the table is in the {'upper' if _is_high(result) else 'lower'} tail"


def _is_high(result: NullTestResult) -> bool:
    return bool((result.null > result.observed).sum() < (result.null < result.observed).sum())


def _verdict(result: NullTestResult) -> str:
    if result.steps == 0 or (result.sd == 0 and result.pvalue == 1):
        return "Every null matrix is exactly as nested as the table, so the test cannot tell."
    tails = 2 if result.alternative == "two-sided" else 1
    if tails / (result.n + 1) > _LEVEL:
        return f"Too few null matrices for p to reach {_LEVEL}."
    if result.pvalue <= _LEVEL:
        return f"{'More' if _is_high(result) else 'Less'} nested than chance (p <= {_LEVEL})."
    direction = {"two-sided": "more or less", "greater": "more", "less": "less"}[result.alternative]
    return f"No evidence that the table is {direction} nested than chance (p > {_LEVEL})."


def of_test(file: str, table: Table, result: NullTestResult) -> str:
    # Two digits of the SD, and as many decimals for whatever is compared with it.
    decimals = max(2, 1 - math.floor(math.log10(result.sd))) if result.sd > 0 else 2

    def fixed(value: float, decimals: int = decimals) -> str:
        return "undefined" if math.isnan(value) else f"{value:.{decimals}f}"

    low, high = map(fixed, result.interval)
    null = f"mean {fixed(result.mean)}, SD {fixed(result.sd)}, 95% interval {low} to {high}"
    entries = [
        ("Observed", f"{result.statistic.upper()} {fixed(result.observed)}"),
        ("Null", null),
        ("SES", fixed(result.ses, 2)),
        ("p-value", f"{result.pvalue:.3g} ({_tail(result)})"),
    ]
    described = _layout(file, _what_was_run(table, result, result.n) + entries)
    return f"{described}\n\n  {_verdict(result)}"


def of_samples(file: str, table: Table, samples: Samples, output: str) -> str:
    return _layout(file, [*_what_was_run(table, samples, len(samples)), ("Saved", output)])


def as_json(file: str, table: Table, result: NullTestResult) -> str:
    names = "observed", "mean", "sd", "ses", "pvalue"
    values = {name: None if math.isnan(value := getattr(result, name)) else value for name in names}
    extras = {"alternative": result.alternative, "interval": result.interval}
    record = {
        "file": file,
        "shape": table.shape,
        "ones": table.ones,
        "n": result.n,
        "seed": result.seed,
        "steps": result.steps,
        "side": result.side,
        "stream": result.plan.stream,
        "backend": result.backend,
        "results": [{"statistic": result.statistic} | values | extras],
    }
    return json.dumps(record, allow_nan=False)
