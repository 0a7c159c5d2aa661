"""The folder of a batch run: a Zarr group that many processes fill at once. See docs/clusters.md.

Nothing in it is ever half written. A group appears by a rename, and so does each chunk.
"""

import contextlib
import hashlib
import json
import os
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nullball.bits import BitMatrices
from nullball.entries import Variables
from nullball.errors import InputError, import_extra
from nullball.io.atomic import partial_beside, replacing
from nullball.paths import PathLike, as_path
from nullball.table import Source, Table

FORMAT = "nullball-run"
FORMAT_VERSION = 1
LEADING = ("chain", "backend")  # The columns of `values` before the statistics.
_VARIABLES = ("row_variables", "column_variables")


class WriteError(InputError):
    """The store cannot be written, so there is no point in going on."""


@contextlib.contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise WriteError(
            f"cannot write {path}: {error.strerror or error}; what is finished is kept, and the "
            f"same command resumes"
        ) from None


def _group_json(attributes: dict[str, Any]) -> bytes:
    return json.dumps({"zarr_format": 3, "node_type": "group", "attributes": attributes}).encode()


def _attributes(group: Path) -> Any:
    """None if the group is not there yet."""
    try:
        return json.loads((group / "zarr.json").read_bytes())["attributes"]
    except (FileNotFoundError, NotADirectoryError):
        return None
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"{group / 'zarr.json'} is damaged, or not ours ({error})") from None


def _create_array(path: Path, shape: Any, chunks: Any, dtype: Any, fill: Any) -> Any:
    zarr = import_extra("zarr", "cluster")
    return zarr.create_array(
        path, shape=shape, chunks=chunks, dtype=dtype, fill_value=fill, zarr_format=3,
        compressors=[zarr.codecs.ZstdCodec(level=1), zarr.codecs.Crc32cCodec()],
        chunk_key_encoding={"name": "default", "separator": "."},
        config={"write_empty_chunks": True},
    )  # fmt: skip


def _open_array(path: Path, mode: str = "r") -> Any:
    zarr = import_extra("zarr", "cluster")
    try:
        return zarr.open_array(path, mode=mode).with_config({"write_empty_chunks": True})
    except Exception as error:
        raise InputError(f"{path} is damaged ({error})") from None


def _read_chunk(array: Any, path: Path, chunk: int) -> NDArray[Any] | None:
    """None if it is absent, or fails its checksum."""
    if not (path / ".".join(["c", str(chunk), *"0" * (array.ndim - 1)])).exists():
        return None
    size = array.chunks[0]
    try:
        return np.asarray(array[chunk * size : (chunk + 1) * size])
    except MemoryError:
        raise
    except Exception:  # Each codec has errors of its own.
        return None


@contextlib.contextmanager
def _new_group(path: Path, attributes: dict[str, Any]) -> Iterator[Path]:
    """Of several processes that make the same group, the first wins."""
    partial = partial_beside(path)
    try:
        with _writing(path):
            partial.mkdir()
            (partial / "zarr.json").write_bytes(_group_json(attributes))
            yield partial
            try:
                partial.rename(path)
            except OSError:
                if not (path / "zarr.json").exists():
                    raise
    finally:
        shutil.rmtree(partial, ignore_errors=True)


def _write_array(path: Path, data: NDArray[Any]) -> None:
    """In one chunk."""
    _create_array(path, data.shape, data.shape, data.dtype, 255)[:] = data


def _variables_as_json(variables: Variables) -> dict[str, list[Any]]:
    """JSON has no NaN, so a missing number is null."""
    return {
        name: [x if x == x else None for x in each.tolist()] for name, each in variables.items()
    }


def _variable_from_json(values: list[Any]) -> NDArray[Any]:
    return np.array(
        values, object if isinstance(values[0], str) else float if None in values else None
    )


def digest_of(table: Table) -> str:
    about = json.dumps([table.shape, table.kind, table.row_labels, table.column_labels])
    return hashlib.sha256(about.encode() + table.bits.words.tobytes()).hexdigest()


class Store:
    def __init__(self, path: PathLike) -> None:
        self.path = as_path(path).absolute()

    def request(self) -> dict[str, Any] | None:
        """What the run was asked for; None for a folder that is empty or absent."""
        try:
            # Listed first, as zarr.json is the first thing that any process puts there.
            entries = [entry for entry in self.path.iterdir() if entry.suffix != ".partial"]
        except FileNotFoundError:
            return None
        except OSError as error:
            raise InputError(f"{self.path}: {error.strerror}") from None
        found = _attributes(self.path)
        if found is None and not entries:
            return None
        if not isinstance(found, dict) or found.get("format") != FORMAT:
            raise InputError(f"{self.path} is not the folder of a nullball run, and is left alone")
        if found["version"] != FORMAT_VERSION:
            raise InputError(
                f"{self.path} has format version {found['version']!r}, and this nullball reads "
                f"version {FORMAT_VERSION}; upgrade nullball"
            )
        return found

    def existing_request(self) -> dict[str, Any]:
        if (found := self.request()) is None:
            raise InputError(f"there is no run in {self.path}")
        return found

    def begin(self, request: dict[str, Any]) -> dict[str, Any]:
        """Returns the request that stands, which is another's if that came first."""
        if self.request() is None:
            partial = partial_beside(self.path / "zarr.json")
            with _writing(self.path):
                self.path.mkdir(parents=True, exist_ok=True)
                try:
                    partial.write_bytes(
                        _group_json({"format": FORMAT, "version": FORMAT_VERSION} | request)
                    )
                    with contextlib.suppress(FileExistsError):
                        os.link(
                            partial, self.path / "zarr.json"
                        )  # Unlike a rename, it never replaces.
                finally:
                    partial.unlink(missing_ok=True)
        return self.existing_request()

    def extend(self, n: int) -> None:
        request = self.existing_request()
        with replacing(self.path / "zarr.json") as file:
            file.write(_group_json(request | {"n": n}))

    def table(self, index: int) -> "StoredTable":
        return StoredTable(self.path / f"table-{index}")


class StoredTable:
    def __init__(self, path: Path) -> None:
        self.path, self._nulls = path, path / "nulls"

    def about(self) -> Any:
        """None until the input is stored."""
        return _attributes(self.path)

    def progress(self) -> Any:
        """The plan and what goes with it; None until the pilot has run."""
        return _attributes(self._nulls)

    def put_input(self, table: Table) -> None:
        names = "shape", "kind", "row_labels", "column_labels", "source", "warnings"
        about = {name: getattr(table, name) for name in names} | {"digest": digest_of(table)}
        about |= {side: _variables_as_json(getattr(table, side)) for side in _VARIABLES}
        with _new_group(self.path, about) as group:
            _write_array(group / "input", table.bits.to_bytes()[0])
            if table.amounts is not None:
                _write_array(group / "counts", table.amounts)

    def _array(self, path: Path) -> NDArray[Any]:
        if (data := _read_chunk(_open_array(path), path, 0)) is None:
            raise InputError(f"{path} is damaged; remove {self.path}, and run the command again")
        return data

    def _bits(self, path: Path) -> BitMatrices:
        return BitMatrices.from_bytes(self._array(path)[None], self.about()["shape"][1])

    def input(self) -> Table:
        about = self.about()
        labels = about["row_labels"], about["column_labels"]
        table = Table(self._bits(self.path / "input"), *labels, kind=about["kind"])
        table.source = about["source"] and Source(about["source"][0], tuple(about["source"][1]))
        table.warnings = tuple(about.get("warnings", ()))
        for side in _VARIABLES:
            stored = about.get(side, {})
            setattr(table, side, {name: _variable_from_json(stored[name]) for name in stored})
        if (self.path / "counts").exists():
            table.amounts = self._array(self.path / "counts")
        return table

    def hub(self) -> BitMatrices:
        return self._bits(self._nulls / "hub")

    def put_plan(self, about: dict[str, Any], hub: BitMatrices, n: int, keep_samples: bool) -> None:
        size, width = about["chunk_size"], len(about["columns"])
        with _new_group(self._nulls, about) as group:
            _write_array(group / "hub", hub.to_bytes()[0])
            _create_array(group / "values", (n, width), (size, width), np.float64, np.nan)
            if keep_samples:
                each = hub.to_bytes().shape[1:]
                _create_array(group / "samples", (n, *each), (size, *each), np.uint8, 255)

    def grow(self, n: int) -> None:
        for path in (self._nulls / name for name in ("values", "samples")):
            if path.exists() and (array := _open_array(path, "r+")).shape[0] < n:
                with _writing(path):
                    array.resize((n, *array.shape[1:]))


class Chunks:
    """A planned table's first n null values, and its samples if they are kept."""

    def __init__(self, table: StoredTable, request: dict[str, Any], mode: str = "r") -> None:
        self.n, self.size = int(request["n"]), int(table.progress()["chunk_size"])
        self._first = request["options"]["first"]
        names = ["values", "samples"][: 1 + request["keep_samples"]]
        self._paths = {name: table.path / "nulls" / name for name in names}
        self._arrays = {name: _open_array(path, mode) for name, path in self._paths.items()}

    def __len__(self) -> int:
        return -(-self.n // self.size)

    def span(self, chunk: int) -> slice:
        return slice(chunk * self.size, min(self.n, (chunk + 1) * self.size))

    def _read(self, name: str, chunk: int) -> NDArray[Any] | None:
        span, found = self.span(chunk), _read_chunk(self._arrays[name], self._paths[name], chunk)
        count = span.stop - span.start
        return None if found is None or len(found) < count else found[:count]

    def values(self, chunk: int) -> NDArray[np.float64] | None:
        """None unless each row names its chain, which those left from a smaller n do not."""
        span, found = self.span(chunk), self._read("values", chunk)
        chains = self._first + np.arange(span.start, span.stop)
        return found if found is not None and np.array_equal(found[:, 0], chains) else None

    def samples(self, chunk: int) -> NDArray[np.uint8] | None:
        """The values are written last, so they vouch for the samples' rows."""
        return None if self.values(chunk) is None else self._read("samples", chunk)

    def is_done(self, chunk: int) -> bool:
        return (self.samples if "samples" in self._arrays else self.values)(chunk) is not None

    def write(self, chunk: int, values: NDArray[np.float64], samples: NDArray[np.uint8]) -> None:
        for name, data in (("samples", samples), ("values", values)):
            if name in self._arrays:
                with _writing(self._paths[name]):
                    self._arrays[name][self.span(chunk)] = data
