"""The back ends, which give the same bits. No other code knows what runs the chains."""

from nullball.backends import cpu
from nullball.backends.nodf import NodfTerms
from nullball.backends.protocol import Backend, Chains
from nullball.backends.reference import NumpyBackend
from nullball.errors import OptionError, check_choice, check_integer, notify

__all__ = ["BACKENDS", "Backend", "Chains", "NodfTerms", "choose_backend", "host_backend"]

BACKENDS = ("auto", "cpu", "numpy")


def host_backend(threads: int | None = None) -> Backend:
    """The fastest back end that needs no device."""
    return NumpyBackend() if cpu.why_unavailable() else cpu.CpuBackend(threads)


def choose_backend(name: str, threads: int | None) -> Backend:
    check_choice("backend", name, BACKENDS)
    if threads is not None:
        threads = check_integer("threads", threads, 1)
    if name == "numpy":
        return NumpyBackend()
    if reason := cpu.why_unavailable():
        if name == "cpu":
            raise OptionError(f"backend 'cpu' is unavailable: {reason}")
        notify(f"running on NumPy, which gives the same results far more slowly: {reason}")
    return host_backend(threads)
