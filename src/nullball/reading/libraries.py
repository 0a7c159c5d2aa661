"""The formats that a library parses: GraphML, Matrix Market, BIOM and NumPy's."""

import io
import json
import math
from typing import Any

import numpy as np

from nullball.errors import InputError, import_extra
from nullball.interop.arrays import table_of_sparse
from nullball.interop.graphs import table_of_graph
from nullball.reading import limits
from nullball.reading.limits import damage_in
from nullball.table import Table


def _labelled(matrix: Any, *labels: Any, kind: str | None = None) -> Table:
    return Table(table_of_sparse(matrix).bits, *labels, kind=kind)


def read_graphml(content: bytes, kind: str | None) -> Table:
    networkx = import_extra("networkx", "formats")
    if b"<!ENTITY" in content:
        raise InputError("this GraphML file defines entities, which could unpack without limit")
    with damage_in("GraphML file"):
        graph = networkx.read_graphml(io.BytesIO(content))
    # igraph writes the parts as "type", and the labels as "name".
    for _, about in graph.nodes(data=True):
        if isinstance(part := about.get("bipartite", about.get("type")), bool | int | float):
            about["bipartite"] = int(part) if part in (0, 1) else None
    names = [about.get("name", about.get("label")) for _, about in graph.nodes(data=True)]
    if None not in names and len(set(names)) == len(names):
        graph = networkx.relabel_nodes(graph, dict(zip(graph, names, strict=True)))
    table = table_of_graph(graph, "networkx", kind)
    return Table(table.bits, table.row_labels, table.column_labels, kind=table.kind)


def read_matrix_market(content: bytes) -> Table:
    from scipy.io import mminfo, mmread

    # SciPy's parser can run past the end of a last line that has no line end.
    content = content.replace(b"\0", b"?") + b"\n"
    with damage_in("Matrix Market file"):
        rows, columns, entries, layout, _, symmetry = mminfo(io.BytesIO(content))
        limits.check_listed(rows, columns)
        if entries > len(content):
            raise ValueError(f"it cannot hold {entries:,} entries")
        matrix = mmread(io.BytesIO(content))
    table = Table(matrix) if layout == "array" else _labelled(matrix)
    diagonal = np.arange(min(rows, columns))
    if symmetry == "symmetric" and not table.bits.at(diagonal, diagonal).any():
        table.kind = "undirected"
    return table


def read_biom_json(text: str) -> Table:
    from scipy.sparse import coo_array

    with damage_in("JSON file"):
        biom = json.loads(text)
    if not isinstance(biom, dict) or not {"rows", "columns", "data"} <= set(biom):
        raise InputError("this is JSON, but not a BIOM table")
    with damage_in("BIOM file"):
        rows, columns = ([line["id"] for line in biom[side]] for side in ("rows", "columns"))
        limits.check_listed(len(rows), len(columns))
        if biom["matrix_type"] == "dense":
            return Table(biom["data"], rows, columns)
        i, j, values = np.array(biom["data"], float).reshape(len(biom["data"]), 3).T
        if (i % 1).any() or (j % 1).any():
            raise ValueError("a position is not a whole number")
        matrix = coo_array((values, (i.astype(int), j.astype(int))), (len(rows), len(columns)))
    return _labelled(matrix, rows, columns)


def read_biom_hdf5(content: bytes) -> Table:
    from scipy.sparse import csr_array

    h5py = import_extra("h5py", "formats")
    names = [f"observation/matrix/{part}" for part in ("data", "indices", "indptr")]
    names += ["observation/ids", "sample/ids"]
    with damage_in("HDF5 file"), h5py.File(io.BytesIO(content)) as file:
        if not all(isinstance(file.get(name, getlink=True), h5py.HardLink) for name in names):
            raise InputError("this is HDF5, but not a BIOM table")
        if any(file[name].external or file[name].is_virtual for name in names):
            raise InputError("this BIOM table keeps its data in other files, which are not read")
        limits.check_bytes(sum(file[name].nbytes for name in names))
        limits.check_listed(*(len(file[name]) for name in names[3:]))
        rows, columns = (file[name].asstr("utf-8", "replace")[:].tolist() for name in names[3:])
        matrix = csr_array(tuple(file[name][:] for name in names[:3]), (len(rows), len(columns)))
        matrix.check_format()
    return _labelled(matrix, rows, columns)


def read_npy(content: bytes) -> Table:
    file, npy = io.BytesIO(content), np.lib.format
    with damage_in("NumPy file"):
        is_first = npy.read_magic(file) == (1, 0)
        read_header = npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0
        shape, _, dtype = read_header(file)
        if dtype.hasobject:
            raise InputError("this array holds Python objects, which are never unpickled")
        if math.prod(shape) * max(1, dtype.itemsize) > len(content):
            raise ValueError(f"it cannot hold an array of shape {shape}")
        cells = np.load(io.BytesIO(content), allow_pickle=False)
    return Table(cells)


def read_sparse_npz(content: bytes) -> Table:
    from scipy.sparse import load_npz

    with damage_in("sparse matrix"):
        with np.load(io.BytesIO(content), allow_pickle=False) as archive:
            limits.check_listed(*archive["shape"].tolist())
        matrix = load_npz(io.BytesIO(content))
        if hasattr(matrix, "check_format"):
            matrix.check_format()
    return _labelled(matrix)
