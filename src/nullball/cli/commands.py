"""What each command does."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from nullball import sampling
from nullball.cli import report
from nullball.cli.console import error, progress_bar, showing_notices
from nullball.errors import InputError, OptionError
from nullball.inference import null_test
from nullball.io import check_writable, read
from nullball.sampling.seeds import seed_from
from nullball.table import Table


def _read(file: str, options: Namespace) -> Table:
    return read(
        file, row_labels=options.row_labels, column_labels=options.column_labels, keep=options.keep
    )


def _chain_options(options: Namespace) -> dict[str, Any]:
    """With the seed settled, so that one seed repeats a run on several files."""
    names = "kind", "method", "steps", "side", "backend", "threads", "device", "first"
    return {name: getattr(options, name) for name in names} | {"rng": seed_from(options.seed)}


def test(options: Namespace) -> int:
    chains = _chain_options(options) | {"alternative": options.alternative}
    status, gap = 0, ""
    for file in options.files:
        with showing_notices(file):
            try:
                table = _read(file, options)
                with progress_bar(options.n) as bar:
                    result = null_test(table, options.statistic, options.n, **chains, progress=bar)
            except OptionError:
                raise
            except InputError as cause:
                status = error(f"{file}: {str(cause).removeprefix(f'{file}: ')}")
                continue
        if options.json:
            print(report.as_json(file, table, result), flush=True)
        else:
            print(gap + report.of_test(file, table, result), flush=True)
            gap = "\n"
    return status


def sample(options: Namespace) -> int:
    target = check_writable(options.output)
    if not options.output.lower().endswith(".npz"):
        raise InputError(f"the output's name must end in .npz, and {options.output} does not")
    if target.exists() and Path(options.file).exists() and target.samefile(options.file):
        raise InputError(f"the output would replace the table {options.file}")
    with showing_notices(options.file):
        table = _read(options.file, options)
        with progress_bar(options.n) as bar:
            samples = sampling.sample(table, options.n, **_chain_options(options), progress=bar)
    samples.save(options.output)
    print(report.of_samples(options.file, table, samples, options.output))
    return 0
