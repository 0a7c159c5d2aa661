"""A run of columns at one end of a wide table, which no single clue would give away."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest

from nullball.reading.layouts.wide import change_point
from tests.reading.common import read_with_notices

PLOTS = pd.Index([f"P{i}" for i in range(24)], name="Plot")
CODES = ["".join(pair) for pair in itertools.product(("Ach", "Bet", "Car"), ("alb", "min", "nig"))]
CODES += ["".join(pair) for pair in itertools.product(("Fag", "Poa"), ("alb", "min", "nig"))]


def species(names=CODES, seed=1):
    cells = np.random.default_rng(seed).negative_binomial(0.4, 0.2, (len(PLOTS), len(names)))
    return pd.DataFrame(cells, PLOTS, names)


def dense(names, decimals=0):
    cells = np.random.default_rng(2).uniform(5, 12, (len(PLOTS), len(names))).round(decimals)
    return pd.DataFrame(cells if decimals else cells.astype(int), PLOTS, names)


UNKNOWN = ["wilg_g", "Zasol", "TKN", "mętn", "q_25", "ORPmv"]


@pytest.mark.parametrize("step", [1, -1])
def test_many_unknown_measurements_are_left_out_with_a_warning(read_frame, step):
    measurements = dense(UNKNOWN, 2)
    measurements.iloc[0] = 0  # With a zero in each, the columns vouch for each other's fractions.
    table = read_frame(pd.concat([measurements, species()][::step], axis=1))
    assert list(table.column_labels) == CODES
    (warning,) = table.warnings
    assert f"--species {CODES[0]}:{CODES[-1]}" in warning


def test_a_run_of_whole_numbers_gets_the_range_that_leaves_all_of_it_out(read_frame):
    frame = dense(UNKNOWN).join(species())
    (warning,) = read_frame(frame).warnings
    assert f"--species {CODES[0]}:{CODES[-1]}" in warning


@pytest.mark.parametrize("dominant", [["Turf", "CCA", "Porites", "Macroalgae"], ["QUMI3", "FAPA"]])
def test_dominant_taxa_in_another_style_are_kept(read_frame, dominant):
    frame = dense(dominant).join(species())
    assert list(read_frame(frame).column_labels) == list(frame)


def test_the_commonest_species_get_no_warning_for_coming_first(read_frame):
    frame = dense(["Viosyl", "Quemin", "Salalb", "Pinnig"]).join(species())
    table = read_frame(frame)
    assert list(table.column_labels) == list(frame)
    assert not table.warnings


def test_a_column_that_is_asked_for_stays_and_so_do_the_species(read_frame):
    table = read_frame(dense(UNKNOWN, 2).join(species()), keep=[UNKNOWN[-1]])
    assert list(table.column_labels) == [UNKNOWN[-1], *CODES]


def test_the_urn_gives_the_dirichlet_multinomial_probability():
    states, imagined = [0, 2, 0, 0, 1, 2], np.array([2.0, 0.5, 0.25])
    counts = np.bincount(states)
    expected = math.lgamma(imagined.sum()) - math.lgamma(imagined.sum() + len(states))
    expected += sum(map(math.lgamma, counts + imagined)) - sum(map(math.lgamma, imagined))
    found = change_point._learned(states, imagined[states], imagined.sum())
    assert found[-1] == pytest.approx(expected)


@pytest.mark.parametrize("codes", [("M", "F"), ("C", "T"), ("N",) * 9 + ("Ex",)])
def test_letter_codes_are_text_even_if_some_could_mean_true_or_false(read_frame, codes):
    names = [code[: 4 + k % 3].upper() for k, code in enumerate(CODES)]
    table = read_frame(dense(["Age"]).assign(TMT=np.resize(codes, len(PLOTS))).join(species(names)))
    assert list(table.column_labels) == names
    assert not table.warnings
    assert set(table.row_variables["TMT"]) == set(codes)


def test_a_species_with_only_marks_and_a_code_can_be_recoded(read_frame):
    frame = species().assign(**{CODES[5]: np.resize(["+", "tr"], len(PLOTS))})
    with pytest.raises(ValueError, match="--recode tr=1"):
        read_frame(frame)


def test_the_first_species_under_a_groups_heading_is_kept(written):
    codes = [code[:4].upper() for code in CODES]
    frame = dense(["Depth", "Sand", "Salinity"], 1).join(species(codes))
    groups = ",Site data,,,Fish (biomass per area)" + "," * (len(codes) - 1) + "\n"
    table, _ = read_with_notices(written(groups + frame.to_csv()))
    assert (table.counts == species().to_numpy()).all()


def two_communities():
    plants = species([code[::-1].capitalize() for code in CODES], 2)
    return species().join(dense(["Elevation", "Slope", "Moisture"], 1)).join(plants)


def test_species_on_both_sides_of_variables_get_a_range_for_each_block(read_frame):
    (warning,) = read_frame(two_communities()).warnings
    assert f"--species {CODES[0]}:{CODES[-1]}" in warning
    assert "--species Blahca:Ginaop" in warning


def test_a_bad_cell_in_one_block_leaves_the_other_on_offer(read_frame):
    frame = two_communities().astype(object)
    frame.iloc[3, -2] = "NA"
    with pytest.raises(ValueError, match=f"alone, pass --species {CODES[0]}:{CODES[-1]}"):
        read_frame(frame)


def test_a_plants_row_and_column_in_the_garden_are_no_species(read_frame):
    table = read_frame(dense(["Row", "Column"]).join(species()))
    assert list(table.column_labels) == CODES
    assert not table.warnings


def test_numbered_quadrats_beside_a_day_and_a_year_are_a_header(written):
    counts = species([str(k) for k in (1, 3, 5, 7, 9, 11, 13, 15, 17, 21)])
    frame = pd.DataFrame({"Day": 23, "Year": 2003, "Way": "SN"}, PLOTS).join(counts)
    table, _ = read_with_notices(written(frame.rename_axis("Pool").to_csv()))
    assert list(table.column_labels) == list(counts)
    assert (table.counts == counts.to_numpy()).all()


def test_a_first_sheet_of_taxonomy_is_passed_over(tmp_path):
    taxonomy = pd.DataFrame({"genus": [code[:3] for code in CODES], "species": CODES})
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        taxonomy.to_excel(book, sheet_name="Sheet1", index=False)
        species().to_excel(book, sheet_name="Sheet2")
    table, _ = read_with_notices(tmp_path / "book.xlsx")
    assert (table.counts == species().to_numpy()).all()


BINOMIALS = [f"{code[:3]}us {code[3:]}a" for code in CODES]


def test_a_headings_last_word_says_what_it_is(read_frame):
    ground = species(["Cow feces", "Bare ground", "Litter"], 2)
    table = read_frame(species(BINOMIALS).join(ground))
    assert list(table.column_labels) == BINOMIALS


def test_a_layer_after_several_names_makes_no_variables(read_frame):
    names = [f"{code} canopy" for code in CODES[:4]] + BINOMIALS[4:]
    table = read_frame(dense(["Elevation"]).join(species(names)))
    assert list(table.column_labels) == names


def test_a_sample_without_a_number_is_left_out_although_the_rows_have_no_labels(written):
    frame = species().astype(float)
    frame.iloc[[3, 7]] = np.nan
    table, _ = read_with_notices(written(frame.to_csv(index=False, na_rep="NA")))
    assert (table.counts == frame.dropna().to_numpy()).all()
    assert "'line 5', 'line 9', each of which holds no number" in table.warnings[0]


@pytest.mark.parametrize("form", ["Acartia (Acartiura) {}a", "Acartia..Acartiura..{}a"])
def test_a_subgenus_in_brackets_is_no_other_style(read_frame, form):
    names = [form.format(code.lower()) for code in CODES[:2]] + BINOMIALS
    table = read_frame(dense(["Latitude", "Salinity"], 1).join(species(names)))
    assert (list(table.column_labels), table.warnings) == (names, ())


def test_a_longer_run_that_is_left_out_for_its_style_is_offered(read_frame):
    rng, radii = np.random.default_rng(3), (100, 250, 500, 1000)
    columns = {"Unit": "marsh", "Unit_code": rng.integers(1, 5, 40)}
    columns |= {f"Cx.a{letter}ax": rng.poisson(1.5, 40) / 7 for letter in "bcdlm"}
    columns |= {"IShannon": rng.uniform(size=40), "Total": rng.integers(50, 99, 40)}
    columns |= {f"HIDRO_{k}": rng.uniform(0, 90, 40) * (np.arange(40) > 2) for k in radii}
    columns |= {f"LULC_{k}": "crops" for k in radii}
    columns |= {f"NDVI_{k}": rng.normal(size=40) for k in radii}
    table = read_frame(pd.DataFrame(columns).rename("T{}".format))
    assert "left out the columns 'Cx.abax'" in table.warnings[0]
    assert "pass --species Cx.abax:Cx.amax " in table.warnings[1]


def test_scientific_names_that_lose_to_a_numbered_series_are_offered(read_frame):
    rng, mosses = np.random.default_rng(3), ("Bryum", "Mnium", "Pohlia", "Tortula", "Dicranum")
    columns = {"Latitude": rng.uniform(56, 57, 40), "Longitude": rng.uniform(4, 5, 40)}
    columns |= {f"{genus} minor": rng.poisson(0.8, 40) for genus in mosses}
    columns |= {"Quercus robur": rng.poisson(0.8, 40)}
    columns |= {"Water pH": rng.uniform(4, 7, 40), "Soil pH": rng.uniform(4, 7, 40)}
    columns |= {f"Axis{k}": rng.normal(size=40) for k in (1, 2, 3)} | {"Notes": "wet"}
    columns |= {f"Group{k}": rng.integers(1, k + 1, 40) for k in range(12, 1, -1)}
    warning = read_frame(pd.DataFrame(columns).rename("T{}".format)).warnings[-1]
    assert "pass --species 'Bryum minor:Quercus robur' " in warning
