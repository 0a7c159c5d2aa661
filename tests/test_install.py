import json
import os
import platform
import shutil
import subprocess
import sys

import nullball
from building import backend, zig
from nullball.backends.cuda.source import kernel_source
from tests.data import ROOT, SIPOO


def test_without_a_compiler_the_install_works_on_numpy_and_says_so(tmp_path):
    source, target = tmp_path / "source", tmp_path / "installed"
    shutil.copytree(
        ROOT, source, ignore=shutil.ignore_patterns(".*", "*.so", "build", "dist", "*-info")
    )
    absent = dict.fromkeys(["CC", "CXX"], str(tmp_path / "no-compiler"))
    install = ["install", "-q", "--no-deps", "--no-index", "--no-build-isolation", "-t", target]
    subprocess.run(
        [sys.executable, "-m", "pip", *install, source], env=os.environ | absent, check=True
    )

    def run(*flags):
        command = [sys.executable, "-m", "nullball", "test", SIPOO, "-n9", "--seed=1", *flags]
        return subprocess.run(command, cwd=target, capture_output=True, text=True)

    shipped = "from nullball.backends.cuda.source import *; print(kernel_source(), end='')"
    assert (target / "nullball/kernels/cuda/kernels.cu").exists()
    printed = subprocess.check_output([sys.executable, "-c", shipped], cwd=target, text=True)
    assert printed == kernel_source()

    done = run("--json")
    record = json.loads(done.stdout)
    assert record["backend"] == "numpy"
    assert record["results"][0]["mean"] == nullball.null_test(SIPOO, n=9, rng=1).mean
    assert "running on NumPy" in done.stderr
    assert "install nullball again" in done.stderr
    refused = run("--backend=cpu")
    assert (refused.returncode, "the native code was not built" in refused.stderr) == (2, True)


def test_zig_is_asked_for_only_without_a_compiler(monkeypatch, tmp_path):
    monkeypatch.setattr(backend.build_meta, "get_requires_for_build_wheel", lambda _: [])
    monkeypatch.setenv("CXX", f"{sys.executable} -pthread")
    assert backend.get_requires_for_build_wheel() == []
    monkeypatch.setenv("CXX", str(tmp_path / "no-compiler"))
    assert backend.get_requires_for_build_wheel() == [zig.REQUIREMENT]
    monkeypatch.setattr(platform, "machine", lambda: "riscv64")  # Or pip would fail to find it.
    assert backend.get_requires_for_build_wheel() == []
