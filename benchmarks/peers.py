"""Other samplers, set up to make as many trades of a matrix's rows as they are asked for."""

import contextlib
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pytest

from benchmarks.timing import seconds
from tests.data import rscript

ROUND = 0.05  # Seconds. Ours are about as long, so that noise spares neither more.


class Peer:
    """Calling it times one round. What it takes to make a single trade counts as set-up."""

    def __init__(self, seconds_for):
        self._seconds_for, self._trades = seconds_for, 1000
        self._set_up = min(seconds_for(1) for _ in range(5))
        while seconds_for(self._trades) - self._set_up < ROUND:
            self._trades *= 2

    def __call__(self):
        return (self._seconds_for(self._trades) - self._set_up) / (self._trades - 1)


@contextlib.contextmanager
def vegan(cells):
    rscript("-e", "1")  # Skips without R.
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(path := Path(folder, "matrix.txt"), cells, fmt="%d")
        command = ["Rscript", Path(__file__).with_name("vegan_curveball.R"), path]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        with subprocess.Popen(command, **pipes) as r:

            def seconds_for(trades):
                print(trades, file=r.stdin, flush=True)
                return float(r.stdout.readline())

            yield Peer(seconds_for)


def networkit_graph(vertices, edges, directed):
    networkit = pytest.importorskip("networkit")
    networkit.setNumberOfThreads(1)
    graph = networkit.Graph(vertices, directed=directed)
    graph.addEdges(tuple(np.ascontiguousarray(edges.T, np.uint64)))
    return networkit.randomization, graph


def networkit(cells):
    """Its `Curveball`, given pairs of rows; its `GlobalCurveball` would pair the columns too."""
    rows, arcs = len(cells), np.argwhere(cells) + np.array([0, len(cells)])
    algorithms, graph = networkit_graph(sum(cells.shape), arcs, True)
    _, edgeless = networkit_graph(sum(cells.shape), arcs[:0], True)
    rng = np.random.default_rng(0)
    matchings = [rng.permutation(rows)[: rows // 2 * 2] for _ in range(100)]
    pairs = list(map(tuple, np.reshape(matchings, (-1, 2)).tolist()))

    def seconds_for(trades):
        chosen = (pairs * (trades // len(pairs) + 1))[:trades]
        whole, reading_the_list = (
            seconds(algorithms.Curveball(g).run, chosen) for g in (graph, edgeless)
        )
        return whole - reading_the_list

    return Peer(seconds_for)
