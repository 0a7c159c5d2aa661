"""Whether this machine has a GPU, and the driver's double in its place if not."""

import functools
import importlib.util
import platform
import shutil
import sys
import tempfile
from pathlib import Path

from tests.backends.cuda import hooks
from tests.backends.cuda.double import Double


def _api():
    names = "runtime", "driver"
    return [importlib.import_module(f"cupy_backends.cuda.api.{name}") for name in names]


@functools.cache
def has_real_gpu():
    if not importlib.util.find_spec("cupy"):
        return False
    runtime, _ = _api()
    try:
        return bool(runtime.getDeviceCount())
    except runtime.CUDARuntimeError:
        return False


def why_no_emulator():
    if has_real_gpu():
        return "a real GPU is present; hide it with CUDA_VISIBLE_DEVICES= to emulate one"
    if (sys.platform, platform.machine()) != ("linux", "x86_64"):
        return "the emulator needs Linux on x86-64"
    return None


@functools.cache
def installed_double():
    """None where there can be none. Until a test plugs in an emulator, it reports no driver."""
    if why_no_emulator() or not (importlib.util.find_spec("cupy") and shutil.which("g++")):
        return None
    double = Double(_api()[0])
    with tempfile.TemporaryDirectory() as folder:
        hooks.redirect(_api(), double, Path(folder))
    return double
