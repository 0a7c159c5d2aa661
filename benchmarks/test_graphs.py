"""Graphs: time per trade beside NetworKit's GlobalCurveball, and memory for a large one."""

import sys

import numpy as np
import pytest

import nullball
from benchmarks import graphs
from benchmarks.peak import run_for_peak
from benchmarks.peers import networkit_graph
from benchmarks.timing import seconds

GRAPHS = {
    "directed G(1000, 0.05)": ("directed", lambda: graphs.erdos_renyi("directed", 0.05)),
    "undirected G(1000, 0.05)": ("undirected", lambda: graphs.erdos_renyi("undirected", 0.05)),
    "hamsters, 1,858 vertices": ("undirected", graphs.hamsters),
}
STEPS = 200


def networkit_seconds_per_trade(cells, directed):
    """A run of one global trade is subtracted, so that set-up does not count."""
    edges = np.argwhere(cells if directed else np.triu(cells))
    algorithms, graph = networkit_graph(len(cells), edges, directed)
    long, short = (
        min(seconds(algorithms.GlobalCurveball(graph, steps).run) for _ in range(5))
        for steps in (STEPS + 1, 1)
    )
    return (long - short) / (STEPS * (len(cells) // 2))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", GRAPHS)
def test_graph_trades(benchmark, report, name):
    kind, make = GRAPHS[name]
    cells, n = make(), 10
    peer = networkit_seconds_per_trade(cells, kind == "directed")
    options = {"kind": kind, "steps": STEPS, "side": "rows", "backend": "cpu", "threads": 1}
    nulls = benchmark.pedantic(nullball.sample, (nullball.Table(cells), n), options, rounds=5)
    assert np.array_equal(nulls[-1].sum(axis=0), cells.sum(axis=0))
    own = benchmark.stats["min"] / (n * STEPS * (len(cells) // 2))
    title = "Nanoseconds per trade on one thread (times as fast as NetworKit)"
    report(title, name, "NetworKit", f"{peer * 1e9:,.0f}")
    report(title, name, "nullball", f"{own * 1e9:,.0f} ({peer / own:.1f}×)")


@pytest.mark.parametrize("directed", [False, True])
def test_large_graph_memory(report, directed):
    script = f"""
import networkx as nx, nullball
graph = nx.gnm_random_graph(20_000, 200_000, seed=1, directed={directed})
null = nullball.sample(graph, 2, rng=1, backend="cpu").as_input(1)
assert dict(null.degree) == dict(graph.degree) and null.edges != graph.edges
"""
    _, peak, time = run_for_peak([sys.executable, "-c", script])
    row = f"20,000 vertices, {'directed' if directed else 'undirected'}"
    report("Peak memory and time, on all cores", row, "peak memory", peak)
    report("Peak memory and time, on all cores", row, "time", time)
