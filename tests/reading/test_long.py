"""Long tables and edge lists: which fields make the table."""

import csv
import re

import numpy as np
import pandas as pd
import pytest

from nullball import InputError
from tests.reading.common import PAIRS, PRESENCES, SITES, long, pairs, read_with_notices

RNG = np.random.default_rng(3)
OTHER_FIELDS = {
    "record_id": np.arange(1, 17),
    "year": RNG.integers(2018, 2021, 16),
    "depth": RNG.integers(0, 3, 16) * 5,
    "visit": RNG.integers(0, 3, 16),
    "observer": RNG.choice(["AB", "CD"], 16),
    "canopy_cover": RNG.integers(0, 3, 16) * 40,
}


def unordered(table):
    """Return the counts keyed by site and species, whichever of them the rows are."""
    return {
        tuple(sorted(pair, key=lambda name: name not in SITES)): n
        for pair, n in pairs(table).items()
    }


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("has_counts", [True, False])
def test_the_fields_are_found_in_any_order(read_records, seed, has_counts):
    frame = long().assign(**OTHER_FIELDS).drop(columns=[] if has_counts else "count")
    table, _ = read_records(frame[np.random.default_rng(seed).permutation(frame.columns)])
    assert (unordered(table), table.warnings) == (PAIRS if has_counts else PRESENCES, ())
    assert ("values 'count'" in table.source.layout) == has_counts


@pytest.mark.parametrize(
    "headings",
    [
        ["Plot_ID", "ScientificName", "Abundance"],
        ["sampleID", "OTU", "reads"],
        ["Standort", "Art", "Anzahl"],
        ["host", "parasite", "n"],
        ["where", "what", "howmany"],
        ["a1", "b1", "c1"],
    ],
)
@pytest.mark.parametrize("zeros", [True, False])
def test_a_clean_list_gets_no_notice(read_records, headings, zeros):
    table, notices = read_records(long(zeros).set_axis(headings, axis=1))
    assert (pairs(table), notices) == (PAIRS, [])


@pytest.mark.parametrize(
    "words", [("Y", "N"), ("present", "absent"), ("P", "A"), ("TRUE", "FALSE")]
)
def test_a_field_of_present_and_absent_is_the_value(read_records, words):
    frame = long(zeros=True)
    frame = frame.assign(year=2020, presence=np.where(frame.pop("count"), *words))
    assert pairs(read_records(frame)[0]) == PRESENCES


def test_a_status_stands_for_a_missing_count(read_records):
    frame = long(zeros=True).rename(columns={"count": "individualCount"})
    frame["occurrenceStatus"] = np.where(frame.individualCount, "present", "absent")
    frame["individualCount"] = frame.individualCount.where(frame.individualCount > 1)
    assert pairs(read_records(frame)[0]) == PAIRS


def test_an_unknown_status_beside_absent_gets_a_warning(read_records):
    frame = long(zeros=True)
    frame = frame.assign(year=2020, note=np.where(frame.pop("count"), "breeding", "absent"))
    assert "--fields site,species,note" in read_records(frame)[0].warnings[0]
    assert pairs(read_records(frame, fields=["site", "species", "note"])[0]) == PRESENCES


def test_one_record_for_each_animal_gives_counts(read_records):
    animals = long().loc[lambda frame: frame.index.repeat(frame.pop("count"))]
    assert pairs(read_records(animals.assign(weight=np.arange(45) % 7 * 10))[0]) == PAIRS


def test_zeros_under_an_unknown_heading_get_a_warning(read_records):
    frame = long().rename(columns={"count": "qz"}).assign(qz=OTHER_FIELDS["visit"])
    assert re.search("'qz'.*--fields site,species ", read_records(frame)[0].warnings[0])


def test_an_epithet_is_joined_to_its_genus(read_records):
    names = {"PAMA": "Parus major", "SIEU": "Dendrocopos major", "PIPI": "Pica pica"}
    frame = long().replace(names | {"TUME": "Turdus sp.", "ERRU": "Parus sp."})
    frame[["genus", "species"]] = frame.species.str.split(expand=True)
    table, _ = read_records(frame)
    assert (table.shape, pairs(table)["Birch", "Dendrocopos major"]) == ((6, 5), 2)


def test_interactions_are_pooled_over_sites(read_records):
    frame = long().set_axis(["plant", "pollinator", "visits"], axis=1)
    twice = pd.concat([frame.assign(site=site) for site in "AB"])
    table, _ = read_records(twice[["site", *frame]])
    assert pairs(table) == {pair: 2 * count for pair, count in PAIRS.items()}


def test_plots_that_are_numbered_anew_in_each_site(read_records):
    frame = long()
    number = frame.site.map(SITES.index)
    frame = frame.assign(site=number // 2 * 7 + 1, plot=number % 2 + 1)
    assert "--fields site+plot,species,count" in read_records(frame)[0].warnings[0]
    table, notices = read_records(frame, fields=["site+plot", "species", "count"])
    assert (table.row_labels[1:3], table.counts.sum(), notices) == (["1 2", "8 1"], 45, [])


def test_the_plots_of_just_two_sites_are_joined_to_them(read_records):
    frame = long()
    number = frame.site.map(SITES.index)
    table, _ = read_records(frame.assign(site=number // 3 * 7 + 1, plot=number % 3 + 1))
    assert (table.row_labels[2:4], table.counts.sum(), table.warnings) == (["1 3", "8 1"], 45, ())


def test_fields_of_the_rows_and_of_the_columns_are_kept(read_records):
    frame = long().assign(soil=lambda x: x.site.str.len(), family=lambda x: x.species.str[0])
    table, _ = read_records(frame)
    assert table.row_variables["soil"].tolist() == list(map(len, table.row_labels))
    assert table.column_variables["family"].tolist() == [name[0] for name in table.column_labels]


def test_dates_are_sites_only_with_a_warning(read_records):
    frame = long().rename(columns={"site": "date"}).assign(qq=np.arange(16) % 2 + 1)
    assert "--fields date,species,count" in read_records(frame)[0].warnings[0]


@pytest.mark.parametrize(
    ("line", "why"),
    [
        ("Fen,,1", "no name in the field 'species'"),
        (",PAMA,1", "no name in the field 'site'"),
        ("Fen,NA,1", "no name"),
        ("Fen,na,1", "no name"),
        ("Fen,Total,10", "as a total"),
        ("Grand Total,,45", "as a total"),
        ("site,species,count", "as a repeat of the header"),
    ],
)
def test_a_row_that_is_not_a_record_is_left_out_with_a_notice(written, line, why):
    lines = long().to_csv(index=False).splitlines()
    table, notices = read_with_notices(written("\n".join([*lines[:9], line, *lines[9:]])))
    assert pairs(table) == PAIRS
    assert ["line 10" in notice and why in notice for notice in notices] == [True]


def test_a_species_may_be_called_na(written):
    text = long().replace("PAMA", "NA").to_csv(index=False)
    assert "no name" in read_with_notices(written(text))[0].warnings[0]
    assert read_with_notices(written(text), keep="NA")[0].ones == 16
    assert read_with_notices(written(text.replace("NA", '"NA"')))[0].ones == 16


def test_na_is_a_code_among_other_codes_of_two_small_letters(read_records):
    codes = {"PAMA": "na", "SIEU": "si", "PIPI": "pi", "TUME": "tu", "ERRU": "er"}
    table, _ = read_records(long().replace(codes))
    assert pairs(table) == {(site, codes[name]): count for (site, name), count in PAIRS.items()}
    assert not table.warnings


def test_an_na_in_quotes_makes_no_name_of_one_without(written):
    lines = long().assign(country="NA").to_csv(index=False, quoting=csv.QUOTE_NONNUMERIC)
    table, _ = read_with_notices(written(lines + '"Fen",NA,1,"NA"\n'))
    assert pairs(table) == PAIRS
    assert "left out line 18, with no name" in table.warnings[0]


def test_no_flag_is_offered_that_would_drop_a_site_called_na(written):
    lines = long().replace("Fen", "NA").to_csv(index=False, quoting=csv.QUOTE_NONNUMERIC)
    table, _ = read_with_notices(written(lines + 'NA,"PAMA",1\n'))
    assert (table.ones, table.row_labels[-1]) == (len(PAIRS), "NA")
    assert "left out line 18" in table.warnings[0]
    assert "--drop" not in table.warnings[0]


def test_a_line_above_the_header_groups_the_fields(written):
    assert (
        pairs(read_with_notices(written("Where,What,\n" + long().to_csv(index=False)))[0]) == PAIRS
    )


def test_a_few_records_without_a_count_get_a_warning(read_records):
    frame = long().astype({"count": object})
    frame.loc[0, "count"] = "NA"
    table, _ = read_records(frame)
    assert (table.ones, "--missing absent" in table.warnings[0]) == (16, True)
    assert read_records(frame, missing="absent")[0].ones == 15


def test_a_missing_count_among_zeros_is_refused(read_records):
    frame = long(zeros=True).astype({"count": object})
    frame.loc[0, "count"] = "NA"
    with pytest.raises(InputError, match=r"line 2, field 3.*--missing absent [^;]*$"):
        read_records(frame)


RING = [(i, (i + 1) % 30) for i in range(30)] + [(i, (i + 7) % 30) for i in range(30)]


def edge_list(edges, first=""):
    return first + "".join(f"{a} {b}\n" for a, b in edges)


@pytest.mark.parametrize(
    ("text", "kind", "ones"),
    [
        (edge_list(RING), "directed", 60),
        (edge_list(RING + RING[:9]), "directed", 60),
        (edge_list([*RING, (4, 4)]), "directed-loops", 61),
        (edge_list(RING, "30 60\n"), "directed", 60),
        (edge_list(RING, "30\n"), "directed", 60),
        (edge_list(RING, "30 30 60\n"), "directed", 60),
        (edge_list(RING, "# Undirected graph: a ring\n"), "undirected", 120),
        (edge_list(RING, "node1 node2\n"), "directed", 60),
    ],
)
def test_an_edge_list(written, text, kind, ones):
    table, _ = read_with_notices(written(text))
    assert (table.shape, table.kind, table.ones) == ((30, 30), kind, ones)
    assert bool(table.warnings) == (kind != "undirected")


def test_a_first_edge_is_not_taken_for_counts(written):
    table, _ = read_with_notices(written(edge_list(RING, "29 60\n")), column_labels=False)
    assert table.ones == 61
    assert read_with_notices(written(edge_list(RING, "12 60\n")))[0].ones == 61


def test_self_loops_can_be_dropped(run, written):
    path = written(edge_list([*RING, *((b, a) for a, b in RING), (4, 4)]))
    assert "each pair is listed in both directions" in read_with_notices(path)[0].warnings[0]
    assert "--drop-loops" in run("test", path, "--kind", "undirected")[2]
    table, notices = read_with_notices(path, kind="undirected", drop_loops=True)
    assert (table.ones, table.counts.max(), notices) == (120, 1, [])


def test_gephis_types_may_be_mixed(written):
    table, _ = read_with_notices(written("Source,Target,Type\na,b,Directed\nb,c,Undirected\n"))
    assert (table.kind, set(pairs(table))) == ("directed", {("a", "b"), ("b", "c"), ("c", "b")})
