"""Where tasks run: a local Dask cluster, one that exists, or this process."""

import contextlib
import ctypes
import functools
import logging
import os
import queue
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from multiprocessing import resource_tracker
from typing import Any, NamedTuple

from nullball.backends import Chains, cpu, cuda, host_backend
from nullball.backends.choice import proved_gpu, repays_a_gpu
from nullball.core.errors import InputError, OptionError, import_extra, notify

_LOOPBACK = "127.0.0.1"
_TASKS_PER_THREAD = 3
_SECONDS_TO_STOP = 0.5
_SECONDS_BETWEEN_ROLL_CALLS = 2
_ROLL_CALLS_UNANSWERED = 3  # Fewer may be a worker that is being restarted.


class Workers(NamedTuple):
    """A local cluster's workers."""

    environments: list[dict[str, str]]
    backend: str
    threads: int
    device: int | None


def _gpu_names() -> list[str]:
    """The driver numbers what the variable lists, up to the first entry that it cannot use."""
    found = cuda.count_devices()
    listed = os.environ.get("CUDA_VISIBLE_DEVICES") or ",".join(map(str, range(found)))
    return [name.strip() for name in listed.split(",")][:found]


def _gpus_for(backend: str, device: int | None, work: Sequence[Chains] | None) -> list[str]:
    """Those that were asked for, which the workers prove; or those that work and are worth it."""
    if backend == "cuda" or device is not None:
        gpus = _gpu_names()
        if device is not None and device >= len(gpus):
            raise OptionError(f"there is no device {device}; the last is device {len(gpus) - 1}")
        return gpus if device is None else [gpus[device]]
    if backend != "auto" or (work is not None and not repays_a_gpu(work, host_backend())):
        return []
    try:
        gpus = _gpu_names()
    except cuda.UnavailableError as error:
        if not isinstance(error, cuda.NoGpuError):
            notify(f"not using the GPU: {error.reason}")
        return []
    return [name for i, name in enumerate(gpus) if proved_gpu(work or (), i)]


def plan_workers(
    count: int | None, backend: str, threads: int | None, device: int | None,
    work: Sequence[Chains] | None = None,
) -> Workers:  # fmt: skip
    """One for each GPU, or else for each core. Together they have a thread for each core."""
    gpus = _gpus_for(backend, device, work)
    if gpus or backend == "auto":  # Left to choose, each core's worker might take the same GPU.
        backend = "cuda" if gpus else host_backend().name
    cores = cpu.usable_cores()
    count = count or len(gpus) or max(1, cores // (threads or 1))
    environments = [
        {"CUDA_VISIBLE_DEVICES": gpus[i % len(gpus)]} if gpus else {} for i in range(count)
    ]
    return Workers(environments, backend, threads or max(1, cores // count), None)


@contextlib.contextmanager
def _deaf_to_ctrl_c() -> Iterator[None]:
    """Threads and processes started here never get it; this process does, after the block.

    A terminal sends it to the workers too, each of which would print a traceback.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    if sys.platform == "win32":  # There is no mask, so one that comes meanwhile is lost.
        ignore = functools.partial(ctypes.windll.kernel32.SetConsoleCtrlHandler, None)
        ignore(True)
        try:
            yield
        finally:
            ignore(False)
        return
    resource_tracker.ensure_running()  # Starting it would unblock the signal.
    heard = []
    handler = signal.signal(signal.SIGINT, lambda *_: heard.append(True))
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        signal.signal(signal.SIGINT, handler)
    if heard:
        signal.raise_signal(signal.SIGINT)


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
    with contextlib.ExitStack() as stack:
        with _deaf_to_ctrl_c():
            cluster = distributed.SpecCluster(specs, scheduler, silence_logs=logging.CRITICAL)
            stack.enter_context(cluster)
            client = stack.enter_context(distributed.Client(cluster, set_as_default=False))
        try:
            yield client
        except KeyboardInterrupt:
            # A worker in a long task would be waited for, and a killed one loses only that task.
            with _deaf_to_ctrl_c():
                for nanny in cluster.workers.values():
                    cluster.sync(nanny.close, timeout=_SECONDS_TO_STOP)
                stack.close()
            raise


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

    room = 1  # For tasks in flight.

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
        self._client, self._tags, self.room, self._submitted = client, {}, 0, 0  # type: ignore[var-annotated]
        self._distributed = import_extra("distributed", "cluster")
        self._finished: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def __len__(self) -> int:
        return len(self._tags)

    def has_room(self) -> bool:
        if self._submitted >= self.room:  # Workers come and go.
            threads = sum(self._client.nthreads().values())
            self.room, self._submitted = _TASKS_PER_THREAD * max(2, threads), 0
        return len(self._tags) < self.room

    def submit(self, tag: Any, function: Callable[..., Any], *arguments: Any) -> None:
        future = self._client.submit(_caught, function, arguments, pure=False)
        self._tags[future], self._submitted = tag, self._submitted + 1
        future.add_done_callback(self._finished.put)

    def _wait_for(self, get: Callable[..., Any]) -> Any:
        """Without end, as workers may be queued for; but never in silence."""
        deserted = 0
        while True:
            with contextlib.suppress(queue.Empty, TimeoutError):
                return get(timeout=_SECONDS_BETWEEN_ROLL_CALLS)
            deserted = 0 if self._client.nthreads() else deserted + 1
            if deserted == _ROLL_CALLS_UNANSWERED:
                notify(
                    "the cluster has no workers, so the run waits for one to join; if you stop "
                    "it, what is finished is kept, and the same command resumes"
                )

    def next(self) -> tuple[Any, Any]:
        try:
            future = self._wait_for(self._finished.get)
            tag = self._tags.pop(future)
            return tag, self._wait_for(future.result)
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
