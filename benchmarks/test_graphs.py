"""Graphs: a global trade beside NetworKit's and igraph's, the pilot, and a million vertices."""

import functools
import random
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

import nullball
from benchmarks import graphs
from benchmarks.peak import run_for_peak
from benchmarks.peers import networkit_graph
from benchmarks.timing import best_in_turns, seconds
from nullball.models.fixed import pilot
from nullball.reading.objects import as_table
from tests.data import published_file, read_quietly

igraph = pytest.importorskip("igraph")


@functools.cache
def attached(vertices):
    """Barabási and Albert's: each new vertex points to five older ones."""
    random.seed(1)
    return np.array(igraph.Graph.Barabasi(vertices, 5).get_edgelist(), np.int32)


def edges_of(cells, kind="undirected"):
    return np.argwhere(cells if kind == "directed" else np.triu(cells))


def collaborations():
    table = read_quietly(published_file("CA-GrQc.txt"), kind="undirected", drop_loops=True)
    return edges_of(np.asarray(table))


def random_edges(kind):
    return edges_of(graphs.erdos_renyi(kind, 0.05), kind)


GRAPHS = {
    "G(1000, 0.05)": ("undirected", lambda: random_edges("undirected")),
    "G(1000, 0.05), directed": ("directed", lambda: random_edges("directed")),
    "hamsters, 1,858": ("undirected", lambda: edges_of(graphs.hamsters())),
    "CA-GrQc, 5,242": ("undirected", collaborations),
    "BA, 20,000": ("undirected", lambda: attached(20_000)),
    "BA, 100,000": ("undirected", lambda: attached(100_000)),
    "BA, 100,000, directed": ("directed", lambda: attached(100_000)),
    "BA, 1,000,000": ("undirected", lambda: attached(1_000_000)),
}
TITLE = "Milliseconds per global trade on one thread (nullball is so many times as fast)"


def table_of(edges, kind):
    matrix = sparse.csr_array((np.ones(len(edges), bool), edges.T), (edges.max() + 1,) * 2)
    return as_table(matrix if kind == "directed" else matrix + matrix.T, kind)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", GRAPHS)
def test_graph_trades(report, one_core, name):
    """A run of one step is subtracted, so that set-up does not count."""
    kind, edges = GRAPHS[name][0], GRAPHS[name][1]()
    table, steps = table_of(edges, kind), max(12, 4_000_000 // len(edges))
    algorithms, graph = networkit_graph(table.shape[0], edges, kind == "directed")
    other = igraph.Graph(table.shape[0], edges, directed=kind == "directed")
    options = {"kind": kind, "side": "rows", "backend": "cpu", "threads": 1}
    runs = {
        "nullball": lambda steps: nullball.sample(table, 1, steps=steps, **options),
        "NetworKit": lambda steps: algorithms.GlobalCurveball(graph, steps).run(),
    }
    timers = [functools.partial(seconds, run, k) for run in runs.values() for k in (steps + 1, 1)]
    # A switch handles two edges, and a global trade each at least once.
    timers += [functools.partial(seconds, other.rewire, k) for k in (len(edges) // 2 + 1, 1)]
    long, short = np.reshape(best_in_turns(timers, 3 if len(edges) > 10**6 else 9), (3, 2)).T
    own, *peers = (long - short) / [steps, steps, 1]
    null = runs["nullball"](1).to_sparse(0)
    assert np.array_equal(null.sum(axis=0), table.margins.columns)
    report(TITLE, name, "nullball", f"{own * 1e3:.3g}")
    for column, peer in zip(["NetworKit", "igraph"], peers, strict=True):
        report(TITLE, name, column, f"{peer * 1e3:,.{2 * (peer < 0.1)}f} ({peer / own:.1f}×)")


@pytest.mark.parametrize("name", [name for name in GRAPHS if name.startswith("BA")][:3])
def test_pilot_of_a_large_graph(report, one_core, name):
    kind = GRAPHS[name][0]
    table = table_of(GRAPHS[name][1](), kind)
    pilot._run_pilot.cache_clear()
    choosing = seconds(pilot.choose, table.margins, kind, "global", "auto", "auto", 1)
    chains = functools.partial(nullball.sample, table, 4, kind=kind, backend="cpu", threads=1)
    report("The pilot of a large graph", name, "steps", str(chains().steps))
    report("The pilot of a large graph", name, "chains", f"{4 * choosing / seconds(chains):.0f}")


@pytest.mark.parametrize("steps", ["auto", "100"])
def test_a_million_vertices_from_a_file_to_a_file(report, tmp_path, steps):
    np.savetxt(source := tmp_path / "edges.txt", attached(1_000_000), "%d")
    command = [Path(sys.executable).with_name("nullball"), "sample", source, "-n", "1"]
    options = ["--kind", "undirected", "--steps", steps, "-o", tmp_path / "null.npz"]
    _, peak, time = run_for_peak([*command, *options])
    null = nullball.load(tmp_path / "null.npz")
    assert null.to_sparse(0).nnz == 2 * len(attached(1_000_000))
    row = f"BA, 1,000,000, `--steps {steps}`"
    report("Peak memory and time, on all cores", row, "peak memory", peak)
    report("Peak memory and time, on all cores", row, "time", time)
