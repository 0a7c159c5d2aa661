import json
import os
import re
import subprocess
import sys
import time

import numpy as np
import pytest

import nullball
from tests.data import SIPOO, random_matrix
from tests.processes import press_ctrl_c, started

COMMAND = [sys.executable, "-m", "nullball"]


def strict_json(text):
    return json.loads(text, parse_constant=pytest.fail)


def test_the_report_gives_the_librarys_result(run):
    status, out, err = run("test", SIPOO, "--seed", 1)
    result = nullball.null_test(SIPOO, rng=1)
    low, high = result.interval
    assert (status, err) == (0, "")
    for expected in [
        "18 x 50, 201 presences",
        "'Svartholm' to",
        "9,999 matrices",
        "NODF 57.22",
        f"mean {result.mean:.2f}, SD {result.sd:.2f}, 95% interval {low:.2f} to {high:.2f}",
        f"{result.ses:.2f}",
        f"{result.pvalue:.3g} +/- {result.pvalue_error:.1g}",
        "(two-sided; the table is in the lower tail)",
        "--seed 1 repeats",
        "No evidence",
    ]:
        assert expected in out


@pytest.mark.parametrize(
    ("pick", "alternative", "verdict"),
    [
        (np.argmin, "two-sided", "is less nested than chance (p <="),
        (np.argmin, "less", "is less nested than chance (p <="),
        (np.argmin, "greater", "No evidence that the table is more nested"),
        (np.argmax, "two-sided", "is more nested than chance (p <="),
        (np.argmax, "greater", "is more nested than chance (p <="),
    ],
)
def test_the_verdict_follows_the_tail(run, pick, alternative, verdict):
    nulls = nullball.sample(SIPOO, 2000, rng=2)
    np.savetxt("extreme.csv", nulls[pick(nullball.metrics.nodf(nulls))], "%d", ",")
    flags = "-n", 999, "--alternative", alternative, "--seed", 1
    assert verdict in run("test", "extreme.csv", *flags)[1]


def test_the_reported_seed_repeats_the_run(run):
    first = run("test", SIPOO, "-n", 99)
    assert run("test", SIPOO, "-n", 99, "--seed", re.search(r"--seed (\d+)", first[1])[1]) == first


def test_json_has_the_librarys_result_for_the_same_options(run):
    options = {"steps": 6, "side": "columns", "first": 4, "backend": "numpy", "alternative": "less"}
    flags = [f"--{name}={value}" for name, value in options.items()]
    record = strict_json(run("test", SIPOO, "-n", 50, "--seed", 3, "--json", *flags)[1])
    result = nullball.null_test(SIPOO, n=50, rng=3, **options)
    head = {"file": str(SIPOO), "shape": [18, 50], "ones": 201, "n": 50, "seed": 3, "steps": 6}
    assert record.items() >= (head | {"backend": "numpy"}).items()
    names = "statistic", "observed", "mean", "sd", "ses", "pvalue"
    assert record["results"][0].items() >= {n: getattr(result, n) for n in names}.items()


def test_an_undefined_value_is_null_and_notices_go_to_stderr(run, tmp_path):
    (tmp_path / "full.csv").write_text("3,1\n1,1\n")
    status, out, err = run("test", "full.csv", "--json")
    (result,) = strict_json(out)["results"]
    assert (status, result["ses"], result["pvalue"]) == (0, None, 1)
    assert "full.csv: counts were taken as presences" in err
    assert "all ones" in err
    assert "undefined" in run("test", "full.csv")[1]


def test_a_bad_file_does_not_stop_the_others(run):
    status, out, err = run("test", SIPOO, "absent.csv", SIPOO, "-n", 9, "--json")
    first, second = out.splitlines()
    assert (status, first, err) == (2, second, "nullball: error: absent.csv: no such file\n")


def test_sample_saves_what_the_library_draws(run):
    status, out, _ = run("sample", SIPOO, "-n", 20, "--seed", 5, "-o", "nulls.npz")
    assert (status, "nulls.npz" in out) == (0, True)
    assert np.array_equal(nullball.load("nulls.npz"), nullball.sample(SIPOO, 20, rng=5))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "COMMAND"),
        (["test"], "FILE"),
        (["test", SIPOO, "-n", 0], "-n: must be an integer of at least 1"),
        (["test", SIPOO, "-n", -5], "-n: must be an integer of at least 1"),
        (["test", SIPOO, "-n", "9" * 5000], "-n"),
        (["test", SIPOO, "--side", "left"], "--side: invalid choice: 'left'"),
        (["test", SIPOO, "--statistic", "x"], "--statistic: invalid choice"),
        (["test", SIPOO, "--steps", "some"], "--steps: must be 'auto' or"),
        (["test", SIPOO, SIPOO, "--steps", 2**40], "steps must be at most"),
        (["test", SIPOO, "-n", 10**15], "PB of memory"),
        (["test", SIPOO, "-n", 10**400], "of memory"),
        (["test", sys.executable], "binary file"),
        (["sample", SIPOO], "--output"),
        (["sample", SIPOO, "-o", "no/such.npz"], "there is no folder"),
        (["sample", SIPOO, "-o", "nulls.csv"], "name a folder or a .zip"),
        (["sample", SIPOO, "-o", "nulls.txt.gz"], "must end in .npz or .zip"),
        (["sample", SIPOO, "-n", 10**12, "-o", "a.npz"], "126 TB of memory.*iter_samples"),
    ],
)
def test_bad_input_gets_one_message_and_status_2(run, tmp_path, arguments, cause):
    status, out, err = run(*arguments)
    assert (status, out) == (2, "")
    assert re.fullmatch(f"nullball: error: .*{cause}.*\n", err)
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(sys.platform == "win32", reason="its files cannot have such names")
def test_names_cannot_steer_the_terminal(run, tmp_path):
    (tmp_path / "a\x1b[2J.csv").write_text(",x\u202e,y\na\x9b,1,0\nb,0,1\n", encoding="utf-8")
    _, out, err = run("test", "a\x1b[2J.csv", "-n", 9)
    assert r"a\x1b[2J.csv" in out
    assert all(line.isprintable() for line in (out + err).split("\n"))


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (["--version"], f"nullball {nullball.__version__}"),
        (["--help"], "nullball test table.csv"),
        (["test", "--help"], "--alternative"),
        (["sample", "--help"], "--output"),
    ],
)
def test_help_and_version(arguments, expected):
    assert expected in subprocess.check_output([*COMMAND, *arguments], text=True)


def test_a_closed_pipe_is_no_error():
    reader, writer = os.pipe()
    os.close(reader)
    command = [*COMMAND, "test", SIPOO, "-n", "9"]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


@pytest.mark.parametrize("backend", ["cpu", "numpy"])
def test_ctrl_c_stops_an_endless_run_and_leaves_no_file(tmp_path, backend):
    np.savetxt(tmp_path / "table.csv", random_matrix(300, 300, 0.5), "%d", ",")
    arguments = (
        f"sample table.csv -n 4 --steps 2000000000 --side both --backend {backend} -o nulls.npz"
    )
    screen, terminal = pytest.importorskip("pty").openpty()
    with started(*COMMAND, *arguments.split(), cwd=tmp_path, stderr=terminal) as process:
        shown = b""
        while b"0/4" not in shown:  # The progress bar, which only a terminal gets.
            shown += os.read(screen, 1000)
        time.sleep(0.3)  # So that it is most likely in the kernel; it must stop anywhere.
        press_ctrl_c(process)
        assert process.wait(timeout=60) == 130
    assert os.read(screen, 1000).endswith(b"nullball: interrupted\r\n")
    assert [path.name for path in tmp_path.iterdir()] == ["table.csv"]
    os.close(screen)
    os.close(terminal)
