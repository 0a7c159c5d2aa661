import io
import itertools
import subprocess
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from nullball import sample
from nullball.backends import _native
from nullball.backends.cpu import CpuBackend, simd_levels
from nullball.backends.reference import NumpyBackend
from tests import cases
from tests.count_truth import COUNT_LAWS, varied_counts
from tests.data import ROOT
from tests.measure_cases import SHAPES, assert_measures_equal_numpy
from tests.toolchain import ADDRESS, THREAD, compile_cpp, need, need_header, unrandomised

HERE = Path(__file__).parent
CPU = ROOT / "kernels/cpu"

ON_ARM = "aarch64-linux-gnu-g++", ["-O3", "-static"], ["qemu-aarch64"]
# Level, compiler, flags, and what runs the program.
BUILDS = {
    "portable, address": ("portable", "g++", ADDRESS, []),
    "portable, thread": ("portable", "g++", THREAD, unrandomised()),
    "avx2, address": ("avx2", "g++", ADDRESS, []),
    "avx2-nopdep, address": ("avx2-nopdep", "g++", ADDRESS, []),
    "avx512, emulated": ("avx512", "g++", ["-DNB_EMULATED", f"-I{HERE / 'emulated'}"], []),
    "avx512, address": ("avx512", "g++", ADDRESS, []),
    "avx512, clang": ("avx512", "clang++", ["-O3"], []),
    "avx2, clang": ("avx2", "clang++", ["-O3"], []),
    "avx2-nopdep, clang": ("avx2-nopdep", "clang++", ["-O3"], []),
    "portable, aarch64": ("portable", *ON_ARM),
    "neon": ("neon", *ON_ARM),
}
SHARED_UNITS = "threads", "job", "count_job"
IN_EVERY_RUN = ("portable, thread", "avx2, address", "avx512, emulated")


def built(name, program):
    level, compiler, flags, runner = BUILDS[name]
    need(compiler, *runner[:1])
    if "emulated" in name:
        need_header("simde/x86/avx512.h")
    elif level not in simd_levels() and runner != ON_ARM[2]:
        pytest.skip(f"this processor cannot run {level}")
    unit = level.replace("-", "_")
    is_plain = level in ("portable", "neon") or "emulated" in name
    measures, measurer = ("measures", "portable") if is_plain else ("measures_avx2", "avx2")
    flags = [*flags, f"-DNB_MEASURER=measure_{measurer}"]
    sources = [
        HERE / "main.cpp",
        *(CPU / f"{name}.cpp" for name in (*SHARED_UNITS, unit, measures)),
    ]
    if "-O3" not in flags:
        flags = [*flags, "-DNB_QUICK_BUILD"]
    compile_cpp(sources, program, [f"-I{CPU}", f"-DNB_WORKER=work_{unit}", *flags], compiler)
    return [*runner, program]


@pytest.mark.parametrize(
    "build",
    [pytest.param(name, marks=[pytest.mark.slow] * (name not in IN_EVERY_RUN)) for name in BUILDS],
)
def test_other_builds_equal_numpy(tmp_path, monkeypatch, threaded, build):
    command = built(build, tmp_path / "run")

    def piped(arrays, *arguments):
        job = b"".join(np.uint64(array.nbytes).tobytes() + array.tobytes() for array in arrays)
        output = io.BytesIO(subprocess.check_output([*command, *arguments], input=job))
        for array in arrays:
            returned = np.frombuffer(output.read(array.nbytes), array.dtype)
            if array.flags.writeable:
                array.flat = returned

    monkeypatch.setattr(_native, "run_chains", lambda _, arrays: piped(arrays))
    monkeypatch.setattr(_native, "run_counts", lambda arrays: piped(arrays, "counts"))
    monkeypatch.setattr(_native, "run_measures", lambda _, arrays: piped(arrays, "measures"))
    for shape in SHAPES:
        assert_measures_equal_numpy(CpuBackend(), shape)
    for name in cases.CASES:
        cases.assert_equals_numpy(CpuBackend(threads=3), name)
    for name in cases.LISTED_CASES:
        cases.assert_equals_numpy(CpuBackend(threads=3), name, as_lists=True)
    for model, largest in itertools.product(COUNT_LAWS, (3, 10**6)):
        options = {"steps": 2, "side": "rows"} if model == "fixed" else {}
        draw = partial(sample, varied_counts(9, 70, largest), 3, model=model, counts=True, rng=1)
        cells = np.asarray(draw(backend="cpu", threads=1, **options), np.uint32)
        assert np.array_equal(cells, draw(backend="numpy", **options))
        ours, plain = (one.weighted_overlaps(cells) for one in (CpuBackend(), NumpyBackend()))
        assert np.array_equal(ours, plain)
