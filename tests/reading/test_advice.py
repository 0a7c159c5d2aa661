"""The flags that messages offer, and that `inspect` prints, work when pasted into a shell."""

import json
import re
import shlex

import numpy as np
import pandas as pd
import pytest

from nullball import InputError
from tests.reading.common import PAIRS, long, pairs, read_with_notices, wide
from tests.reading.test_misread import CASES, MISREAD

# Flags in a message, which are followed by the same as Python's keywords in brackets.
OFFER = re.compile(r"(?:[;,] |pass |or |\()(--[^;]*?) \([a-z_]+=['\"\[TF]")


@pytest.fixture
def inspected(run):
    """Return a function that gives `inspect`'s record of a file, for flags as a shell gets them."""

    def inspect(path, flags=""):
        status, out, err = run("inspect", path, "--json", *shlex.split(flags))
        assert status == 0, err
        return json.loads(out)

    return inspect


def table_in(record):
    return [record[key] for key in ("shape", "ones", "kind", "corner")]


def printed_flags(run, path):
    return run("inspect", path)[1].splitlines()[-1].strip().removeprefix("Flags")


@pytest.mark.parametrize("name", CASES)
def test_the_flags_of_a_case_work(run, inspected, name):
    found = inspected(MISREAD / name)
    again = inspected(MISREAD / name, printed_flags(run, MISREAD / name))
    assert (table_in(again), again["warnings"]) == (table_in(found), [])
    for warning in found["warnings"]:
        for flags in OFFER.findall(warning):
            is_the_same = table_in(inspected(MISREAD / name, flags)) == table_in(found)
            assert is_the_same == bool(
                re.search(rf"{re.escape(flags)} \([^;]*\) confirms", warning)
            )


AWKWARD = {
    "a line break in the first species": wide().rename(columns={"PAMA": "PA\nMA"}).to_csv(),
    "a line break in a field": long().rename(columns={"site": "site\nname"}).to_csv(index=False),
    "a colon in a heading": wide().rename(columns={"PAMA": "a:b", "SIEU": "a"}).to_csv(),
    "headings that are other columns' numbers": wide().set_axis([6, 5, 4, 3, 2], axis=1).to_csv(),
    "a total with a species' label": wide().assign(x=wide().sum(axis=1)).to_csv()
    .replace(",x", ",ERRU"),
    "a total with a column's label": wide().to_csv() + "PIPI,11,7,9,3,15\n",
    "a header that recurs": wide()[:3].to_csv() + wide()[3:].to_csv(),
    "numbers in the second header row": "Site,a,b,c,d,e\nplot,7,8,9,10,11\n"
    + wide().to_csv(header=False),
}  # fmt: skip


@pytest.mark.parametrize("name", AWKWARD)
def test_the_printed_flags_give_the_same_table(run, inspected, written, name):
    path = written(AWKWARD[name])
    found = inspected(path)
    assert (found["shape"], found["ones"]) == ([6, 5], 16)
    assert table_in(inspected(path, printed_flags(run, path))) == table_in(found)


def test_a_heading_with_a_line_break_can_be_kept(inspected, written):
    path = written(wide().assign(**{"qu\nzo": [0.3, 1.6, 0.9, 1.2, 0.5, 1.9]}).to_csv())
    confirm, keep = OFFER.findall(inspected(path)["warnings"][0])
    assert [inspected(path, flags)["shape"] for flags in (confirm, keep)] == [[6, 5], [6, 6]]


def test_one_piece_of_advice_covers_every_bad_cell(run, inspected, written):
    path = written(
        wide().to_csv().replace("Birch,0,2", "Birch,?,two").replace("Elm,2,0", "Elm,2,o")
    )
    error = run("inspect", path)[2]
    assert "'two'" in error
    assert OFFER.findall(error) == [
        "--recode o=NA --recode two=NA --missing absent",
        "--recode o=1 --recode two=1 --missing absent",
        "--drop Birch --drop Elm",
    ]
    shapes = [inspected(path, flags)["shape"] for flags in OFFER.findall(error)]
    assert shapes == [[6, 5], [6, 5], [4, 5]]


def test_advice_makes_no_empty_site_of_a_lost_trap(run, inspected, written):
    path = written(wide().to_csv().replace("Birch,0", "Birch,NA") + "Holme,NA,NA,NA,NA,NA\n")
    absent, _ = OFFER.findall(run("inspect", path)[2].splitlines()[-1])
    assert absent == "--missing absent --drop Holme"
    assert table_in(inspected(path, absent))[:2] == [[6, 5], 16]
    # Asked for by itself, the option does what it says, and the row is pointed out.
    asked = inspected(path, "--missing absent")
    assert (asked["shape"], "kept the row 'Holme'" in asked["warnings"][0]) == ([7, 5], True)


def test_uneven_remarks_can_be_left_out(run, inspected, written):
    lines = long().assign(note="dry").to_csv(index=False).splitlines()
    lines[3] += ", windy"
    lines[7] += ", cold"
    path = written("\n".join(lines))
    assert table_in(inspected(path, *OFFER.findall(run("inspect", path)[2])))[:2] == [[6, 5], 16]


def messages_of(run, path):
    """Return the error that inspecting a file gives, or else all its warnings and notices."""
    status, out, err = run("inspect", path)
    return err.splitlines()[-1] if status else out + err


def with_a_cell(frame, row, column, text):
    frame = frame.astype(object)
    frame.loc[row, column] = text
    return frame


def with_gaps_for_zeros():
    """Return a table whose absences are NA, beside a doubtful column that has a zero."""
    counts = wide().astype(object).where(wide() > 0, "NA")
    return counts.assign(quzo=[0.3, 1.6, 0, 1.2, 0.5, 1.9])


# In each of these, the obvious flag mends one fault and runs into another.
TWO_FAULTS = {
    "text in one row and a gap in all others": with_a_cell(
        wide().assign(LOCU=[1, *["?"] * 4, 0]), "Aspen", "PIPI", "two"
    ).to_csv(),
    "a column whose zero makes gaps of the absences": with_gaps_for_zeros().to_csv(),
    "a mistyped count among zeros": with_a_cell(long(zeros=True), 2, "count", "3?")
    .to_csv(index=False),
    "a mistyped count": with_a_cell(long(), 2, "count", "3?").to_csv(index=False),
    "uneven remarks and a mistyped count": with_a_cell(long(), 2, "count", "3?")
    .assign(note="dry").to_csv(index=False).replace("2,dry", "2,dry, windy"),
    "a second field of values with a negative one": long(zeros=True)
    .assign(abundance=[-1, *range(29)][::-1]).to_csv(index=False),
}  # fmt: skip


@pytest.mark.parametrize("name", TWO_FAULTS)
def test_every_offered_flag_gives_a_sound_table(run, inspected, written, name):
    path = written(TWO_FAULTS[name])
    for flags in OFFER.findall(messages_of(run, path)):
        found = inspected(path, flags)
        assert min(found["shape"]) > 1
        assert 0 < found["ones"] < found["shape"][0] * found["shape"][1]


def test_a_flag_comes_with_the_one_that_its_gaps_need(run, inspected, written):
    lines = with_a_cell(long(zeros=True), 1, "count", "NA").assign(note="dry").to_csv(index=False)
    path = written(lines.replace("2,dry", "2,dry, windy"))
    (flags,) = OFFER.findall(messages_of(run, path))
    assert flags == "--range A1:D31 --missing absent"
    assert table_in(inspected(path, flags))[:2] == [[6, 5], 16]


def test_a_mistyped_count_among_zeros_is_to_be_recoded_or_corrected(run, written):
    error = messages_of(run, written(TWO_FAULTS["a mistyped count among zeros"]))
    assert "correct the 1 such cell(s) (line 4)" in error
    assert OFFER.findall(error) == ["--recode '3?=3'"]


def book_of(path, sheets):
    with pd.ExcelWriter(path) as book:
        for name, frame in sheets.items():
            frame.to_excel(book, sheet_name=name)
    return path


def test_a_refusal_offers_all_the_other_sheets_that_can_be_read(tmp_path):
    sheets = {"Gaps": wide().mask(wide() == 4), "May": wide(), "June": wide()}
    with pytest.raises(InputError, match="is missing") as refusal:
        read_with_notices(book_of(tmp_path / "book.xlsx", sheets))
    assert OFFER.findall(str(refusal.value))[-2:] == ["--sheet May", "--sheet June"]


def test_a_sheet_without_any_table_is_passed_over(tmp_path):
    sheets = {"Sites": wide()[[]].assign(Elevation=[310, 250, 95, 470, 120, 80]), "May": wide()}
    table, _ = read_with_notices(book_of(tmp_path / "book.xlsx", sheets))
    assert pairs(table) == PAIRS


def test_a_sheet_of_sites_and_their_soils_is_passed_over(tmp_path):
    sites = long()[["site"]].assign(soil=["grey", "brown", "red", "black"] * 4).set_index("site")
    table, _ = read_with_notices(book_of(tmp_path / "book.xlsx", {"A": sites, "B": wide()}))
    assert pairs(table) == PAIRS


@pytest.mark.parametrize("change", [1, -1])
def test_a_few_species_beside_variables_do_not_yield_to_a_sheet_of_measurements(tmp_path, change):
    design = dict.fromkeys(["Depth", "Elevation", "Slope", "Salinity"], np.arange(6) / 4 + 1)
    metals = wide().iloc[:, :3].set_axis(["Pb", "Cd", "Hg"], axis=1) + change
    sheets = {"Fish": wide().iloc[:, :3].assign(**design), "Metals": metals}
    table, _ = read_with_notices(book_of(tmp_path / "book.xlsx", sheets))
    assert list(table.column_labels) == list(wide())[:3]


def test_only_a_sheet_that_can_be_read_is_offered(inspected, tmp_path):
    sheets = {"May": wide(), "Change": wide() - 1, "Gaps": wide().mask(wide() == 4), "June": wide()}
    path = book_of(tmp_path / "survey.xlsx", sheets)
    assert OFFER.findall(inspected(path)["warnings"][0]) == ["--sheet June"]


def test_two_treatments_are_no_rival_to_the_sites(inspected, written):
    records = long().rename(columns={"site": "bromeliad"})
    records.insert(0, "sampling", ["first", "last"] * 8)
    found = inspected(written(records.to_csv(index=False)))
    assert (found["shape"], found["warnings"]) == ([6, 5], [])


def test_the_zeros_of_another_amount_drop_no_records_in_silence(inspected, written):
    trees = pd.concat(
        [
            long().assign(site=lambda x, k=k: x.site + k, species=lambda x, k=k: x.species + k)
            for k in "ab"
        ]
    )
    trees = trees.drop(columns="count").assign(seed_density=["NO", "NO", "NO", 4] * 8)
    path = written(trees.to_csv(index=False))
    (flags,) = OFFER.findall(inspected(path)["warnings"][0])
    assert inspected(path, flags)["ones"] == 32


def test_a_second_name_that_is_often_missing_is_no_side(inspected, written):
    records = pd.concat([long()] * 2).drop(columns="count").rename(columns={"site": "qq"})
    records["vernacular name"] = [*records.species.str.lower()[:16], *["NA"] * 16]
    found = inspected(written(records[["species", "vernacular name", "qq"]].to_csv(index=False)))
    assert (found["shape"], found["ones"]) == ([5, 6], 16)


@pytest.mark.parametrize("absence", [0, ""])
def test_the_printed_flags_keep_labels_that_stand_among_the_species(
    run, inspected, written, absence
):
    frame = wide().replace(0, absence).reset_index(drop=True).assign(Area=list("uuuvvv"))
    frame.insert(2, "FullID", wide().index)
    path = written(frame.to_csv(index=False))
    flags = printed_flags(run, path)
    again = inspected(path, flags)
    assert (table_in(again), again["warnings"]) == (table_in(inspected(path)), [])
    assert "'Aspen' to 'Fen'" in run("inspect", path, *shlex.split(flags))[1]
