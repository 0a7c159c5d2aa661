"""What users install: built from the last commit, and run outside the checkout."""

import json
import os
import platform
import re
import shutil
import subprocess
import sys
import tomllib
import zipfile

import pytest

import nullball
from building.zig import TARGETS
from tests.data import ROOT, SIPOO
from tests.toolchain import missing, need

pytestmark = pytest.mark.release

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]


class Environment:
    def __init__(self, folder, *requirements, python=sys.executable):
        self.folder = folder
        subprocess.run([python, "-m", "venv", folder / "venv"], check=True)
        self.python = folder / "venv/bin/python"
        self.run("pip", "install", "--quiet", "--no-cache-dir", *requirements)

    def run(self, program, *arguments, prefix=(), cwd=None):
        command = [*prefix, self.python.with_name(program), *arguments]
        clean = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
        done = subprocess.run(
            command, cwd=cwd or self.folder, env=clean, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout[-5000:] + done.stderr[-5000:]
        return done.stdout

    def assert_runs_the_main_job(self, prefix=()):
        table = shutil.copy(SIPOO, self.folder)
        command = self.python.with_name("nullball"), "test", table, "--seed", "1", "--json"
        record = json.loads(self.run("python", *command, prefix=prefix))
        assert record["backend"] == "cpu"
        expected = nullball.null_test(SIPOO, rng=1)
        assert record["results"][0]["pvalue"] == expected.pvalue
        assert record["results"][0]["mean"] == pytest.approx(expected.mean, rel=1e-14)


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clone")
    subprocess.run(["git", "clone", "--quiet", ROOT, folder], check=True)
    return folder


@pytest.fixture(scope="module")
def tools(tmp_path_factory):
    return Environment(tmp_path_factory.mktemp("tools"), "auditwheel", "lief", "twine")


@pytest.fixture(scope="module")
def packages(clone):
    """Every platform's wheel, of which "wheel" is this one's."""
    subprocess.run([clone / "scripts/wheels"], check=True)
    found = {name: next(clone.glob(f"dist/*-{one.tag}.whl")) for name, one in TARGETS.items()}
    (sdist,) = clone.glob("dist/*.tar.gz")
    own = found[f"linux-{platform.machine()}"]
    return found | {"wheel": own, "sdist": sdist, "git": f"git+{clone.as_uri()}"}


@pytest.mark.parametrize("source", ["wheel", "sdist", "git"])
def test_each_install_runs_the_main_job_on_native_code(tmp_path, packages, source):
    Environment(tmp_path, packages[source]).assert_runs_the_main_job()


def test_the_wheel_is_whole(packages, tools):
    assert "-cp311-abi3-" in packages["wheel"].name
    with zipfile.ZipFile(packages["wheel"]) as wheel:
        names = set(wheel.namelist())
    kernels = [*ROOT.glob("kernels/*.h"), *ROOT.glob("kernels/cuda/*")]
    wanted = {f"nullball/{path.relative_to(ROOT).as_posix()}" for path in kernels}
    wanted.add("nullball/reading/vocabulary.toml")
    assert wanted | {"nullball/py.typed", "nullball/backends/_native.pyi"} <= names
    assert {name.split("/")[0].split("-")[0] for name in names} == {"nullball"}
    assert "PASSED" in tools.run("twine", "check", "--strict", packages["wheel"], packages["sdist"])


@pytest.mark.parametrize("source", ["sdist", "git"])
def test_without_a_compiler_the_install_has_native_code(tmp_path, monkeypatch, packages, source):
    for name in ("CC", "CXX"):
        monkeypatch.setenv(name, str(tmp_path / "no-compiler"))
    Environment(tmp_path, packages[source]).assert_runs_the_main_job()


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


@pytest.mark.parametrize("name", TARGETS)
def test_each_wheel_is_what_its_tag_says_and_needs_no_library(tmp_path, packages, tools, name):
    with zipfile.ZipFile(packages[name]) as wheel:
        (native,) = (one for one in wheel.namelist() if one.endswith((".so", ".pyd")))
        path = wheel.extract(native, tmp_path)
    assert native == f"nullball/backends/_native{TARGETS[name].suffix}"
    processor, is_a_module, *libraries = tools.run("python", "-c", _DESCRIBE, path).split()
    assert (processor, is_a_module) == (NEEDS[name][0], "True")
    assert libraries
    assert [one for one in libraries if not re.fullmatch(NEEDS[name][1], one)] == []
    if name.startswith("linux"):
        shown = " ".join(tools.run("auditwheel", "show", packages[name]).split())
        assert int(re.search(r'platform tag: "manylinux_2_(\d+)', shown)[1]) <= 28


def test_r_installs_its_python_side(tmp_path, monkeypatch, clone):
    need("Rscript")
    monkeypatch.delenv("NULLBALL_PYTHON", raising=False)
    for name in ("R_LIBS", "R_USER_DATA_DIR"):
        monkeypatch.setenv(name, str(tmp_path))
    install = re.search("```r\n(.*?)```", (clone / "docs/r.md").read_text("utf-8"), re.DOTALL)[1]
    (tmp_path / "run.R").write_text(install + 'nullball::null_test("examples/sipoo.csv", seed = 1)')
    printed = subprocess.check_output(["Rscript", tmp_path / "run.R"], cwd=clone, text=True)
    assert "SES       -1.31" in printed


@pytest.mark.skipif(platform.machine() != "x86_64", reason="the wheel is not for x86-64")
@pytest.mark.parametrize(("processor", "level"), [("core2duo", "portable"), ("Haswell", "avx2")])
def test_the_wheel_runs_on_an_older_processor(tmp_path, packages, processor, level):
    """The Core 2 has no popcnt and no SSE4, which later NumPy wheels need."""
    need("qemu-x86_64")
    environment = Environment(tmp_path, packages["wheel"], *oldest(PROJECT["dependencies"]))
    prefix = ["qemu-x86_64", "-cpu", processor]
    script = "from nullball.backends.cpu import simd_levels; print(simd_levels()[0])"
    assert environment.run("python", "-c", script, prefix=prefix).strip() == level
    environment.assert_runs_the_main_job(prefix)


def oldest(requirements):
    return [requirement.replace(">=", "==") for requirement in requirements]


def newest_python():
    """The newest NumPy needs a newer Python than the oldest that we allow."""
    for minor in range(20, sys.version_info.minor - 1, -1):
        path = shutil.which(f"python3.{minor}")
        if path and not subprocess.run([path, "-V"], capture_output=True).returncode:
            return path
    return missing("no python3.N is on the PATH")


@pytest.mark.parametrize("versions", ["oldest", "newest"])
def test_the_tests_pass_with(tmp_path, clone, packages, versions):
    pins = oldest(PROJECT["dependencies"]) if versions == "oldest" else []
    python = sys.executable if pins else newest_python()
    environment = Environment(tmp_path, f"{packages['wheel']}[test]", *pins, python=python)
    print(
        environment.run("python", "-c", "import sys, numpy; print(sys.version, numpy.__version__)")
    )
    # The compilers' tests do not depend on these versions.
    others = (
        f"--ignore=tests/{name}"
        for name in ("backends/cuda", "backends/native", "test_install.py", "r")
    )
    printed = environment.run(
        "pytest", "-q", "-n2", "-p", "no:benchmark", "tests", *others, cwd=clone
    )
    print(summary := printed.splitlines()[-1])
    assert int(re.match(r"(\d+) passed", summary)[1]) > 1000


@pytest.mark.skipif(platform.machine() != "x86_64", reason="the emulator needs x86-64")
@pytest.mark.parametrize("extra", ["cuda12", "cuda13"])
def test_each_gpu_extra_passes_on_the_emulator(tmp_path, clone, packages, extra):
    """With the CuPy and the compiler that a user gets today, and not those that the tests pin."""
    environment = Environment(tmp_path, f"{packages['wheel']}[test,{extra}]")
    print(environment.run("python", "-c", "import cupy; print('CuPy', cupy.__version__)"))
    printed = environment.run(
        "pytest", "-q", "-p", "no:benchmark", "tests/backends/cuda", cwd=clone
    )
    print(summary := printed.splitlines()[-1])
    assert int(re.match(r"(\d+) passed", summary)[1]) > 100
