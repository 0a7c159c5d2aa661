"""Graphs, sparse matrices and DataFrames go in, and come back as they were."""

import subprocess
import sys

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import nullball
from nullball import InputError, Notice, TooLargeError, sample
from nullball.core import memory
from tests.cases import graph, varied


def test_an_undirected_networkx_graph():
    given = nx.relabel_nodes(nx.karate_club_graph(), lambda i: ("member", i))
    for *_, about in given.edges(data=True):
        del about["weight"]
    nulls = sample(given, 3, rng=1)
    back = nulls.as_input(2)
    assert (nulls.kind, type(back)) == ("undirected", nx.Graph)
    assert list(back.nodes(data=True)) == list(given.nodes(data=True))
    assert dict(back.degree) == dict(given.degree)
    assert np.array_equal(nx.to_numpy_array(back), nulls[2])
    assert np.array_equal(
        nulls, sample(nx.to_numpy_array(given, weight=None), 3, kind="undirected", rng=1)
    )
    assert nx.utils.graphs_equal(nulls.to_networkx(2), back)


@pytest.mark.parametrize("kind", ["directed", "directed-loops"])
def test_a_directed_graph_of_either_library(kind, recwarn):
    cells = graph(kind, 9)
    expected = sample(cells, 2, kind=kind, rng=1)
    named = igraph.Graph.Adjacency(cells.tolist())
    named.vs["name"], named.vs["size"] = list("abcdefghi"), range(9)
    from_networkx, from_igraph = (sample(g, 2, rng=1) for g in (nx.DiGraph(cells), named))
    assert from_networkx.kind == from_igraph.kind == kind
    assert any("self-loops" in str(w.message) for w in recwarn) == (kind == "directed-loops")
    assert np.array_equal(nx.to_numpy_array(from_networkx.as_input(1)), expected[1])
    back = from_igraph.as_input(1)
    assert back.get_adjacency().data == expected[1].tolist()
    assert (back.vs["name"], back.vs["size"]) == (from_igraph.row_labels, list(range(9)))


def test_a_bipartite_graph_of_either_library():
    women = nx.davis_southern_women_graph()
    mixed = nx.Graph()
    mixed.add_nodes_from(sorted(women.nodes(data=True)))
    mixed.add_edges_from(women.edges)
    nulls = sample(mixed, 1, rng=1)
    assert (nulls.kind, nulls.shape[1:], nulls.column_labels[0]) == ("bipartite", (18, 14), "E1")
    back = nulls.as_input(0)
    assert dict(back.degree) == dict(women.degree)
    assert all(women.nodes[a] != women.nodes[b] for a, b in back.edges)
    assert sample(mixed, 1, kind="undirected").shape == (1, 32, 32)

    other = nulls.to_igraph(0)
    assert dict(zip(other.vs["name"], other.degree(), strict=True)) == dict(women.degree)
    assert np.array_equal(sample(other, 1, steps=0)[0], nulls[0])
    assert sample(other, 1).as_input(0).degree() == other.degree()


@pytest.mark.parametrize("form", [sparse.csr_array, sparse.coo_matrix, sparse.dok_array])
def test_a_sparse_matrix_comes_back_in_its_format(form):
    nulls = sample(form(varied(7, 70).astype(np.float32)), 2, rng=1)
    back = nulls.as_input(-1)
    assert (type(back), back.dtype) == (form, np.float32)
    assert np.array_equal(back.toarray(), nulls[1])
    assert np.array_equal(nulls.to_sparse(0).toarray(), nulls[0])


def test_stored_zeros_and_repeats_in_a_sparse_matrix():
    given = sparse.coo_array(([0, 1, 1, 1], ([0, 0, 1, 1], [0, 1, 0, 0])))
    with pytest.warns(Notice, match="counts"):
        assert sample(given, 1, steps=0)[0].tolist() == [[0, 1], [1, 0]]
    assert given.nnz == 4
    with pytest.raises(InputError, match="row 1, column 2 is negative"):
        sample(-given, 1)


def test_a_frame_comes_back_with_its_own_index():
    index = pd.MultiIndex.from_product([[1990, 1991], ["a", "b"]], names=["year", "plot"])
    given = pd.DataFrame(varied(4, 3).astype(bool), index, pd.Index([7, 8, 9], name="species"))
    pd.testing.assert_frame_equal(sample(given, 1, steps=0).as_input(0), given)


@pytest.mark.parametrize("columns", ["xyz", "abc", None])
def test_loaded_samples_convert_by_their_labels(tmp_path, columns):
    sample(nullball.Table(np.eye(3), "abc", columns), 1, rng=1).save(tmp_path / "a.npz")
    nulls = nullball.load(tmp_path / "a.npz")
    assert nulls.as_input(0).row_labels == list(nulls.to_pandas(0).index) == list("abc")
    made = nulls.to_networkx(0)
    assert list(made) == (list("abcxyz") if columns == "xyz" else list(range(6)))
    assert [label for _, label in made.nodes(data="label")][:3] == list("abc")
    assert np.array_equal(sample(made, 1, steps=0)[0], nulls[0])


def parted(*edges):
    made = nx.Graph(edges)
    nx.set_node_attributes(made, {v: int(v > "m") for v in made}, "bipartite")
    return made


@pytest.mark.parametrize(
    ("given", "kind", "message"),
    [
        (nx.MultiGraph(["ab", "bc", "cb"]), None, "2 edges from 'b' to 'c'"),
        (igraph.Graph([(0, 1), (1, 0)]), None, "2 edges from '0' to '1'"),
        (nx.Graph(["ab", "bb"]), None, r"self-loop.*row 2 \('b'\)"),
        (nx.DiGraph(["ab", "bb"]), "directed", r"self-loop.*row 2 \('b'\)"),
        (
            nx.DiGraph(["ab"]),
            "undirected",
            r"symmetric.*row 1 \('a'\), column 2 \('b'\) is present",
        ),
        (nx.Graph(["ab"]), "directed", "needs a directed graph"),
        (nx.Graph(["ab"]), "bipartite", "attribute 'bipartite'"),
        (parted("ax", "ab"), None, "edge from 'a' to 'b' lies within one part"),
        (nx.Graph(), None, "no vertices"),
    ],
)
def test_the_first_offender_is_named(given, kind, message):
    with pytest.raises(InputError, match=message):
        sample(given, 1, kind=kind)


def test_a_graph_too_large_is_refused_with_its_size_and_the_limit(monkeypatch):
    monkeypatch.setattr(memory, "available_bytes", lambda: 10**8)
    with pytest.raises(
        TooLargeError, match=r"40,000 x 40,000 would take 200 MB .* 100 MB is available"
    ):
        sample(nx.empty_graph(40_000), 1)


def test_no_foreign_library_is_needed(monkeypatch):
    script = "import sys, nullball; nullball.null_test([[1, 0, 1], [0, 1, 0], [1, 1, 0]])"
    listing = [sys.executable, "-W", "ignore", "-c", f"{script}; print(*sys.modules)"]
    imported = set(subprocess.check_output(listing, text=True).split())
    assert not imported & {"networkx", "igraph", "pandas", "scipy", "matplotlib"}
    monkeypatch.setitem(sys.modules, "igraph", None)
    with pytest.raises(InputError, match=r"needs igraph.*run pip install igraph"):
        sample(np.eye(2), 1).to_igraph(0)
