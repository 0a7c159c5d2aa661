"""A total or a richness tells which columns are species, and so does a series of numbered ones."""

import re

import numpy as np
import pandas as pd
import pytest

from tests.reading.common import read_with_notices

PLOTS = 30
CODES = ["ANPR", "BUBU", "CACA", "DEMA", "ERRU", "FRCO", "GAGL", "HIRU", "JYTO", "LACO"]
GUILDS = ["Aerial", "Wading", "Dabbler", "Upland"]
SUMMARIES = {
    "total": lambda frame: frame.sum(axis=1),
    "richness": lambda frame: (frame > 0).sum(axis=1),
}


def counts(columns, seed=1):
    cells = np.random.default_rng(seed).poisson(0.9, (PLOTS, len(columns)))
    return pd.DataFrame(cells, pd.Index([f"P{i}" for i in range(PLOTS)], name="Plot"), columns)


@pytest.fixture
def read_frame(written):
    return lambda frame, **options: read_with_notices(written(frame.to_csv()), **options)[0]


@pytest.mark.parametrize("summary", SUMMARIES)
@pytest.mark.parametrize("order", ["sgt", "gst", "tsg", "tgs"])
def test_columns_that_the_summary_does_not_cover_are_left_out(read_frame, summary, order):
    species = counts(CODES)
    blocks = {
        "s": species,
        "g": counts(GUILDS, 2),
        "t": SUMMARIES[summary](species).rename(summary),
    }
    frame = pd.concat([blocks[key] for key in order], axis=1)
    table = read_frame(frame)
    assert list(table.column_labels) == CODES
    assert np.array_equal(table.counts, species)
    (warning,) = table.warnings
    (span,) = re.findall(r"--species (\S+) \S+ keeps what was left out", warning)
    assert set(read_frame(frame, species=span).column_labels) == {*CODES, *GUILDS}


def test_keep_overrules_the_summary(read_frame):
    frame = counts(CODES).join(counts(GUILDS, 2)).assign(total=counts(CODES).sum(axis=1))
    assert list(read_frame(frame, keep=["Aerial"]).column_labels) == [*CODES, "Aerial"]


@pytest.mark.parametrize("others", [["MOAL", "OEOE", "PAMA"], ["Pardosa sp.", "Linyphiidae"]])
def test_further_species_are_kept_although_the_total_omits_them(read_frame, others):
    frame = counts(CODES).join(counts(others, 2)).assign(total=counts(CODES).sum(axis=1))
    assert list(read_frame(frame).column_labels) == CODES + others


def test_the_total_of_a_small_group_says_nothing_of_the_rest(read_frame):
    many = [f"sp{i}" for i in range(30)]
    frame = counts(CODES).assign(total=counts(CODES).sum(axis=1)).join(counts(many, 2))
    assert list(read_frame(frame).column_labels) == CODES + many


def test_a_richness_shows_that_a_doubted_column_is_a_species(read_frame):
    frame = counts([*CODES, "Water mongoose"])
    assert read_frame(frame).warnings
    table = read_frame(frame.assign(richness=(frame > 0).sum(axis=1)))
    assert (list(table.column_labels), table.warnings) == (list(frame), ())


def test_summaries_of_groups_of_numbered_samples_get_a_warning(read_frame):
    groups = {"Cha": "C", "Fla": "F", "Hut": "H", "Pra": "P"}
    samples = [f"{letter}{i}_2018" for letter in groups.values() for i in range(5)]
    frame = (counts(samples) > 1).astype(int)
    frame = frame.assign(**{name: frame.filter(like=x).max(axis=1) for name, x in groups.items()})
    (warning,) = read_frame(frame).warnings
    assert "--species C0_2018:P4_2018" in warning


def test_traits_after_numbered_plots_are_left_out(read_frame):
    plots = list(map(str, range(1, 21)))
    frame = counts(plots).rename_axis("species").join(counts(["temp", "cont", "light"], 2))
    assert list(read_frame(frame).column_labels) == plots


def test_long_identifiers_are_labels(written):
    frame = counts(CODES)[:10].set_axis(np.random.default_rng(3).integers(8e6, 9e6, 10))
    table, _ = read_with_notices(written(frame.rename_axis("STAID").to_csv()))
    assert np.array_equal(table.counts, frame)


def test_numbers_before_a_column_of_text_are_no_species(written):
    frame = counts(CODES).set_axis(np.random.default_rng(3).permutation(PLOTS) * 3 + 1)
    with_text = frame.assign(kind=["wet", "dry"] * (PLOTS // 2))[["kind", *CODES]]
    table, _ = read_with_notices(written(with_text.rename_axis("uid").to_csv()))
    assert np.array_equal(table.counts, frame)


@pytest.mark.parametrize("variables", [["Kmax"], ["Kmax", "depth"]])
def test_years_beside_named_variables_are_a_header(read_frame, variables):
    years = counts(["2002", "2003", "2005", "2009", "2010"]).rename_axis("Fish")
    sizes = {name: np.linspace(0.11, 0.93, PLOTS) ** 2 for name in variables}
    table = read_frame(years.assign(**sizes)[[*variables, *years]])
    assert list(table.column_labels) == list(years)
    assert np.array_equal(table.counts, years)
