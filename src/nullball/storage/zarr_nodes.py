"""Zarr groups and arrays on a file system, which many processes may write at once.

Nothing is ever half written: each file and each new group appears by a rename. Metadata is synced
first. Chunks are not, as they carry a checksum and can be made again.
"""

import contextlib
import functools
import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from nullball.core.errors import InputError, import_extra
from nullball.storage.atomic import move, move_to_new, staged, sync

METADATA = "zarr.json"


class WriteError(InputError):
    """The store cannot be written, so there is no point in going on."""


@contextlib.contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise WriteError(
            f"cannot write {path}: {error.strerror or error}; what is finished is kept, and once "
            f"that is mended the same command resumes"
        ) from None


def metadata(node: Path) -> dict[str, Any]:
    """Empty if it is absent or damaged."""
    try:
        found = json.loads((node / METADATA).read_bytes())
    except (FileNotFoundError, NotADirectoryError, ValueError):
        return {}
    except OSError as error:
        raise InputError(f"cannot read {node / METADATA}: {error.strerror}") from None
    return found if isinstance(found, dict) else {}


def attributes(group: Path) -> Any:
    """None if they are absent or damaged."""
    return metadata(group).get("attributes")


def _put_metadata(node: Path, content: dict[str, Any], *, is_first: bool = False) -> None:
    target = node / METADATA
    with writing(node):
        node.mkdir(parents=True, exist_ok=True)
        with staged(target) as partial:
            partial.write_bytes(json.dumps(content).encode())
            sync(partial)
            if is_first:
                # Unlike a rename, a link never replaces. But exFAT and some network drives lack it.
                with contextlib.suppress(OSError):
                    os.link(partial, target)
            if not (is_first and metadata(node)):
                move(partial, target)


def put_attributes(group: Path, values: dict[str, Any], *, is_first: bool = False) -> None:
    """With `is_first`, those that another process has put there meanwhile stay."""
    content = {"zarr_format": 3, "node_type": "group", "attributes": values}
    _put_metadata(group, content, is_first=is_first)


@contextlib.contextmanager
def new_group(path: Path, values: dict[str, Any]) -> Iterator[Path]:
    """Of several processes that make the same group, the first wins."""
    with writing(path), staged(path) as partial:
        put_attributes(partial, values)
        yield partial
        try:
            move_to_new(partial, path)
        except OSError:
            if not (path / METADATA).exists():
                raise


class Array:
    """Cut along its first axis. The caller knows its form, so a lost zarr.json loses nothing."""

    def __init__(self, path: Path, chunk_shape: tuple[int, ...], dtype: DTypeLike) -> None:
        self.path, self._chunk_shape, self._dtype = path, list(chunk_shape), np.dtype(dtype)
        self._fill = np.nan if self._dtype.kind == "f" else 255

    def _metadata(self, length: int) -> dict[str, Any]:
        order = {"configuration": {"endian": "little"}} if self._dtype.itemsize > 1 else {}
        return {
            "shape": [length, *self._chunk_shape[1:]],
            "data_type": self._dtype.name,
            "chunk_grid": {"name": "regular", "configuration": {"chunk_shape": self._chunk_shape}},
            "chunk_key_encoding": {"name": "default", "configuration": {"separator": "."}},
            "fill_value": "NaN" if self._dtype.kind == "f" else self._fill,
            "codecs": [
                {"name": "bytes", **order},
                {"name": "zstd", "configuration": {"level": 1, "checksum": False}},
                {"name": "crc32c"},
            ],
            "attributes": {},
            "zarr_format": 3,
            "node_type": "array",
            "storage_transformers": [],
        }

    def describe(self, length: int) -> None:
        """Writes zarr.json for other readers, unless it is right. The array never shrinks."""
        wanted = self._metadata(max(length, stated_length(self.path)))
        if metadata(self.path) != wanted:
            _put_metadata(self.path, wanted)

    @functools.cached_property
    def _zarr(self) -> Any:
        zarr = import_extra("zarr", "cluster")
        place = zarr.storage.StorePath(zarr.storage.LocalStore(self.path))
        endless = self._metadata(self._chunk_shape[0] * 2**32)
        return zarr.Array(zarr.AsyncArray(endless, place, {"write_empty_chunks": True}))

    def _file(self, chunk: int) -> Path:
        return self.path / ".".join(["c", str(chunk), *"0" * (len(self._chunk_shape) - 1)])

    def _rows(self, chunk: int) -> slice:
        return slice(chunk * self._chunk_shape[0], (chunk + 1) * self._chunk_shape[0])

    def has(self, chunk: int) -> bool:
        return self._file(chunk).exists()

    def written(self) -> list[int]:
        """The chunks that have a file."""
        numbers = {file.name.split(".")[1] for file in self.path.glob("c.*")}
        return sorted(int(one) for one in numbers if one.isdecimal() and self.has(int(one)))

    def read(self, chunk: int = 0) -> NDArray[Any] | None:
        """None if it is absent, or fails its checksum."""
        if not self.has(chunk):
            return None
        array = self._zarr
        try:
            return np.asarray(array[self._rows(chunk)])
        except MemoryError:
            raise
        except Exception:  # Each codec has errors of its own.
            return None

    def write(self, chunk: int, rows: NDArray[Any]) -> None:
        """The whole chunk, filled up if the rows are too few, so that none is read first."""
        whole = np.full(self._chunk_shape, self._fill, self._dtype)
        whole[: len(rows)] = rows
        with writing(self.path):
            self._zarr[self._rows(chunk)] = whole

    def hold(self, data: NDArray[Any]) -> None:
        """Makes `data` its only chunk, synced; unless that is so."""
        self.describe(len(data))
        if (found := self.read()) is None or not np.array_equal(found, data):
            self.write(0, data)
            with writing(self.path):
                sync(self._file(0))
                sync(self.path)


def stated_length(array: Path) -> int:
    """0 if its metadata is lost."""
    shape = metadata(array).get("shape")
    return shape[0] if isinstance(shape, list) and shape and isinstance(shape[0], int) else 0
