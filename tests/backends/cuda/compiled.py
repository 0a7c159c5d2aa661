"""The kernels as NVRTC compiles them, which needs no device."""

import re
import subprocess
from typing import NamedTuple

from nullball.backends.cuda.device import OPTIONS
from nullball.backends.cuda.source import kernel_source
from tests.toolchain import missing, need_cupy

ARCHITECTURES = [75, 80, 90, 120]


class Resources(NamedTuple):
    stack: int
    spill_stores: int
    spill_loads: int
    registers: int


def compile_for(architecture, *extra):
    """The cubin, each kernel's resources, and the log."""
    need_cupy()
    from cupy_backends.cuda.libs import nvrtc

    program = nvrtc.createProgram(kernel_source(), "kernels.cu", (), ())
    as_cupy = ["-ftz=true", "--device-as-default-execution-space", f"-arch=sm_{architecture}"]
    try:
        nvrtc.compileProgram(program, [*OPTIONS, *as_cupy, "--ptxas-options=-v", *extra])
    except nvrtc.NVRTCError:
        raise AssertionError(nvrtc.getProgramLog(program)) from None
    log = nvrtc.getProgramLog(program)
    pattern = (
        r"Compiling entry function '(\w+)'.*?(\d+) bytes stack frame, (\d+) bytes spill stores, "
        r"(\d+) bytes spill loads.*?Used (\d+) registers"
    )
    found = re.findall(pattern, log, re.DOTALL)
    resources = {name: Resources(*map(int, numbers)) for name, *numbers in found}
    return nvrtc.getCUBIN(program) + b"\0", resources, log  # CuPy drops the last byte.


def instructions_of(cubin, folder):
    """The names of each kernel's instructions, in order."""
    from cuda.pathfinder import find_nvidia_binary_utility

    if not (program := find_nvidia_binary_utility("cuobjdump")):
        missing("cuobjdump is not installed")
    (folder / "kernels.cubin").write_bytes(cubin)
    listing = subprocess.check_output([program, "-sass", folder / "kernels.cubin"], text=True)
    pattern = r"/\*[0-9a-f]+\*/ +(?:@!?U?P\w+ +)?(?!NOP)([A-Z][\w.]*)"
    return {one.split()[0]: re.findall(pattern, one) for one in listing.split("Function : ")[1:]}
