"""Compiles the native back end with Zig's C++ toolchain, for this platform or another.

The result needs no library but the system's C library and Python's stable ABI.
"""

import os
import platform
import re
import shutil
import subprocess
import sys
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

REQUIREMENT = "ziglang>=0.14"
LIMITED_API = "0x030B0000"
# A fused multiply and add would round otherwise than NumPy, and change the stream.
FLAGS = ["-std=c++17", "-O3", "-g0", "-fvisibility=hidden", "-ffp-contract=off"]


class Target(NamedTuple):
    triple: str
    tag: str  # Of its wheel.

    @property
    def is_windows(self) -> bool:
        return "windows" in self.triple

    @property
    def suffix(self) -> str:
        return ".pyd" if self.is_windows else ".abi3.so"


TARGETS = {
    "linux-x86_64": Target("x86_64-linux-gnu.2.28", "manylinux_2_28_x86_64"),
    "linux-aarch64": Target("aarch64-linux-gnu.2.28", "manylinux_2_28_aarch64"),
    "windows-x86_64": Target("x86_64-windows-gnu", "win_amd64"),
    "macos-arm64": Target("aarch64-macos.11.0", "macosx_11_0_arm64"),
    "macos-x86_64": Target("x86_64-macos.11.0", "macosx_11_0_x86_64"),
}

# All that the stable ABI's headers need to know of a 64-bit platform.
_PYCONFIG = """
#include <sys/types.h>
#define SIZEOF_INT 4
#define SIZEOF_LONG_LONG 8
#define SIZEOF_SIZE_T 8
#define SIZEOF_VOID_P 8
#define HAVE_SSIZE_T 1
#define HAVE_STDARG_PROTOTYPES 1
#define HAVE_WCHAR_H 1
#ifdef _WIN32
#define MS_WINDOWS 1
#define MS_WIN64 1
#define HAVE_DECLSPEC_DLL 1
#define Py_ENABLE_SHARED 1
#define SIZEOF_LONG 4
#define SIZEOF_WCHAR_T 2
#else
#define SIZEOF_LONG 8
#define SIZEOF_WCHAR_T 4
#endif
"""


def this_platform() -> Target | None:
    """Of this Python, which an emulator may run on another processor."""
    system = {"darwin": "macos", "win32": "windows"}.get(sys.platform, sys.platform)
    machine = platform.machine()
    if system == "windows":
        machine = "x86_64" if sysconfig.get_platform() == "win-amd64" else ""
    if sys.maxsize < 2**32 or (system == "linux" and platform.libc_ver()[0] != "glibc"):
        return None
    return TARGETS.get(f"{system}-{machine}")


def _zig(*arguments: object) -> None:
    subprocess.run([sys.executable, "-m", "ziglang", *map(str, arguments)], check=True)


def _import_library(objects: list[Path], folder: Path) -> Path:
    """For python3.dll, with the names that the objects ask for."""
    names = {name for one in objects for name in re.findall(rb"__imp_(_?Py\w+)", one.read_bytes())}
    definition, library = folder / "python3.def", folder / "python3.lib"
    definition.write_bytes(b"\n".join([b"LIBRARY python3.dll", b"EXPORTS", *sorted(names), b""]))
    _zig("dlltool", "-m", "i386:x86-64", "-d", definition, "-l", library)
    return library


def build(target: Target, sources: list[str], output: Path, folder: Path) -> None:
    """`folder` is for what is made on the way."""
    headers = shutil.copytree(sysconfig.get_path("include"), folder / "python", dirs_exist_ok=True)
    (headers / "pyconfig.h").unlink(missing_ok=True)  # The copy may be read-only.
    (headers / "pyconfig.h").write_text(_PYCONFIG)
    compiler = "c++", "-target", target.triple, "-mcpu=baseline", *FLAGS, "-w"

    def compiled(source: str) -> Path:
        result = folder / f"{Path(source).stem}.o"
        _zig(
            *compiler,
            "-fPIC",
            f"-DPy_LIMITED_API={LIMITED_API}",
            f"-I{headers}",
            "-c",
            source,
            "-o",
            result,
        )
        return result

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        objects = list(pool.map(compiled, sources))
    python: list[object] = [_import_library(objects, folder)] if target.is_windows else []
    if "macos" in target.triple:
        python = ["-undefined", "dynamic_lookup", f"-Wl,-install_name,@rpath/{output.name}"]
    _zig(*compiler, "-shared", "-s", *objects, *python, "-o", linked := folder / output.name)
    output.parent.mkdir(parents=True, exist_ok=True)
    shutil.copy(linked, output)
