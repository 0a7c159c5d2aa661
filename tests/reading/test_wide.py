"""Wide tables: their encodings, labels, titles and notes, and the errors for bad cells."""

import csv
import gzip
import io
import re
import warnings
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nullball import InputError, Notice, read, read_all
from nullball.metrics import nodf
from tests.data import SIPOO, data_file, random_matrix, read_quietly, records
from tests.reading.common import PRESENCES, pairs, read_with_notices, wide

CELLS = [[1, 0, 1], [0, 1, 1], [1, 0, 0], [0, 0, 1]]
ROWS, COLUMNS = ["Ärla", "b", "c d", "e"], ["x", "y", "z"]
CLEAN = ",x,y,z\nÄrla,1,0,1\nb,0,1,1\nc d,1,0,0\ne,0,0,1\n"
BARE = "1,0,1\n0,1,1\n1,0,0\n0,0,1\n"


def with_column(*cells):
    return "".join(f"{line},{cell}\n" for line, cell in zip(CLEAN.splitlines(), cells, strict=True))


def contents(table):
    return np.asarray(table).tolist(), table.row_labels, table.column_labels


SAME_TABLE = {
    "clean": CLEAN,
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": CLEAN.replace(",", ";").replace("1", "1,0").replace(";0", ";0,0"),
    "floats": CLEAN.replace("1", "1.000e+00"),
    "logical": CLEAN.replace("1", "TRUE").replace("0", "False"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "blank lines": "\n" + CLEAN.replace("\n", "\n\n") + ",,,\n",
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "spaces": CLEAN.replace(",", " , "),
    "quotes": re.sub(r"[^,\n]+", r'"\g<0>"', CLEAN),
    "named corner": "site" + CLEAN,
    "header one short": CLEAN[1:],
    "write.table": CLEAN[1:].replace("c d", '"c d"').replace(",", " "),
    "comments": '# Survey, 5" net\n# by boat\n' + CLEAN,
    **{
        f"{one} and {zero}": CLEAN.replace("1", one).replace("0", zero)
        for one, zero in [
            ("X", "0"),
            ("+", "0"),
            ("Yes", "no"),
            ("y", "n"),
            ("T", "F"),
            ("2a", "0"),
        ]
    },
    "unclosed quote": CLEAN.replace("b,", '"b,'),
    "unopened quote": CLEAN.replace("b,", 'b",').replace("e,", '"e,'),
    "single quotes": CLEAN.replace("c d", "'c d'"),
    "aligned": "      x  y  z\nÄrla  1  0  1\nb     0  1  1\nc d   1  0  0\ne     0  0  1\n",
    "single spaces": CLEAN[1:].replace(",", " "),
    "blank margin": "\n" + "".join(f",{line}\n" for line in CLEAN.splitlines()),
    "spacer": re.sub(r"(,.)\n", r",\1\n", CLEAN),
    "units": CLEAN.replace("z\n", "z\n,-,-,-\n"),
    "gzip": gzip.compress(CLEAN.encode("utf-16")),
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
}


@pytest.mark.parametrize("form", SAME_TABLE)
def test_the_same_table_in_other_forms(written, form):
    assert contents(read(written(SAME_TABLE[form]))) == (CELLS, ROWS, COLUMNS)


@pytest.mark.parametrize(
    ("content", "notice"),
    [
        (CLEAN.replace("1", "17"), "counts were taken as presences"),
        (CLEAN.replace("1", '"1,234"'), "counts were taken as presences|such as '1,234' is 1234"),
        (CLEAN.replace("0", ""), "blank cells were taken as absences"),
        (CLEAN.replace("1", "x").replace("0", ""), "blank cells"),
        (CLEAN.replace("1", "+").replace("0", "."), "blank cells"),
        (CLEAN.replace("0", "").replace("1,,\n", "1\n"), "blank cells"),
        (CLEAN.replace("1", "<5%"), "counts"),
        (CLEAN.encode("cp1252"), "Windows-1252"),
        ("Birds of 1990\n" + CLEAN, "left out line 1, as a title: 'Birds of 1990'"),
        ("Birds,,,\nSource: a survey,,,\n,,,\n" + CLEAN, "line 1 and 1 more, as a title"),
        ("Table 2: birds, 1990\n" + CLEAN, "as a title"),
        (CLEAN + "\nCounted by boat\nSource: a survey, 1990\n", "line 7 and 1 more, as a note"),
        (CLEAN + "* uncertain,,,\n", "as a note"),
        (
            with_column("taxonomy", "k__A; p__B", "k__A", "k__C", "k__A"),
            "'taxonomy', which is text",
        ),
        (with_column("Remarks", "", "wet", "", ""), "'Remarks', which is text"),
        (with_column("Num. of hosts sampled", 9, 8, 70, 1), "'Num. of hosts sampled'"),
        (with_column("Latitude", 60.1, 60.2, -3, 60), "'Latitude'"),
        (CLEAN.replace("z\n", 'z\nAbundance",5,6,7\n'), "the row 'Abundance'"),
        (CLEAN.replace("z\n", 'z\n"Number of flowers,5,6,7\n'), "the row 'Number of flowers'"),
        (CLEAN + "Total,2,1,3\n", "left out the row 'Total'"),
        (CLEAN + "g,,,\n", "left out the row 'g', which holds no number"),
        (with_column("w", "", "", "NA", ""), "left out the column 'w', which holds no number"),
    ],
)
def test_what_is_changed_or_left_out_gets_a_notice(written, content, notice):
    with pytest.warns(Notice, match=notice):
        assert contents(read(written(content))) == (CELLS, ROWS, COLUMNS)


def test_any_text_may_stand_where_a_row_and_a_column_of_effort_cross(written):
    lines = with_column("Number of flowers", 9, 8, 70, 1).splitlines()
    moved = [re.sub(r"(.*?)(,.*)(,.*)", r"\1\3\2", line) for line in lines]
    moved.insert(1, 'Frequency of occurrences","#",8.4,0.7,20')
    table = read_quietly(written("\n".join(moved)))
    assert contents(table) == (CELLS, ROWS, COLUMNS)
    assert table.source.left_out == (
        "the row 'Frequency of occurrences'",
        "the column 'Number of flowers'",
    )


def test_a_total_is_known_by_its_sums_too(written):
    cells = random_matrix(8, 6, 0.6)
    frame = pd.DataFrame(cells, list("abcdefgh"), [f"sp {j}" for j in range(6)])
    frame.loc["Summe"] = frame.sum()
    frame["Yhteensä"] = frame.sum(axis=1)
    assert np.array_equal(read_quietly(written(frame.to_csv())), cells)
    assert read_quietly(written(frame.to_csv()), keep="Summe").shape == (9, 6)


def test_several_header_rows_and_label_columns(written):
    rows = pd.MultiIndex.from_product([["north", "south"], ["wet", "dry"]], names=["site", "soil"])
    columns = pd.MultiIndex.from_tuples([("Parus", "major"), ("Parus", "ater"), ("Pica", "pica")])
    table = read_quietly(written(pd.DataFrame(CELLS, rows, columns).to_csv()))
    assert contents(table) == (CELLS, list(map(" ".join, rows)), list(map(" ".join, columns)))
    grouped = ",A,A,A,A\n" + with_column("Num. of hosts sampled", 9, 8, 70, 1)
    assert read_quietly(written(grouped)).column_labels == ["A x", "A y", "A z"]
    numbered = "plot,year,x,y,z\n" + "".join(
        f"{i},1990,{row}\n" for i, row in enumerate(BARE.split())
    )
    assert contents(read_quietly(written(numbered)))[:2] == (CELLS, [f"{i} 1990" for i in range(4)])


def test_labels_may_come_last(written):
    content = re.sub(r"(.*?),(.*)", r"\2,\1", CLEAN)
    assert contents(read(written(content))) == (CELLS, ROWS, COLUMNS)


def test_missing_cells_may_be_called_absent(written):
    path = written(CLEAN.replace("b,0", "b,NA").replace("e,0,0", "e,?,"))
    with pytest.warns(Notice, match="3 missing cell"):
        assert contents(read(path, missing="absent")) == (CELLS, ROWS, COLUMNS)


def test_empty_rows_and_columns_are_kept_unless_dropped(written):
    path = written(with_column("w", 0, 0, 0, 0).replace("0", "") + "f,,,,\n")
    with pytest.warns(Notice) as notices:
        assert read(path).shape == (5, 4)
    assert "kept 1 empty row(s) and 1 empty column(s)" in str(notices[-1].message)
    assert contents(read_quietly(path, drop_empty=True)) == (CELLS, ROWS, COLUMNS)


def test_drop_transpose_and_range(written):
    path = written(CLEAN.replace("b,0", "b,bad"))
    table = read(path, drop=["b", "y"], transpose=True)
    assert contents(table) == ([[1, 1, 0], [1, 0, 1]], ["x", "z"], ["Ärla", "c d", "e"])
    assert table.source == (
        "wide table, separated by commas, transposed",
        ("the row 'b'", "the column 'y'"),
    )
    assert contents(read_quietly(path, range="C2:D4")) == ([[0, 1], [1, 1], [0, 0]], None, None)


def test_repeated_labels_get_a_notice(written):
    with pytest.warns(Notice, match="row labels occur more than once.*'b'"):
        assert read(written(CLEAN.replace("e,", "b,"))).shape == (4, 3)


@pytest.mark.parametrize(
    "options",
    [{"layout": "tall"}, {"range": "A1"}, {"missing": 0}, {"fields": ["a"]}, {"transpose": 1}],
)
def test_bad_options_are_named(written, options):
    with pytest.raises(InputError, match=f"^{next(iter(options))} must"):
        read(written(CLEAN), **options)


def test_keep_overrides_leaving_out(written):
    path = written(CLEAN.replace("b,", "Sum,").replace("e,", "Totanus,"))
    assert read(path, keep=["Sum"]).row_labels == ["Ärla", "Sum", "c d", "Totanus"]
    with pytest.raises(InputError, match="no row or column has the label 'Sun'"):
        read_quietly(path, keep=["Sun"])


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (BARE, (CELLS, None, None)),
        (BARE.replace(",", "   "), (CELLS, None, None)),
        ("x,y,z\n" + BARE, (CELLS, None, COLUMNS)),
        (CLEAN.partition("\n")[2], (CELLS, ROWS, None)),
        ("1,0,1\n", ([[1, 0, 1]], None, None)),
        ("1\n0\n1\n", ([[1], [0], [1]], None, None)),
        ("1", ([[1]], None, None)),
        (",x\na,1\nb,0\n", ([[1], [0]], ["a", "b"], ["x"])),
        (",x,y\na,1,0\n", ([[1, 0]], ["a"], ["x", "y"])),
        (
            ",a,b,c\ns,x,,x\nu,,x,\nv,,,\n",
            ([[1, 0, 1], [0, 1, 0], [0, 0, 0]], list("suv"), list("abc")),
        ),
        (
            "Ort,a,b\ns,,x\nu,,x\nv,x,\nSeen in 1990 by boat,,\n",
            ([[0, 1], [0, 1], [1, 0]], list("suv"), list("ab")),
        ),
        (
            "Bird,11,25,37\na,4,0,1\nb,0,7,1\n",
            ([[1, 0, 1], [0, 1, 1]], list("ab"), ["11", "25", "37"]),
        ),
        (
            "Ort;a;b\n11;1;0\n12;0;3\n15;2;0\n",
            ([[1, 0], [0, 1], [1, 0]], ["11", "12", "15"], list("ab")),
        ),
        ('"1" "2" "3"\n"4" 1 0 1\n"5" 0 1 0\n', ([[1, 0, 1], [0, 1, 0]], list("45"), list("123"))),
        (",x,y\nNA,1,0\n#2,0,1\n", ([[1, 0], [0, 1]], ["NA", "#2"], ["x", "y"])),
        (',"x,\n1",y\n=A1,1,0\nb,0,1\n', ([[1, 0], [0, 1]], ["=A1", "b"], ["x,\n1", "y"])),
    ],
)
def test_labels_on_both_sides_one_or_neither(written, content, expected):
    assert contents(read_quietly(written(content))) == expected


@given(
    shape=st.tuples(st.integers(2, 15), st.integers(2, 15)),
    seed=st.integers(0, 99),
    separator=st.sampled_from(",\t;"),
    index=st.sampled_from([None, "site {}", "{}", "0{}"]),
    header=st.sampled_from([None, "Genus sp. {}", "{}"]),
)
def test_what_pandas_writes_is_read_right_or_refused(
    tmp_path_factory, shape, seed, separator, index, header
):
    cells = random_matrix(*shape, 0.4, seed)
    rows, columns = (
        form and [form.format(i) for i in range(length)]
        for form, length in zip((index, header), shape, strict=True)
    )
    path = tmp_path_factory.mktemp("pandas") / "table.csv"
    frame = pd.DataFrame(cells, rows, columns)
    frame.to_csv(path, sep=separator, index=bool(index), header=bool(header))
    told = {"row_labels": bool(index), "column_labels": bool(header)}
    assert contents(read_quietly(path, **told)) == (cells.tolist(), rows, columns)

    # With no blank corner, it takes several numbers to tell them from data.
    lone = None if index and header else rows or columns
    if lone and lone[0].isdigit() and len(lone) < 4:
        return
    try:
        assert contents(read_quietly(path)) == (cells.tolist(), rows, columns)
    except InputError as error:
        assert "-labels" in str(error)  # noqa: PT017 - either outcome is right.


def test_numbered_plots_are_not_counted_as_a_species(written):
    with pytest.warns(Notice, match="taken as row labels"):
        table = read(written("plot,x,y\n7,1,0\n12,0,1\n"))
    assert contents(table) == ([[1, 0], [0, 1]], ["7", "12"], ["x", "y"])


def test_an_ambiguous_first_column_is_asked_about(written):
    assert read_quietly(written("a,b,c\n14,1,0\n3,0,1\n27,1,1\n8,0,1\n")).shape == (4, 2)
    path = written("a,b,c\n1,5,0\n2,0,1\n3,1,9\n4,0,1\n")
    with pytest.raises(InputError, match="pass --row-labels or --no-row-labels"):
        read(path)
    assert read_quietly(path, row_labels=True).shape == (4, 2)
    assert read_quietly(path, row_labels=False).shape == (4, 3)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "the file is empty"),
        (" \n\n,,\n", "the file is empty"),
        ("#nothing\n", "only comments"),
        (",x,y\n", "no numbers"),
        (bytes(range(256)) * 9, "binary file"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary file"),
        (b"PK\x03\x04", "zip archive or workbook is damaged"),
        (CLEAN.replace("b,0", "b,-3"), r"row 'b', column 'x' \(line 3, field 2\) is negative: -3"),
        (CLEAN.replace("b,0,1", "b,0,NA"), r"row 'b', column 'y' .* is missing \('NA'\)"),
        (CLEAN.replace("b,0,1", "b,0,"), r"row 'b', column 'y' .* is missing \(blank\)"),
        (CLEAN.replace("b,0,1", "b,0,some"), "row 'b', column 'y' .* is text, not a number"),
        (BARE.replace("1,0,1", "1,O,1"), "row 1, column 2 .* is text, not a number: 'O'"),
        (BARE.replace("0,1,1", "l,1,1"), "row 2, column 1 .* is text, not a number: 'l'"),
        (CLEAN.replace("b,0,1,1", "b,0,1"), "line 3 .* has 3 cells, where the table has 4"),
        (CLEAN.replace("b,0,1,1", "b,0,1,1,1"), "line 3 .* has 5 cells"),
        (CLEAN + "f,1", "line 6 .* has 2 cells"),
        (CLEAN + "g,,,1\n", "row 'g', column 'x' .* is missing"),
        (",a,b,c\ns,1,,1\nu,0,,0\nv,1,1,1\n", "column 'b' .* is missing"),
        (CLEAN + "g", "line 6 .* has 1 cell,"),
        (CLEAN.replace("b,0", "b,?"), "is missing .*--missing absent"),
        (CLEAN.replace("0", "").replace("b,", "b,O"), "row 'b', column 'x' .* is text"),
        (CLEAN.replace("b,0", "b,0\x1b0"), r"row 'b', column 'x' .* is text, not a number"),
        (CLEAN * 200 + "b\0", "line 1001 has a stray"),
        (bytes(range(1, 256)), "binary file"),
    ],
)
def test_a_bad_file_is_named_with_its_fault(written, content, message):
    with pytest.raises(InputError, match=rf"table\.csv: .*{message}"):
        read(written(content))


@pytest.mark.parametrize(("name", "cause"), [("absent.csv", "no such file"), (".", "a folder")])
def test_a_path_that_is_no_file_is_named(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path / name)


def test_the_example():
    table = read(SIPOO)
    assert (table.shape, table.ones) == ((18, 50), 201)
    assert (table.row_labels[0], table.column_labels[0]) == ("Svartholm", "Pandhali")


def test_every_real_file_is_read_with_no_options():
    for name, source in records("SOURCES.tsv", "file", "\t").items():
        with warnings.catch_warnings(action="ignore", category=Notice):
            tables = list(read_all(data_file(name)).values())
        assert sum(table.ones for table in tables) == int(source["ones"]), name
        if shape := re.search(r"(\d+)[x+](\d+)", source["shape"]):
            assert [table.shape for table in tables] == [tuple(map(int, shape.groups()))], name
        else:
            assert int(source["shape"].split()[0]) in (len(tables), tables[0].shape[0]), name


@pytest.mark.parametrize(
    ("name", "same"),
    [
        ("inouye_1988.xls", "ino_matr_f.txt"),
        ("inouye_bipartite.net", "ino_matr_f.txt"),
        ("small1976long.csv", "small1976.csv"),
        ("gp500test.env.txt", "GP_otu_table_rand_short.txt.gz"),
    ],
)
def test_real_files_of_the_same_table_agree(name, same):
    one, other = (read_quietly(data_file(file)) for file in (name, same))
    assert nodf(one) == nodf(other)
    if name.startswith("inouye"):
        assert np.array_equal(one, other)


def test_the_tables_of_a_web_of_life_download(tmp_path):
    ones = []
    with zipfile.ZipFile(data_file("web-of-life_A_HP.zip")) as download:
        for name in (name for name in download.namelist() if "A_HP_" in name):
            table = read_quietly(download.extract(name, tmp_path))
            rows = list(csv.reader(io.StringIO(download.read(name).decode("latin-1"))))
            assert table.shape == (len(rows) - 1, len(rows[0]) - 2)
            ones.append(table.ones)
    assert (len(ones), sum(ones)) == (51, 3984)


@given(
    shape=st.tuples(st.integers(3, 30), st.integers(2, 45)),
    fill=st.sampled_from([0.1, 0.4, 0.8]),
    seed=st.integers(0, 999),
    present=st.sampled_from(["1", "1.0", "x", "+", "YES", "TRUE", "count", "cover"]),
    absent=st.sampled_from(["0", "", "-"]),
    corner=st.sampled_from(["", "site", "Species", "Ort"]),
    separator=st.sampled_from(",\t;"),
    above=st.sampled_from(["", "Birds of 1990\n", "# By boat\n\n"]),
    below=st.sampled_from(["", "\nSource: a survey\n"]),
)
@settings(max_examples=200)
def test_a_labelled_table_however_it_is_saved(
    tmp_path_factory, shape, fill, seed, present, absent, corner, separator, above, below
):
    cells, rng = random_matrix(*shape, fill, seed), np.random.default_rng(seed)
    cells[0, :2] = cells[-1, -2:] = 1, 0
    cells[1, :2] = 0, 1
    amounts = {"count": rng.integers(1, 30, shape), "cover": rng.random(shape).round(2) + 0.5}
    texts = np.where(cells, amounts[present].astype(str) if present in amounts else present, absent)
    rows, columns = [f"Plot {i}b" for i in range(shape[0])], [f"Poa sp{j}" for j in range(shape[1])]
    lines = [[corner, *columns], *([label, *row] for label, row in zip(rows, texts, strict=True))]
    path = tmp_path_factory.getbasetemp() / "saved.csv"
    path.write_text(above + "".join(separator.join(line) + "\n" for line in lines) + below)
    assert contents(read_quietly(path)) == (cells.tolist(), rows, columns)


@pytest.mark.parametrize("odd", [["", "10"], ["2", "7"], ["x", "0"], ["0", "1"]])
def test_long_rows_of_digits_read_as_short_ones_do(written, odd):
    rows = [["a", *odd, *"01" * 60], ["b", *"10" * 61], ["c", *"0" * 121, "3"]]
    header = ["", *(f"s{j}" for j in range(122))]
    table = read_quietly(written("\n".join(map(",".join, [header, *rows]))), missing="absent")
    assert np.asarray(table).tolist() == [[c not in ("", "0") for c in row[1:]] for row in rows]


def test_colons_may_separate_many_numbers(written):
    cells = np.random.default_rng(1).integers(0, 4, (10, 9)) / 2
    frame = pd.DataFrame(cells, list("abcdefghij")).add_prefix("sp").rename_axis("Site")
    table, _ = read_with_notices(written(frame.to_csv(sep=":", decimal=",")))
    assert (table.counts == cells).all()


def test_a_cyrillic_cross_is_a_presence(written):
    marks = wide().map(lambda count: "\N{CYRILLIC SMALL LETTER HA}" if count else "")
    assert pairs(read_with_notices(written(marks.to_csv()))[0]) == PRESENCES
