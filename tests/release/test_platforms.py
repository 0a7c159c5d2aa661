"""The wheels of all platforms, as far as Linux can tell. scripts/test-windows runs that one."""

import platform
import re
import subprocess
import sys
import zipfile

import pytest

from building.zig import TARGETS
from tests.release.environment import MAIN_JOB, assert_is_the_main_jobs
from tests.toolchain import need

pytestmark = pytest.mark.release

# For each platform, the processor in the binary's header, and the libraries that every user has.
NEEDS = {
    "linux-x86_64": ("X86_64", r"lib(c|m|pthread|dl)\.so\.\d|ld-linux.*"),
    "linux-aarch64": ("ARM64", r"lib(c|m|pthread|dl)\.so\.\d|ld-linux.*"),
    "windows-x86_64": ("X86_64", r"(?i)(python3|kernel32|ntdll|api-ms-win-crt-.*)\.dll"),
    "macos-arm64": ("ARM64", r"/usr/lib/libSystem\.B\.dylib|@rpath/_native.*"),
    "macos-x86_64": ("X86_64", r"/usr/lib/libSystem\.B\.dylib|@rpath/_native.*"),
}
_DESCRIBE = """
import lief, sys
binary = lief.parse(sys.argv[1]).abstract
exported = [function.name.lstrip("_") for function in binary.exported_functions]
print(binary.header.architecture.name, "PyInit__native" in exported, *binary.libraries)
"""


def native_code(package, folder):
    with zipfile.ZipFile(package) as wheel:
        (native,) = (one for one in wheel.namelist() if one.endswith((".so", ".pyd")))
        return wheel.extract(native, folder)


@pytest.mark.parametrize("name", TARGETS)
def test_each_wheel_is_what_its_tag_says_and_needs_no_library(tmp_path, packages, tools, name):
    path = native_code(packages[name], tmp_path)
    assert path == str(tmp_path / f"nullball/backends/_native{TARGETS[name].suffix}")
    processor, is_a_module, *libraries = tools.run("python", "-c", _DESCRIBE, path).split()
    assert (processor, is_a_module) == (NEEDS[name][0], "True")
    assert libraries
    assert [one for one in libraries if not re.fullmatch(NEEDS[name][1], one)] == []
    if name.startswith("linux"):
        shown = " ".join(tools.run("auditwheel", "show", packages[name]).split())
        assert int(re.search(r'platform tag: "manylinux_2_(\d+)', shown)[1]) <= 28


_LEFT_TO_THE_LOADER = """
import lief, sys
binary = lief.parse(sys.argv[1])
own = {symbol.name for symbol in binary.exported_symbols}
unbound = {one.symbol.name for one in binary.bindings if not one.has_library}
print(binary.has_code_signature, *unbound - own)
"""


@pytest.mark.parametrize("name", ["macos-arm64", "macos-x86_64"])
def test_a_mac_is_asked_only_for_pythons_symbols(tmp_path, packages, tools, name):
    """Its linker is told to leave unknown ones to the loader, so it reports none."""
    path = native_code(packages[name], tmp_path)
    is_signed, *symbols = tools.run("python", "-c", _LEFT_TO_THE_LOADER, path).split()
    assert "_PyModuleDef_Init" in symbols
    assert [one for one in symbols if not re.match("__?Py", one)] == []
    assert is_signed == "True" or name == "macos-x86_64"  # Apple's own processors insist.


@pytest.mark.skipif(platform.machine() != "x86_64", reason="the other tests run it")
def test_the_arm_wheel_runs_under_qemu(tmp_path, packages):
    """The emulated processor has every extension, so NumPy takes its newest paths too."""
    need("qemu-aarch64", "aarch64-linux-gnu-g++", "micromamba")
    create = "micromamba create --quiet -y --platform linux-aarch64 -c conda-forge python=3.11 -p"
    subprocess.run([*create.split(), home := tmp_path / "python"], check=True)
    install = ["-m", "pip", "install", "-q", "--no-compile", "--python-version=3.11"]
    install += ["--only-binary=:all:"]
    install += [f"--platform=manylinux{tag}_aarch64" for tag in ("_2_28", "2014")]
    install += ["--target", home / "lib/python3.11/site-packages", packages["linux-aarch64"]]
    subprocess.run([sys.executable, *install], check=True)

    def run(*arguments):
        qemu = "qemu-aarch64", "-cpu", "max", "-L", "/usr/aarch64-linux-gnu"
        command = *qemu, home / "bin/python3.11", "-Werror", "-I", "-m", "nullball", *arguments
        return subprocess.check_output(command, text=True)

    assert re.search("cpu +ok +neon", run("doctor"))
    assert_is_the_main_jobs(run(*MAIN_JOB))
