"""A total or a richness tells which columns are species, and so does a series of numbered ones."""

import re

import numpy as np
import pandas as pd
import pytest

from nullball import InputError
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


def with_guilds(order, summary="total"):
    """Join, in this order, the species (s), the guilds (g), their summary (t) and a depth (d)."""
    species = counts(CODES)
    blocks = {
        "s": species,
        "g": counts(GUILDS, 2),
        "t": SUMMARIES[summary](species).rename(summary),
        "d": pd.Series(np.linspace(0.3, 2.9, PLOTS) ** 2, species.index, name="depth"),
    }
    return pd.concat([blocks[key] for key in order], axis=1)


@pytest.mark.parametrize("summary", SUMMARIES)
@pytest.mark.parametrize("order", ["sgtd", "dgst", "tsgd", "tdgs"])
def test_what_no_summary_covers_is_left_out_beside_variables(read_frame, summary, order):
    frame = with_guilds(order, summary)
    table = read_frame(frame)
    assert list(table.column_labels) == CODES
    assert np.array_equal(table.counts, counts(CODES))
    (warning,) = table.warnings
    (span,) = re.findall(r"--species (\S+) \S+ keeps what was left out", warning)
    assert set(read_frame(frame, species=span).column_labels) == {*CODES, *GUILDS}


@pytest.mark.parametrize("order", ["sgt", "gst", "dtsg"])
def test_what_no_summary_covers_is_kept_with_a_warning_elsewhere(read_frame, order):
    table = read_frame(with_guilds(order))
    assert set(table.column_labels) == {*CODES, *GUILDS}
    assert "--species ANPR:LACO (species='ANPR:LACO') leaves out" in table.warnings[0]


def test_keep_and_drop_change_only_the_columns_that_they_name(read_frame):
    frame = with_guilds("sgtd")
    assert list(read_frame(frame, keep=["Aerial"]).column_labels) == [*CODES, "Aerial"]
    assert list(read_frame(frame, drop=CODES[:7]).column_labels) == CODES[7:]


def test_a_second_group_with_a_total_of_its_own_is_kept(read_frame):
    frame = with_guilds("dgst").assign(**{"Total others": counts(GUILDS, 2).sum(axis=1)})
    assert list(read_frame(frame).column_labels) == GUILDS + CODES


@pytest.mark.parametrize("others", [["MOAL", "OEOE", "PAMA"], ["Pardosa sp.", "Linyphiidae"]])
def test_further_species_are_kept_although_the_total_omits_them(read_frame, others):
    frame = counts(CODES).join(counts(others, 2)).assign(total=counts(CODES).sum(axis=1))
    assert list(read_frame(frame).column_labels) == CODES + others


def test_the_total_of_a_small_group_says_nothing_of_the_rest(read_frame):
    many = [f"sp{i}" for i in range(30)]
    frame = counts(CODES).assign(total=counts(CODES).sum(axis=1)).join(counts(many, 2))
    assert list(read_frame(frame).column_labels) == CODES + many


@pytest.mark.parametrize("named", [["Apis"], ["Apis", "Bombus"]])
def test_a_named_species_beside_numbered_ones_is_kept(read_frame, named):
    frame = (counts(named) + 1).join(counts([f"M{i}x" for i in range(20)]))
    assert list(read_frame(frame).column_labels) == list(frame)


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


@pytest.mark.parametrize("first", ["2,5,9,14,Site0", "200,500,900,1400,Site0"])
def test_rising_counts_before_their_label_are_no_header(written, first):
    with pytest.raises(InputError, match="could be column labels or counts"):
        read_with_notices(written(f"{first}\n0,3,0,1,Site1\n4,0,0,2,Site2\n1,1,0,0,Site3\n"))


BINOMIALS = [f"Carex_{name}" for name in ("alba", "nigra", "flava", "hirta", "ovalis", "remota")]


def test_a_variable_with_a_unit_is_left_out_despite_its_style(read_frame):
    distances = counts(["Dist_fence_m", "Plot_elev_m_above"], 2) + 1
    table = read_frame(distances.join(counts(BINOMIALS)))
    assert list(table.column_labels) == BINOMIALS


def test_any_richness_is_left_out(read_frame):
    table = read_frame(counts(BINOMIALS).join(counts(["Native_richness", "Alien_richness"], 2)))
    assert (list(table.column_labels), table.warnings) == (BINOMIALS, ())


def test_a_possible_variable_with_the_only_gaps_is_left_out(read_frame):
    frame = counts(["sal", *map(str.lower, CODES)]).astype(float)
    frame.iloc[7, 0] = np.nan
    assert np.array_equal(read_frame(frame).counts, frame.iloc[:, 1:])


def test_a_first_column_without_a_heading_is_left_out_with_a_warning(read_frame):
    frame = counts(["", *CODES])
    table = read_frame(frame)
    assert list(table.column_labels) == CODES
    assert "--species 2:LACO (species='2:LACO') keeps" in table.warnings[0]


@pytest.mark.parametrize("first", ["Control", "Burn", "Canopy"])
def test_rows_that_share_a_variables_name_are_a_group_of_sites(read_frame, first):
    groups = np.repeat([first, "Full connection", "No connection"], PLOTS // 3)
    table = read_frame(counts(CODES).set_axis(groups))
    assert np.array_equal(table.counts, counts(CODES))
    assert table.warnings == ()


def test_spanish_heights_and_richnesses_are_left_out(read_frame):
    others = counts(["Altura_maxima_cm", "Riqueza_de_lenosas"], 2) + 1
    assert list(read_frame(others.join(counts(BINOMIALS))).column_labels) == BINOMIALS


def test_the_rest_of_a_group_is_a_taxon(read_frame):
    orders = ["Diptera", "Hemiptera", "Araneae", "Acari", "Isopoda", "Arthropod.other"]
    table = read_frame(counts(orders).assign(Depth=np.linspace(0.3, 2.9, PLOTS) ** 2))
    assert (list(table.column_labels), table.warnings) == (orders, ())
