"""The test of statistics against matrices with the same margins."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, Unpack, overload

import numpy as np

from nullball import metrics
from nullball.core.errors import OptionError, check_choice, notify
from nullball.core.memory import room_for
from nullball.core.plan import Plan
from nullball.core.table import Table
from nullball.inference.callables import Function, UserFunction
from nullball.inference.result import NullTestResult, NullTestResults
from nullball.inference.summary import ALTERNATIVES, summarise
from nullball.metrics import STATISTICS
from nullball.metrics.statistic import Statistic, Values, measure, measure_given
from nullball.models.fixed.hub import from_a_hub
from nullball.sampling import ChainOptions, Options, Progress, Rng, Run, fill


@overload
def null_test(
    table: object, statistic: str | Function = ..., n: int = ..., *, alternative: str = ...,
    progress: Progress | None = ..., **options: Unpack[ChainOptions],
) -> NullTestResult: ...  # fmt: skip
@overload
def null_test(
    table: object, statistic: list[Any] | tuple[Any, ...], n: int = ..., *, alternative: str = ...,
    progress: Progress | None = ..., **options: Unpack[ChainOptions],
) -> NullTestResults: ...  # fmt: skip
def null_test(
    table: object,
    statistic: str | Function | Sequence[str | Function] = "nodf",
    n: int = 9999,
    *,
    alternative: str = "two-sided",
    kind: str | None = None,
    method: str = "global",
    steps: int | str = "auto",
    side: str = "auto",
    adjusted: bool = True,
    rng: Rng = None,
    backend: str = "auto",
    threads: int | None = None,
    device: int | None = None,
    first: int = 0,
    progress: Progress | None = None,
) -> NullTestResult | NullTestResults:
    """Compare a statistic of `table` with its values on `n` random matrices of the same margins.

    Each null matrix is measured and dropped, so only the `n` values grow with `n`.

    Parameters
    ----------
    table : Table, array_like, DataFrame, sparse matrix, graph or path
        Values above 0 are presences. It is never changed.
    statistic : str, callable, or a list of them
        A name from `nullball.metrics`. A callable gets one matrix at a time, as its own int64 array
        of zeros and ones, and returns one finite number. A list gives `NullTestResults`, all from
        the same null matrices.
    n : int
        The number of null matrices.
    alternative : {"two-sided", "greater", "less"}
        Whether the observed value is suspected to be unusual, unusually high or unusually low.
    kind, method, steps, side, adjusted, rng, backend, threads, device, first, progress
        As for `sample`.

    Notes
    -----
    The chains start from a hub, `steps` steps back from the table, which makes the p-value valid at
    any chain length. So the nulls are not those that `sample` gives for the same seed.

    A one-sided p-value is (1 + k) / (1 + n), where k nulls are at least as extreme as the observed
    value, so it is never 0. The two-sided one is twice the smaller, and at most 1. Ties count,
    for a callable's floats within a relative 2e-12 (float64) or 6e-6 (float32), as the order of
    summation can part equal values.

    Examples
    --------
    >>> result = null_test([[1, 1, 1, 0], [1, 1, 0, 0], [1, 0, 0, 1]], "nodf", n=999, rng=1)
    >>> round(result.observed, 2), len(result.null)
    (61.11, 999)
    """
    check_choice("alternative", alternative, ALTERNATIVES)
    several = isinstance(statistic, list | tuple) and len(statistic) > 0
    sources = [_source(one) for one in (statistic if several else [statistic])]  # type: ignore[union-attr]
    options = Options(
        kind=kind, method=method, steps=steps, side=side, adjusted=adjusted, rng=rng,
        backend=backend, threads=threads, device=device, first=first,
    )  # fmt: skip
    results = _test(Run(table, n, options), sources, alternative, progress)
    return results if several else results[0]


def _source(statistic: object) -> Statistic | UserFunction:
    for name, built_in in STATISTICS.items():
        if statistic is getattr(metrics, name) or (
            isinstance(statistic, str) and statistic == name
        ):
            return built_in
    if not callable(statistic):
        names = ", ".join(map(repr, STATISTICS))
        raise OptionError(f"statistic must be {names} or a function, not {statistic!r}")
    return UserFunction(statistic)


def _statistic(source: Statistic | UserFunction) -> Statistic:
    return source if isinstance(source, Statistic) else source.statistic


def _test(
    run: Run, sources: list[Statistic | UserFunction], alternative: str, progress: Progress | None
) -> NullTestResults:
    margins = run.table.margins
    formulas = [_statistic(source).formula(margins, run.kind) for source in sources]
    advice = "ask for fewer, or summarise the batches of nullball.iter_samples"
    with room_for(
        (len(sources) + 2) * 8 * run.n, f"{run.n:,} null values and their summary", advice
    ):
        nulls = np.empty((len(sources), run.n))
    (values,) = measure_given(formulas, margins, run.table.bits).tolist()
    fill(nulls.T, measure(formulas, margins, run.backend, from_a_hub(run.chains)), progress)
    about = run.plan, run.backend.name, tuple(run.warnings), alternative
    return conclude(run.table, list(map(_statistic, sources)), values, nulls, *about)


def _named_apart(statistics: list[Statistic]) -> Iterator[Statistic]:
    """The second of one name, as with two lambdas, becomes "name (2)"."""
    taken: set[str] = set()
    for statistic in statistics:
        suffixes = itertools.chain([""], (f" ({number})" for number in itertools.count(2)))
        suffix = next(one for one in suffixes if statistic.name + one not in taken)
        taken.add(statistic.name + suffix)
        yield replace(statistic, name=statistic.name + suffix, label=statistic.label + suffix)


def conclude(
    table: Table, statistics: list[Statistic], values: list[float], nulls: Values, plan: Plan,
    backend: str, warnings: tuple[str, ...], alternative: str,
) -> NullTestResults:  # fmt: skip
    """From each statistic's observed value and row of `nulls`."""
    results = []
    for statistic, observed, null in zip(_named_apart(statistics), values, nulls, strict=True):
        summary = summarise(observed, null, alternative, statistic.precision)
        if math.isnan(observed):
            notify(f"{statistic.name} is undefined for these margins")
        elif summary.sd == 0 and not table.margins.admit_one_matrix(plan.kind):
            notify(
                f"{statistic.name} is the same in all {len(null):,} nulls, so the SES is undefined"
            )
        results.append(
            NullTestResult(
                statistic=statistic.name,
                observed=observed,
                null=null,
                **summary._asdict(),
                alternative=alternative,
                plan=plan,
                backend=backend,
                warnings=warnings,
                table=table,
                _words=(statistic.label, statistic.high, statistic.low),
                _scale=statistic.scale,
            )
        )
    return NullTestResults(results)
