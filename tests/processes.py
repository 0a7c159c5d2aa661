"""Programs that run beside a test, each as if in a terminal of its own."""

import contextlib
import os
import signal
import subprocess
import sys

import psutil

# Only a process that shares a console can send Ctrl-C to it.
_CTRL_C_ON_WINDOWS = """
import ctypes, sys
kernel32 = ctypes.windll.kernel32
kernel32.FreeConsole()
kernel32.SetConsoleCtrlHandler(None, True)
sys.exit(not (kernel32.AttachConsole(int(sys.argv[1])) and kernel32.GenerateConsoleCtrlEvent(0, 0)))
"""


@contextlib.contextmanager
def started(*command, output=subprocess.PIPE, **options):
    """It is killed after the block, with all that it has started."""
    options = {"stdout": output, "stderr": output, "text": True} | options
    if sys.platform == "win32":
        options["creationflags"] = subprocess.CREATE_NO_WINDOW
    else:  # If the tests are a shell's background job, it would inherit their deafness to Ctrl-C.
        options["preexec_fn"] = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(command, **options, start_new_session=True) as process:
        try:
            yield process
        finally:
            _kill_all(process)


def _kill_all(process):
    if sys.platform != "win32":
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
    elif process.poll() is None:
        ask_each(process, psutil.Process.kill)


def press_ctrl_c(process):
    """It reaches the process and all that it has started."""
    if sys.platform == "win32":
        subprocess.run([sys.executable, "-c", _CTRL_C_ON_WINDOWS, str(process.pid)], check=True)
    else:
        os.killpg(process.pid, signal.SIGINT)


def is_running(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


def ask_each(process, question):
    """The answers for it and all that it has started, by process, but for any that ends meanwhile.

    Some do: Dask starts `uname`, and CuPy, which Zarr imports, starts `ldconfig`.
    """
    answers = {}
    for one in [parent := psutil.Process(process.pid), *parent.children(recursive=True)]:
        # Linux denies a look at the files of a process that is on its way out.
        with contextlib.suppress(psutil.NoSuchProcess, psutil.AccessDenied):
            answers[one] = question(one)
    return answers


@contextlib.contextmanager
def paused(process):
    """What it has started runs on."""
    psutil.Process(process.pid).suspend()
    try:
        yield
    finally:
        psutil.Process(process.pid).resume()
