"""The formats of particular programs, in their variants."""

import gzip
import io
import re
import tracemalloc
import zipfile

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt

import nullball
from nullball import InputError, Table, TooLargeError
from tests import files
from tests.data import read_quietly, rscript
from tests.reading.common import (
    COUNTS,
    PAIRS,
    PRESENCES,
    SITES,
    SPECIES,
    long,
    pairs,
    read_with_notices,
    wide,
)


@pytest.mark.parametrize(
    "write",
    [
        "saveRDS(m, f)",
        "saveRDS(m, f, compress = 'xz', version = 2)",
        "saveRDS(m, f, ascii = TRUE, compress = FALSE)",
        "saveRDS(as.table(m), f, compress = FALSE)",
        "saveRDS(as.data.frame(m), f)",
        "saveRDS(data.frame(site = factor(rownames(m)), m, row.names = NULL), f)",
        "saveRDS(setNames(as.data.frame(as.table(m)), c('site', 'species', 'Freq')), f)",
        "saveRDS(Matrix::Matrix(m, sparse = TRUE), f)",
        "g <- function() stop(); k <- 1:3; save(g, k, m, file = f, compress = 'bzip2')",
        "setClass('o', contains = 'matrix'); setClass('p', slots = c(otu_table = 'o'));"
        "saveRDS(new('p', otu_table = new('o', m)), f)",
    ],
)
def test_what_r_writes(written, tmp_path, write):
    path = tmp_path / "saved"
    load = f"m <- as.matrix(read.csv('{written(wide().to_csv())}', row.names = 1)); f <- '{path}'"
    rscript("-e", f"{load}; {write}")
    assert pairs(read_quietly(path)) == PAIRS


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ("matrix(c(1L, NA, 0L, 1L), 2)", "row 2, column 1 .* is missing"),
        ("1:2e9", "a sequence of 2,000,000,000 numbers"),
        ("function() 1", "holds no matrix or data frame"),
    ],
)
def test_r_files_without_a_table(tmp_path, value, message):
    rscript("-e", f"saveRDS({value}, '{tmp_path / 'saved'}')")
    with pytest.raises(InputError, match=message):
        read_quietly(tmp_path / "saved")


NAMES = "".join(f"{name:8}" for name in SPECIES) + "\n" + "".join(f"{name:8}" for name in SITES)


def condensed():
    lines = []
    for i, row in enumerate(COUNTS, 1):
        couplets = [f"{j:3}{count * 10:4}" for j, count in enumerate(row, 1) if count]
        lines += [f"{i:2} " + "".join(couplets[k : k + 2]) for k in range(0, len(couplets), 2)]
    return "\n".join(["Birds", "(I2,1X,2(I3,F4.1))", " 2", *lines, " 0", NAMES])


def full():
    rows = [*enumerate(COUNTS, 1), (0, [0] * 5)]
    lines = (f"{i:2}{a:2}{b:2}{c:2}\n  {d:2}{e:2}" for i, (a, b, c, d, e) in rows)
    return "\n".join(["Birds", f"{'(I2,3F2.0/2X,2F2.0)':68} 5", *lines, NAMES])


def free():
    return "\n".join(["Birds", "FREE", "5 6", *(" ".join(map(str, row)) for row in COUNTS), NAMES])


@pytest.mark.parametrize("form", [condensed, full, free])
def test_the_cornell_formats(written, form):
    assert pairs(read_quietly(written(form()))) == PAIRS
    with pytest.raises(InputError, match="cut short"):
        read_quietly(written("\n".join(form().split("\n")[:6])))


def test_vegan_reads_the_condensed_format_alike(written):
    path = written(re.sub(r"F4\.1", "F4.0", condensed()) + "\n")
    printed = rscript("-e", f"write.table(vegan::read.cep('{path}'), row.names = F, col.names = F)")
    assert np.array_equal(np.loadtxt(io.StringIO(printed)), read_quietly(path).counts)


def test_qiimes_bar_plot_has_metadata_after_the_taxa(written):
    frame = wide().add_prefix("k__Bacteria;g__").assign(week=[0, 1, 0, 2, 0, 1], kit=[1, 0] * 3)
    table, notices = read_with_notices(written(frame.rename_axis("index").to_csv()))
    assert (table.counts.tolist(), notices) == (COUNTS, [])
    assert table.row_variables["kit"].tolist() == [1, 0] * 3


def test_a_qiime_artifact_of_another_type(written):
    artifact = {
        "u/VERSION": "QIIME 2",
        "u/metadata.yaml": "type: Phylogeny[Rooted]",
        "u/data/t": "",
    }
    with pytest.raises(InputError, match=r"holds 'Phylogeny\[Rooted\]'"):
        read_quietly(written(files.zipped(artifact)))


def test_metaphlan_gives_its_species_and_not_its_strains(written):
    clades = ["UNCLASSIFIED", "k__B", "k__B|s__a", "k__B|s__a|t__1", "k__B|s__b"]
    rows = ["-1\t5\t0", "2\t95\t100", "2|8\t95\t0", "2|8|\t95\t0", "2|9\t0\t100"]
    text = "#mpa\nclade_name\tNCBI_tax_id\tS1\tS2\n" + "\n".join(
        map("\t".join, zip(clades, rows, strict=True))
    )
    assert pairs(read_quietly(written(text))) == {("k__B|s__a", "S1"): 95, ("k__B|s__b", "S2"): 100}


def tabs(rows):
    return "".join("\t".join(map(str, row)) + "\n" for row in rows)


def test_symportals_profiles_lie_between_rows_that_describe_them(written):
    names = ["C3-C1", "C15", "D1/D4", "A1", "C3/C21"]
    rows = [
        ["ITS2 type profile UID", "", *range(4101, 4106)],
        ["Clade", "", *(name[0] for name in names)],
        ["ITS2 profile abundance local", "", 4, 3, 3, 2, 4],
        ["ITS2 type profile", "", *names],
        *([900 + i, site, *COUNTS[i]] for i, site in enumerate(SITES)),
        ["Sequence accession / SymPortal UID", "", *range(71, 76)],
        ["Species references"],
    ]
    table = read_quietly(written(tabs(rows)))
    assert (table.counts.tolist(), table.warnings) == (COUNTS, ())
    assert (list(table.row_labels), list(table.column_labels)) == (SITES, names)


@pytest.mark.parametrize("as_given", [lambda path: path, pd.read_table])
def test_symportals_accessions_are_no_sample_and_its_clades_no_sequences(written, as_given):
    names = ["5081_A", "C3", "Cspc", "D1.2", "77_D"]
    rows = [
        ["sample_uid", "sample_name", "raw_contigs", "noName Clade A", "noName Clade I", *names],
        *([900 + i, site, 50 + i, COUNTS[i][0], 0, *COUNTS[i]] for i, site in enumerate(SITES)),
        ["seq_accession", "", "", "", "", 5081, 32, 15, 8, 77],
    ]
    table = read_quietly(as_given(written(tabs(rows))))
    assert (table.counts.tolist(), table.warnings) == (COUNTS, ())
    assert (list(table.row_labels), list(table.column_labels)) == (SITES, names)


def test_the_uids_of_samples_are_labels(written):
    rows = [["sample_uid", *range(4105, 4100, -1)]]
    rows += [[uid, *counts] for uid, counts in zip((95, 91, 99, 90, 97, 92), COUNTS, strict=True)]
    assert read_quietly(written(tabs(rows))).counts.tolist() == COUNTS


def test_pc_ords_sizes_are_checked(written):
    text = "7,plots\n5,species\n,Q,Q,Q,Q,Q\n" + wide().to_csv()
    with pytest.raises(InputError, match="announce 7 x 5, but the table has 6 x 5"):
        read_quietly(written(text))


@pytest.mark.parametrize("has_header", [True, False])
def test_a_darwin_core_archive(written, has_header):
    terms = "http://rs.tdwg.org/dwc/terms"
    fields = ["eventID", "scientificName", "individualCount"]
    described = "".join(f'<field index="{j}" term="{terms}/{x}"/>' for j, x in enumerate(fields))
    meta = f"""<archive xmlns="http://rs.tdwg.org/dwc/text/">
        <core rowType="{terms}/Event" ignoreHeaderLines="1">
          <files><location>event.txt</location></files></core>
        <extension rowType="{terms}/Occurrence" fieldsTerminatedBy="\\t"
            ignoreHeaderLines="{has_header:d}">
          <files><location>found.txt</location></files>{described}</extension></archive>"""
    found = long().set_axis(fields, axis=1).to_csv(sep="\t", index=False, header=has_header)
    archive = {"meta.xml": meta, "event.txt": "eventID,day\nAspen,1", "found.txt": found}
    assert pairs(read_quietly(written(files.zipped(archive)))) == PAIRS


def test_gml_with_a_repeated_edge_and_with_two_modes(written):
    graph = nx.Graph([(*pair, {"value": count}) for pair, count in PAIRS.items()])
    nx.set_node_attributes(graph, {v: int(v in SPECIES) for v in graph}, "type")
    text = 'Creator "a program"\n' + "\n".join(nx.generate_gml(graph))
    assert pairs(read_quietly(written(text))) == PAIRS
    repeated = text[:-1] + "edge [ source 1 target 0 ] ]"
    assert pairs(read_quietly(written(repeated))) == PAIRS | {("Aspen", "PAMA"): 4}


def test_pajek_lines_that_name_their_relations(written):
    path = written(
        "*Vertices 3\n*Arcs\n1: 1 2\n2: 2 3 4\n1: 3 1\n*Vector size\n*Vertices 3\n1\n2\n3"
    )
    assert pairs(read_quietly(path, member="relation 2")) == {("2", "3"): 4}
    assert read_quietly(path, member="relation 1").ones == 2


def workbook(*names):
    """Each sheet has the table, with blanks for its absences."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name in names:
        book.create_sheet(name).append(["site", *SPECIES])
        for site, row in zip(SITES, COUNTS, strict=True):
            book[name].append([site, *(count or None for count in row)])
    return book


def edited(content, member, old, new):
    with zipfile.ZipFile(io.BytesIO(content)) as book:
        members = {name: book.read(name) for name in book.namelist()}
    assert old in members[member]
    return files.zipped(members | {member: members[member].replace(old, new, 1)})


SHEET = "xl/worksheets/sheet1.xml"
B2 = b'<c r="B2" t="n"><v>3</v></c>'


def xlsx_with(cell):
    return edited(files.saved(workbook("a").save), SHEET, B2, cell)


def xls_with_an_error():
    book = xlwt.Workbook()
    sheet = book.add_sheet("a")
    for i, row in enumerate([["site", "x", "y"], ["a", None, 1], ["b", 1]]):
        for j, cell in enumerate(row):
            sheet.row(i).set_cell_error(j, 7) if cell is None else sheet.write(i, j, cell)
    return files.saved(book.save)


def ods_with(attributes):
    content = files.WRITERS["ods"](wide())
    with zipfile.ZipFile(io.BytesIO(content)) as book:
        cell = re.search(
            rb'<table:table-cell [^<>]*"3".*?</table:table-cell>', book.read("content.xml")
        )
    return edited(content, "content.xml", cell[0], b"<table:table-cell %b/>" % attributes)


@pytest.mark.parametrize(
    ("make", "fault"),
    [
        (lambda: xlsx_with(b'<c r="B2" t="e"><f>1/0</f><v>#DIV/0!</v></c>'), "error #DIV/0!"),
        (lambda: xlsx_with(b"<c t='e'><v>#REF!</v></c>"), "error #REF!"),
        (lambda: xlsx_with(b'<c r="B2"><f>1+2</f></c>'), "no stored value"),
        (
            lambda: xlsx_with(b'<c r="B2" t="n"><f t="shared" si="0"/><v></v></c>'),
            "no stored value",
        ),
        (xls_with_an_error, "error #DIV/0!"),
        (lambda: ods_with(b'table:formula="of:=1+2"'), "no stored value"),
        (lambda: ods_with(b'table:formula="of:=1/0" table:value-type="error"'), "error"),
    ],
)
def test_a_cell_without_a_value_is_no_absence(written, make, fault):
    for missing in ("refuse", "absent"):
        with pytest.raises(InputError, match=rf"\(B2\) .*{fault}"):
            read_quietly(written(make()), missing=missing)


def test_a_formula_gives_its_stored_value_even_if_that_is_blank(written):
    assert pairs(read_quietly(written(xlsx_with(b'<c r="B2"><f>1+2</f><v>3</v></c>')))) == PAIRS
    assert read_quietly(written(xlsx_with(b'<c r="B2" t="str"><f>""</f><v></v></c>'))).ones == 15


@pytest.mark.parametrize(
    "row",
    [
        b"<row r='1048576'><c r='XFD1048576'><v>1</v></c></row>",
        b'<row r="1048576">' + b"<c/>" * 9000 + b"<c><v>1</v></c></row>",
    ],
)
def test_a_far_cell_counts_only_on_the_sheet_that_is_read(written, row):
    content = files.saved(workbook("a", "b").save)
    path = written(edited(content, SHEET, b"</sheetData>", row + b"</sheetData>"))
    assert pairs(read_quietly(path, sheet="b")) == PAIRS
    with pytest.raises(TooLargeError, match="the limit is 50,000,000"):
        read_quietly(path, sheet="a")


def test_the_choice_of_a_sheet_gets_a_warning_only_if_another_could_be_meant(written):
    table, _ = read_with_notices(written(files.saved(workbook("metadata", "1990", "traits").save)))
    assert ("'1990'" in table.source.layout, table.warnings) == (True, ())
    table, _ = read_with_notices(written(files.saved(workbook("1990", "1991").save)))
    assert "--sheet 1991" in table.warnings[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda: gzip.compress(b"\n" * 10**7), "the file is empty"),
        (lambda: gzip.compress(b" ,\r\n" * 10**6), "the file is empty"),
        (lambda: gzip.compress(b",x\n" + b"\n" * 10**7 + b"a,-1"), "line 10000002, field 2"),
        (lambda: "*Vertices 100000\n", "cut short"),
        (lambda: "*Vertices 100000\n*Edges\n", "not one presence"),
    ],
)
def test_hopeless_input_is_refused_in_a_few_times_its_size(written, content, message):
    path = written(content())
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=message):
            read_quietly(path)
        assert tracemalloc.get_traced_memory()[1] < 6 * 10**7
    finally:
        tracemalloc.stop()


AWKWARD = ["NA", "'Alba'", "=1+1", "Total", " Depth", 'a "b", c', "7", "x", "'=1"]


@pytest.mark.parametrize("form", ["tables", "edges"])
@pytest.mark.parametrize("target", ["nulls.zip", "nulls/"])
@pytest.mark.parametrize("kind", ["bipartite", "undirected"])
def test_what_we_write_reads_back_the_same(tmp_path, form, target, kind):
    cells = np.diag(np.arange(8) > 0, 1)
    nulls = nullball.sample(Table(cells | cells.T, AWKWARD, AWKWARD), 1, kind=kind, rng=1)
    nulls.save(f"{tmp_path}/{target}", form)
    back = read_quietly(tmp_path / target.replace("/", "/null-1.csv"))
    assert (back.row_labels, back.column_labels, back.kind) == (AWKWARD, AWKWARD, kind)
    assert np.array_equal(back, nulls[0])


@pytest.mark.parametrize("form", ["tables", "edges"])
def test_a_sample_reads_back_without_its_folder(tmp_path, form):
    names = dict(zip([*SITES[:2], *SPECIES[:2]], ["NA", "'Alba'", "=A1", "None"], strict=True))
    frame = (wide() > 0).rename(names).rename(columns=names)
    nullball.sample(frame, 1, steps=0).save(tmp_path / "nulls", form)
    (tmp_path / "nulls/about.json").unlink()
    expected = {(names.get(a, a), names.get(b, b)): 1 for a, b in PRESENCES}
    assert pairs(read_quietly(tmp_path / "nulls/null-1.csv")) == expected
