"""Samples of counts, as other objects and on disk."""

import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import nullball
from nullball import InputError, load, null_test, report, sample
from tests.count_truth import COUNT_LAWS, varied_counts
from tests.storage.test_store import assert_same

CELLS = varied_counts(6, 9, 300) + np.eye(6, 9, dtype=int) + np.eye(6, 9, 3, dtype=int)
FRAME = pd.DataFrame(CELLS, list("abcdef"), list("rstuvwxyz"))
MODELS_AND_UNITS = [("patefield", 1), ("vazquez", 1), ("fixed", 1), ("rows", 0.1), ("rows", 2**40)]


def drawn(table, model="patefield"):
    return sample(table, 4, model=model, counts=True, rng=1)


def test_counts_take_a_small_number_for_each_presence():
    nulls = drawn(varied_counts(30, 40), "fixed")
    assert nulls.amounts.nbytes == np.count_nonzero(np.asarray(nulls))
    assert np.array_equal(nulls[1:3], np.asarray(nulls)[1:3])
    assert np.array_equal(nulls[[3, 0]], [nulls[-1], next(iter(nulls))])


@pytest.mark.filterwarnings("ignore:kept . empty")
@pytest.mark.parametrize(("model", "unit"), MODELS_AND_UNITS)
def test_they_come_back_from_every_format(tmp_path, model, unit):
    nulls = drawn(FRAME * unit, model)
    nulls.save(tmp_path / "nulls.npz")
    assert_same(load(tmp_path / "nulls.npz"), nulls)
    for form in ("tables", "edges"):
        nulls.save(tmp_path / f"{form}.zip", form)
        tables = nullball.read_all(tmp_path / f"{form}.zip")
        assert np.array_equal([table.counts for table in tables.values()], nulls)


def test_counts_that_do_not_fit_the_presences_are_refused(tmp_path):
    drawn(CELLS).save(path := tmp_path / "nulls.npz")
    with np.load(path) as file:
        arrays = dict(file)
    np.savez(path, **arrays | {"amounts": arrays["amounts"][:, 1:]})
    with pytest.raises(InputError, match="the counts do not fit"):
        load(path)


@pytest.mark.parametrize(("model", "unit"), MODELS_AND_UNITS)
def test_other_objects_hold_the_counts_both_ways(model, unit):
    nulls = drawn(FRAME * unit, model)
    assert (nulls.as_input(2) == pd.DataFrame(nulls[2], FRAME.index, FRAME.columns)).all(axis=None)
    assert np.array_equal(nulls.to_sparse(2).toarray(), nulls[2])
    assert np.array_equal(drawn(sparse.csr_array(CELLS * unit), model), nulls)
    graph = nulls.to_networkx(2)
    assert np.array_equal(
        nx.bipartite.biadjacency_matrix(graph, FRAME.index, FRAME.columns).toarray(), nulls[2]
    )
    for other in (graph, nulls.to_igraph(2)):
        assert np.array_equal(drawn(other, model), drawn(nulls[2], model))


def test_a_digraphs_weights_stay_with_their_targets():
    graph = nx.gnp_random_graph(9, 0.4, seed=1, directed=True)
    nx.set_edge_attributes(graph, {edge: 2 + i for i, edge in enumerate(graph.edges)}, "weight")
    null = drawn(graph, "fixed").as_input(0)
    assert set(null.edges) != set(graph.edges)
    assert dict(null.in_degree(weight="weight")) == dict(graph.in_degree(weight="weight"))


def test_the_values_of_a_biom_file_are_counts(tmp_path):
    lines = [[{"id": name} for name in side] for side in FRAME.axes]
    about = {"format": "Biological Observation Matrix 1.0.0", "matrix_type": "dense"}
    about |= {"shape": CELLS.shape, "rows": lines[0], "columns": lines[1], "data": CELLS.tolist()}
    (tmp_path / "table.biom").write_text(json.dumps(about))
    assert np.array_equal(drawn(tmp_path / "table.biom"), drawn(CELLS))


def test_the_figure_shades_cells_by_count():
    (image,) = null_test(CELLS, "h2", 19, rng=1).plot().axes[0].images
    assert sorted(image.get_array().flat) == sorted(CELLS.flat)
    assert image.norm(9) - image.norm(3) == pytest.approx(image.norm(90) - image.norm(30))


def start(out, n, model, table=CELLS):
    options = {"statistic": ["weighted_nodf", "nodf"], "model": model, "strata": list("xyxyxy")}
    nullball.run(table, out, n, keep_samples=True, chunk_size=10, shard=(0, 1), rng=1, **options)
    return null_test(table, n=n, rng=1, backend="cpu", **options)


@pytest.mark.parametrize(("model", "unit"), [*((name, 1) for name in COUNT_LAWS), ("rows", 0.1)])
def test_a_run_equals_the_test_and_grows(tmp_path, model, unit):
    start(tmp_path, 25, model, CELLS * unit)
    expected = start(tmp_path, 31, model, CELLS * unit)
    assert str(report(tmp_path)["table 1"]) == str(expected)
    nulls = load(tmp_path)
    assert np.array_equal(nullball.metrics.weighted_nodf(nulls), expected[0].null)
    assert np.allclose(np.asarray(nulls).sum((1, 2)), CELLS.sum() * unit)


def test_a_run_refuses_other_counts_on_the_same_presences(tmp_path):
    start(tmp_path, 25, "patefield")
    with pytest.raises(InputError, match="differ"):
        start(tmp_path, 25, "patefield", 2 * CELLS)


def test_the_command_tests_and_samples_counts(run, written):
    path = written(FRAME.to_csv())
    status, printed, notices = run("test", path, "--statistic=h2", "-n99", "--seed=1", "--json")
    record = json.loads(printed)
    assert (status, notices, record["model"], record["counts"]) == (0, "", "patefield", True)
    assert record["results"][0]["mean"] == null_test(CELLS, "h2", 99, rng=1).mean
    assert run("sample", path, "-n4", "--counts", "--seed=1", "-o", "nulls.npz")[0] == 0
    assert np.array_equal(load("nulls.npz"), drawn(CELLS, "fixed"))
