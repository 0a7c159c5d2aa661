"""A run's results, from its folder."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from nullball.batch.tasks import BACKEND_CODES
from nullball.errors import InputError
from nullball.inference import NullTestResults
from nullball.inference.test import conclude
from nullball.io.store import LEADING, Chunks, Store, StoredTable
from nullball.memory import room_for
from nullball.metrics import STATISTICS
from nullball.metrics.statistic import measure_given
from nullball.paths import PathLike
from nullball.plan import Plan

_FINISH = "the same 'nullball run' command, with all its shards or with none, finishes it"


def each_report(folder: PathLike) -> Iterator[tuple[str, NullTestResults | InputError]]:
    store = Store(folder)
    request = store.existing_request()
    for index, name in enumerate(request["tables"]):
        try:
            yield name, _results(store.table(index), request)
        except InputError as error:
            yield name, error


def _results(stored: StoredTable, request: dict[str, Any]) -> NullTestResults:
    if not stored.about():
        raise InputError(
            f"it could not be read or used, or the run stopped first; once it is mended, {_FINISH}"
        )
    n, statistics = request["n"], [STATISTICS[name] for name in request["statistics"]]
    if not (progress := stored.progress()):
        raise InputError(f"all {n:,} nulls are missing; {_FINISH}")
    chunks, backends = Chunks(stored, request), set()
    with room_for((len(statistics) + 2) * 8 * n, f"{n:,} null values and their summary"):
        nulls = np.empty((len(statistics), n))
    missing = []
    for chunk in range(len(chunks)):
        values = chunks.values(chunk)
        if values is None or (request["keep_samples"] and not chunks.is_done(chunk)):
            missing.append(chunk)
        else:
            nulls[:, chunks.span(chunk)] = values[:, len(LEADING) :].T
            backends |= {BACKEND_CODES[int(code)] for code in np.unique(values[:, 1])}
    if missing:
        count = sum(len(range(n)[chunks.span(chunk)]) for chunk in missing)
        some = ", ".join(map(str, missing[:8])) + ", ..." * (len(missing) > 8)
        raise InputError(
            f"{count:,} of {n:,} nulls are missing or damaged (chunks {some}); {_FINISH}"
        )

    table, plan = stored.input(), Plan(**progress["plan"])
    formulas = [statistic.formula(table.margins, plan.kind) for statistic in statistics]
    (observed,) = measure_given(formulas, table.margins, table.bits).tolist()
    about = plan, "+".join(sorted(backends)), tuple(progress["warnings"]), request["alternative"]
    return conclude(table, statistics, observed, nulls, *about)


def report(folder: PathLike) -> dict[str, NullTestResults]:
    """What `null_test` would have given for each table of a `run`, by the table's name.

    Raises
    ------
    InputError
        If a table is unfinished, saying what is missing and how to finish it.
    """
    reports = {}
    for name, outcome in each_report(folder):
        if isinstance(outcome, InputError):
            raise InputError(f"{name}: {outcome}")
        reports[name] = outcome
    return reports
