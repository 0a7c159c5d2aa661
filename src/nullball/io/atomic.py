"""Writes a file or a folder whole or not at all."""

import contextlib
import os
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from nullball.errors import InputError
from nullball.paths import PathLike, as_path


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
    with _staged(path, target) as partial, partial.open("xb") as file:
        if target.exists():
            partial.chmod(target.stat().st_mode)
        yield file
        file.flush()
        os.fsync(file.fileno())


def check_new_folder(path: PathLike) -> Path:
    target = Path(os.path.realpath(as_path(path)))
    if target.exists() and not (target.is_dir() and next(target.iterdir(), None) is None):
        raise InputError(f"cannot write {path}: it exists, and is not an empty folder")
    check_writable(target.with_name(".nullball"))
    return target


@contextlib.contextmanager
def new_folder(path: PathLike) -> Iterator[Path]:
    """A folder that appears at `path` once the block has finished."""
    with _staged(path, check_new_folder(path)) as partial:
        partial.mkdir()
        yield partial


def partial_beside(target: Path) -> Path:
    return target.with_name(f".nullball-{os.urandom(8).hex()}.partial")


@contextlib.contextmanager
def _staged(path: PathLike, target: Path) -> Iterator[Path]:
    partial = partial_beside(target)
    try:
        yield partial
        partial.replace(target)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None
    finally:
        shutil.rmtree(partial, ignore_errors=True)
        with contextlib.suppress(OSError):
            partial.unlink()
