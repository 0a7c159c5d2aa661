"""The test of statistics against null matrices."""

import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, Unpack, overload

import numpy as np

from nullball import metrics
from nullball.core.errors import OptionError, check_choice, notify
from nullball.core.memory import room_for
from nullball.core.plan import Plan
from nullball.core.table import Table
from nullball.inference.callables import Function, UserFunction
from nullball.inference.result import NullTestResult
from nullball.inference.results import NullTestResults
from nullball.inference.summary import ALTERNATIVES, summarise
from nullball.metrics import STATISTICS
from nullball.metrics.statistic import (
    Setting,
    Statistic,
    Values,
    check_table,
    first_of_counts,
    measure,
    observe,
)
from nullball.models import MODELS
from nullball.sampling import Options, Progress, Run, fill, spelled_out
from nullball.sampling.options import for_each_model
from nullball.sampling.run import can_change, parts_of
from nullball.sampling.seeds import seed_from


@overload
def null_test(
    table: object, statistic: str | Function = ..., n: int = ..., *, alternative: str = ...,
    progress: Progress | None = ..., **options: Unpack[Options],
) -> NullTestResult: ...  # fmt: skip
@overload
def null_test(
    table: object, statistic: list[Any] | tuple[Any, ...], n: int = ..., *, alternative: str = ...,
    progress: Progress | None = ..., **options: Unpack[Options],
) -> NullTestResults: ...  # fmt: skip
@spelled_out()
def null_test(
    table: object,
    statistic: str | Function | Sequence[str | Function] = "nodf",
    n: int = 9999,
    *,
    alternative: str = "two-sided",
    progress: Progress | None = None,
    **options: Unpack[Options],
) -> NullTestResult | NullTestResults:
    """Compare a statistic of `table` with its values on `n` null matrices.

    By default they have its margins. `model` may be a list, to see several side by side; that gives
    `NullTestResults`, each of which is what its model alone would give for the seed.

    Each null matrix is measured and dropped, so only the `n` values grow with `n`.

    Parameters
    ----------
    table : Table, array_like, DataFrame, sparse matrix, graph or path
        Values above 0 are presences. It is never changed.
    statistic : str, callable, or a list of them
        A name from `nullball.metrics`. A callable gets one matrix at a time, as its own int64 array
        of zeros and ones, or with `counts` of those, and returns one finite number. A list gives
        `NullTestResults`, all from the same null matrices.
    n : int
        The number of null matrices.
    alternative : {"two-sided", "greater", "less"}
        Whether the observed value is suspected to be unusual, unusually high or unusually low.
    progress
        As for `sample`.

    Notes
    -----
    The chains of the fixed model start from a hub, `steps` steps back from the table, which makes
    the p-value valid at any chain length. So its nulls are not those that `sample` gives for the
    same seed.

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
    asked = statistic if isinstance(statistic, list | tuple) and several else [statistic]
    statistics = [_statistic(_source(one)) for one in asked]
    each = for_each_model(options, first_of_counts(statistics))
    sources = [[_source(one) for one in asked] for _ in each]
    common = {"rng": seed_from(each[0]["rng"]), "strata": each[0]["strata"]}
    runs = [Run(table, n, {**each[0], **common})]
    runs += [runs[0].under({**one, **common}) for one in each[1:]]
    check_table(statistics, runs[0].table)
    tests = (_test(run, own, alternative, progress) for run, own in zip(runs, sources, strict=True))
    results = NullTestResults([result for test in tests for result in test])
    return results if several or isinstance(options.get("model"), list | tuple) else results[0]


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
    setting = Setting(run.table.margins, run.kind, run.model.keeps, run.counts)
    formulas = [_statistic(source).formula(setting) for source in sources]
    advice = "ask for fewer, or summarise the batches of nullball.iter_samples"
    with room_for(
        (len(sources) + 2) * 8 * run.n, f"{run.n:,} null values and their summary", advice
    ):
        nulls = np.empty((len(sources), run.n))
    observed = observe(formulas, setting, run.table)
    draw = functools.partial(run.nulls.for_a_test().run, run.backend)
    fill(nulls.T, measure(formulas, setting, draw), progress)
    how = HowTested(run.plan, run.backend.name, tuple(run.warnings), alternative)
    return conclude(run.table, list(map(_statistic, sources)), observed, nulls, how)


def _named_apart(statistics: list[Statistic]) -> Iterator[Statistic]:
    """The second of one name, as with two lambdas, becomes "name (2)"."""
    taken: set[str] = set()
    for statistic in statistics:
        suffixes = itertools.chain([""], (f" ({number})" for number in itertools.count(2)))
        suffix = next(one for one in suffixes if statistic.name + one not in taken)
        taken.add(statistic.name + suffix)
        yield replace(statistic, name=statistic.name + suffix, label=statistic.label + suffix)


class HowTested(NamedTuple):
    plan: Plan
    backend: str
    warnings: tuple[str, ...]
    alternative: str


def _can_change(table: Table, plan: Plan) -> bool:
    parts, _ = parts_of(table, plan.strata, counts=plan.counts)
    return can_change(parts, MODELS[plan.model], plan.kind, counts=plan.counts)


def conclude(
    table: Table, statistics: list[Statistic], values: list[float], nulls: Values, how: HowTested
) -> NullTestResults:
    """From each statistic's observed value and row of `nulls`."""
    results, plan, model = [], how.plan, MODELS[how.plan.model]
    for statistic, observed, null in zip(_named_apart(statistics), values, nulls, strict=True):
        summary = summarise(
            observed, null, how.alternative, statistic.precision, model.shared_variance
        )
        under, doubts = "" if plan.has_chains else f" under the model {model.name!r}", []
        if math.isnan(observed):
            notify(f"{statistic.name} is undefined for these margins")
        elif undefined := np.count_nonzero(np.isnan(null)):
            doubts.append(
                f"{statistic.name} is undefined in {undefined:,} of {len(null):,} nulls{under}, "
                f"which are left out of its test"
            )
            notify(doubts[0])
        if summary.sd == 0 and _can_change(table, plan):
            count = np.count_nonzero(~np.isnan(null))
            notify(
                f"{statistic.name} is the same in all {count:,} nulls{under}, so the SES is "
                f"undefined"
            )
        results.append(
            NullTestResult(
                statistic=statistic.name,
                observed=observed,
                null=null,
                **summary._asdict(),
                **how._replace(warnings=(*how.warnings, *doubts))._asdict(),
                table=table,
                _words=(statistic.label, statistic.high, statistic.low),
                _scale=statistic.scale,
            )
        )
    return NullTestResults(results)
