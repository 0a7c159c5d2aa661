"""A wide table with several measures of each species, and the pattern that picks one of them."""

import numpy as np
import pandas as pd
import pytest

from nullball import InputError
from tests.reading.common import read_with_notices

NAMES = ["Carex", "Juncus", "Poa", "Salix", "Betula", "Erica", "Rubus"]
PLOTS = pd.Index([f"P{i}" for i in range(20)], name="Plot")


def counts(seed=1):
    cells = np.random.default_rng(seed).negative_binomial(0.5, 0.2, (len(PLOTS), len(NAMES)))
    return pd.DataFrame(cells, PLOTS, NAMES)


def masses():
    return counts() * np.random.default_rng(2).integers(2, 9, counts().shape)


def side_by_side(first, second, forms):
    parts = [
        part.rename(columns=form.format) for part, form in zip((first, second), forms, strict=True)
    ]
    return pd.concat(parts, axis=1)


def alternating(frame):
    return frame.iloc[:, np.arange(frame.shape[1]).reshape(2, -1).T.ravel()]


@pytest.mark.parametrize(
    "forms", [("{}_ind", "{}_bm"), ("ct.{}", "bm.{}"), ("{} (ind)", "{} (bm)")]
)
def test_alternating_measures_each_get_a_pattern_that_gives_just_them(read_frame, forms):
    frame = alternating(side_by_side(counts(), masses(), forms))
    (warning,) = read_frame(frame).warnings
    for form, values in zip(forms, (counts(), masses()), strict=True):
        pattern = form.format("*")
        assert f"species={pattern!r}" in warning
        table = read_frame(frame, species=pattern)
        assert (table.counts == values.to_numpy()).all()
        assert not table.warnings


def test_the_range_of_plain_names_includes_a_species_without_a_twin(read_frame):
    frame = side_by_side(counts(), masses().drop(columns="Rubus"), ("{}", "bm_{}"))
    (warning,) = read_frame(frame).warnings
    assert "--species Carex:Rubus " in warning
    assert "--species bm_Carex:bm_Erica " in warning


def test_a_sample_that_was_not_weighed_does_not_hide_the_twins(read_frame):
    weighed = masses()
    weighed.iloc[:8] = 0
    (warning,) = read_frame(side_by_side(counts(), weighed, ("{}_ind", "{}_bm"))).warnings
    assert "--species Carex_ind:Rubus_ind " in warning


@pytest.mark.parametrize("added", [0, 1])
def test_columns_that_share_only_their_names_are_no_twins(read_frame, added):
    frame = side_by_side(counts() + added, counts(3) + added, ("{}_may", "{}_july"))
    table = read_frame(frame)
    assert (table.shape, table.warnings) == (frame.shape, ())


def test_a_pattern_leaves_the_other_columns_as_variables(read_frame):
    frame = alternating(side_by_side(counts(), masses(), ("{}_ind", "{}_bm")))
    table = read_frame(frame, species="*_ind")
    assert list(table.row_labels) == list(PLOTS)
    assert (table.row_variables["Poa_bm"] == masses()["Poa"]).all()


def test_a_pattern_does_not_take_the_labels_for_a_species(read_frame):
    table = read_frame(counts(), species="P*")
    assert (list(table.column_labels), list(table.row_labels)) == (["Poa"], list(PLOTS))


@pytest.mark.parametrize(
    ("pattern", "message"), [("bm_*", "no column has a heading like 'bm_"), ("*a*", "with one")]
)
def test_a_bad_pattern_is_named(read_frame, pattern, message):
    with pytest.raises(InputError, match=message):
        read_frame(counts(), species=pattern)


def test_measures_may_have_several_words_and_a_heading_for_each_species(written):
    frame = alternating(side_by_side(counts(), masses(), ("{}.ind", "{}.dry_bm")))
    groups = "".join(f",{name} group," for name in NAMES)
    path = written(f"{groups}\n{frame.to_csv()}")
    (warning,) = read_with_notices(path)[0].warnings
    assert "--species '*.dry_bm'" in warning
    assert (read_with_notices(path, species="*.dry_bm")[0].counts == masses().to_numpy()).all()


def test_a_pattern_may_have_a_colon_and_spares_the_labels(read_frame):
    frame = counts().add_prefix("sp: ").set_axis(pd.Index(range(101, 121), name="sp: plot"))
    table = read_frame(frame, species="sp: *", row_labels=True)
    assert (table.counts == counts().to_numpy()).all()


def test_no_pattern_is_offered_for_headings_with_a_star_or_twice(read_frame):
    frame = alternating(side_by_side(counts(), masses(), ("{} alba_n", "{} alba_bm*")))
    (warning,) = read_frame(frame).warnings
    assert warning.count("--species '* alba_n'") == 1
    assert "--species '* alba_bm*'" not in warning
