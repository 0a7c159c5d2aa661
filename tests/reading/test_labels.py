"""Counts are never lost as labels, and labels are never counted."""

import numpy as np
import pytest

from nullball import InputError, Notice, read
from tests.data import read_quietly
from tests.reading.common import read_with_notices, wide

COUNTS = [[0, 2, 1, 0], [3, 0, 0, 1], [0, 1, 2, 2], [3, 0, 1, 0]]
DISTINCT = [[5, 2, 1, 0], [3, 0, 0, 1], [0, 1, 2, 2], [4, 0, 1, 0]]


def as_csv(counts, rows="abcd", header=("site", *"wxyz")):
    lines = [[label, *row] for label, row in zip(rows, counts, strict=True)]
    if header:
        lines.insert(0, header)
    return "\n".join(",".join(map(str, line)) for line in lines)


@pytest.mark.parametrize("counts", [COUNTS, DISTINCT])
@pytest.mark.parametrize("label", ["Carex nigra/acuta", "<b>a</b>", "a\\b", "12/2020"])
@pytest.mark.parametrize("side", ["row", "column"])
def test_a_first_label_with_a_slash(written, counts, label, side):
    named = {"rows": [label, *"bcd"]} if side == "row" else {"header": ["site", label, *"xyz"]}
    table = read_quietly(written(as_csv(counts, **named)))
    assert np.array_equal(table, np.array(counts) > 0)
    assert getattr(table, f"{side}_labels")[0] == label


@pytest.mark.parametrize(("label", "header"), [("a/b", ()), ("", ("site", *"wxyz"))])
def test_a_first_row_with_zeros_is_data(written, label, header):
    table = read_quietly(written(as_csv(COUNTS, [label, *"bcd"], header)))
    assert np.array_equal(table, np.array(COUNTS) > 0)


@pytest.mark.parametrize("counts", [COUNTS, DISTINCT])
@pytest.mark.parametrize("cell", ["n/a", "#DIV/0!", "#N/A", "1/2"])
def test_a_bad_first_cell_is_refused(written, counts, cell):
    with pytest.raises(InputError, match="row 'a', column 'w'"):
        read_quietly(written(as_csv([[cell, *counts[0][1:]], *counts[1:]])))


@pytest.mark.parametrize("rows", ["abcd", [7, 3, 12, 5]])
@pytest.mark.parametrize("columns", ["wxyz", [9, 2, 4, 30]])
@pytest.mark.parametrize("corner", ["Plot/Taxon", "island \\ bird"])
def test_a_corner_that_heads_both_sides(written, rows, columns, corner):
    table = read_quietly(written(as_csv(COUNTS, rows, [corner, *columns])))
    assert np.array_equal(table, np.array(COUNTS) > 0)
    assert [table.row_labels, table.column_labels] == [list(map(str, s)) for s in (rows, columns)]


@pytest.mark.parametrize("place", [1, 2, 4])
@pytest.mark.parametrize("heading", ["plot", "Site_ID", "Year"])
def test_plot_numbers_in_a_later_column_are_no_species(written, place, heading):
    rows = zip([list("wxyz"), *COUNTS], [heading, 104, 7, 12, 30], strict=True)
    lines = (",".join(map(str, [*row[:place], name, *row[place:]])) for row, name in rows)
    table = read_quietly(path := written("\n".join(lines)))
    assert np.array_equal(table, np.array(COUNTS) > 0)
    assert (table.row_labels, table.column_labels) == (["104", "7", "12", "30"], list("wxyz"))
    assert heading in table.source.left_out[0]
    assert read_quietly(path, keep=[heading]).shape == (4, 5)


@pytest.mark.parametrize("other", ["öde bay", "Öde  Bay", "Öde Bay.", "O\u0308de Bay"])
def test_two_spellings_of_one_name_get_a_notice(written, other):
    with pytest.warns(Notice, match="row labels differ only in .*'Öde Bay'"):
        table = read(written(f"site,species\nÖde Bay,Rosa\n{other},Salix\nInlet,Rosa\n"))
    assert table.shape == (3, 2)


def test_plots_with_leading_zeros_are_a_header_beside_a_total(written):
    frame = wide().T.set_axis([f"{plot:02}" for plot in range(1, 7)], axis=1)
    text = frame.assign(Total=frame.sum(axis=1)).rename_axis("Art").to_csv()
    table, _ = read_with_notices(written(text))
    assert list(table.column_labels) == list(frame)
