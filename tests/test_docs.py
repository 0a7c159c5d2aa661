"""The manual's examples run, and its links lead somewhere."""

import re
import shlex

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


def test_the_commands_run(run, tmp_path):
    """Other blocks of commands install things, or need a GPU or a cluster."""
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    done = set()
    for page in PAGES:
        for code in blocks(page, "sh"):
            lines = [
                shlex.split(line, comments=True) for line in code.replace("\\\n", "").splitlines()
            ]
            if all(line[:1] == ["nullball"] for line in lines):
                for _, *arguments in lines:
                    status, _, printed = run(*arguments)
                    assert status == 0, printed
                    done.add(arguments[0])
    assert done == {"test", "inspect", "sample", "pairs", "modules", "mixing", "run", "report"}


def test_the_readme_shows_what_the_command_prints(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    main(["test", "examples/sipoo.csv", "--seed", "1", "--backend", "cpu"])
    assert [capsys.readouterr().out.partition("\n\n")[2]] == blocks(PAGES[0], "text")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(
        r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")
    ):
        target = page.parent / name if name else page
        assert target.exists()
        if anchor:
            headings = re.findall("^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_page_of_models_shows_what_the_command_prints(run):
    flags = "--model", "fixed,rows,max-entropy", "--seed", 1
    (shown,) = blocks(ROOT / "docs/models.md", "text")
    assert shown in run("test", ROOT / "examples/sipoo.csv", *flags)[1]
