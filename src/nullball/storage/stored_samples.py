"""The samples of a batch run, read as they are asked for."""

import functools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from nullball.core.errors import InputError, notify
from nullball.core.lists import ListMatrices
from nullball.core.memory import room_for
from nullball.core.paths import PathLike
from nullball.storage.chunks import Chunks
from nullball.storage.store import Store, StoredTable, lengths
from nullball.storage.stored_form import Form


class LazySamples:
    """Stands in for `Samples.packed`, `amounts` or lists' indices, and reads chunks on demand."""

    def __init__(self, chunks: Chunks, part: str, shape: tuple[int, ...], dtype: DTypeLike) -> None:
        self._chunks, self._part = chunks, part
        self.shape, self.dtype = (chunks.n, *shape), np.dtype(dtype)
        self._chunk = functools.lru_cache(maxsize=1)(self._checked)

    def _checked(self, chunk: int) -> NDArray[Any]:
        span, found = self._chunks.span(chunk), getattr(self._chunks.read(chunk), self._part)
        if found is None or len(found) < len(span):
            raise InputError(
                f"samples {span.start:,} to {span.stop - 1:,} are unfinished or damaged; "
                f"the same 'nullball run' command makes them"
            )
        return np.asarray(found)

    def __len__(self) -> int:
        return self.shape[0]

    def __iter__(self) -> Iterator[NDArray[Any]]:
        return (one for chunk in range(len(self._chunks)) for one in self._chunk(chunk))

    def __getitem__(self, index: Any) -> NDArray[Any]:
        size, every = self._chunks.size, range(len(self))
        if isinstance(index, int | np.integer):
            return np.asarray(self._chunk(every[index] // size)[every[index] % size])
        wanted = np.asarray(
            every[index] if isinstance(index, slice) else np.arange(len(self))[index], int
        )
        advice = "take the samples one by one, or in slices"
        needed = wanted.size * math.prod(self.shape[1:]) * self.dtype.itemsize
        with room_for(needed, "the packed samples", advice):
            packed = np.empty((*wanted.shape, *self.shape[1:]), self.dtype)
        for chunk in np.unique(wanted // size).tolist():
            inside = wanted // size == chunk
            packed[inside] = self._chunk(chunk)[wanted[inside] % size]
        return packed

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return self[:]


def open_samples(
    path: PathLike, which: int | str | None
) -> tuple[dict[str, Any], LazySamples | ListMatrices, LazySamples | None]:
    """A header like that of an npz file, the samples, and their counts."""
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
    chunks, amounts = Chunks(table, request, n), None
    if "amounts" in progress:
        width, dtype = progress["amounts"]
        amounts = LazySamples(chunks, "amounts", (width,), dtype)
    form = Form.described(about)
    samples: Any = LazySamples(chunks, "samples", form.of_one, form.dtype)
    if form.listed_ones:
        samples = ListMatrices(table.row_starts(), samples, form.shape[1])
    return header, samples, amounts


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
