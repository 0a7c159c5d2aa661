"""Labels such as "no catch", which record a sample in which nothing was found."""

import pandas as pd
import pytest

from tests.reading.common import PAIRS, PRESENCES, SITES, SPECIES, long, pairs


def with_record(site, species, count):
    return pd.concat([long(), pd.DataFrame([[site, species, count]], columns=long().columns)])


@pytest.mark.parametrize("label", ["no_insects", "NOFISH", "No birds seen", "empty", "ZERO ants"])
def test_the_sample_stays_and_the_placeholder_goes(read_records, label):
    table, notices = read_records(with_record("Gorse", label, 0))
    assert (pairs(table), table.warnings) == (PAIRS, ())
    assert list(table.row_labels) == [*SITES, "Gorse"]
    assert sorted(table.column_labels) == sorted(SPECIES)
    assert any(f"left out the species {label!r}" in notice for notice in notices)


@pytest.mark.parametrize("options", [{}, {"fields": ["site", "species"]}])
def test_a_placeholder_that_would_be_a_presence_gets_a_warning(read_records, options):
    records = with_record("Gorse", "No catch", 1).drop(columns="count")
    table, _ = read_records(records, **options)
    assert (pairs(table), table.shape) == (PRESENCES, (7, 5))
    assert "--keep 'No catch'" in table.warnings[0]
    for option, width in (("keep", 6), ("drop", 5)):
        table, _ = read_records(records, **options, **{option: "No catch"})
        assert (table.shape, table.warnings) == ((7, width), ())


@pytest.mark.parametrize(
    ("site", "species", "count"),
    [
        ("Gorse", "ZERO", 4),
        ("Fen", "Zero OTU 1", 1),
        ("Fen", "NOCA", 1),
        ("Fen", "No name", 1),
        ("No fish", "PAMA", 1),
    ],
)
def test_counted_things_codes_and_sites_are_no_placeholders(read_records, site, species, count):
    table, _ = read_records(with_record(site, species, count))
    assert (pairs(table), table.warnings) == (PAIRS | {(site, species): count}, ())


def test_a_placeholder_that_is_marked_absent_gets_no_warning(read_records):
    records = with_record("Gorse", "no catch", 0)
    status = records.pop("count").gt(0).map({True: "present", False: "absent"})
    table, _ = read_records(records.assign(status=status.to_numpy()))
    assert (pairs(table), table.shape, table.warnings) == (PRESENCES, (7, 5), ())
