"""What the command does for Windows, tried on any system."""

import io
import sys
from pathlib import Path

import pytest

from nullball import cli
from nullball.cli import console
from nullball.storage import atomic


@pytest.fixture
def as_on_windows(monkeypatch):
    for module in (cli, console, atomic):
        monkeypatch.setattr(module, "sys", Windows())


class Windows:
    platform = "win32"

    def __getattr__(self, name):
        return getattr(sys, name)


def test_wildcards_are_expanded_and_brackets_are_none(as_on_windows, run):
    for name in ("b.csv", "a[1].csv", "a1.txt"):
        Path(name).write_text(",x,y\np,1,0\nq,0,1\n")
    _, out, err = run("inspect", "*.csv", "a[1].*", "none*.csv")
    names = [
        line for line in out.splitlines() if line.endswith((".csv", ".txt")) and line[0] != " "
    ]
    assert names[:3] == ["a[1].csv", "b.csv", "a[1].csv"]
    assert "none*.csv" in err


def test_a_pipe_gets_utf_8_and_the_line_ends_that_were_written(as_on_windows, monkeypatch):
    monkeypatch.delenv("PYTHONIOENCODING", raising=False)
    monkeypatch.setattr(
        sys, "stdout", io.TextIOWrapper(pipe := io.BytesIO(), "cp1252", newline="\r\n")
    )
    console.keep_output_whole()
    print('"Łódź\nsouth"', flush=True)
    assert pipe.getvalue() == '"Łódź\nsouth"\n'.encode()


def test_a_file_that_is_briefly_open_is_waited_for(as_on_windows, monkeypatch, tmp_path):
    refusals, replace = [PermissionError()] * 2, Path.replace

    def refusing(source, target):
        if refusals:
            raise refusals.pop()
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", refusing)
    with atomic.replacing(tmp_path / "out") as file:
        file.write(b"whole")
    assert ((tmp_path / "out").read_bytes(), refusals) == (b"whole", [])
