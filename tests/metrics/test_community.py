"""The statistics of communities, against their definitions and against R."""

import itertools

import numpy as np
import pytest
from hypothesis import given

from nullball import Notice, metrics, null_test
from tests import cases
from tests.data import real_matrix, records
from tests.metrics.test_statistics import OF_MARGINS, SMALL


def _ratio(part, whole):
    return part / whole if whole else np.nan


@given(SMALL)
def test_they_equal_their_definitions(cells):
    cells = np.tile(cells.astype(int), 13)  # So that some rows take two words.
    shares, filled = cells.mean(axis=0), [column for column in cells.T if column.any()]
    lacking = [sorted([(a > b).sum(), (b > a).sum()]) for a, b in itertools.combinations(cells, 2)]
    (least, most), repeats = np.sum([[0, 0], *lacking], axis=0), cells.sum() - len(filled)
    turnover = _ratio(least, least + repeats)
    expected = {
        "v_ratio": _ratio(cells.sum(axis=1).var(), (shares * (1 - shares)).sum()),
        "exclusive_pairs": sum(not a @ b for a, b in itertools.combinations(filled, 2)),
        "combinations": len(set(map(tuple, cells))),
        "beta_turnover": turnover,
        "beta_nestedness": _ratio(least + most, 2 * repeats + least + most) - turnover,
    }
    for name, value in expected.items():
        assert getattr(metrics, name)(cells) == pytest.approx(value, nan_ok=True)


def test_real_tables_score_as_in_r():
    for name, row in records("null_reference.csv", "name").items():
        cells = real_matrix(name)
        ours = {
            "beta_turnover": metrics.beta_turnover(cells),
            "beta_nestedness": metrics.beta_nestedness(cells),
            "v_ratio_species_in_columns": metrics.v_ratio(cells),
            "v_ratio_species_in_rows": metrics.v_ratio(cells.T),
        }
        assert ours == pytest.approx({key: float(row[key]) for key in ours}, rel=1e-6)


@pytest.mark.parametrize("name", OF_MARGINS)
def test_what_the_margins_fix_is_said_to_be_constant(name):
    cells = cases.varied(9, 12)
    with pytest.warns(Notice, match=f"{name} is the same in all 20 nulls"):
        assert null_test(cells, name, 20).pvalue == 1
    assert null_test(cells, name, 20, model="columns", rng=1).sd > 0
