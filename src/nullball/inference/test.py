"""The test of a statistic against matrices with the same margins."""

import numpy as np

from nullball.backends import Hardware, host_backend
from nullball.errors import OptionError, check_choice, notify
from nullball.inference.callables import Function, UserStatistic
from nullball.inference.result import ALTERNATIVES, NullTestResult, summarise
from nullball.memory import room_for
from nullball.metrics import nodf
from nullball.metrics.nestedness import set_up_nodf
from nullball.metrics.statistic import as_they_are
from nullball.sampling import Progress, Rng, Run, fill

STATISTICS = {"nodf": set_up_nodf}


def null_test(
    table: object,
    statistic: str | Function = "nodf",
    n: int = 9999,
    *,
    alternative: str = "two-sided",
    kind: str = "bipartite",
    method: str = "global",
    steps: int | str = "auto",
    side: str = "auto",
    rng: Rng = None,
    backend: str = "auto",
    threads: int | None = None,
    device: int | None = None,
    first: int = 0,
    progress: Progress | None = None,
) -> NullTestResult:
    """Compare a statistic of `table` with its values on `n` random matrices of the same margins.

    Each null matrix is measured and dropped, so only the `n` values grow with `n`.

    Parameters
    ----------
    table : Table, array_like, DataFrame, sparse matrix or path
        Values above 0 are presences. It is never changed.
    statistic : "nodf" or callable
        A callable gets one matrix at a time, as its own int64 array of zeros and ones, and returns
        one finite number.
    n : int
        The number of null matrices.
    alternative : {"two-sided", "greater", "less"}
        Whether the observed value is suspected to be unusual, unusually high or unusually low.
    kind, method, steps, side, rng, backend, threads, device, first, progress
        As for `sample`.

    Notes
    -----
    A one-sided p-value is (1 + k) / (1 + n), where k nulls are at least as extreme as the observed
    value, so it is never 0. The two-sided one is twice the smaller, and at most 1. Ties count:
    exactly for NODF and integers, and for a callable's floats within a relative 2e-12 (float64) or
    6e-6 (float32), as the order of summation can part equal values.

    Examples
    --------
    >>> result = null_test([[1, 1, 1, 0], [1, 1, 0, 0], [1, 0, 0, 1]], "nodf", n=999, rng=1)
    >>> round(result.observed, 2), len(result.null)
    (61.11, 999)
    """
    check_choice("alternative", alternative, ALTERNATIVES)
    if statistic is nodf:
        statistic = "nodf"
    if not callable(statistic) and not (isinstance(statistic, str) and statistic in STATISTICS):
        names = ", ".join(map(repr, STATISTICS))
        raise OptionError(f"statistic must be {names} or a function, not {statistic!r}")
    run = Run.prepare(
        table, n, kind=kind, method=method, steps=steps, side=side, rng=rng,
        first=first, hardware=Hardware(backend, threads, device),
    )  # fmt: skip
    advice = "ask for fewer, or summarise the batches of nullball.iter_samples"
    with room_for(3 * 8 * run.n, f"{run.n:,} null values and their summary", advice):
        null = np.empty(run.n)

    if isinstance(statistic, str):
        built_in = STATISTICS[statistic](run.margins)
        observed = next(built_in(host_backend(), as_they_are(run.start))).item()
        fill(null, built_in(run.backend, run.chains), progress)
        name, precision = statistic, 0.0
    else:
        user = UserStatistic(statistic)
        observed = user.of(np.asarray(run.table), "the observed matrix")
        fill(null, user(run.backend, run.chains), progress)
        name, precision = user.name, user.precision

    summary = summarise(observed, null, alternative, precision)
    if summary.sd == 0 and run.can_change:
        notify(f"{name} is the same in all {run.n:,} null matrices, so the SES is undefined")
    return NullTestResult(
        statistic=name,
        observed=observed,
        null=null,
        **summary._asdict(),
        alternative=alternative,
        plan=run.plan,
        backend=run.backend.name,
    )
