"""Builds the sdist, and from it the wheels of the platforms named, or of all, into dist/."""

import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from building.zig import TARGETS


def _build(*arguments: object, target: str = "") -> None:
    command = [sys.executable, "-m", "build", "--no-isolation", *map(str, arguments)]
    subprocess.run(
        command, check=True, env=os.environ | {"NULLBALL_TARGET": target}, stdout=subprocess.DEVNULL
    )


def main(names: list[str]) -> None:
    if unknown := [name for name in names if name not in TARGETS]:
        sys.exit(f"there is no platform {unknown[0]}; there are {', '.join(TARGETS)}")
    with tempfile.TemporaryDirectory() as temporary:
        folder, dist = Path(temporary), Path("dist").resolve()
        _build("--sdist", "--outdir", folder)
        (sdist,) = folder.glob("*.tar.gz")
        for name in names or TARGETS:
            print(f"Building for {name} ...", flush=True)
            with tarfile.open(sdist) as archive:  # Afresh, so that no build meets another's files.
                archive.extractall(folder / name, filter="data")
            _build("--wheel", "--outdir", dist, *(folder / name).iterdir(), target=name)
        (dist / sdist.name).write_bytes(sdist.read_bytes())


if __name__ == "__main__":
    main(sys.argv[1:])
