"""One table written in every format, by other programs' libraries where there are any."""

import gzip
import io
import json
import zipfile

import h5py
import networkx as nx
import numpy as np
import pandas as pd
import scipy.io
from scipy import sparse


def saved(write):
    write(file := io.BytesIO())
    return file.getvalue()


def zipped(members):
    def write(file):
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in members.items():
                archive.writestr(name, content)

    return saved(write)


def _records(frame):
    return frame.rename_axis(index="site", columns="species").stack().rename("count").reset_index()


def _pajek(frame):
    names = [f'{i} "{name}" 0.1 0.2' for i, name in enumerate([*frame.index, *frame.columns], 1)]
    edges = [f"{i + 1} {len(frame) + j + 1} 1" for i, j in np.argwhere(frame.to_numpy())]
    return "\r\n".join(
        [f"*Vertices {len(names)} {len(frame)}", *names, "*Arcs", "*Edges", *edges]
    ).encode()


def _graphml(frame):
    graph = nx.Graph()
    graph.add_nodes_from(frame.index, bipartite=0)
    graph.add_nodes_from(frame.columns, bipartite=1)
    graph.add_edges_from(
        (frame.index[i], frame.columns[j]) for i, j in np.argwhere(frame.to_numpy())
    )
    return saved(lambda file: nx.write_graphml(graph, file))


def _biom_json(frame, dense=False):
    ones = [[i, j, 1.0] for i, j in np.argwhere(frame.to_numpy()).tolist()]
    rows, columns = ([{"id": name, "metadata": None} for name in side] for side in frame.axes)
    data = {
        "matrix_type": "dense" if dense else "sparse",
        "data": frame.to_numpy().tolist() if dense else ones,
    }
    return json.dumps({"format": "1.0.0", "rows": rows, "columns": columns, **data}).encode()


def _biom_hdf5(frame):
    def write(file):
        matrix = sparse.csr_array(frame.to_numpy(float))
        with h5py.File(file, "w") as biom:
            biom["observation/ids"], biom["sample/ids"] = list(frame.index), list(frame.columns)
            for part in ("data", "indices", "indptr"):
                biom[f"observation/matrix/{part}"] = getattr(matrix, part)

    return saved(write)


def _qiime(frame):
    table = frame.assign(taxonomy="k__Bacteria; p__Firmicutes").rename_axis("#OTU ID")
    return ("# Constructed from biom file\n" + table.to_csv(sep="\t")).encode()


LABELLED = {
    "csv": lambda frame: frame.to_csv().encode(),
    "gzip": lambda frame: gzip.compress(frame.to_csv(sep=";").encode(), mtime=0),
    "zip": lambda frame: zipped({"data/a.csv": frame.to_csv(), "__MACOSX/._a.csv": "\0"}),
    "xlsx": lambda frame: saved(lambda file: frame.to_excel(file, startrow=2, startcol=1)),
    "ods": lambda frame: saved(lambda file: frame.to_excel(file, engine="odf")),
    "long": lambda frame: _records(frame).to_csv(index=False).encode(),
    "long, numbered": lambda frame: _records(frame).to_csv(sep="\t").encode(),
    "long, xlsx": lambda frame: saved(lambda file: _records(frame).to_excel(file, index=False)),
    "qiime": _qiime,
    "pajek": _pajek,
    "graphml": _graphml,
    "biom": _biom_json,
    "biom, dense": lambda frame: _biom_json(frame, dense=True),
    "biom, hdf5": _biom_hdf5,
}
UNLABELLED = {
    "npy": lambda frame: saved(lambda file: np.save(file, frame.to_numpy())),
    "npz": lambda frame: saved(lambda file: np.savez_compressed(file, frame.to_numpy())),
    "sparse npz": lambda frame: saved(
        lambda f: sparse.save_npz(f, sparse.csr_array(frame.to_numpy()))
    ),
    "mtx": lambda frame: saved(
        lambda f: scipy.io.mmwrite(f, sparse.coo_array(frame.to_numpy()), symmetry="general")
    ),
    "mtx, dense": lambda frame: saved(
        lambda f: scipy.io.mmwrite(f, frame.to_numpy(), symmetry="general")
    ),
}
WRITERS = LABELLED | UNLABELLED


def frame_of(cells):
    rows, columns = (
        [f"{name} {i}" for i in range(n)]
        for name, n in zip(["Ås", "Parus sp."], cells.shape, strict=True)
    )
    return pd.DataFrame(cells.astype(int), rows, columns)
