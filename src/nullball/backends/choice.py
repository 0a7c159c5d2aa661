"""Which back end runs a job."""

from collections.abc import Sequence
from dataclasses import dataclass

from nullball.backends import cpu, cuda
from nullball.backends.protocol import Backend, Chains, HostBackend
from nullball.backends.reference import NumpyBackend
from nullball.core.errors import DeviceError, OptionError, notify

BACKENDS = ("auto", "cuda", "cpu", "numpy")

# The work that one core does in about three seconds. Less does not repay starting CuPy.
_WORTH_A_GPU = {"cpu": 1_500_000_000, "numpy": 15_000_000}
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

    def choose(self, work: Sequence[Chains], table_device: int | None) -> Backend:
        device = self._device(table_device)
        if self._needs_gpu:
            return cuda.open_backend(device)
        if self.backend == "numpy":
            return NumpyBackend()
        host, reason = host_backend(self.threads), cpu.why_unavailable()
        is_worth_it = self.backend == "auto" and repays_a_gpu(work, host)
        if is_worth_it and (gpu := proved_gpu(work, device)):
            return gpu
        if reason:
            notify(f"running on NumPy, which gives the same results far more slowly: {reason}")
        return host


def repays_a_gpu(work: Sequence[Chains], host: Backend) -> bool:
    """Whether all these chains together are worth starting one."""
    if any(one.is_listed for one in work):  # A GPU would have to visit all their zeros.
        return False
    filling = [one for one in work if len(one) * one.start.words_each >= _FILLS_A_GPU]
    cores = min(sum(map(len, filling)), getattr(host, "threads", 1))
    return sum(len(one) * one.work for one in filling) > cores * _WORTH_A_GPU[host.name]


def proved_gpu(work: Sequence[Chains], device: int | None) -> Backend | None:
    """If it gives the known answers and has room. One that is there and fails gets a notice."""
    try:
        backend = cuda.open_backend(device)
        return backend if all(map(backend.fits, work)) else None
    except cuda.NoGpuError:
        return None
    except (cuda.UnavailableError, DeviceError) as error:
        notify(f"not using the GPU: {getattr(error, 'reason', error)}")
        return None
