"""The sides of a long table, as found from how its fields lie within one another."""

import numpy as np
import pandas as pd
import pytest

from nullball.reading.vocabulary import Heading
from tests.reading.common import pairs, read_with_notices

RECORDS = 360
SAMPLES = 24
TAXA = [f"{genus} {name}" for genus in ("Poa", "Carex", "Salix") for name in ("alba", "nigra")]
TAXA += [f"{genus} {name}" for genus in ("Viola", "Rosa", "Acer") for name in ("minor", "rubra")]

_rng = np.random.default_rng(5)
SAMPLE = np.sort(_rng.integers(SAMPLES, size=RECORDS))
TAXON = _rng.integers(len(TAXA), size=RECORDS)
OTHER_TAXON = _rng.integers(len(TAXA), size=RECORDS)
COUNT = _rng.geometric(0.4, RECORDS)
NAMES = np.array(TAXA)[TAXON]


def named(prefix, numbers):
    return [f"{prefix}{number}" for number in numbers]


def tally(rows, columns, values=1):
    """Return the expected table, in the form that `pairs` gives."""
    frame = pd.DataFrame({"row": rows, "column": columns, "value": values})
    frame = frame.astype({"row": str, "column": str})
    sums = frame.groupby(["row", "column"]).value.sum()
    return sums[sums > 0].to_dict()


@pytest.fixture
def read_fields(written):
    def read(columns, **options):
        return read_with_notices(written(pd.DataFrame(columns).to_csv(index=False)), **options)[0]

    return read


@pytest.mark.parametrize("heading", ["parc", "Trapline", "codeplot", "tussock_id", "QX"])
def test_samples_are_preferred_to_two_groups(read_fields, heading):
    table = read_fields({heading: SAMPLE + 1, "Exp": named("s", SAMPLE % 2), "sp": NAMES})
    assert pairs(table) == tally(SAMPLE + 1, NAMES)


@pytest.mark.parametrize(("outer", "inner"), [("transect", "quadrat"), ("Beach", "Station")])
def test_a_numbering_that_starts_anew_is_not_the_sites(read_fields, outer, inner):
    fields = {outer: SAMPLE // 4 + 1, inner: named("Q", SAMPLE % 4), "taxon": NAMES, "n": COUNT}
    table = read_fields(fields)
    assert pairs(table) == tally(SAMPLE // 4 + 1, NAMES, COUNT)
    assert f"--fields {outer}+{inner},taxon,n" in table.warnings[0]


def test_the_finest_samples_are_offered(read_fields):
    places = {"site": named("S", SAMPLE // 8), "transect": SAMPLE // 4 % 2, "plot": SAMPLE % 4}
    fields = places | {"species": NAMES}
    assert "--fields site+transect+plot,species" in read_fields(fields).warnings[0]
    assert read_fields(fields, fields=["site+transect+plot", "species"]).shape[0] == SAMPLES


@pytest.mark.parametrize("area", ["elevation", "Altitude (m)"])
def test_plots_that_start_anew_in_each_area_are_joined_to_it(read_fields, area):
    areas, plots = SAMPLE // 12 * 200 + 100, SAMPLE % 12 + 1
    table = read_fields({area: areas, "plot": plots, "sp": NAMES})
    assert pairs(table) == tally([f"{a} {b}" for a, b in zip(areas, plots, strict=True)], NAMES)


def test_the_elevation_may_come_after_the_plots(read_fields):
    table = read_fields({"plot": SAMPLE % 12 + 1, "sp": NAMES, "elevation": SAMPLE // 12 * 200})
    assert table.shape == (SAMPLES, len(TAXA))


def test_an_elevation_that_was_measured_at_each_visit_does_not_divide_plots(read_fields):
    table = read_fields({"elevation": 200 + SAMPLE + TAXON % 3, "plot": SAMPLE + 1, "sp": NAMES})
    assert (pairs(table), table.warnings) == (tally(SAMPLE + 1, NAMES), ())


def test_a_record_without_its_elevation_makes_no_plot_unasked(read_fields):
    elevations = np.where(np.arange(RECORDS), SAMPLE // 12 * 200, np.nan)
    table = read_fields({"elevation": elevations, "plot": SAMPLE % 12 + 1, "sp": NAMES})
    assert table.shape[0] == 12
    assert "--fields elevation+plot,sp" in table.warnings[0]


def test_plots_are_joined_to_every_area_that_divides_them(read_fields):
    places = {"elevation": SAMPLE // 12 * 200, "transect": named("T", SAMPLE // 6 % 2)}
    table = read_fields({**places, "quadrat": SAMPLE % 6 + 1, "sp": NAMES})
    assert table.shape[0] == SAMPLES


@pytest.mark.parametrize("other", ["Group", "Stratum", "Treatment"])
def test_plots_are_not_joined_to_what_may_vary_within_one(read_fields, other):
    table = read_fields({other: named("g", OTHER_TAXON % 3), "plot": SAMPLE + 1, "sp": NAMES})
    assert pairs(table) == tally(SAMPLE + 1, NAMES)


def test_plots_with_numbers_of_their_own_stay_alone(read_fields):
    table = read_fields({"elevation": SAMPLE // 4 * 200, "plot": SAMPLE + 1, "sp": NAMES})
    assert pairs(table) == tally(SAMPLE + 1, NAMES)


def test_the_lowest_rank_is_taken(read_fields):
    ranks = {"Phylum": named("P", TAXON // 4), "Order": named("O", TAXON // 2)}
    table = read_fields({"Plot": named("A", SAMPLE), **ranks, "Family": named("F", TAXON)})
    assert pairs(table) == tally(named("A", SAMPLE), named("F", TAXON))


def test_names_under_an_unknown_heading_are_known_by_their_families(read_fields):
    fields = {"Plot": named("A", SAMPLE), "Family": named("F", TAXON // 3), "lb": named("x", TAXON)}
    assert pairs(read_fields(fields)) == tally(named("A", SAMPLE), named("x", TAXON))


def test_individual_plants_do_not_replace_their_species(read_fields):
    visitors = np.array(TAXA)[OTHER_TAXON] + "is"
    individuals = named("i", TAXON * 4 + SAMPLE % 4)
    table = read_fields({"plant": NAMES, "plant_id": individuals, "visitor": visitors})
    assert pairs(table) == tally(NAMES, visitors)


def test_two_kinds_of_species_make_a_web(read_fields):
    partners = np.array(TAXA)[OTHER_TAXON] + "is"
    table = read_fields({"Plot": named("A", SAMPLE), "Species_F": NAMES, "Species_I": partners})
    assert pairs(table) == tally(NAMES, partners)


def test_the_finest_time_is_the_sample_if_there_is_no_place(read_fields):
    times = {"Year": 2000 + SAMPLE // 12, "Month": SAMPLE % 12 + 1, "Week": SAMPLE + 1}
    table = read_fields({**times, "family": named("F", TAXON), "count": COUNT})
    assert pairs(table) == tally(SAMPLE + 1, named("F", TAXON), COUNT)
    assert table.warnings


def test_many_traits_do_not_make_records_a_wide_table(read_fields):
    traits = {f"form_{letter}": (TAXON >> k % 4) & 1 for k, letter in enumerate("abcdefghik")}
    table = read_fields({"plot": named("A", SAMPLE), "taxon": NAMES, "cover": COUNT, **traits})
    assert pairs(table) == tally(named("A", SAMPLE), NAMES, COUNT)


def test_a_few_replicates_are_not_the_samples(read_fields):
    table = read_fields({"Replicate": SAMPLE % 4 + 1, "RM": named("m", SAMPLE), "sp": NAMES})
    assert pairs(table) == tally(named("m", SAMPLE), NAMES)


def test_two_groups_alone_get_a_warning_that_offers_more_rows(read_fields):
    groups = {"treatment": named("t", SAMPLE // 12), "time": named("after", SAMPLE % 2)}
    assert "--fields treatment+time,sp" in read_fields(groups | {"sp": NAMES}).warnings[0]


def test_several_columns_of_counts_with_no_field_of_species_are_species(read_fields):
    counts = {f"Count_{code}": (COUNT + k) % 3 for k, code in enumerate(["AST", "HEN", "STR"])}
    table = read_fields({"Site": named("S", SAMPLE), "Plot": named("P", TAXON), **counts})
    assert list(table.column_labels) == list(counts)


@pytest.mark.parametrize("other", ["notes", "observer", "sex", "date", "origin"])
def test_two_sites_are_joined_only_to_plots(read_fields, other):
    fields = {"site": named("S", SAMPLE % 2), "species": NAMES, other: named("x", COUNT % 3)}
    assert pairs(read_fields(fields)) == tally(named("S", SAMPLE % 2), NAMES)


@pytest.mark.parametrize(("first", "second"), [("survey", "plot"), ("plot", "site")])
def test_places_that_are_visited_again_do_not_start_anew(read_fields, first, second):
    fields = {first: SAMPLE // 8 + 1, second: named("S", SAMPLE % 8), "species": NAMES}
    assert pairs(read_fields(fields)) == tally(named("S", SAMPLE % 8), NAMES)


def test_sites_that_are_coordinates_may_be_crossed_with_habitats(read_fields):
    places = {"site_lat": 50 + SAMPLE // 3 / 8, "site_lon": 7 + SAMPLE // 3 / 8}
    table = read_fields({**places, "habitat": named("h", SAMPLE % 3), "species": NAMES})
    assert table.shape == (SAMPLES // 3, len(TAXA))


def test_the_days_of_the_month_are_not_the_samples(read_fields):
    times = {"year": 2000 + SAMPLE // 6, "month": SAMPLE % 3 + 4, "day": SAMPLE % 7 + 1}
    assert pairs(read_fields({**times, "species": NAMES})) == tally(2000 + SAMPLE // 6, NAMES)


@pytest.mark.parametrize("blank", ["transect", "quadrat"])
def test_one_blank_place_changes_neither_the_rows_nor_the_warning(read_fields, blank):
    places = {"transect": named("T", SAMPLE // 4), "quadrat": named("Q", SAMPLE % 4)}
    places[blank][0] = ""
    table = read_fields(places | {"taxon": NAMES})
    assert list(table.row_labels) == named("T", range(SAMPLES // 4))
    assert "--fields transect+quadrat,taxon" in table.warnings[0]


def test_plots_may_be_numbered_with_decimals(read_fields):
    plots = [f"{sample // 12 + 1}.{sample % 12 + 1}" for sample in SAMPLE]
    assert pairs(read_fields({"SitePatch": plots, "SpeciesName": NAMES})) == tally(plots, NAMES)


def test_the_counts_are_not_offered_as_a_side(read_fields):
    table = read_fields({"taxa": NAMES, "abu": COUNT, "substrate": named("s", SAMPLE // 4)})
    assert (pairs(table), table.warnings) == (tally(NAMES, named("s", SAMPLE // 4), COUNT), ())


def test_numbered_areas_are_preferred_to_a_place_that_never_changes(read_fields):
    areas = SAMPLE + 35181000
    table = read_fields({"Tree": NAMES, "DBH": COUNT + 9, "DAUID": areas, "City": "Ajax"})
    assert pairs(table) == tally(NAMES, areas)


@pytest.mark.parametrize("pasted", ["NA NA", "NA_NA", "NA.NA.NA"])
def test_a_name_that_was_pasted_from_missing_parts_is_none(read_fields, pasted):
    fields = {"site": named("S", SAMPLE), "species": np.where(TAXON, NAMES, pasted)}
    table = read_fields(fields)
    assert pairs(table) == tally(named("S", SAMPLE[TAXON > 0]), NAMES[TAXON > 0])
    assert "with no name in the field 'species'" in table.warnings[0]
    assert pasted in read_fields(fields, keep=[pasted]).column_labels


def test_a_number_of_flowers_is_the_count_and_not_the_plants(read_fields):
    fields = {"Pop": named("P", SAMPLE), "Pollinator": NAMES, "NoFlowersVisited": COUNT}
    assert pairs(read_fields(fields)) == tally(named("P", SAMPLE), NAMES, COUNT)


def test_a_full_table_is_no_surprise_if_there_is_no_other_field(read_fields):
    table = read_fields({"site": named("S", SAMPLE % 3), "species": named("sp", TAXON % 4)})
    assert (table.ones, table.warnings) == (12, ())


def test_numbers_that_last_for_each_sample_are_no_species(read_fields):
    scores = np.random.default_rng(1).integers(4, size=(5, SAMPLES))
    birds = named("ptak", TAXON)
    fields = {"Nr": SAMPLE + 1, "GAT": birds}
    table = read_fields(fields | dict(zip("ABCDE", scores[:, SAMPLE], strict=True)))
    assert pairs(table) == tally(SAMPLE + 1, birds)
    assert not any("values may be" in warning for warning in table.warnings)


def test_the_only_field_of_taxa_is_a_side_even_if_most_traps_were_empty(read_fields):
    is_caught = np.arange(RECORDS) % 12 == 0
    sites, hosts = np.array(named("S", SAMPLE // 4)), np.array(named("h", TAXON))
    batch = np.array(["first", "extra", "spare"])[OTHER_TAXON % 3]
    table = read_fields({"Site": sites, "Host": np.where(is_caught, hosts, "NA"), "Lot": batch})
    assert pairs(table) == tally(sites[is_caught], hosts[is_caught])


def test_a_mostly_blank_host_does_not_replace_the_sites(read_fields):
    hosts = np.where(np.arange(RECORDS) % 5 == 0, named("herb", OTHER_TAXON), "")
    sites = named("S", SAMPLE)
    table = read_fields({"Site": sites, "Species": NAMES, "Host plant": hosts, "Count": COUNT})
    assert pairs(table) == tally(sites, NAMES, COUNT)


@pytest.mark.parametrize("heading", ["flower_density", "Floral abundance"])
def test_the_flowers_on_offer_are_not_the_visits(read_fields, heading):
    bees = named("bee", OTHER_TAXON)
    table = read_fields({"plant": NAMES, "pollinator": bees, heading: 10 + COUNT})
    assert pairs(table) == tally(NAMES, bees)


def test_flowers_per_plant_are_no_plants(read_fields):
    bees = named("bee", OTHER_TAXON)
    fields = {"Flowers per plant": 1 + TAXON % 7, "plant": SAMPLE + 1, "Visitor": bees}
    assert pairs(read_fields(fields | {"Visits": COUNT})) == tally(SAMPLE + 1, bees, COUNT)


def test_the_number_of_an_occurrence_is_no_count(read_fields):
    sites, numbers = named("S", SAMPLE), np.cumsum(COUNT * 37)
    table = read_fields({"occurrence_no": numbers, "site": sites, "species": NAMES})
    assert pairs(table) == tally(sites, NAMES)


def each_pair_once():
    sites, taxa = np.divmod(np.arange(60), len(TAXA))
    return np.array(named("S", sites)), np.array(TAXA)[taxa]


def test_a_mean_beside_its_error_gives_the_values(read_fields):
    sites, taxa = each_pair_once()
    means = COUNT[:60] / 4
    table = read_fields({"site": sites, "taxon": taxa, "Mean": means, "SD": COUNT[60:120] / 8})
    assert pairs(table) == tally(sites, taxa, means)


def test_numbers_for_each_pair_that_were_not_used_get_a_warning(read_fields):
    sites, taxa = each_pair_once()
    table = read_fields(
        {"site": sites, "taxon": taxa, "wet": COUNT[:60] / 4, "dry": COUNT[60:120] / 8}
    )
    assert any("--fields site,taxon,wet" in warning for warning in table.warnings)


def test_nearly_empty_fields_beside_a_cover_do_not_make_records_wide(read_fields):
    plots, taxa = named("an", np.arange(RECORDS) // 12), named("agro ", np.arange(RECORDS) % 13)
    notes = {f"q{k}": np.where(np.arange(RECORDS) % 90 == k, "1", "") for k in range(3)}
    table = read_fields({"plot": plots, "abbr": taxa, "cov": COUNT} | notes)
    assert pairs(table) == tally(plots, taxa, COUNT)


def test_two_fields_that_both_describe_the_samples_are_no_rival_table(read_fields):
    sites, phyla = named("S", SAMPLE), named("Phyl", TAXON)
    design = {
        "Comparts": np.array(["Bulk soils", "Rhizo sphere", "Root endo"])[SAMPLE % 3],
        "TreatmentID": named("CK", SAMPLE // 3),
        "Treatment": named("T", SAMPLE // 6),
    }
    assert not read_fields({"SampleID": sites, "Phylum": phyla, "RA": COUNT} | design).warnings


def test_large_counts_of_which_two_are_equal_are_no_labels(read_fields):
    counts = np.random.default_rng(3).integers(100, 5000, (4, 48))
    counts[:, 1] = counts[:, 0]
    stations = {f"STN_0{k}_Deep{'abcd'[k]}": own for k, own in enumerate(counts)}
    labels = {"OTU_ID": named("OTU_", range(48)), "Taxonomy": named("ASV_", np.arange(48) % 42)}
    assert (read_fields(labels | stations).counts == counts.T).all()


def test_two_counts_that_are_named_equally_well_get_a_warning(read_fields):
    fields = {"site": named("S", SAMPLE), "species": NAMES, "N.IND": 1 + TAXON + SAMPLE}
    table = read_fields(fields | {"ABD": COUNT, "se_abundance": COUNT + 1})
    (warning,) = table.warnings
    assert "may be in 'ABD'; if so, pass --fields site,species,ABD" in warning


def test_a_unit_is_not_joined_to_the_word_before_it():
    assert Heading("far_m").words == ["far", "m"]
    assert Heading("bare ground").words == ["bareground"]


def test_fields_that_are_added_up_are_no_other_fields_that_could_hold_the_table(read_fields):
    sites, taxa = each_pair_once()
    table = read_fields({"site": sites, "taxon": taxa, "males": COUNT[:60], "females": COUNT[-60:]})
    assert pairs(table) == tally(sites, taxa, COUNT[:60] + COUNT[-60:])
    assert not table.warnings


@pytest.mark.parametrize("axes", [("x", "y"), ("Lat", "Lon")])
def test_a_pair_of_coordinates_names_the_sites(read_fields, axes):
    east, north = -34.5 - SAMPLE % 6, -8.5 - SAMPLE // 6
    table = read_fields({"sp": NAMES, axes[0]: east, axes[1]: north})
    assert pairs(table) == tally(NAMES, [f"{x} {y}" for x, y in zip(east, north, strict=True)])
    assert not table.warnings


DATES = [f"2019-{1 + sample // 3:02}-{10 + sample % 3}" for sample in SAMPLE]


def test_two_names_for_one_thing_are_no_sides_even_if_each_lumps_some(read_fields):
    is_unknown = np.arange(RECORDS) % 40 == 0
    genera = np.where(is_unknown, named("Unknown sp. ", SAMPLE), [x.split()[0] for x in NAMES])
    genera = np.char.add(genera, " sp.")
    names = np.where(is_unknown, "Unknown sp.", NAMES)
    table = read_fields({"date": DATES, "genus": genera, "species_name": names})
    assert pairs(table) == tally(DATES, names)


def test_a_running_number_that_starts_anew_is_not_the_samples(read_fields):
    numbers = 1 + np.arange(RECORDS) % 200
    table = read_fields({"raw_id": numbers, "date": DATES, "species": NAMES, "count": COUNT})
    assert pairs(table) == tally(DATES, NAMES, COUNT)


def test_times_of_day_are_not_the_samples(read_fields):
    times = [f"{6 + k % 12}:{10 * (k // 12 % 6):02}" for k in range(RECORDS)]
    table = read_fields({"klok": times, "vak": named("v", SAMPLE), "species": NAMES})
    assert pairs(table) == tally(named("v", SAMPLE), NAMES)
    assert not table.warnings


def test_every_field_that_may_hold_the_values_is_offered(read_fields):
    amounts = {"biomass": COUNT / 2, "density": COUNT / 4, "biovolume": COUNT / 8}
    (warning,) = read_fields({"site": named("s", SAMPLE), "species": NAMES, **amounts}).warnings
    assert "--fields site,species,density " in warning
    assert "--fields site,species,biovolume " in warning


def test_a_field_of_genera_and_families_holds_taxa_and_a_taxonomist_is_none(read_fields):
    taxa = [
        "Baetis",
        "Caenis",
        "Simulium",
        "Isonychia",
        "Leuctra",
        "Optioservus",
        "Antocha",
        "Gammarus",
    ]
    taxa += ["Baetidae", "Elmidae", "Tipulidae", "Plecoptera"]
    sites, names = named("s", SAMPLE), np.array(taxa)[TAXON]
    people = named("Sorter ", OTHER_TAXON % 4)
    table = read_fields({"station": sites, "Taxonomist": people, "Bestimmt": names, "n": COUNT})
    assert (pairs(table), table.warnings) == (tally(sites, names, COUNT), ())


def test_a_number_of_something_is_no_side(read_fields):
    sites = named("s", SAMPLE)
    table = read_fields({"species": NAMES, "NumberOfCells": COUNT, "LocalityText": sites})
    assert set(pairs(table)) == set(tally(NAMES, sites))


def test_two_treatments_beside_covers_are_no_list_of_species(read_fields):
    design = {"Planted_spp": named("mix ", SAMPLE % 2), "Care": named("cut ", SAMPLE // 12)}
    covers = {f"{name}Cover": COUNT * (k != TAXON % 4) for k, name in enumerate(("Poa", "Rosa"))}
    covers |= {name: COUNT * (k != OTHER_TAXON % 3) for k, name in enumerate(("Carex", "Salix"))}
    assert read_fields({"Pool": named("p", range(RECORDS)), **design, **covers}).shape[0] == RECORDS


def test_cover_classes_under_a_word_for_plants_are_no_species(read_fields):
    sites, codes = named("s", SAMPLE), named("qx", TAXON)
    covers = np.where(TAXON < 3, 1 + OTHER_TAXON % 5, np.nan)
    table = read_fields({"day": DATES, "plot": sites, "kod": codes, "tree": covers})
    assert set(pairs(table)) == set(tally(sites, codes))


def test_a_web_of_specialists_is_not_one_thing_twice(read_fields):
    plants = np.array([f"Cecropia {x}{y}a" for x in ("obtus", "pelt", "insign") for y in "bcdf"])
    partners = plants[np.where(np.arange(RECORDS) % 60, TAXON, OTHER_TAXON)]
    colours = named("shade ", OTHER_TAXON % 4)
    table = read_fields({"guest": NAMES, "myrmecophyte": partners, "colour": colours})
    assert pairs(table) == tally(NAMES, partners)


@pytest.mark.parametrize("heading", ["host", "tree", "No. of sample"])
def test_a_few_numbered_hosts_or_samples_are_a_side(read_fields, heading):
    numbers, people = 1 + OTHER_TAXON % 6, named("Sorter ", SAMPLE % 3)
    table = read_fields({heading: numbers, "species": NAMES, "count": COUNT, "observer": people})
    assert pairs(table) == tally(numbers, NAMES, COUNT)


def test_a_second_set_of_species_is_offered_however_it_scores(read_fields):
    bees = np.array(["impatiens", "vagans", "ternarius", "fervidus"])[OTHER_TAXON % 4]
    sites = named("s", SAMPLE)
    (warning,) = read_fields({"site": sites, "species": NAMES, "Bombus_spp": bees}).warnings
    assert "--fields site,Bombus_spp " in warning
    assert "--fields species,Bombus_spp " in warning


def test_a_second_name_with_a_few_slips_is_no_second_set_of_species(read_fields):
    codes = named("c", np.where(np.arange(RECORDS) % 30, TAXON, OTHER_TAXON))
    assert not read_fields(
        {"site": named("s", SAMPLE), "species": NAMES, "old_spp": codes}
    ).warnings


def test_a_few_samples_that_start_anew_under_many_ids_are_not_the_sites(read_fields):
    ids, samples = named("E", SAMPLE), np.array(list("ABC"))[OTHER_TAXON % 3]
    table = read_fields({"EasementID": ids, "Sample": samples, "species": NAMES})
    assert pairs(table) == tally(ids, NAMES)


@pytest.mark.parametrize("heading", ["sub_id", "Zona", "trt"])
def test_plot_numbers_that_start_anew_in_two_groups_get_a_warning(read_fields, heading):
    groups, plots = named("g", SAMPLE // 12), 1 + SAMPLE % 12
    table = read_fields({heading: groups, "species": NAMES, "plot": plots})
    assert f"--fields species,{heading}+plot" in table.warnings[0]


def test_plots_that_are_visited_in_two_seasons_get_no_warning(read_fields):
    seasons = np.where(SAMPLE < 12, "wet", "dry")
    table = read_fields({"season": seasons, "plot": 1 + SAMPLE % 12, "species": NAMES})
    assert (pairs(table), table.warnings) == (tally(1 + SAMPLE % 12, NAMES), ())


def test_the_richness_of_finer_samples_is_not_the_count(read_fields):
    richness = pd.Series(TAXON).groupby(SAMPLE).transform("nunique")
    hills = named("hill", SAMPLE // 4)
    table = read_fields({"poId": SAMPLE + 1, "Mtn": hills, "SR": richness, "Species": NAMES})
    assert pairs(table) == tally(hills, NAMES)


def test_a_lineage_is_a_taxon_and_not_an_age(read_fields):
    lineages, genera = named("SGS", TAXON), named("Genus", TAXON % 3)
    fields = {"Lineage_Name": lineages, "parasiteGenus": genera, "Site": named("S", SAMPLE)}
    assert "--fields Lineage_Name,Site " in " ".join(read_fields(fields).warnings)


def test_measured_individuals_are_not_read_as_wide_without_a_warning(read_fields):
    sizes = {f"Q{k}": np.random.default_rng(k).poisson(1, RECORDS) for k in range(6)}
    fields = {"spp": named("c", TAXON), **sizes, "Est": named("E", SAMPLE)}
    assert "--layout long" in read_fields(fields).warnings[0]
    assert pairs(read_fields(fields, layout="long")) == tally(named("c", TAXON), named("E", SAMPLE))


def test_hosts_of_a_few_species_are_a_wide_table_without_a_warning(read_fields):
    worms = {f"Worm{k}": np.random.default_rng(k).poisson(1, RECORDS) for k in range(6)}
    table = read_fields({"species": named("host", TAXON), **worms})
    assert (table.shape, table.warnings) == ((RECORDS, 6), ())


@pytest.mark.parametrize("heading", ["activity density", "bat activity"])
def test_an_activity_may_be_the_count(read_fields, heading):
    fields = {"site": named("S", SAMPLE), "species": NAMES, heading: COUNT}
    assert pairs(read_fields(fields)) == tally(named("S", SAMPLE), NAMES, COUNT)


@pytest.mark.parametrize(("heading", "values"), [("Minute", 1), ("count 10 minutes", COUNT)])
def test_the_minute_of_a_detection_is_no_count(read_fields, heading, values):
    table = read_fields({"point": named("P", SAMPLE), heading: COUNT, "species": NAMES})
    assert pairs(table) == tally(named("P", SAMPLE), NAMES, values)


def test_a_portuguese_epithet_is_joined_to_its_genus(read_fields):
    genera, epithets = zip(*map(str.split, NAMES), strict=True)
    table = read_fields({"Local": named("L", SAMPLE), "Gênero": genera, "Epíteto": epithets})
    assert pairs(table) == tally(named("L", SAMPLE), NAMES)
