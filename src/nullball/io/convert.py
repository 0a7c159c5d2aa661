"""Tables from the objects that users have. No foreign library is imported."""

import math
import os
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nullball.io.reader import read
from nullball.io.samples import Samples
from nullball.memory import room_for
from nullball.table import Table, as_array, is_on_gpu, presences

_BATCH_CELLS = 2**24


def _is_frame(source: object) -> bool:
    return hasattr(source, "columns") and hasattr(source, "to_numpy")


def _needs_conversion(source: object) -> bool:
    foreign = _is_frame(source) or hasattr(source, "toarray")
    return foreign or isinstance(source, Table | str | os.PathLike)


def device_of(source: object) -> int | None:
    """The GPU that a CuPy array lies on."""
    return getattr(getattr(source, "device", None), "id", None) if is_on_gpu(source) else None


def as_table(source: Any) -> Table:
    if isinstance(source, Table):
        return source
    if isinstance(source, str | os.PathLike):
        return read(source)
    if _is_frame(source):
        return Table(source.to_numpy(), getattr(source, "index", None), source.columns)
    if hasattr(source, "toarray"):
        size = math.prod(source.shape) * (source.dtype.itemsize + 3)
        with room_for(size, f"a sparse matrix of shape {source.shape}, made dense,"):
            return Table(source.toarray())
    return Table(source)


def as_batches(source: Any) -> tuple[Iterator[NDArray[np.uint8]], bool]:
    """One matrix or many, as batches of bounded size; and whether it was one."""
    if not isinstance(source, Samples):
        if not _needs_conversion(source):
            source = as_array(source)
        if _needs_conversion(source) or source.ndim != 3:
            return iter([np.asarray(as_table(source))[None]]), True
        source = presences(source, _place_in_batch)
    size = max(1, _BATCH_CELLS // math.prod(source.shape[1:]))
    return (np.asarray(source[i : i + size]) for i in range(0, len(source), size)), False


def _place_in_batch(index: tuple[int, ...]) -> str:
    return "matrix {}, row {}, column {}".format(*(i + 1 for i in index))
