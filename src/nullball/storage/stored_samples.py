"""The samples of a batch run, read as they are asked for."""

import functools
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nullball.core.errors import InputError, notify
from nullball.core.memory import room_for
from nullball.core.paths import PathLike
from nullball.storage.chunks import Chunks
from nullball.storage.store import Store, StoredTable, lengths, packed_shape


class LazySamples:
    """Stands in for `Samples.packed`, and reads chunks as they are asked for."""

    dtype = np.dtype(np.uint8)

    def __init__(self, chunks: Chunks, shape: tuple[int, int]) -> None:
        self._chunks, self.shape = chunks, (chunks.n, *packed_shape(shape))
        self._chunk = functools.lru_cache(maxsize=1)(self._checked)

    def _checked(self, chunk: int) -> NDArray[np.uint8]:
        span, found = self._chunks.span(chunk), self._chunks.read(chunk).samples
        if found is None or len(found) < len(span):
            raise InputError(
                f"samples {span.start:,} to {span.stop - 1:,} are unfinished or damaged; "
                f"the same 'nullball run' command makes them"
            )
        return found

    def __len__(self) -> int:
        return self.shape[0]

    def __iter__(self) -> Iterator[NDArray[np.uint8]]:
        return (one for chunk in range(len(self._chunks)) for one in self._chunk(chunk))

    def __getitem__(self, index: Any) -> NDArray[np.uint8]:
        size, every = self._chunks.size, range(len(self))
        if isinstance(index, int | np.integer):
            return np.asarray(self._chunk(every[index] // size)[every[index] % size])
        wanted = np.asarray(
            every[index] if isinstance(index, slice) else np.arange(len(self))[index], int
        )
        advice = "take the samples one by one, or in slices"
        with room_for(wanted.size * self.shape[1] * self.shape[2], "the packed samples", advice):
            packed = np.empty((*wanted.shape, *self.shape[1:]), np.uint8)
        for chunk in np.unique(wanted // size).tolist():
            inside = wanted // size == chunk
            packed[inside] = self._chunk(chunk)[wanted[inside] % size]
        return packed

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[np.uint8]:
        return self[:]


def open_samples(path: PathLike, which: int | str | None) -> tuple[dict[str, Any], LazySamples]:
    """A header like that of an npz file, and the samples."""
    store = Store(path)
    request = store.existing_request()
    names = request["tables"]
    if not request["keep_samples"]:
        raise InputError("this run keeps no samples; that takes --keep-samples")
    index = (
        names.index(which) if which in names else 0 if which is None and len(names) == 1 else which
    )
    if not isinstance(index, int) or not 0 <= index < len(names):
        raise InputError(f"it has {len(names):,} tables; pass table= with a name or a position")
    table = store.table(index)
    if not (about := table.about()) or not (progress := table.progress()):
        raise InputError(
            "its samples are not begun, or their record is damaged; the same 'nullball run' "
            "command makes or repairs them"
        )
    n = _longest_finished(table, request)
    header = about | {"plan": progress["plan"], "first": request["options"]["first"]}
    header |= {"shape": (n, *about["shape"]), "backend": request["backend"]}
    return header, LazySamples(Chunks(table, request, n), about["shape"])


def _longest_finished(table: StoredTable, request: dict[str, Any]) -> int:
    """Of the n's that were asked for; the greatest if none is. No sample is read for this."""

    def is_finished(n: int) -> bool:
        chunks = Chunks(table, request, n)
        every = range(len(chunks))
        return all(len(chunks.values_in_place(i)) == len(chunks.span(i)) for i in every)

    asked = lengths(request)
    n = next(filter(is_finished, asked), asked[0]) if len(asked) > 1 else asked[0]
    if n < asked[0]:
        notify(f"the run of {asked[0]:,} nulls is unfinished, so these are the first {n:,}")
    return n
