"""Builds the native back end and ships the kernel sources. Everything else is in pyproject.toml."""

from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.command.build_py import build_py


class BuildKernels(build_ext):
    """Gives each compiler its own flags. SIMD targets are set in the sources."""

    def build_extension(self, ext: Extension) -> None:
        if self.compiler.compiler_type == "msvc":
            ext.extra_compile_args = ["/std:c++17", "/O2"]
        else:
            ext.extra_compile_args = ["-std=c++17", "-O3", "-g0", "-fvisibility=hidden", "-pthread"]
            # A fused multiply and add would round otherwise than NumPy, and change the stream.
            ext.extra_compile_args += ["-ffp-contract=off"]
            ext.extra_link_args = ["-pthread"]
        super().build_extension(ext)


class ShipKernels(build_py):
    """Puts the sources that CuPy compiles inside the package."""

    def run(self) -> None:
        super().run()
        for source in kernel_files("*.h") + kernel_files("cuda/*"):
            target = Path(self.build_lib, "nullball", source)
            self.mkpath(str(target.parent))
            self.copy_file(source, str(target))


def kernel_files(pattern: str) -> list[str]:
    return sorted(path.as_posix() for path in Path("kernels").glob(pattern))


setup(
    ext_modules=[
        Extension(
            "nullball.backends._native",
            sources=kernel_files("cpu/*.cpp"),
            depends=kernel_files("*.h") + kernel_files("cpu/*.h"),
            define_macros=[("Py_LIMITED_API", "0x030B0000")],
            py_limited_api=True,
            language="c++",
            optional=True,  # Without a compiler the package runs on NumPy.
        )
    ],
    cmdclass={"build_ext": BuildKernels, "build_py": ShipKernels},
    options={"bdist_wheel": {"py_limited_api": "cp311"}},
)
