"""The manual's examples run, and its links lead somewhere."""

import re

import pytest

from nullball.cli import main
from tests.data import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(f"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def test_the_python_examples_run(tmp_path, monkeypatch):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)
    names = {}
    for page in PAGES:
        for code in blocks(page, "python"):
            exec(code, names)
    assert names["cells"].shape == names["every"].shape == (1000, 18, 50)


def test_the_readme_shows_what_the_command_prints(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    main(["test", "examples/sipoo.csv", "--seed", "1", "--backend", "cpu"])
    assert capsys.readouterr().out in blocks(PAGES[0], "text")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
