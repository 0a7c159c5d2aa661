"""A stored table's nulls, chunk by chunk, and the rules for when a null is finished."""

import hashlib
import json
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from nullball.storage.store import StoredTable
from nullball.storage.stored_form import Form
from nullball.storage.zarr_nodes import Array

LEADING = ("chain", "backend")  # The columns of `values` before the statistics.
_SEAL_BYTES = 8


class Chunk(NamedTuple):
    """The first nulls of a chunk, as far as they are finished."""

    values: NDArray[np.float64]
    samples: NDArray[Any] | None = None  # None if they are not kept.
    amounts: NDArray[Any] | None = None  # Their counts, if they have any.


class Chunks:
    """A planned table's first n null values, and its samples if they are kept.

    A chunk is several files, which can be damaged, mixed up, or written by two runs of different n
    at once. So each null has a seal: a hash of its table, plan, chain, values and sample.
    """

    def __init__(self, table: StoredTable, request: dict[str, Any], n: int) -> None:
        about, progress = table.about(), table.progress()
        self.n, self.size, self._table = n, int(progress["chunk_size"]), table
        self._first, self._width = request["options"]["first"], len(progress["columns"])
        self._must_be_sealed = progress.get("sealed", False)
        self._key = json.dumps([about["digest"], progress["plan"]], sort_keys=True).encode()
        self._values = Array(table.nulls / "values", (self.size, self._width), np.float64)
        self._seals = Array(table.nulls / "seals", (self.size, _SEAL_BYTES), np.uint8)
        form = Form.described(about)
        samples = Array(table.nulls / "samples", (self.size, *form.of_one), form.dtype)
        self._samples = samples if request["keep_samples"] else None
        self._amounts = None
        if self._samples and "amounts" in progress:
            width, dtype = progress["amounts"]
            self._amounts = Array(table.nulls / "amounts", (self.size, width), dtype)

    def __len__(self) -> int:
        return -(-self.n // self.size)

    def span(self, chunk: int) -> range:
        return range(chunk * self.size, min(self.n, (chunk + 1) * self.size))

    def describe(self) -> None:
        for array in filter(None, (self._values, self._samples, self._amounts, self._seals)):
            array.describe(self.n)

    def begun(self) -> list[int]:
        return [chunk for chunk in self._values.written() if chunk < len(self)]

    def _sealed(self, nulls: Chunk) -> NDArray[np.uint8]:
        """The back end is left out, as two writers of one null may differ in that alone."""
        values = np.delete(nulls.values, LEADING.index("backend"), axis=1).astype("<f8", "C")
        begun, seals = hashlib.sha256(self._key), bytearray()
        for i, row in enumerate(values):
            (seal := begun.copy()).update(row.tobytes())
            for kept in (nulls.samples, nulls.amounts):
                seal.update(b"" if kept is None else kept[i].tobytes())
            seals += seal.digest()[:_SEAL_BYTES]
        return np.frombuffer(seals, np.uint8).reshape(-1, _SEAL_BYTES)

    def values_in_place(self, chunk: int) -> NDArray[np.float64]:
        """The first rows that name their own chains. That is quick, and proves no more."""
        span, values = self.span(chunk), self._values.read(chunk)
        if values is None:
            return np.empty((0, self._width))
        chains = self._first + np.arange(span.start, span.stop)
        return values[: _leading(values[: len(span), 0] == chains)]

    def has_seals(self, chunk: int) -> bool:
        """Those that an earlier release wrote have none."""
        return bool(self._must_be_sealed or self._seals.has(chunk))

    def read(self, chunk: int) -> Chunk:
        values = self.values_in_place(chunk)
        arrays = filter(None, (self._samples, self._amounts))
        kept = [array.read(chunk) for array in arrays] if len(values) else []
        if not len(values) or any(one is None for one in kept):
            return Chunk(values[:0])
        found = Chunk(values, *kept)
        if not self.has_seals(chunk):
            samples = found.samples
            count = len(values) if samples is None else self._written(samples[: len(values)])
        elif (seals := self._seals.read(chunk)) is not None:
            count = _leading((self._sealed(found) == seals[: len(values)]).all(axis=1))
        else:
            count = 0
        return Chunk(values[:count], *(one[:count] for one in kept if one is not None))

    def _written(self, samples: NDArray[np.uint8]) -> int:
        """How many are not the filling of a shorter chunk, whose bits are all set."""
        is_filling = (samples == np.iinfo(np.uint8).max).all(axis=tuple(range(1, samples.ndim)))
        if not is_filling.any():
            return len(samples)
        table = self._table.input()
        return len(samples) if table.ones == np.prod(table.shape) else _leading(~is_filling)

    def write(self, chunk: int, nulls: Chunk) -> None:
        """The values last, as their file is what marks a chunk as begun."""
        for array, kept in ((self._samples, nulls.samples), (self._amounts, nulls.amounts)):
            if array and kept is not None:
                array.write(chunk, kept)
        self._seals.write(chunk, self._sealed(nulls))
        self._values.write(chunk, nulls.values)


def _leading(is_right: NDArray[np.bool_]) -> int:
    return int(np.logical_and.accumulate(is_right).sum())
