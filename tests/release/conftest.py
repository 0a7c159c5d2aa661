import platform
import subprocess

import pytest

from building.zig import TARGETS
from tests.data import ROOT
from tests.release.environment import Environment


@pytest.fixture(scope="session")
def clone(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clone")
    subprocess.run(["git", "clone", "--quiet", ROOT, folder], check=True)
    return folder


@pytest.fixture(scope="session")
def tools(tmp_path_factory):
    return Environment(tmp_path_factory.mktemp("tools"), "auditwheel", "lief", "twine")


@pytest.fixture(scope="session")
def packages(clone):
    """Every platform's wheel, of which "wheel" is this one's."""
    subprocess.run([clone / "scripts/wheels"], check=True)
    found = {name: next(clone.glob(f"dist/*-{one.tag}.whl")) for name, one in TARGETS.items()}
    (sdist,) = clone.glob("dist/*.tar.gz")
    own = found[f"linux-{platform.machine()}"]
    return found | {"wheel": own, "sdist": sdist, "git": f"git+{clone.as_uri()}"}
