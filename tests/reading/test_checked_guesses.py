"""Guesses that come from headings are checked against the values, and the other way round."""

import numpy as np
import pandas as pd
import pytest

from nullball import InputError
from tests.reading.common import read_with_notices

TAXA = [f"Carabus {name}" for name in ("nitens", "major", "minor", "alpinus", "ater", "rufus")]
PLOTS = 30  # Rows of the wide table.
RECORDS = 240  # Rows of the long table.


def community():
    counts = np.random.default_rng(1).poisson(1.2, (PLOTS, len(TAXA)))
    return pd.DataFrame(counts, pd.Index([f"P{i}" for i in range(PLOTS)], name="Plot"), TAXA)


def survey(**fields):
    """Return records of sites and species. A field's function gets a random generator."""
    rng = np.random.default_rng(2)
    sites = np.sort(rng.choice([f"S{i}" for i in range(40)], RECORDS))
    records = pd.DataFrame({"site": sites, "species": rng.choice(TAXA, RECORDS)})
    return records.assign(**{name: make(rng) for name, make in fields.items()})


def counts(rng):
    return rng.geometric(0.45, RECORDS)


def sizes(rng):
    return rng.uniform(1, 9, RECORDS).round(2)


@pytest.fixture
def read_csv(tmp_path):
    def read(frame, index=False):
        frame.to_csv(tmp_path / "table.csv", index=index)
        return read_with_notices(tmp_path / "table.csv")[0]

    return read


def test_subtotals_after_the_total_are_left_out(read_csv):
    frame = community()
    frame = frame.assign(
        Total=frame.sum(axis=1), Winged=frame[TAXA[:2]].sum(axis=1), Large=frame[TAXA[3]]
    )
    table = read_csv(frame, index=True)
    assert list(table.column_labels) == TAXA
    assert "'Winged', 'Large'" in table.warnings[0]


def test_species_after_the_total_of_another_group_are_kept(read_csv):
    frame = community()
    frame["Total beetles"] = frame.sum(axis=1)
    frame["Pardosa amentata"] = frame["Total spiders"] = frame[TAXA[0]]
    assert list(read_csv(frame, index=True).column_labels) == [*TAXA, "Pardosa amentata"]


def test_a_numbering_may_skip_a_lost_sample(read_csv):
    frame = community()
    frame.index = pd.Index([*range(1, 12), *range(13, PLOTS + 2)], name="Segmento")
    assert read_csv(frame, index=True).shape == frame.shape


def test_fractions_beside_site_variables_are_variables_too(read_csv):
    frame = community().set_axis([f"otu{j}" for j in range(len(TAXA))], axis=1)
    frame.insert(0, "no3.n", np.arange(PLOTS) % 4 * 1.37)
    frame.insert(0, "pH", np.linspace(4.1, 6.3, PLOTS).round(2))
    assert read_csv(frame, index=True).shape == (PLOTS, len(TAXA))


def test_a_prefix_of_all_headings_hides_no_variable(read_csv):
    frame = community()
    frame.insert(0, "Month", np.arange(PLOTS) % 12 + 1)
    table = read_csv(frame.add_prefix("II_"), index=True)
    assert table.shape == (PLOTS, len(TAXA))
    assert not table.warnings


def test_counts_under_an_unknown_heading_are_known_by_their_shape(read_csv):
    records = survey(PN=counts, wing2=sizes, Q=sizes)
    assert read_csv(records).counts.sum() == records["PN"].sum()


def test_numbers_that_come_in_runs_are_no_counts(read_csv):
    records = survey(Tube=lambda rng: np.sort(counts(rng)), Q=sizes)
    assert read_csv(records).counts.sum() == RECORDS


def test_specimen_numbers_are_no_counts(read_csv):
    records = survey(Nr=lambda rng: rng.integers(9000, 9400, RECORDS), Antal_ca=counts)
    assert read_csv(records).counts.sum() == records["Antal_ca"].sum()


def test_measurements_do_not_make_a_list_wide(read_csv):
    def areas(rng):
        return sizes(rng) * (rng.random(RECORDS) < 0.8)

    records = survey(**{f"AGRI_{year}": areas for year in range(1950, 1958)})
    assert read_csv(records).shape == (records["site"].nunique(), len(TAXA))


def test_a_taxon_above_the_genera_is_not_the_side(read_csv):
    records = survey().rename(columns={"species": "Genus"})
    records["Genus"] = records["Genus"].str.split().str[1].str.title()
    records["Taxon"] = np.where(records["Genus"] == "Ater", "Oligochaeta", "Polychaeta")
    assert read_csv(records).shape[1] == len(TAXA)


def test_the_code_of_an_otu_is_no_epithet(read_csv):
    records = survey(genus=lambda rng: rng.choice(["Amanita", "Russula"], RECORDS))
    records["otu"] = records.pop("species").map(lambda name: f"otu{TAXA.index(name)}")
    assert sorted(read_csv(records).column_labels) == [f"otu{j}" for j in range(len(TAXA))]


def test_dates_in_any_language_are_no_rival_to_the_sites(read_csv):
    records = survey(Kiedy=lambda rng: [f"2020-05-{day}" for day in rng.integers(10, 30, RECORDS)])
    assert not read_csv(records.rename(columns={"site": "Gdzie"})).warnings


def test_numbered_plots_within_unnamed_sites_get_a_warning(read_csv):
    records = survey(plot=lambda rng: rng.integers(1, 5, RECORDS)).rename(columns={"site": "id"})
    assert "--fields species,id+plot" in read_csv(records).warnings[0]


def test_a_few_shared_names_do_not_make_a_web_a_graph(read_csv):
    sources = [f"Apis sp{i % 60}" for i in range(RECORDS)]
    targets = ["Apis sp0", *(f"Rosa sp{i % 49}" for i in range(1, RECORDS))]
    table = read_csv(pd.DataFrame({"sourceTaxonName": sources, "targetTaxonName": targets}))
    assert table.shape == (60, 50)
    assert "--kind directed" in table.warnings[0]


def test_a_sheet_that_holds_no_table_gets_no_warning(tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        community().to_excel(book, sheet_name="Beetles")
        pd.DataFrame({"Remarks": ["Wet year"]}).to_excel(book, sheet_name="Other", index=False)
    table, notices = read_with_notices(tmp_path / "book.xlsx")
    assert not table.warnings
    assert any("read the sheet 'Beetles'" in notice for notice in notices)


def test_a_total_below_the_last_field_does_not_end_the_table_at_an_empty_one(read_csv):
    records = survey(males=lambda rng: counts(rng) - 1, guild=lambda _: "", count=counts)
    total = records["count"].sum()
    assert read_csv(pd.concat([records, pd.DataFrame({"count": [total]})])).counts.sum() == total


def test_unnamed_sites_are_preferred_to_their_few_groups(read_csv):
    records = survey().rename(columns={"site": "canyon"})
    records.insert(0, "range", np.where(records["canyon"] < "S3", "Toiyabe", "Toquima"))
    records = records[["range", "species", "canyon"]]
    assert records["canyon"].nunique() in read_csv(records).shape


def test_a_rare_flag_among_many_fields_is_no_count(read_csv):
    remarks = {f"remark{letter}": lambda _: "none" for letter in "ABCDEFGHI"}
    records = survey(**remarks, duplicateIndividualQF=lambda _: (np.arange(RECORDS) % 40 == 0) * 2)
    assert read_csv(records).counts.sum() == RECORDS


def test_a_lone_number_below_the_table_is_no_site(tmp_path):
    (tmp_path / "table.csv").write_text(community().to_csv() + ",1.25,,,,,\n")
    assert read_with_notices(tmp_path / "table.csv")[0].shape == (PLOTS, len(TAXA))


def test_a_remark_with_a_separator_gets_a_range_that_works(tmp_path):
    text = community().assign(Notes="dry").to_csv().replace("dry\nP9,", "dry,windy\nP9,")
    (tmp_path / "table.csv").write_text(text)
    with pytest.raises(InputError, match="--range A1:H31"):
        read_with_notices(tmp_path / "table.csv")
    assert read_with_notices(tmp_path / "table.csv", range="A1:H31")[0].shape == (PLOTS, len(TAXA))


def test_a_negative_column_among_the_species_names_the_option_for_their_range(read_csv):
    frame = community()
    frame.iloc[::4, 2] = -2
    with pytest.raises(InputError, match="--species FIRST:LAST"):
        read_csv(frame, index=True)


def test_a_total_of_each_site_is_not_the_count_of_a_record(read_csv):
    records = survey(Q=sizes, R=sizes)
    records["TotalAbun"] = records.groupby("site")["species"].transform("size")
    assert read_csv(records).counts.sum() == RECORDS


@pytest.mark.parametrize("heading", ["count", "Abundance"])
def test_a_field_headed_as_a_count_is_one_even_if_it_is_alike_in_each_site(read_csv, heading):
    records = survey(Q=sizes, R=sizes)
    records[heading] = 1 + records.groupby("site").ngroup()
    assert read_csv(records).counts.sum() == records[heading].sum()


@pytest.mark.parametrize("heading", ["Categoria", "Presence_absence"])
def test_a_category_or_a_status_is_no_species(read_csv, heading):
    frame = community().assign(**{heading: np.arange(PLOTS) % 2})
    assert heading not in read_csv(frame, index=True).column_labels


def test_an_observer_is_no_site_and_the_observers_count_is_no_value(read_csv):
    records = survey().rename(columns={"site": "city"})
    records.insert(0, "user_login", records["city"] + ["a", "b"] * (RECORDS // 2))
    records["user_observations_count"] = 7 + records.groupby("user_login").ngroup()
    table = read_csv(records)
    assert set(table.row_labels) == set(records["city"])
    assert table.counts.sum() == RECORDS


def test_heights_beside_recurring_taxa_do_not_make_a_wide_table(read_csv):
    def heights(rng):
        return np.where(rng.random(RECORDS) < 0.4, np.nan, sizes(rng))

    records = survey(**{f"h{year}": heights for year in range(2014, 2020)})
    records["site"] = records.groupby("site").ngroup() % 4 + 1
    table = read_csv(records.rename(columns={"site": "area"}))
    assert (table.shape, table.counts.sum()) == ((4, len(TAXA)), RECORDS)


def test_distinct_numbers_under_any_id_are_labels(read_csv):
    frame = community()
    frame.index = pd.Index(np.random.default_rng(3).permutation(PLOTS) + 3900, name="Image ID")
    assert list(read_csv(frame, index=True).row_labels) == list(map(str, frame.index))


def test_a_few_zeros_among_many_na_are_absences_with_a_warning(read_csv):
    counts = community()
    frame = counts.astype(object).where(counts > 1, "NA")
    frame.iloc[0, 0] = 0
    table = read_csv(frame, index=True)
    assert table.counts.sum() == frame.replace({"NA": "0"}).astype(int).sum().sum()
    assert "NA cells were taken as absences" in table.warnings[0]


@pytest.mark.parametrize("mistyped", ["island", "site", "point"])
def test_one_mistyped_place_does_not_change_which_field_gives_the_rows(read_csv, mistyped):
    point = np.arange(RECORDS) // 10
    records = survey().assign(site=[f"S{i}" for i in point // 3], point=[f"P{i}" for i in point])
    records.insert(0, "date", "2020-06-01")
    records.insert(1, "island", [f"Isle{i}" for i in point // 12])
    records = records[["date", "island", "site", "point", "species"]]
    rows = set(read_csv(records).row_labels)
    records.loc[5, mistyped] = records.loc[5, mistyped].lower()
    assert set(read_csv(records).row_labels) - {records.loc[5, mistyped]} == rows


def test_the_rank_species_does_not_make_the_first_taxon_a_header(read_csv):
    frame = (community() > 0).astype(int).T.rename_axis("scientificName").reset_index()
    frame.insert(1, "taxonRank", "species")
    frame.insert(2, "Adaptation", [0, 1] * 3)
    frame.insert(3, "lsid", [f"urn:lsid:{i}" for i in range(len(TAXA))])
    assert read_csv(frame).shape == (len(TAXA), PLOTS)


def test_families_give_way_to_the_taxa_within_them(read_csv):
    records = survey(count=counts).rename(columns={"species": "genus or species code"})
    taxon = records.groupby("genus or species code").ngroup()
    records["genus or species code"] = [f"code{i}" for i in taxon]
    records.insert(0, "family", np.array(["oxyopidae", "lycosidae", "salticidae"])[taxon // 2])
    records.insert(0, "s.no", np.arange(RECORDS) + 1)
    assert sorted(read_csv(records).shape) == [len(TAXA), records["site"].nunique()]


def test_a_count_that_hardly_any_record_has_is_not_used(read_csv):
    records = survey(species=lambda rng: [f"sp{i}" for i in rng.integers(60, size=RECORDS)])
    records["quantity"] = [3, 5, 8] + [None] * (RECORDS - 3)
    assert read_csv(records).counts.sum() == RECORDS


def test_many_rows_under_a_word_for_a_variable_are_a_group_of_sites(read_csv):
    frame = community().reset_index()
    frame.insert(0, "Strata", ["Canopy"] * (PLOTS // 2) + ["Understory"] * (PLOTS // 2))
    table = read_csv(frame)
    assert (table.shape, list(table.warnings)) == ((PLOTS, len(TAXA)), [])


def test_codes_that_start_with_a_digit_raise_no_doubt_among_the_variables(read_csv):
    frame = community()
    frame.insert(0, "Depth", np.linspace(1.5, 9, PLOTS) ** 2)
    frame.insert(0, "LocxSea", [f"{1 + i % 3}ACK" for i in range(PLOTS)])
    frame.insert(0, "Elevation", np.linspace(20.5, 900, PLOTS))
    table = read_csv(frame, index=True)
    assert (list(table.column_labels), list(table.warnings)) == (TAXA, [])


def test_records_of_a_groups_total_are_left_out_with_a_warning(read_csv):
    records = survey(count=counts)
    totals = records[records["species"].isin(TAXA[:2])].assign(species="Total Rotifers")
    table = read_csv(pd.concat([records, totals]))
    assert sorted(table.column_labels) == sorted(TAXA)
    assert "--keep 'Total Rotifers'" in table.warnings[0]


def test_subplots_that_start_anew_in_each_plot_are_not_the_sites(read_csv):
    records = survey(count=counts)
    plots = records.groupby("site").ngroup() + 1
    records = records.drop(columns="site")
    records.insert(0, "subplot", list("abcd") * (RECORDS // 4))
    records.insert(0, "plot", plots)
    assert read_csv(records).shape == (plots.nunique(), len(TAXA))


def test_two_observers_are_no_edge_beside_sites_and_unheaded_taxa(read_csv):
    def observers(rng):
        return rng.choice(["AB", "CD", "EF", "GH"], RECORDS)

    records = survey(observateur_1=observers, observateur_2=observers)
    table = read_csv(records.rename(columns={"species": "lb_nom"}))
    assert sorted(table.column_labels) == sorted(TAXA)


def test_the_total_of_a_subsample_is_a_count(read_csv):
    records = survey(TOTAL_300=lambda rng: rng.integers(1, 90, RECORDS), Q=sizes)
    assert read_csv(records).counts.sum() == records["TOTAL_300"].sum()


def test_a_sample_without_data_is_no_part_of_the_header(read_csv):
    frame = community().astype(float).reset_index()
    frame.loc[:1, TAXA] = np.nan
    frame.insert(0, "Year", 2009)
    frame.insert(2, "Line", "T1")
    table = read_csv(frame)
    assert (list(table.column_labels), table.shape[0]) == (TAXA, PLOTS - 2)
    assert "not sampled" in table.warnings[0]


@pytest.mark.parametrize("breaks", [1, 3])
def test_every_heading_may_span_lines(read_csv, breaks):
    frame = community().rename(columns=lambda name: name.replace(" ", "\n" * breaks))
    table = read_csv(frame, index=True)
    assert [label.split() for label in table.column_labels] == [name.split() for name in TAXA]
    assert np.array_equal(table.counts, frame)


def test_a_label_that_sound_rows_share_is_not_offered_to_drop(read_csv):
    frame = community().astype(object).set_axis(["wet", "dry", "bog"] * (PLOTS // 3))
    frame.iloc[4, 2] = "lost"
    with pytest.raises(InputError, match="correct the 1 cell") as error:
        read_csv(frame, index=True)
    assert "--drop dry" not in str(error.value)


def test_a_short_last_line_can_be_left_out(tmp_path):
    path = tmp_path / "table.csv"
    path.write_text(community().to_csv().rpartition(",")[0])
    with pytest.raises(InputError, match="--range A1:G30"):
        read_with_notices(path)
    assert np.array_equal(read_with_notices(path, range="A1:G30")[0].counts, community()[:-1])


def test_a_genus_with_the_name_of_a_variable_is_not_doubted(read_csv):
    frame = community().rename(columns={TAXA[2]: "Ammonia sp."})
    table = read_csv(frame, index=True)
    assert (list(table.column_labels), table.warnings) == (list(frame), ())


def test_a_sheet_that_gives_one_column_is_passed_over(tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        community()[TAXA[:1]].set_axis(["kx"], axis=1).to_excel(book, sheet_name="Hauls")
        community().to_excel(book, sheet_name="Catch")
    table, notices = read_with_notices(tmp_path / "book.xlsx")
    assert np.array_equal(table.counts, community())
    assert "read the sheet 'Catch'" in notices[0]


def test_na_is_the_absence_in_a_table_without_a_zero(tmp_path):
    frame = community() + 1
    frame.iloc[::3, 2] = frame.iloc[1, 4] = 0
    frame.where(frame > 0).to_csv(tmp_path / "table.csv", na_rep="NA")
    table, _ = read_with_notices(tmp_path / "table.csv")
    assert np.array_equal(table.counts, frame)
    assert "11 NA cells were taken as absences" in table.warnings[0]


@pytest.mark.parametrize("lost", [np.s_[4:6, :], np.s_[:, 2], np.s_[:12, 2]])
def test_a_lost_sample_in_a_table_without_a_zero_is_refused(tmp_path, lost):
    frame = community() + 1.0
    frame.iloc[lost] = np.nan
    frame.to_csv(tmp_path / "table.csv", na_rep="NA")
    with pytest.raises(InputError, match="is missing"):
        read_with_notices(tmp_path / "table.csv")
