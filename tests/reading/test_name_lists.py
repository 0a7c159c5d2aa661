"""Files that list the names of each site's species, in a row or down a column."""

import io
import itertools

import pandas as pd
import pytest

from nullball import InputError
from tests.reading.common import pairs, read_with_notices, wide

LISTS = {
    "Aspen": ["Wren", "Robin", "Jay", "Rook", "Twite"],
    "Birch": ["Robin", "Wren"],
    "Cedar": ["Jay", "Twite", "Wren", "Serin"],
    "Dell": ["Rook", "Jay", "Robin"],
    "Elm": ["Serin"],
}
PRESENCES = {(site, name): 1 for site, names in LISTS.items() for name in names}
ROWS = [[site, *names] for site, names in LISTS.items()]
HEADER = ["Site", *(f"Species{k}" for k in range(1, 6))]


def text(rows):
    return "".join(",".join(row) + "\n" for row in rows)


TEXTS = {
    "rows": text(ROWS),
    "rows under numbered headings": text([HEADER, *ROWS]),
    "rows under one heading": text([["Site", "Species", "", "", "", ""], *ROWS]),
    "rows under a title": text([["Birds of the valley"], HEADER, *ROWS]),
    "rows before a remark": text(
        [[*HEADER, "Remark"], *([*row, *[""] * (6 - len(row)), "dry"] for row in ROWS)]
    ),
    "columns": text(itertools.zip_longest(*ROWS, fillvalue="")),
}


@pytest.mark.parametrize("name", TEXTS)
def test_lists_are_read_with_a_warning_that_their_layout_settles(written, name):
    path = written(TEXTS[name])
    table, _ = read_with_notices(path)
    assert pairs(table) == PRESENCES
    assert list(table.column_labels) == ["Wren", "Robin", "Jay", "Rook", "Twite", "Serin"]
    (warning,) = table.warnings
    assert "--layout lists" in warning
    confirmed, _ = read_with_notices(path, layout="lists")
    assert pairs(confirmed) == PRESENCES
    assert not confirmed.warnings


@pytest.mark.parametrize("name", ["rows under numbered headings", "columns"])
def test_lists_in_a_frame_are_read(name):
    frame = pd.read_csv(io.StringIO(TEXTS[name]))
    assert pairs(read_with_notices(frame)[0]) == PRESENCES


def test_columns_before_the_lists_are_variables_and_an_empty_list_is_an_empty_site(written):
    rows = [[site, str(10 * k), *names] for k, (site, *names) in enumerate([*ROWS, ["Fen"]], 1)]
    table, _ = read_with_notices(written(text([["Site", "Depth", *HEADER[1:]], *rows])))
    assert pairs(table) == PRESENCES
    assert list(table.row_labels) == [*LISTS, "Fen"]
    assert list(table.row_variables["Depth"]) == [10, 20, 30, 40, 50, 60]


@pytest.mark.parametrize("heading", ["Observer", "Rank", "Host"])
def test_lists_after_counts_do_not_replace_the_counts(written, heading):
    counts = wide().iloc[: len(LISTS)]
    lists = pd.DataFrame(map(pd.Series, LISTS.values()), counts.index).add_prefix(heading)
    table, _ = read_with_notices(written(counts.join(lists).to_csv()))
    assert (table.counts == counts.to_numpy()).all()


def test_lists_under_other_headings_are_read_only_when_asked_for(written):
    path = written(text([["Site", *(f"Item{k}" for k in range(1, 6))], *ROWS]))
    assert pairs(read_with_notices(path, layout="lists")[0]) == PRESENCES


def test_a_table_of_counts_is_refused_as_lists(written):
    with pytest.raises(InputError, match="neither the rows nor the columns are lists"):
        read_with_notices(written(wide().to_csv()), layout="lists")


@pytest.mark.parametrize(("name", "place"), [("rows", "column 2"), ("columns", "row 2")])
def test_inspect_says_where_the_lists_start_in_the_file(run, written, name, place):
    lines = run("inspect", written(TEXTS[name]))[1].splitlines()
    assert [place in line for line in lines if "where the lists start" in line] == [True]


def test_a_second_spelling_in_a_list_gets_a_warning(written):
    path = written(text([*ROWS, ["Fen", "wren", "Jay"]]))
    (warning,) = read_with_notices(path, layout="lists")[0].warnings
    assert "'Wren', 'wren'" in warning
