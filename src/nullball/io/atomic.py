"""Writes a file whole or not at all."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from nullball.errors import InputError
from nullball.io.paths import PathLike, as_path


def check_writable(path: PathLike) -> Path:
    """The file that writing to `path` would replace. Lets a long run fail before it starts."""
    target = Path(os.path.realpath(as_path(path)))
    try:
        if target.is_dir():
            cause = "it is a folder"
        elif target.exists() and not target.is_file():
            cause = "it is not a regular file"
        elif not target.parent.is_dir():
            cause = f"there is no folder {target.parent}"
        elif not all(os.access(p, os.W_OK) for p in (target.parent, target) if p.exists()):
            cause = "permission denied"
        else:
            return target
    except OSError as error:
        cause = str(error.strerror)
    raise InputError(f"cannot write {path}: {cause}")


@contextlib.contextmanager
def replacing(path: PathLike) -> Iterator[BinaryIO]:
    """A new file that takes the place of `path` once the block has finished."""
    target = check_writable(path)
    partial = target.with_name(f".nullball-{os.urandom(8).hex()}.partial")
    try:
        with partial.open("xb") as file:
            if target.exists():
                partial.chmod(target.stat().st_mode)
            yield file
            file.flush()
            os.fsync(file.fileno())
        partial.replace(target)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()
