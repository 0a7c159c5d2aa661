"""The option `recode` gives values to codes in the cells, and a refusal offers it."""

import json
import shlex

import numpy as np
import pandas as pd
import pytest

from nullball import InputError
from nullball.core.errors import OptionError
from tests.reading.common import PAIRS, SITES, long, pairs, read_with_notices, wide

CELL = "Cedar", "PAMA"


def wide_with(text):
    frame = wide().astype(object)
    frame.loc[CELL] = text
    return frame.reset_index()


def long_with(text):
    records = long(zeros=True).astype(object)
    records.loc[(records.site == CELL[0]) & (records.species == CELL[1]), "count"] = text
    return records


def pairs_with(value):
    return {pair: count for pair, count in (PAIRS | {CELL: value}).items() if count}


@pytest.fixture
def saved(written):
    return lambda frame: written(frame.to_csv(index=False))


@pytest.mark.parametrize("layout", [wide_with, long_with])
@pytest.mark.parametrize(
    ("text", "options", "value"),
    [
        ("tr", {"recode": {"tr": 0.1}}, 0.1),
        ("T", {"recode": "T=0.25"}, 0.25),
        ("a=b", {"recode": ["a=b=4"]}, 4),
        ("lost\ntrap", {"recode": [r"lost\ntrap=0"]}, 0),
        ("<5%", {"recode": ["<5%=2.5"]}, 2.5),
        ("999.0", {"recode": {999: pd.NA}, "missing": "absent"}, 0),
        (-99, {"recode": {-99.0: None}, "missing": "absent"}, 0),
        ("?", {"recode": {"?": 1}}, 1),
        (-99, {"recode": {-99: None}, "missing": "absent"}, 0),
        (999, {"recode": {999: np.nan}, "missing": "absent"}, 0),
    ],
)
def test_a_code_gets_its_value(saved, layout, text, options, value):
    for source in (saved(layout(text)), layout(text)):
        assert pairs(read_with_notices(source, **options)[0]) == pairs_with(value)


@pytest.mark.parametrize("layout", [wide_with, long_with])
@pytest.mark.parametrize(
    ("text", "offered", "values"),
    [
        ("msg", ["--recode msg=NA --missing absent", "--recode msg=1"], [0, 1]),
        ("3?", ["--recode '3?=3'"], [3]),
        ("8.75.", ["--recode 8.75.=8.75"], [8.75]),
        ("4 ind.", ["--recode '4 ind.=4'"], [4]),
        (-99, ["--recode=-99=NA --missing absent"], [0]),
        (-999.9, ["--recode=-999.9=NA --missing absent"], [0]),
        (-0.3, [], []),
        ("2 or 3", [], []),
        ("#VALUE!", [], []),
    ],
)
def test_a_refusal_offers_each_likely_reading(saved, run, layout, text, offered, values):
    path = saved(layout(text))
    with pytest.raises(InputError) as error:
        read_with_notices(path)
    offers = [part.partition("pass ")[2] for part in str(error.value).split("; ")]
    offers = [one.partition(" (recode=")[0] for one in offers if one.startswith("--recode")]
    assert offers == offered
    for flags, value in zip(offers, values, strict=True):
        status, out, _ = run("inspect", path, "--json", *shlex.split(flags))
        assert (status, json.loads(out)["ones"]) == (0, len(pairs_with(value)))


def test_a_row_of_codes_for_missing_is_not_made_an_empty_site(saved):
    frame = wide()
    frame.loc["Dell"] = -99
    table, _ = read_with_notices(saved(frame.reset_index()), recode="-99=NA")
    assert list(table.row_labels) == [site for site in SITES if site != "Dell"]
    assert "'Dell'" in table.warnings[0]


def test_labels_and_variables_stay_as_they_are_written(saved):
    frame = wide_with("msg").replace({"Elm": "msg"})
    frame.insert(1, "Depth", [3, 999, 5, 8, 2, 6])
    table, _ = read_with_notices(saved(frame), recode={"msg": 2, 999: None})
    assert table.row_labels[4] == "msg"
    assert table.row_variables["Depth"].tolist() == [3, 999, 5, 8, 2, 6]


def test_a_record_without_a_name_gets_none_by_recoding(saved):
    records = long_with("?")
    records.loc[len(records)] = "Elm", "?", 3
    table, _ = read_with_notices(saved(records), recode={"?": 1})
    assert pairs(table) == pairs_with(1)


def test_a_text_that_no_cell_holds_gets_a_notice(saved):
    _, notices = read_with_notices(saved(wide_with("tr")), recode=["tr=1", "Tr=1"])
    assert "no cell holds 'Tr', to recode" in notices


@pytest.mark.parametrize("recode", ["msg", "=0", "msg=", "msg=-1", "Bee=Fly", "2=15", 3.5])
def test_a_malformed_recoding_is_refused(saved, recode):
    with pytest.raises(OptionError, match="recode"):
        read_with_notices(saved(wide_with(5)), recode=recode)
