"""What follows from margins alone: realisations, uniqueness and induced cycle sets."""

import itertools
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nullball import InputError, Table, from_margins, induced_cycle_sets, sample
from nullball.backends.cpu import CpuBackend
from nullball.backends.reference import NumpyBackend
from nullball.core.kinds import kind_of
from nullball.core.margins import Margins
from nullball.core.plan import KINDS
from tests import cases, graph_truth, truth


@pytest.mark.parametrize(
    ("n", "sequences", "with_sets"),
    [(2, 4, 0), (3, 63, 1), (4, 2656, 16), pytest.param(5, 225_025, 360, marks=pytest.mark.slow)],
)
def test_cycle_sets_and_uniqueness_equal_brute_force(n, sequences, with_sets):
    found = graph_truth.digraphs_by_degrees(n)
    assert (len(found), sum(bool(sets) for _, sets in found.values())) == (sequences, with_sets)
    for degrees, (count, sets) in found.items():
        assert induced_cycle_sets(degrees[:n], degrees[n:]) == sets
        margins = Margins(*np.reshape(degrees, (2, n)))
        assert margins.admit_one_matrix("directed") == (count == 1)
        assert margins.allow_trades("directed") == (count > 2 ** len(sets))


def test_cycle_sets_are_found_in_a_large_shuffled_graph():
    cells = np.kron(np.tri(40, k=-1), np.ones((3, 3))) + np.kron(np.eye(40), np.eye(3)[[1, 2, 0]])
    order = np.random.default_rng(1).permutation(120)
    expected = sorted(map(tuple, np.sort(np.argsort(order).reshape(40, 3)).tolist()))
    assert induced_cycle_sets(cells[order][:, order]) == expected
    assert induced_cycle_sets(nx.DiGraph(cells[order][:, order])) == expected


def test_the_undirected_degrees_with_one_graph_are_recognised():
    upper = np.triu_indices(5, 1)
    counts = Counter()
    for edges in itertools.product([0, 1], repeat=10):
        counts[tuple(np.bincount(upper[0], edges, 5) + np.bincount(upper[1], edges, 5))] += 1
    for degrees, count in counts.items():
        assert Margins(*np.array([degrees] * 2, int)).admit_one_matrix("undirected") == (count == 1)


def realisable(rows, columns, kind):
    try:
        table = from_margins(rows, columns, kind=kind)
    except InputError as error:
        assert "condition" in str(error)  # noqa: PT017 - either outcome can be right.
        return False
    assert [sums.tolist() for sums in table.margins] == [list(rows), list(columns)]
    assert kind_of(table, None) == kind
    return True


def test_undirected_degrees_agree_with_networkx():
    for degrees in itertools.product(range(6), repeat=5):
        assert realisable(degrees, degrees, "undirected") == nx.is_graphical(degrees)


def test_directed_degrees_agree_with_networkx():
    for rows, columns in itertools.product(itertools.product(range(4), repeat=4), repeat=2):
        if sum(rows) == sum(columns):
            assert realisable(rows, columns, "directed") == nx.is_digraphical(columns, rows)


def test_bipartite_margins_agree_with_enumeration():
    for rows in itertools.product(range(5), repeat=3):
        for columns in itertools.combinations_with_replacement(range(5), 4):
            exists = any(True for _ in truth.all_matrices(rows, columns))
            assert realisable(rows, columns, "bipartite") == exists


@given(
    st.sampled_from(KINDS), st.integers(1, 90), st.integers(0, 999), st.booleans(), st.booleans()
)
def test_the_construction_works_in_any_order(kind, size, seed, scattered, has_hubs):
    margins = Table((cases.with_hubs if has_hubs else cases.graph)(kind, size)).margins
    order = np.random.default_rng(seed).permutation(size)
    table, by_a_heap = (
        Table(backend.realise(margins, kind, order, scattered=scattered))
        for backend in (NumpyBackend(), CpuBackend())
    )
    assert np.array_equal(table, by_a_heap)
    assert np.array_equal(table.margins, margins)
    assert kind_of(table, kind) == kind


def test_a_realisation_remembers_its_kind():
    assert sample(from_margins([1, 1, 1, 1]), 1).kind == "undirected"
    assert sample(from_margins([1] * 3, [1] * 3, kind="directed"), 1).kind == "directed"
    assert sample(from_margins([1.0, 1.0], [1, 1]), 1).kind == "bipartite"


@pytest.mark.parametrize(
    ("rows", "columns", "kind", "message"),
    [
        ([2, 2, 0], [3, 1], None, "Gale–Ryser.*1 largest column sums add up to 3.*supply 2"),
        ([1, 1], [1, 2], None, "Gale–Ryser.*row sums add up to 2, and the column sums to 3"),
        ([3, 0], [2, 1], "directed-loops", "Gale–Ryser.*out-degree 1 is 3.*room for 2"),
        ([2, 0, 1], [2, 1, 0], "directed", "Fulkerson–Chen–Anstee"),
        ([3, 3, 1, 1], None, None, "Erdős–Gallai"),
        ([1, 1, 1], None, None, "Erdős–Gallai.*odd"),
        ([1, -1], None, None, "degree 2 is -1, which is not a count"),
        ([1, 0.5], [1, 1], None, "row sum 2 is 0.5"),
        ([], None, None, "at least one integer"),
        ([1, 1], None, "directed", "needs the in-degrees"),
        ([1, 1], [1, 1, 0], "directed", "2 out-degrees and 3 in-degrees"),
        ([1, 1, 0], [0, 1, 1], "undirected", "one sequence of degrees"),
    ],
)
def test_the_failing_condition_is_named(rows, columns, kind, message):
    with pytest.raises(InputError, match=message):
        from_margins(rows, columns, kind=kind)
