"""The probabilities of the model of greatest entropy."""

import numpy as np
import pytest

from nullball import Table
from nullball.backends.law import CERTAIN
from nullball.models import MODELS
from tests import hard
from tests.data import data_file, random_matrix, read_quietly, records
from tests.model_truth import max_entropy_cells


def probabilities(cells):
    law = MODELS["max-entropy"].law(Table(cells).margins)
    return law.chances[law.of_line][:, law.of_position] / CERTAIN


def assert_has_the_margins(cells):
    errors = probabilities(cells) - cells
    assert max(np.abs(errors.mean(axis)).max() for axis in (0, 1)) < 1 / CERTAIN


def barely_open(size):
    """A triangle with one corner moved to the other: nothing is forced, and all is nearly so."""
    cells = np.tri(size, dtype=np.uint8)
    cells[-1, 0], cells[0, -1] = 0, 1
    return cells


def test_small_tables_agree_with_enumeration_and_a_general_solver():
    for seed in range(60):
        cells = random_matrix(3 + seed % 2, 3 + seed % 3, 0.3 + seed % 5 / 10, seed)
        expected, found = max_entropy_cells(cells.astype(int)), probabilities(cells)
        np.testing.assert_allclose(found, expected, atol=1e-8)
        assert np.array_equal(found % 1 == 0, expected % 1 == 0)


def test_a_perfectly_nested_table_is_all_forced():
    assert np.array_equal(probabilities(np.tri(40, 50)), np.tri(40, 50))


@pytest.mark.parametrize("name", hard.MATRICES)
def test_hard_tables_converge(name):
    assert_has_the_margins(hard.MATRICES[name])


@pytest.mark.parametrize("size", [3, 30, 150])
def test_tables_at_the_edge_of_being_forced_converge(size):
    assert_has_the_margins(barely_open(size))


def test_varied_tables_converge():
    for seed in range(150):
        assert_has_the_margins(hard.small_and_varied(seed))


def test_real_tables_converge():
    names = [name for name in records("SOURCES.tsv", "file", "\t") if name.startswith(("M_", "A_"))]
    assert names
    for name in names:
        assert_has_the_margins(np.asarray(read_quietly(data_file(name))))
