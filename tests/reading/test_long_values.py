"""The values of a long table: counts in several fields, numberings, and counts that are lacking."""

import numpy as np
import pandas as pd
import pytest

from nullball import InputError
from tests.reading.common import PAIRS, long, pairs, read_with_notices

RECORDS = 150
_rng = np.random.default_rng(6)
_cells = np.sort(_rng.choice(30 * 20, RECORDS, replace=False))
SITES, SPECIES = [f"S{cell // 20}" for cell in _cells], [f"sp{cell % 20}" for cell in _cells]
COUNTS = _rng.geometric(0.3, RECORDS)
MALES = _rng.binomial(COUNTS, 0.5)


def expected(values):
    return dict(
        zip(zip(SITES, SPECIES, strict=True), np.broadcast_to(values, RECORDS), strict=True)
    )


@pytest.fixture
def read_with(written):
    def read(more, **options):
        frame = pd.DataFrame({"site": SITES, "species": SPECIES, **more})
        return read_with_notices(written(frame.to_csv(index=False)), **options)[0]

    return read


@pytest.mark.parametrize("none", [0, np.nan])
def test_the_counts_of_the_sexes_are_added_up(read_with, none):
    sexes = {"Males": MALES, "Females": COUNTS - MALES}
    table = read_with({name: np.where(part, part, none) for name, part in sexes.items()})
    assert (pairs(table), table.warnings) == (expected(COUNTS), ())


def test_a_total_is_preferred_to_its_parts(read_with):
    table = read_with({"male": MALES, "female": COUNTS - MALES, "total": COUNTS + 1})
    assert pairs(table) == expected(COUNTS + 1)


def test_numbered_fields_of_counts_get_a_warning_that_adds_them_up(read_with):
    layers = {"cover1": COUNTS, "cover2": MALES}
    assert "--fields site,species,cover1+cover2" in read_with(layers).warnings[0]
    table = read_with(layers, fields=["site", "species", "cover1+cover2"])
    assert (pairs(table), table.warnings) == (expected(COUNTS + MALES), ())


@pytest.mark.parametrize("first", ["a", "b"])
@pytest.mark.parametrize(("cell", "fault"), [("few", "is text"), (-1, "is negative")])
def test_a_sum_hides_no_bad_cell(read_with, first, cell, fault):
    more = {"a": COUNTS + 5, "b": [cell, *MALES[1:]]}
    with pytest.raises(InputError, match=rf"line 2, field 4\) {fault}"):
        read_with(more, fields=["site", "species", "a+b" if first == "a" else "b+a"])


@pytest.mark.parametrize("heading", ["#", "SumOfSeedlings", "no_stalks"])
def test_headings_of_counts(read_with, heading):
    table = read_with({"tag": np.arange(RECORDS) * 7 % 11, "qq": MALES + 2, heading: COUNTS})
    assert pairs(table) == expected(COUNTS)


def test_shuffled_numbers_of_specimens_are_no_counts(read_with):
    assert pairs(read_with({"num": np.random.default_rng(7).permutation(RECORDS) + 1})) == expected(
        1
    )


def test_the_numbers_of_samples_are_no_counts(written):
    frame = pd.DataFrame({"num": np.arange(RECORDS) // 6 + 1, "site": SITES, "species": SPECIES})
    assert read_with_notices(written(frame.to_csv(index=False)))[0].counts.sum() == RECORDS


@pytest.mark.parametrize(
    ("heading", "values"),
    [("n", np.sort(COUNTS)), ("N", 200 + _cells % 190), ("specimens", COUNTS), ("trapped", COUNTS)],
)
def test_counts_are_not_taken_for_labels(read_with, heading, values):
    assert pairs(read_with({heading: values})) == expected(values)


def test_the_sexes_are_not_added_to_the_adults_that_they_divide(read_with):
    table = read_with({"adults": COUNTS, "males": MALES, "females": COUNTS - MALES})
    assert (pairs(table), table.warnings) == (expected(COUNTS), ())


def test_animals_of_unknown_sex_are_added(read_with):
    more = {"males": MALES // 2, "females": MALES - MALES // 2, "unknown": COUNTS - MALES}
    assert pairs(read_with(more)) == expected(COUNTS)


def test_juveniles_beside_the_sexes_get_a_warning(read_with):
    more = {"males": MALES // 2, "females": MALES - MALES // 2, "juveniles": COUNTS - MALES}
    assert "--fields site,species,males+females+juveniles" in read_with(more).warnings[0]


def test_a_field_is_not_added_to_itself(read_with):
    with pytest.raises(InputError, match="named twice"):
        read_with({"males": MALES}, fields=["site", "species", "males+males"])


def test_a_field_of_presences_beside_another_flag_is_used(read_with):
    more = {"species_present": MALES % 2, "species_invasive": _cells % 2}
    assert pairs(read_with(more)) == {pair: 1 for pair, n in expected(MALES % 2).items() if n}


def test_zeros_under_a_bare_status_are_no_absences(read_with):
    others = {"observer": "AB", "method": "net", "year": 2020}
    table = read_with({**others, "status": MALES % 2, "present": 1})
    assert pairs(table) == expected(1)


def test_a_count_that_many_records_lack_is_not_used(read_with):
    more = {"count": np.where(np.arange(RECORDS) % 3, COUNTS, np.nan)}
    table = read_with(more)
    assert pairs(table) == expected(1)
    assert "'count', which is blank in 50" in table.warnings[0]
    assert "--fields site,species,count --missing absent" in table.warnings[0]


def test_a_lacking_count_is_no_absence_where_few_sites_have_most_species(read_with):
    sites = [f"S{i % 9}" for i in range(RECORDS)]
    table = read_with({"site": sites, "count": np.where(np.arange(RECORDS) % 5, COUNTS, np.nan)})
    assert 0.5 < np.mean(table.counts > 0) < 2 / 3
    assert set(pairs(table)) == set(zip(sites, SPECIES, strict=True))


def test_blanks_in_a_nearly_complete_checklist_are_no_presences(written):
    records = long(zeros=True).replace(0, np.nan).drop(index=[3, 4, 8, 9])
    with pytest.raises(InputError, match="--missing absent"):
        read_with_notices(written(records.to_csv(index=False)))


def test_many_lacking_counts_beside_zeros_are_refused(read_with):
    with pytest.raises(InputError, match="--missing absent"):
        read_with({"count": np.where(np.arange(RECORDS) % 3, MALES, np.nan)})


def test_one_way_of_detection_is_not_the_presences(read_with):
    ways = {"detected.seen": MALES % 2, "detected.heard": 1 - MALES % 2}
    assert pairs(read_with(ways)) == expected(1)


def test_a_score_with_negative_numbers_is_no_count(read_with):
    table = read_with({"hits": COUNTS, "z_score": np.sin(np.arange(RECORDS)).round(3)})
    assert pairs(table) == expected(COUNTS)


def test_an_effort_is_not_preferred_to_a_count_with_zeros(written):
    frame = long(zeros=True).rename(columns={"count": "n_obs"})
    frame["n_visits"] = np.arange(len(frame)) % 4 + 2
    assert pairs(read_with_notices(written(frame.to_csv(index=False)))[0]) == PAIRS


def test_a_gap_among_added_counts_with_zeros_gets_a_warning(read_with):
    more = {"males": [np.nan, *MALES[1:]], "females": COUNTS - MALES}
    assert (
        "1 record(s) lack one of the values that are added up (line 2)"
        in read_with(more).warnings[0]
    )
    assert read_with(more, missing="absent").warnings == ()


def test_a_number_of_taxa_is_a_count_unless_it_describes_the_site(read_with):
    sizes = {"size": np.linspace(1, 9, RECORDS).round(2)}
    assert pairs(read_with({"N_TAXA": COUNTS, **sizes})) == expected(COUNTS)
    richness = [max(1, SITES.count(site) - 2) for site in SITES]
    assert pairs(read_with({"N_TAXA": richness, **sizes})) == expected(1)


def test_the_habitat_of_a_species_is_not_offered_as_a_place(read_with):
    habitats = [f"H{int(name[2:]) % 3}" for name in SPECIES]
    assert read_with({"count": COUNTS, "habitat": habitats}).warnings == ()


def test_zeros_and_ones_for_every_pair_are_the_presences_under_any_heading(written):
    records = long(zeros=True)
    records = records.assign(Location=np.sign(records.pop("count")), family="Paridae")
    table, _ = read_with_notices(written(records.to_csv(index=False)))
    assert set(pairs(table)) == set(PAIRS)


def test_a_guessed_field_that_holds_no_counts_can_be_passed_over(read_with):
    shares = [f"{k};{k + 1}" if k > 5 else str(k - 1) for k in COUNTS]
    with pytest.raises(InputError, match="every record is a presence, pass --fields site,species "):
        read_with({"frequency": shares})
