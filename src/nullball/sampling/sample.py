"""The public ways to draw null matrices."""

import math
from collections.abc import Iterator
from typing import Any, Literal, TypedDict, Unpack, overload

import numpy as np

from nullball.backends import Hardware
from nullball.backends.cuda import CudaBackend
from nullball.errors import check_integer
from nullball.io import Samples
from nullball.memory import check_room, room_for
from nullball.sampling.on_device import DeviceSamples
from nullball.sampling.run import Progress, Run, fill
from nullball.sampling.seeds import Rng


class _Options(TypedDict, total=False):
    kind: str
    method: str
    steps: int | str
    side: str
    rng: Rng
    backend: str
    threads: int | None
    device: int | None
    first: int


@overload
def sample(
    table: object, n: int, *, on_device: Literal[False] = ..., progress: Progress | None = ...,
    **options: Unpack[_Options],
) -> Samples: ...  # fmt: skip
@overload
def sample(
    table: object, n: int, *, on_device: Literal[True], progress: Progress | None = ...,
    **options: Unpack[_Options],
) -> DeviceSamples: ...  # fmt: skip
def sample(
    table: object,
    n: int,
    *,
    kind: str = "bipartite",
    method: str = "global",
    steps: int | str = "auto",
    side: str = "auto",
    rng: Rng = None,
    backend: str = "auto",
    threads: int | None = None,
    device: int | None = None,
    on_device: bool = False,
    first: int = 0,
    progress: Progress | None = None,
) -> Samples | DeviceSamples:
    """Draw `n` random binary matrices with the row and column sums of `table`.

    Each is the end of its own Global Curveball chain from the table, so there is no burn-in or
    thinning to choose. They are held at one bit a cell; see `iter_samples` if that is too much.

    Parameters
    ----------
    table : Table, array_like, CuPy array, DataFrame, sparse matrix or path
        Values above 0 are presences. It is never changed.
    n : int
        The number of samples.
    kind : {"bipartite"}
        Any cell may hold a one.
    method : {"global"}
        A step is a global trade: the lines are matched at random, and every pair trades.
    steps : int or "auto"
        Steps per chain. 0 returns the input. "auto" is 128, or 1,024 if only one side trades.
    side : {"auto", "rows", "columns", "both"}
        Which lines trade. "both" alternates, rows first, and is what "auto" takes.
    rng : int, numpy.random.Generator, numpy.random.SeedSequence or None
        The source of the seed. A Generator is advanced. The result's `seed` repeats the run.
    backend : {"auto", "cuda", "cpu", "numpy"}
        What runs the chains. It does not change the result. "auto" takes a GPU for long jobs.
    threads : int, optional
        For the "cpu" back end; by default, all usable cores. It does not change the result.
    device : int, optional
        The GPU to run on. By default that of a CuPy `table`, or else CuPy's current device.
    on_device : bool
        Run on a GPU and leave the samples there, as `DeviceSamples`.
    first : int
        Sample i is chain `first` + i, so a run can be made in pieces.
    progress : callable, optional
        Called with the size of each batch of samples as it is finished.

    Raises
    ------
    InputError
        For a table or option that cannot be used, or samples that do not fit in memory.

    Examples
    --------
    >>> nulls = sample([[1, 1, 0], [0, 1, 1], [1, 0, 0]], 100, rng=1)
    >>> np.asarray(nulls).shape
    (100, 3, 3)
    >>> nulls[99].sum(axis=0).tolist()
    [2, 2, 1]
    """
    run = Run.prepare(
        table, n, kind=kind, method=method, steps=steps, side=side, rng=rng,
        first=first, hardware=Hardware(backend, threads, device, on_device),
    )  # fmt: skip
    return _draw(
        run, on_device, "nullball.iter_samples gives the same samples in batches", progress
    )


@overload
def iter_samples(
    table: object, n: int, *, on_device: Literal[False] = ..., batch_size: int | None = ...,
    **options: Unpack[_Options],
) -> Iterator[Samples]: ...  # fmt: skip
@overload
def iter_samples(
    table: object, n: int, *, on_device: Literal[True], batch_size: int | None = ...,
    **options: Unpack[_Options],
) -> Iterator[DeviceSamples]: ...  # fmt: skip
def iter_samples(
    table: object,
    n: int,
    *,
    kind: str = "bipartite",
    method: str = "global",
    steps: int | str = "auto",
    side: str = "auto",
    rng: Rng = None,
    backend: str = "auto",
    threads: int | None = None,
    device: int | None = None,
    on_device: bool = False,
    first: int = 0,
    batch_size: int | None = None,
) -> Iterator[Samples | DeviceSamples]:
    """Give the samples of `sample` in batches, in memory that does not grow with `n`.

    The options are those of `sample`, and are checked at once. Every batch but the last has
    `batch_size` samples; by default, as many as take about 16 MB unpacked, and at least one.

    Examples
    --------
    >>> [len(batch) for batch in iter_samples(np.eye(4), 5, rng=1, batch_size=2)]
    [2, 2, 1]
    """
    run = Run.prepare(
        table, n, kind=kind, method=method, steps=steps, side=side, rng=rng,
        first=first, hardware=Hardware(backend, threads, device, on_device),
    )  # fmt: skip
    if batch_size is None:
        batch_size = max(1, 2**24 // (math.prod(run.table.shape) + 8 * run.table.shape[0]))
    batch_size = check_integer("batch_size", batch_size, 1)
    advice = "give iter_samples a smaller batch_size"
    if not on_device:
        check_room(*_need(run, min(run.n, batch_size)), advice)
    return (_draw(batch, on_device, advice) for batch in run.split(batch_size))


def _need(run: Run, n: int) -> tuple[int, str]:
    rows, columns = run.table.shape
    return n * rows * -(-columns // 8), f"{n:,} packed samples of {rows} x {columns}"


def _draw(
    run: Run, on_device: bool, advice: str, progress: Progress | None = None
) -> Samples | DeviceSamples:
    rows, columns = run.table.shape
    about: dict[str, Any] = {
        "columns": columns,
        "plan": run.plan,
        "first": run.first,
        "backend": run.backend.name,
        "row_labels": run.table.row_labels,
        "column_labels": run.table.column_labels,
    }
    if on_device and isinstance(run.backend, CudaBackend):
        words = run.backend.samples_on_device(run.chains, progress)
        return DeviceSamples(words=words, _runner=run.backend, **about)
    with room_for(*_need(run, run.n), advice):
        packed = np.empty((run.n, rows, -(-columns // 8)), np.uint8)
    fill(packed, (ends.to_bytes() for ends in run.backend.samples(run.chains)), progress)
    return Samples(packed=packed, **about)
