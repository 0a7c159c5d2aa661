"""Tables from the objects that users have."""

import math
import os
from collections.abc import Iterator
from typing import Any, NamedTuple

from nullball.bits import BitMatrices
from nullball.interop.frames import Pandas, as_frame
from nullball.interop.graphs import graph_library, table_of_graph
from nullball.interop.sparse import is_biom, table_of_biom, table_of_sparse
from nullball.io.samples import Samples
from nullball.reading import read
from nullball.reading.frames import table_of_frame
from nullball.table import Table, as_array, check_shape, checked_numbers, is_on_gpu, presences_of

_BATCH_CELLS = 2**24


def device_of(source: object) -> int | None:
    """The GPU that a CuPy array lies on."""
    return getattr(getattr(source, "device", None), "id", None) if is_on_gpu(source) else None


def _converted(source: Any, kind: str | None) -> Table | None:
    """None for what is at best an array."""
    if isinstance(source, Table):
        return source
    if isinstance(source, str | os.PathLike):
        return read(source, kind=kind)
    if library := graph_library(source):
        return table_of_graph(source, library, kind)
    if frame := as_frame(source):
        return table_of_frame(frame, kind)
    if hasattr(source, "columns") and hasattr(source, "to_numpy"):  # Some other library's frame.
        index, columns = getattr(source, "index", None), source.columns
        return Table(source.to_numpy(), index, columns, origin=Pandas(index, columns))
    if is_biom(source):
        return table_of_biom(source)
    return table_of_sparse(source) if hasattr(source, "tocoo") else None


def as_table(source: Any, kind: str | None = None) -> Table:
    """`kind` decides how a graph is laid out. It is not checked here."""
    return _converted(source, kind) or Table(source)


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
        table = _converted(source, kind)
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


def _place_in_batch(index: tuple[int, ...]) -> str:
    return "matrix {}, row {}, column {}".format(*(i + 1 for i in index))
