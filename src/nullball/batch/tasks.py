"""What a worker does: plan a table, or make one chunk of its nulls. Both can safely be repeated."""

import dataclasses
import functools
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from nullball.backends import Backend, Chains, Hardware
from nullball.bits import BitMatrices
from nullball.errors import Notice, OptionError
from nullball.inference.hub import from_a_hub
from nullball.io.store import LEADING, Chunks, Store
from nullball.margins import Margins
from nullball.metrics import STATISTICS
from nullball.metrics.statistic import Formula, measure
from nullball.plan import STREAM_VERSION, Plan
from nullball.sampling import Options, Run

BACKEND_CODES = ("numpy", "cpu", "cuda")

# A stored run is resumed by these, and by `Chains.work`, so they belong to its format.
_CHUNK_WORK = 2**30  # About two seconds of one core.
_USUAL_TURNS = 48
_CHUNK_CHAINS, _CHUNK_BYTES = 2**14, 2**26


class Job(NamedTuple):
    """All that a task is sent. The input it reads from the store, once."""

    folder: str
    token: str  # Differs between runs, so that no worker goes by what it remembers of another.
    backend: str
    threads: int | None
    device: int | None


def check_worker(folder: str) -> dict[str, Any]:
    try:
        request = Store(folder).existing_request()
    except ValueError as error:
        raise OptionError(
            f"a worker cannot use the run's folder, which all must share: {error}"
        ) from None
    if request["stream"] != STREAM_VERSION:
        raise OptionError(
            f"the run uses version {request['stream']} of the random stream, and a worker has "
            f"version {STREAM_VERSION}; install the same nullball everywhere"
        )
    return request


def chunk_size(request: dict[str, Any], bits: BitMatrices) -> int:
    """From the request and the shape alone, so that shards agree on it before any pilot has run."""
    if request["chunk_size"]:
        return int(request["chunk_size"])
    options = request["options"]
    plan = Plan(kind="bipartite", method=options["method"], side="rows", steps=0, seed=0)
    outline = Chains(bits, plan, range(1))
    steps = _USUAL_TURNS * outline.turn if options["steps"] == "auto" else options["steps"]
    most = _CHUNK_BYTES // (8 * bits.words_each) if request["keep_samples"] else _CHUNK_CHAINS
    return max(1, min(_CHUNK_WORK // outline.continued(bits, steps).work, _CHUNK_CHAINS, most))


@contextmanager
def _quietly() -> Iterator[None]:
    """Notices belong on the user's screen, where the report puts them."""
    with warnings.catch_warnings(action="ignore", category=Notice):
        yield


def plan_table(job: Job, index: int) -> None:
    """Runs the pilot and finds the hub, unless that is done."""
    request, stored = check_worker(job.folder), Store(job.folder).table(index)
    if not stored.progress():
        options = Options(**request["options"], rng=request["seed"], threads=job.threads)
        with _quietly():
            run = Run(stored.input(), request["n"], options)
            hub = from_a_hub(run.chains).start
        about = {
            "plan": dataclasses.asdict(run.plan),
            "warnings": run.warnings,
            "columns": [*LEADING, *request["statistics"]],
            "chunk_size": chunk_size(request, hub),
        }
        stored.put_plan(about, hub, request["n"], request["keep_samples"])
    stored.grow(request["n"])


class _Loaded(NamedTuple):
    chunks: Chunks
    chains: Chains
    backend: Backend
    formulas: list[Formula]
    margins: Margins
    keep_samples: bool


@functools.lru_cache(maxsize=4)
def _load(job: Job, index: int) -> _Loaded:
    request, stored = check_worker(job.folder), Store(job.folder).table(index)
    plan = Plan(**stored.progress()["plan"])
    settled = request["options"] | {"steps": plan.steps, "side": plan.side, "rng": plan.seed}
    with _quietly():
        run = Run(stored.input(), request["n"], Options(**settled))
        chains, margins = dataclasses.replace(run.chains, start=stored.hub()), run.table.margins
        hardware = Hardware(job.backend, job.threads, job.device)
        hardware.check(None)
        backend = hardware.choose(chains, None)
    formulas = [STATISTICS[name].formula(margins, plan.kind) for name in request["statistics"]]
    chunks = Chunks(stored, request, "r+")
    return _Loaded(chunks, chains, backend, formulas, margins, request["keep_samples"])


def make_chunk(job: Job, index: int, chunk: int) -> int:
    """Unless it is there and whole. Returns the number of nulls in it."""
    chunks, every, backend, formulas, margins, keep_samples = _load(job, index)
    chains = every[chunks.span(chunk)]
    if not chunks.is_done(chunk):
        kept = [chains.start.to_bytes()[:0]]

        def keep(ends: BitMatrices) -> Any:
            kept.append(ends.to_bytes().copy())
            return np.zeros(len(ends))

        extra = [Formula(keep, (None,))] * keep_samples
        values = np.vstack(list(measure(formulas + extra, margins, backend, chains)))
        leading = chains.numbers, np.full(len(chains), BACKEND_CODES.index(backend.name))
        chunks.write(
            chunk, np.column_stack([*leading, values[:, : len(formulas)]]), np.concatenate(kept)
        )
    return len(chains)
