"""Programs written against a release keep working."""

import json
import re
from pathlib import Path

import pytest

from tests.data import ROOT, SIPOO
from tests.promises import interface

PROMISED = Path(__file__).with_name("interface.txt").read_text(encoding="utf-8").splitlines()


def test_every_promised_name_signature_and_flag_is_kept():
    now = [*interface.library(), *interface.command()]
    assert [old for old in PROMISED if not any(interface.keeps(new, old) for new in now)] == []


@pytest.mark.parametrize(
    ("promised", "now", "kept"),
    [
        ("f(a, b=1, *, c=2)", "f(a, b=1, d=None, *, c=2, e=3)", True),
        ("f(a, *, c=2)", "f(a=0, c=2)", True),
        ("f(a, b=1)", "g(a, b=1)", False),
        ("f(a, b=1)", "f(x, b=1)", False),
        ("f(a, b=1)", "f(a, d=0, b=1)", False),
        ("f(a, b=1)", "f(a, *, b=1)", False),
        ("f(a, b=1)", "f(a, b=2)", False),
        ("f(a, b=1)", "f(a, b)", False),
        ("f(a, *, c=...)", "f(a)", False),
        ("f(a)", "f(a, *, c)", False),
        ("go --side = a of a b", "go --side = a of a b c", True),
        ("go --side = a of a b", "go --side = b of a b", False),
        ("go --side = a of a b", "go --side = a of a", False),
    ],
)
def test_a_break_is_told_from_an_addition(promised, now, kept):
    assert interface.keeps(now, promised) == kept


def test_the_json_and_the_csv_keep_their_fields(run):
    record = json.loads(run("test", SIPOO, "-n9", "--json")[1])
    about = "file shape ones layout left_out n seed kind method steps side stream backend warnings"
    assert set(about.split()) <= set(record)
    values = "statistic observed mean sd ses pvalue pvalue_error alternative"
    assert {*values.split(), "interval"} <= set(record["results"][0])
    header = run("test", SIPOO, "-n9", "--csv")[1].splitlines()[0]
    assert header.startswith(
        "file,rows,columns,ones,statistic,observed,mean,sd,ses,pvalue,pvalue_error,alternative,"
        "low,high,n,seed,kind,method,steps,side,backend,warnings"
    )


def test_they_keep_the_fields_for_models_counts_and_many_values(run):
    record = json.loads(run("test", SIPOO, "-n9", "--json")[1])
    assert {"model", "strata", "counts"} <= set(record)
    assert {"label", "q"} <= set(record["results"][0])
    assert ",warnings,model,strata,counts,label,q" in run("test", SIPOO, "-n9", "--csv")[1]


def test_the_reference_names_everything_public():
    page = (ROOT / "docs/api.md").read_text(encoding="utf-8")
    words = set(re.findall(r"\w+", " ".join(re.findall("`(.*?)`", page))))
    names = set(re.findall(r"\b[A-Za-z]\w*(?!['\w])", " ".join(interface.library())))
    assert names - words - {"None", "True", "False", "Warning"} == set()
