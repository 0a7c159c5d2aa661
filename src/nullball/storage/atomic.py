"""Writes a file or a folder whole or not at all."""

import contextlib
import os
import shutil
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import BinaryIO

from nullball.core.errors import InputError
from nullball.core.paths import PathLike, as_path

# What systems and file managers leave in a folder or on a drive, in lower case.
_LITTER = {
    ".ds_store", ".fseventsd", ".spotlight-v100", ".temporaryitems", ".trashes", ".directory",
    "thumbs.db", "desktop.ini", "$recycle.bin", "system volume information", "lost+found",
}  # fmt: skip
_APPLE_DOUBLE = "._"
_PAUSES = 0.01, 0.03, 0.1, 0.3, 1, 2  # Seconds.


def occupants(folder: Path) -> list[Path]:
    """What a folder holds, but for the system's litter and what a killed write left."""
    return [
        entry
        for entry in folder.iterdir()
        if entry.name.lower() not in _LITTER
        and not entry.name.startswith(_APPLE_DOUBLE)
        and entry.suffix != ".partial"
    ]


def partial_beside(target: Path) -> Path:
    return target.with_name(f".nullball-{os.urandom(8).hex()}.partial")


def _patiently(rename: Callable[[Path], Path], target: Path) -> None:
    """Windows refuses while a program has either name open, as a virus scanner briefly may."""
    for pause in _PAUSES if sys.platform == "win32" else ():
        with contextlib.suppress(PermissionError):
            rename(target)
            return
        time.sleep(pause)
    rename(target)


def move(source: Path, target: Path) -> None:
    """In the place of whatever is there."""
    _patiently(source.replace, target)


def move_to_new(source: Path, target: Path) -> None:
    """If a folder has taken the name this fails at once, where on Windows `move` would wait."""
    _patiently(source.rename, target)


def sync(path: Path) -> None:
    """Onto the disk. Some systems cannot do that for a folder, which is no error."""
    is_folder = path.is_dir()
    with contextlib.suppress(*[OSError] * is_folder):
        descriptor = os.open(path, os.O_RDONLY if is_folder else os.O_RDWR)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


@contextlib.contextmanager
def _naming_the_cause(path: PathLike) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        may_be_open = sys.platform == "win32" and isinstance(error, PermissionError)
        hint = "; is it open in another program?" * may_be_open
        raise InputError(f"cannot write {path}: {error.strerror or error}{hint}") from None


def _try_writing_beside(target: Path) -> None:
    """Only a trial tells of a read-only mount or a network drive's rules."""
    trial = partial_beside(target)
    trial.touch(exist_ok=False)
    trial.unlink()


def check_writable(path: PathLike) -> Path:
    """The file that writing to `path` would replace. Lets a long run fail before it starts."""
    target = Path(os.path.realpath(as_path(path)))
    with _naming_the_cause(path):
        if target.is_dir():
            cause = "it is a folder"
        elif target.exists() and not target.is_file():
            cause = "it is not a regular file"
        elif not target.parent.is_dir():
            cause = f"there is no folder {target.parent}"
        elif not all(os.access(p, os.W_OK) for p in (target.parent, target) if p.exists()):
            cause = "permission denied"
        else:
            _try_writing_beside(target)
            return target
    raise InputError(f"cannot write {path}: {cause}")


@contextlib.contextmanager
def replacing(path: PathLike) -> Iterator[BinaryIO]:
    """A new file that takes the place of `path` once the block has finished."""
    target = check_writable(path)
    with _naming_the_cause(path), staged(target) as partial:
        with partial.open("xb") as file:
            with contextlib.suppress(OSError):  # There may be no file yet, and FAT has no modes.
                partial.chmod(target.stat().st_mode)
            yield file
            file.flush()
            os.fsync(file.fileno())
        move(partial, target)


def check_new_folder(path: PathLike) -> Path:
    """The folder that writing to `path` would make, or the empty one that it would fill."""
    target = Path(os.path.realpath(as_path(path)))
    with _naming_the_cause(path):
        if target.is_dir() and not occupants(target):
            _try_writing_beside(target / "file")
        elif target.exists():
            raise InputError(f"cannot write {path}: it exists, and is not an empty folder")
        elif not target.parent.is_dir():
            raise InputError(f"cannot write {path}: there is no folder {target.parent}")
        else:
            _try_writing_beside(target)
    return target


@contextlib.contextmanager
def new_folder(path: PathLike) -> Iterator[Path]:
    """A folder whose files appear at `path` once the block has finished.

    One that is there already is filled, never replaced: it may be a mount point, or a shell's own.
    """
    target = check_new_folder(path)
    is_there = target.exists()
    with _naming_the_cause(path), staged(target / "file" if is_there else target) as partial:
        partial.mkdir()
        yield partial
        if not is_there:
            move(partial, target)
        elif occupants(target):
            raise InputError(f"cannot write {path}: something else has written there meanwhile")
        else:
            _move_all(partial, target)


def _move_all(source: Path, target: Path) -> None:
    with contextlib.ExitStack() as undo:
        for file in occupants(source):
            move_to_new(file, target / file.name)
            undo.callback((target / file.name).unlink)
        undo.pop_all()


@contextlib.contextmanager
def staged(target: Path) -> Iterator[Path]:
    """A free name beside `target`. Whatever still has that name after the block is removed."""
    partial = partial_beside(target)
    try:
        yield partial
        sync(target.parent)
    finally:
        shutil.rmtree(partial, ignore_errors=True)
        with contextlib.suppress(OSError):
            partial.unlink()
