"""Which back end runs a job."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from nullball.backends import cpu, cuda
from nullball.backends.protocol import Backend, Chains, HostBackend
from nullball.backends.reference import NumpyBackend
from nullball.core.errors import DeviceError, OptionError, notify

BACKENDS = ("auto", "cuda", "cpu", "numpy")
Tell = Callable[[str], object]

_WORK_IN_A_SECOND = {"cpu": 500_000_000, "numpy": 5_000_000}  # Of one core, roughly.
# With fewer words in all chains together, most of a GPU idles, however long the chains are.
_FILLS_A_GPU = 2**16


def host_backend(threads: int | None = None) -> HostBackend:
    """The fastest back end that needs no device."""
    return NumpyBackend() if cpu.why_unavailable() else cpu.CpuBackend(threads)


@dataclass(frozen=True)
class Hardware:
    """The options that decide where chains run, and never what they give."""

    backend: str
    threads: int | None
    device: int | None
    on_device: bool = False

    def __post_init__(self) -> None:
        if self.backend in ("cpu", "numpy") and self._needs_gpu:
            option = "on_device" if self.on_device else "device"
            raise OptionError(f"{option} is for backend 'cuda', not {self.backend!r}")

    @property
    def _needs_gpu(self) -> bool:
        return self.backend == "cuda" or self.device is not None or self.on_device

    def _device(self, table_device: int | None) -> int | None:
        return table_device if self.device is None else int(self.device)

    def check(self, table_device: int | None) -> None:
        """That what was asked for is there. `table_device` is the default for `device`."""
        if self._needs_gpu:
            cuda.open_backend(self._device(table_device))
        elif self.backend == "cpu" and (reason := cpu.why_unavailable()):
            raise OptionError(f"backend 'cpu' is unavailable: {reason}")

    @property
    def host(self) -> HostBackend:
        """For what is measured on the host, wherever it was drawn."""
        return NumpyBackend() if self.backend == "numpy" else host_backend(self.threads)

    def gpu_for(
        self, work: Sequence[Chains], table_device: int | None, tell: Tell = notify
    ) -> cuda.CudaBackend | None:
        """The one that was asked for, or else one that this work repays."""
        if self._needs_gpu:
            return cuda.open_backend(self._device(table_device))
        is_worth_it = self.backend == "auto" and repays_a_gpu(work, self.host)
        return proved_gpu(work, self._device(table_device), tell) if is_worth_it else None

    def choose(self, work: Sequence[Chains], table_device: int | None) -> Backend:
        if gpu := self.gpu_for(work, table_device):
            return gpu
        if self.backend != "numpy" and (reason := cpu.why_unavailable()):
            notify(f"running on NumPy, which gives the same results far more slowly: {reason}")
        return self.host


def repays_a_gpu(work: Sequence[Chains], host: Backend) -> bool:
    """Whether the host would take longer over all these chains than a GPU takes to start."""
    filling = [one for one in work if len(one) * one.start.words_each >= _FILLS_A_GPU]
    if not filling or any(one.is_listed for one in work):  # It would visit all their zeros.
        return False
    cores = min(sum(map(len, filling)), getattr(host, "threads", 1))
    seconds = sum(len(one) * one.work for one in filling) / cores / _WORK_IN_A_SECOND[host.name]
    return seconds > cuda.seconds_to_start()


def proved_gpu(
    work: Sequence[Chains], device: int | None, tell: Tell = notify
) -> cuda.CudaBackend | None:
    """If it gives the known answers and has room. One that is there and fails gets a notice."""
    try:
        backend = cuda.open_backend(device)
        return backend if all(map(backend.fits, work)) else None
    except cuda.NoGpuError:
        return None
    except (cuda.UnavailableError, DeviceError) as error:
        tell(f"not using the GPU: {getattr(error, 'reason', error)}")
        return None
