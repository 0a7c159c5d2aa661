"""Setuptools' build back end, which also asks for Zig on a machine that has no C++ compiler."""

import os
import shlex
import shutil
import subprocess
import sys
import sysconfig
from typing import Any

from setuptools import build_meta
from setuptools.build_meta import *  # noqa: F403

from building import zig


def has_a_compiler() -> bool:
    """On Windows, Zig is taken even beside Microsoft's, whose build has never been tested."""
    if sys.platform == "win32":
        return False
    # Without its developer tools, a Mac has a `c++` that only offers to install them.
    tools = ["xcode-select", "--print-path"]
    if sys.platform == "darwin" and subprocess.run(tools, capture_output=True).returncode:
        return False
    command = shlex.split(os.environ.get("CXX") or sysconfig.get_config_var("CXX") or "c++")
    return shutil.which(command[0]) is not None


def _zig_if_needed() -> list[str]:
    is_wanted = (
        not os.environ.get("NULLBALL_NO_ZIG") and zig.this_platform() and not has_a_compiler()
    )
    return [zig.REQUIREMENT] if is_wanted else []


def get_requires_for_build_wheel(config_settings: Any = None) -> list[str]:
    return [*build_meta.get_requires_for_build_wheel(config_settings), *_zig_if_needed()]


def get_requires_for_build_editable(config_settings: Any = None) -> list[str]:
    return [*build_meta.get_requires_for_build_editable(config_settings), *_zig_if_needed()]
