"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
import shutil

import pytest

from tests.data import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)

# What an example must say if it cannot be run.
_EXCUSE = re.compile(r"# not run in CI, which \w+ \w+", re.IGNORECASE)


def examples(text):
    """The language and the code of each block that has no excuse."""
    found = re.findall("^```(.*?)\n(.*?)^```", text, re.DOTALL | re.MULTILINE)
    return [(language, code) for language, code in found if not _EXCUSE.search(code)]


def blocks(page, language):
    return [code for its, code in examples(page.read_text(encoding="utf-8")) if its == language]


def follow(text, run):
    """As a reader would, from the top. A block of text is part of what the last command printed."""
    names, printed = {}, ""
    for language, code in examples(text):
        if language == "python":
            exec(code, names)
        elif language == "text":
            assert code in printed
        elif language == "sh":
            for program, *arguments in (shlex.split(line, True) for line in code.splitlines()):
                if program != "scripts/test":  # That is what runs now.
                    assert program in ("nullball", "scripts/nullball")
                    status, printed, errors = run(*arguments)
                    assert status == 0, errors
        else:
            assert language == "r"  # tests/r runs those of docs/r.md.


@each_page
@pytest.mark.filterwarnings("ignore:left out the column:nullball.Notice")
def test_each_page_can_be_followed_on_its_own(page, run, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    assert page.name == "r.md" or not blocks(page, "r")
    follow(page.read_text(encoding="utf-8"), run)


@pytest.mark.parametrize(
    "text",
    [
        "```sh\nnullball test absent.csv\n```",
        "```text\nwhat no command printed\n```",
        "```sh\npip install .\n```",
        "```powershell\npy\n```",
        "```python\nassert False\n```",
    ],
)
def test_a_wrong_or_unrun_example_is_noticed(text, run):
    with pytest.raises(AssertionError):
        follow(text, run)


def test_the_guides_figures_for_the_ponds(run):
    ponds, guide = ROOT / "examples/ponds.csv", (ROOT / "docs/guide.md").read_text(encoding="utf-8")
    ses = re.search(r"an SES of ([\d.]+\d)", guide)[1]
    assert f"SES       {ses} " in run("test", ponds, "--statistic=c_score", "--seed=1")[1]
    assert "120 of columns; 15 with q" in run("pairs", ponds, "--seed=1")[1]
    assert "120 of columns; 0 with q" in run("pairs", ponds, "--seed=1", "--strata=Habitat")[1]


@each_page
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(
        r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")
    ):
        target = page.parent / name if name else page
        assert target.exists()
        if anchor:
            headings = re.findall("^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
