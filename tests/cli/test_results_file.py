"""`-o` saves what --csv or --json would print."""

import shutil

import pytest

from nullball.storage import atomic
from tests.data import SIPOO

QUICK = "-n9", "--seed=1"


@pytest.mark.parametrize("form", ["csv", "json"])
@pytest.mark.parametrize("command", ["test", "pairs", "modules", "mixing"])
def test_the_file_holds_what_would_be_printed(run, tmp_path, written, command, form):
    table = written(',Ærø,"=A\r\n1",水\na,1,0,1\nb,0,1,1\nc,1,1,0\n')
    arguments = command, table, *(() if command == "modules" else QUICK)
    assert run(*arguments, "-o", f"out.{form}")[:2] == (0, "")
    assert (tmp_path / f"out.{form}").read_bytes() == run(*arguments, f"--{form}")[1].encode()


def test_a_runs_report_is_saved_too(run, tmp_path):
    run("run", SIPOO, *QUICK, "--out=folder", "--shard=0/1")
    assert run("report", "folder", "-o", "out.CSV") == (0, "", "")
    assert (tmp_path / "out.CSV").read_bytes() == run("test", SIPOO, *QUICK, "--csv")[1].encode()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("test table.csv -o ./table.csv", "would replace the table table.csv"),
        ("pairs table.csv -o table.csv", "would replace the table table.csv"),
        ("test table.csv -o out.xlsx", "must end in .csv or .json"),
        ("test table.csv --json -o out.csv", "--json does not fit"),
        ("test table.csv -o absent/out.csv", "there is no folder"),
        ("test absent.csv -o table.csv", "no such file"),
    ],
)
def test_a_refusal_leaves_all_files_as_they_were(run, tmp_path, arguments, message):
    table = shutil.copyfile(SIPOO, tmp_path / "table.csv")
    status, printed, errors = run(*arguments.split())
    assert (status, printed, message in errors) == (2, "", True)
    assert (list(tmp_path.iterdir()), table.read_bytes()) == ([table], SIPOO.read_bytes())


def test_the_good_files_are_saved_beside_a_bad_one(run, tmp_path):
    assert run("test", "absent.csv", SIPOO, *QUICK, "-o", "out.csv")[0] == 2
    assert (tmp_path / "out.csv").read_bytes().count(b"\n") == 2


def test_results_that_cannot_be_saved_are_printed(run, monkeypatch):
    def in_use(*_):
        raise PermissionError("it is in use")

    monkeypatch.setattr(atomic, "move", in_use)
    status, printed, errors = run("test", SIPOO, *QUICK, "-o", "out.csv")
    assert (status, "cannot write out.csv" in errors) == (2, True)
    assert printed == run("test", SIPOO, *QUICK, "--csv")[1]


@pytest.mark.parametrize("form", ["csv", "json"])
def test_what_a_users_statistic_prints_stays_out_of_the_file(run, tmp_path, form):
    chatty = "print('loaded')\ndef corner(cells):\n    print('called')\n    return cells[0, 0]\n"
    (tmp_path / "own.py").write_text(chatty)
    arguments = "test", SIPOO, *QUICK, "--statistic=own.py:corner"
    status, printed, _ = run(*arguments, "-o", f"out.{form}")
    assert (status, set(printed.split())) == (0, {"loaded", "called"})
    results = run(*arguments, f"--{form}")[1].removeprefix(printed)
    assert (tmp_path / f"out.{form}").read_bytes() == results.encode()
