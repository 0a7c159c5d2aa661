import csv
import io
import re
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nullball import InputError, Notice, read
from tests.data import SIPOO, data_file, random_matrix, read_quietly, records

CELLS = [[1, 0, 1], [0, 1, 1], [1, 0, 0], [0, 0, 1]]
ROWS, COLUMNS = ["Ärla", "b", "c d", "e"], ["x", "y", "z"]
CLEAN = ",x,y,z\nÄrla,1,0,1\nb,0,1,1\nc d,1,0,0\ne,0,0,1\n"
BARE = "1,0,1\n0,1,1\n1,0,0\n0,0,1\n"


@pytest.fixture
def written(tmp_path):
    def write(content):
        path = tmp_path / "table.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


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
        (CLEAN.replace("1", '"1,234"'), "counts were taken as presences"),
        (CLEAN.replace("0", ""), "blank cells were taken as absences"),
        (CLEAN.encode("cp1252"), "Windows-1252"),
        ("Birds of 1990\n" + CLEAN, "line 1 was taken as a title"),
        (CLEAN + "Total,2,1,3\n", "left out the row 'Total'"),
    ],
)
def test_what_is_changed_or_left_out_gets_a_notice(written, content, notice):
    with pytest.warns(Notice, match=notice):
        assert contents(read(written(content))) == (CELLS, ROWS, COLUMNS)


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
        (",x,y\nNA,1,0\n#2,0,1\n", ([[1, 0], [0, 1]], ["NA", "#2"], ["x", "y"])),
        (',"x,\n1",y\n=A1,1,0\nb,0,1\n', ([[1, 0], [0, 1]], ["=A1", "b"], ["x,\n1", "y"])),
    ],
)
def test_labels_on_both_sides_one_or_neither(written, content, expected):
    assert contents(read(written(content))) == expected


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
    assert contents(read(path, **told)) == (cells.tolist(), rows, columns)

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
    path = written("x,y,z\n14,1,0\n3,0,1\n27,1,1\n8,0,1\n")
    with pytest.raises(InputError, match="pass --row-labels or --no-row-labels"):
        read(path)
    assert read(path, row_labels=True).shape == (4, 2)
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
        (b"PK\x03\x04", "workbook or zip"),
        (CLEAN.replace("b,0", "b,-3"), r"row 'b', column 'x' \(line 3, field 2\) is negative: -3"),
        (CLEAN.replace("b,0,1", "b,0,NA"), r"row 'b', column 'y' .* is missing \('NA'\)"),
        (CLEAN.replace("b,0,1", "b,0,"), r"row 'b', column 'y' .* is missing \(blank\)"),
        (CLEAN.replace("b,0,1", "b,0,some"), "row 'b', column 'y' .* is text, not a number"),
        (BARE.replace("1,0,1", "1,O,1"), "row 1, column 2 .* is text, not a number: 'O'"),
        (BARE.replace("0,1,1", "l,1,1"), "row 2, column 1 .* is text, not a number: 'l'"),
        (CLEAN.replace("b,0,1,1", "b,0,1"), "line 3 .* has 3 cells, where the table has 4"),
        (CLEAN.replace("b,0,1,1", "b,0,1,1,1"), "line 3 .* has 5 cells"),
        (CLEAN.replace("b,", '"b,'), "line 3 has a quote that is not closed"),
        ("".join(f"{i // 3} {i % 7}\n" for i in range(20)), "list of pairs"),
    ],
)
def test_a_bad_file_is_named_with_its_fault(written, content, message):
    with pytest.raises(InputError, match=rf"table\.csv: .*{message}"):
        read(written(content))


@pytest.mark.parametrize(("name", "cause"), [("absent.csv", "no such file"), (".", "a folder")])
def test_a_path_that_is_no_file_is_named(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path / name)


@given(st.text(',;\t "\n\r#01.-xé', max_size=40).map(str.encode) | st.binary(max_size=40))
def test_any_bytes_give_a_table_or_a_message(tmp_path_factory, content):
    path = tmp_path_factory.mktemp("any") / "table.csv"
    path.write_bytes(content)
    try:
        assert np.asarray(read_quietly(path)).max() <= 1
    except InputError as error:
        assert str(error).startswith(f"{path}: ")  # noqa: PT017 - either outcome is right.


def test_the_example():
    table = read(SIPOO)
    assert (table.shape, table.ones) == ((18, 50), 201)
    assert (table.row_labels[0], table.column_labels[0]) == ("Svartholm", "Pandhali")


READABLE = """A_HP_001.csv M_PL_001.csv M_PL_015.csv M_PL_061_33.csv M_PL_062.csv M_PL_063.csv
M_PL_069_03.csv M_SD_030.csv Safariland.csv finches.csv foodweb_Catlins.csv ino_matr_f.txt
jordano_sdw02_adj_fru.csv robertson_1929_matr.txt small1976.csv song2017_network.csv"""


def test_real_files_are_read_right_or_refused():
    for name, source in records("SOURCES.tsv", "file", "\t").items():
        if name in READABLE.split():
            table = read_quietly(data_file(name))
            assert "{}x{}".format(*table.shape) == source["shape"].split()[0], name
            assert table.ones == int(source["ones"]), name
        else:
            with pytest.raises(InputError):
                read_quietly(data_file(name))


def test_the_tables_of_a_web_of_life_download(tmp_path):
    ones = []
    with zipfile.ZipFile(data_file("web-of-life_A_HP.zip")) as download:
        for name in (name for name in download.namelist() if "A_HP_" in name):
            table = read_quietly(download.extract(name, tmp_path))
            rows = list(csv.reader(io.StringIO(download.read(name).decode("latin-1"))))
            assert table.shape == (len(rows) - 1, len(rows[0]) - 2)
            ones.append(table.ones)
    assert (len(ones), sum(ones)) == (51, 3984)
