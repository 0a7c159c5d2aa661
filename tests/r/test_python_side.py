"""The Python side of the R package, without R."""

import numpy as np
import pytest

import nullball
from nullball.cli import for_r
from nullball.cli.exchange import read_vectors, write_vector
from nullball.cli.r import wording
from tests.data import SIPOO


@pytest.mark.parametrize(
    ("message", "in_r"),
    [
        ("--keep Area (keep=['Area']) keeps it", 'keep = "Area" keeps it'),
        ("""pass --drop 'a (b)' --drop c (drop=['a (b)', 'c'])""", 'pass drop = c("a (b)", "c")'),
        ("pass --recode=-99=NA (recode=['-99=NA'])", 'pass recode = "-99=NA"'),
        ("--no-row-labels (row_labels=False)", "row_labels = FALSE"),
        ("and --drop 'Area' (drop=) sets it aside", "and drop = 'Area' sets it aside"),
        ("; --fields (fields=) picks others", "; the argument fields picks others"),
        ("the seed (rng) must be at least 0", "seed must be at least 0"),
        ("the table's 'rng --keep x (keep=1)' stays", "the table's 'rng --keep x (keep=1)' stays"),
        ("with --json, the file (n=3) stays", "with --json, the file (n=3) stays"),
    ],
)
def test_advice_gets_rs_arguments_and_a_users_text_stays(message, in_r):
    assert wording.for_r(message) == in_r


def test_the_released_r_package_is_still_answered(tmp_path):
    request = {"version": np.array([1.0]), "call": ["null_test"], "path": [str(SIPOO)]}
    request |= {"option statistic": ["nodf"], "option alternative": ["two-sided"]}
    with (tmp_path / "request").open("wb") as file:
        for name, vector in (request | {"option n": np.r_[9.0], "option rng": np.r_[1.0]}).items():
            write_vector(file, name, vector)
    for_r.main(tmp_path / "request", tmp_path / "answer")
    answer, expected = read_vectors(tmp_path / "answer"), nullball.null_test(SIPOO, n=9, rng=1)
    assert answer["null"].tolist() == expected.null.tolist()
    assert (answer["table ses"], answer["titles"], answer["notices"]) == (
        expected.ses,
        ["NODF"],
        [],
    )
