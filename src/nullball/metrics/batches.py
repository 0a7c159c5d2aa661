"""One matrix or many, as the functions of `metrics` take them."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from nullball.core.bits import BitMatrices
from nullball.core.counts import CountMatrices
from nullball.core.entries import widened
from nullball.core.table import (
    Table,
    as_array,
    check_shape,
    checked_numbers,
    keeping_counts,
    presences_of,
)
from nullball.reading.objects import converted
from nullball.sampling.samples import Samples

_BATCH_CELLS, _BATCH_COUNTS = 2**24, 2**20


class Batches(NamedTuple):
    matrices: Iterator[BitMatrices]
    single: bool
    kind: str | None  # If they know their own.


def as_batches(source: Any, kind: str | None) -> Batches:
    """One matrix or many, in batches of bounded size."""
    if hasattr(source, "to_cupy"):
        source = source.get()
    own_kind = source.kind if isinstance(source, Samples) else None
    if not isinstance(source, Samples):
        table = converted(source, kind)
        if table or (source := as_array(source)).ndim != 3:
            table = table or Table(source)
            return Batches(iter([table.bits]), True, table.kind)
        check_shape(source.shape[1:])
        packed = BitMatrices.pack(presences_of(checked_numbers(source, _place_in_batch))).to_bytes()
    else:
        packed = source.packed
    size, columns = max(1, _BATCH_CELLS // math.prod(source.shape[1:])), source.shape[2]
    starts = range(0, len(packed), size)
    matrices = (BitMatrices.from_bytes(packed[i : i + size], columns) for i in starts)
    return Batches(matrices, False, own_kind)


def as_count_batches(source: Any) -> tuple[Iterator[CountMatrices], bool]:
    """The same with their values, and whether there is just one."""
    if hasattr(source, "to_cupy"):
        source = source.get()
    if not isinstance(source, Samples):
        with keeping_counts():
            table = converted(source, None)
            if table or (source := as_array(source)).ndim != 3:
                return iter([CountMatrices.of((table or Table(source)).counts[None])]), True
        check_shape(source.shape[1:])
        source = widened(checked_numbers(source, _place_in_batch))
    size = max(1, _BATCH_COUNTS // math.prod(source.shape[1:]))
    starts = range(0, len(source), size)
    return (CountMatrices.of(np.asarray(source[i : i + size])) for i in starts), False


def _place_in_batch(index: tuple[int, ...]) -> str:
    return "matrix {}, row {}, column {}".format(*(i + 1 for i in index))
