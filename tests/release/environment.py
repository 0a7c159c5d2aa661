"""A fresh virtual environment."""

import json
import os
import subprocess
import sys

import pytest

import nullball
from tests.data import SIPOO

MAIN_JOB = "test", SIPOO, "--seed", "1", "--json"


def assert_is_the_main_jobs(printed):
    record, expected = json.loads(printed), nullball.null_test(SIPOO, rng=1)
    assert record["backend"] == "cpu"
    assert record["results"][0]["pvalue"] == expected.pvalue
    assert record["results"][0]["mean"] == pytest.approx(expected.mean, rel=1e-14)


class Environment:
    def __init__(self, folder, *requirements, python=sys.executable):
        self.folder = folder
        subprocess.run([python, "-m", "venv", folder / "venv"], check=True)
        self.python = folder / "venv/bin/python"
        self.run("pip", "install", "--quiet", "--no-cache-dir", *requirements)

    def run(self, program, *arguments, prefix=(), cwd=None):
        command = [*prefix, self.python.with_name(program), *arguments]
        clean = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
        done = subprocess.run(
            command, cwd=cwd or self.folder, env=clean, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout[-5000:] + done.stderr[-5000:]
        return done.stdout

    def assert_runs_the_main_job(self, prefix=()):
        command = self.python.with_name("nullball"), *MAIN_JOB
        assert_is_the_main_jobs(self.run("python", *command, prefix=prefix))
