"""Where tasks run: a local Dask cluster, one that exists, or this process."""

import contextlib
import logging
import os
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from typing import Any, NamedTuple

from nullball.backends import cpu, cuda
from nullball.errors import InputError, OptionError, import_extra

_LOOPBACK = "127.0.0.1"
_TASKS_PER_THREAD = 3


class Workers(NamedTuple):
    """A local cluster's workers."""

    environments: list[dict[str, str]]
    backend: str
    threads: int
    device: int | None


def plan_workers(
    count: int | None, backend: str, threads: int | None, device: int | None
) -> Workers:
    """One for each GPU, or else for each core. Together they have a thread for each core."""
    gpus: list[str] = []
    if backend in ("auto", "cuda"):
        try:
            found = cuda.count_devices()
        except cuda.UnavailableError:
            if backend == "cuda" or device is not None:
                raise
        else:
            # The driver numbers what the variable lists, up to the first entry that it cannot use.
            listed = os.environ.get("CUDA_VISIBLE_DEVICES") or ",".join(map(str, range(found)))
            gpus = [name.strip() for name in listed.split(",")][:found]
            if device is not None and not (gpus := gpus[device : device + 1]):
                raise OptionError(f"there is no device {device}; the last is device {found - 1}")
    cores = cpu.usable_cores()
    count = count or len(gpus) or max(1, cores // (threads or 1))
    environments = [
        {"CUDA_VISIBLE_DEVICES": gpus[i % len(gpus)]} if gpus else {} for i in range(count)
    ]
    return Workers(
        environments, "cuda" if gpus else backend, threads or max(1, cores // count), None
    )


@contextlib.contextmanager
def local_cluster(workers: Workers, dashboard: int | None) -> Iterator[Any]:
    """Every port is on loopback, also those of the health checks that Dask always serves."""
    distributed = import_extra("distributed", "cluster")
    pages = {"host": _LOOPBACK, "dashboard_address": f"{_LOOPBACK}:0", "dashboard": False}
    scheduler = {"cls": distributed.Scheduler, "options": pages | {"port": 0}}
    if dashboard is not None:
        scheduler["options"] |= {"dashboard": True, "dashboard_address": f"{_LOOPBACK}:{dashboard}"}
    options = pages | {"nthreads": 1, "memory_limit": 0, "silence_logs": logging.CRITICAL}
    specs = {
        i: {"cls": distributed.Nanny, "options": options | {"env": environment}}
        for i, environment in enumerate(workers.environments)
    }
    with (
        distributed.SpecCluster(specs, scheduler, silence_logs=logging.CRITICAL) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@contextlib.contextmanager
def joined_cluster(address: str | None, file: str | None) -> Iterator[Any]:
    distributed = import_extra("distributed", "cluster")
    if file and not os.path.isfile(file):  # noqa: PTH113 - Dask would wait for it without end.
        raise InputError(f"{file}: no such scheduler file")
    try:
        client = distributed.Client(address, scheduler_file=file, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach the scheduler {address or file}: {error}") from None
    with client:
        yield client


class InProcess:
    """Runs each task as it is handed in."""

    def __init__(self) -> None:
        self._finished: list[tuple[Any, Any]] = []

    def __len__(self) -> int:
        return len(self._finished)

    def has_room(self) -> bool:
        return not self._finished

    def submit(self, tag: Any, function: Callable[..., Any], *arguments: Any) -> None:
        try:
            self._finished.append((tag, function(*arguments)))
        except InputError as error:
            self._finished.append((tag, error))

    def next(self) -> tuple[Any, Any]:
        """A finished task's tag, and its result or its error."""
        return self._finished.pop()

    def close(self) -> None:
        self._finished.clear()


class OnCluster:
    """Keeps a few tasks for each thread in flight. Dask redoes those of a worker that dies."""

    def __init__(self, client: Any) -> None:
        self._client, self._tags, self._room, self._submitted = client, {}, 0, 0  # type: ignore[var-annotated]
        self._distributed = import_extra("distributed", "cluster")
        self._finished = self._distributed.as_completed(loop=client.loop)

    def __len__(self) -> int:
        return len(self._tags)

    def has_room(self) -> bool:
        if self._submitted >= self._room:  # Workers come and go.
            threads = sum(self._client.nthreads().values())
            self._room, self._submitted = _TASKS_PER_THREAD * max(2, threads), 0
        return len(self._tags) < self._room

    def submit(self, tag: Any, function: Callable[..., Any], *arguments: Any) -> None:
        future = self._client.submit(_caught, function, arguments, pure=False)
        self._tags[future], self._submitted = tag, self._submitted + 1
        self._finished.add(future)

    def next(self) -> tuple[Any, Any]:
        future = next(self._finished)
        tag = self._tags.pop(future)
        try:
            return tag, future.result()
        except self._distributed.KilledWorker:
            return tag, InputError("its task kills every worker that takes it; is memory short?")
        except (CancelledError, OSError) as error:
            raise OptionError(f"the cluster was lost ({error}); the same command resumes") from None

    def close(self) -> None:
        with contextlib.suppress(Exception):
            self._client.cancel(list(self._tags))


def _caught(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    """Bad input is a result, so that the worker does not log a traceback."""
    try:
        return function(*arguments)
    except InputError as error:
        return error
