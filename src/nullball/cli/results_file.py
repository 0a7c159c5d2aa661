"""`-o`, which saves results where a shell's `>` would spoil them, as Windows PowerShell's does."""

import contextlib
import io
import sys
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import TextIO

from nullball.core.errors import InputError
from nullball.core.paths import as_path
from nullball.storage.atomic import check_writable, replacing


def check_spares(output: str, files: list[str]) -> None:
    """That writing it would not replace a file that is read."""
    target = as_path(output)
    for file in files:
        with contextlib.suppress(OSError):  # One of them is not there.
            if target.samefile(as_path(file)):
                raise InputError(f"the output would replace the table {file}")


def _choose_form(options: Namespace) -> None:
    suffix = Path(options.results_file).suffix.lower()
    if suffix not in (".csv", ".json"):
        raise InputError(
            f"the output must end in .csv or .json, and {options.results_file} does not"
        )
    if (options.json and suffix != ".json") or (options.csv and suffix != ".csv"):
        raise InputError(
            f"--{'json' if options.json else 'csv'} does not fit the output's {suffix}"
        )
    options.csv, options.json = suffix == ".csv", suffix == ".json"


@contextlib.contextmanager
def results_stream(options: Namespace) -> Iterator[TextIO]:
    """For the results alone, and not for what a user's statistic prints.

    Results that cannot be saved are printed.
    """
    if not getattr(options, "results_file", None):
        yield sys.stdout
        return
    _choose_form(options)
    check_writable(options.results_file)
    tables = [options.file] if "file" in options else getattr(options, "files", [])
    check_spares(options.results_file, tables)
    results = io.StringIO(newline="")
    try:
        yield results
        if text := results.getvalue():  # With no result, an old file stays.
            with replacing(options.results_file) as file:
                file.write(text.encode(errors="backslashreplace"))
    except BaseException:
        print(results.getvalue(), end="", flush=True)
        raise
