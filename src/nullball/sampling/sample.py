"""The public ways to draw null matrices."""

import math
from collections.abc import Iterator
from typing import Any, Literal, Unpack, overload

import numpy as np

from nullball.backends import Chains, ends_of
from nullball.backends.cuda import CudaBackend
from nullball.core.errors import check_integer
from nullball.core.memory import check_room, room_for
from nullball.sampling.on_device import DeviceSamples
from nullball.sampling.run import ChainOptions, Options, Progress, Run, fill
from nullball.sampling.samples import Samples
from nullball.sampling.seeds import Rng


@overload
def sample(
    table: object, n: int, *, on_device: Literal[False] = ..., progress: Progress | None = ...,
    **options: Unpack[ChainOptions],
) -> Samples: ...  # fmt: skip
@overload
def sample(
    table: object, n: int, *, on_device: Literal[True], progress: Progress | None = ...,
    **options: Unpack[ChainOptions],
) -> DeviceSamples: ...  # fmt: skip
def sample(
    table: object,
    n: int,
    *,
    kind: str | None = None,
    method: str = "global",
    steps: int | str = "auto",
    side: str = "auto",
    adjusted: bool = True,
    rng: Rng = None,
    backend: str = "auto",
    threads: int | None = None,
    device: int | None = None,
    on_device: bool = False,
    first: int = 0,
    progress: Progress | None = None,
) -> Samples | DeviceSamples:
    """Draw `n` random binary matrices with the row and column sums of `table`.

    Each is the end of its own Curveball chain from the table, so there is no burn-in or thinning to
    choose. They are held at one bit a cell; see `iter_samples` if that is too much.

    Parameters
    ----------
    table : Table, array_like, CuPy array, DataFrame, sparse matrix, graph or path
        Values above 0 are presences. It is never changed. A graph is of networkx or igraph.
    n : int
        The number of samples.
    kind : {"bipartite", "directed", "directed-loops", "undirected"}, optional
        A graph knows its own; anything else is "bipartite", where any cell may hold a one.
    method : {"global", "curveball", "switch"}
        A step is a global trade, where all lines are paired and trade; one pair's trade; or one
        pair's exchange of a single one each.
    steps : int or "auto"
        Steps per chain. 0 returns the input. "auto" has a pilot choose from the margins.
    side : {"auto", "rows", "columns", "both"}
        Which lines trade. With "both" they take turns, rows first. "auto" has the pilot choose.
    adjusted : bool
        For "directed": orient each induced cycle set at random, as uniformity requires.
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
    options = Options(
        kind=kind, method=method, steps=steps, side=side, adjusted=adjusted, rng=rng,
        backend=backend, threads=threads, device=device, on_device=on_device, first=first,
    )  # fmt: skip
    run = Run(table, n, options)
    advice = "nullball.iter_samples gives the same samples in batches"
    if not on_device:
        check_room(*_need(run, run.n), advice)
    return _draw(run, run.chains, on_device, advice, progress)


@overload
def iter_samples(
    table: object, n: int, *, on_device: Literal[False] = ..., batch_size: int | None = ...,
    **options: Unpack[ChainOptions],
) -> Iterator[Samples]: ...  # fmt: skip
@overload
def iter_samples(
    table: object, n: int, *, on_device: Literal[True], batch_size: int | None = ...,
    **options: Unpack[ChainOptions],
) -> Iterator[DeviceSamples]: ...  # fmt: skip
def iter_samples(
    table: object,
    n: int,
    *,
    kind: str | None = None,
    method: str = "global",
    steps: int | str = "auto",
    side: str = "auto",
    adjusted: bool = True,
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
    options = Options(
        kind=kind, method=method, steps=steps, side=side, adjusted=adjusted, rng=rng,
        backend=backend, threads=threads, device=device, on_device=on_device, first=first,
    )  # fmt: skip
    run = Run(table, n, options)
    if batch_size is None:
        batch_size = max(1, 2**24 // (math.prod(run.table.shape) + 8 * run.table.shape[0]))
    batch_size = check_integer("batch_size", batch_size, 1)
    advice = "give iter_samples a smaller batch_size"
    if not on_device:
        check_room(*_need(run, min(run.n, batch_size)), advice)
    return (_draw(run, batch, on_device, advice) for batch in run.chains.split(batch_size))


def _need(run: Run, n: int) -> tuple[int, str]:
    rows, columns = run.table.shape
    return n * rows * -(-columns // 8), f"{n:,} packed samples of {rows} x {columns}"


def _draw(
    run: Run, chains: Chains, on_device: bool, advice: str, progress: Progress | None = None
) -> Samples | DeviceSamples:
    rows, columns = run.table.shape
    about: dict[str, Any] = {
        "columns": columns,
        "plan": run.plan,
        "first": chains.numbers.start,
        "backend": run.backend.name,
        "row_labels": run.table.row_labels,
        "column_labels": run.table.column_labels,
        "origin": run.table.origin,
    }
    if on_device and isinstance(run.backend, CudaBackend):
        words = run.backend.samples_on_device(chains, progress)
        return DeviceSamples(words=words, _runner=run.backend, **about)
    with room_for(*_need(run, len(chains)), advice):
        packed = np.empty((len(chains), rows, -(-columns // 8)), np.uint8)
    fill(packed, (ends.to_bytes() for ends in ends_of(run.backend, chains)), progress)
    return Samples(packed=packed, **about)
