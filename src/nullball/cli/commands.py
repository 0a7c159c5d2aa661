"""What each command does."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from nullball import inference, plot, sampling
from nullball.cli import report
from nullball.cli.console import error, progress_bar, showing_notices
from nullball.errors import InputError, OptionError
from nullball.io import check_writable, read
from nullball.sampling import ChainOptions
from nullball.sampling.seeds import seed_from
from nullball.table import Table


def _read(file: str, options: Namespace) -> Table:
    return read(
        file, row_labels=options.row_labels, column_labels=options.column_labels, keep=options.keep
    )


def _chain_options(options: Namespace) -> Any:
    """With the seed settled, so that one seed repeats a run on several files."""
    chosen = {name: getattr(options, name) for name in ChainOptions.__annotations__}
    return chosen | {"rng": seed_from(options.rng)}


def _plot_paths(options: Namespace, count: int) -> list[Path | None]:
    """For several files, numbered."""
    if not options.plot:
        return [None] * count
    plot.check_target(options.plot)
    path = Path(options.plot)
    return [path.with_stem(f"{path.stem}-{i + 1}") if count > 1 else path for i in range(count)]


def test(options: Namespace) -> int:
    chains = _chain_options(options) | {"alternative": options.alternative}
    statistics = list(dict.fromkeys(options.statistic or ["nodf"]))
    status, is_first = 0, True
    for file, picture in zip(options.files, _plot_paths(options, len(options.files)), strict=True):
        with showing_notices(file):
            try:
                table = _read(file, options)
                with progress_bar(options.n) as bar:
                    results = inference.null_test(
                        table, statistics, options.n, **chains, progress=bar
                    )
            except OptionError:
                raise
            except InputError as cause:
                status = error(f"{file}: {str(cause).removeprefix(f'{file}: ')}")
                continue
        if options.json:
            run = report.about(results[0].plan, options.n, results[0].backend, results[0].warnings)
            print(report.as_json(file, table, run, report.results_of_test(results)), flush=True)
        elif options.csv:
            read_as = {
                "file": file,
                "rows": table.shape[0],
                "columns": table.shape[1],
                "ones": table.ones,
            }
            repeated = {name: [value] * len(results) for name, value in read_as.items()}
            report.print_csv(repeated | results.columns(), header=is_first)
        else:
            print("\n" * (not is_first) + report.of_test(file, results), flush=True)
        if picture:
            results.plot(picture, file)
        is_first = False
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


def pairs(options: Namespace) -> int:
    asked = _chain_options(options) | {
        "between": options.between,
        "alternative": options.alternative,
    }
    with showing_notices(options.file):
        table = _read(options.file, options)
        with progress_bar(options.n) as bar:
            result = inference.pairs(table, options.n, **asked, progress=bar)
    if options.json:
        run = report.about(result.plan, result.n, result.backend, result.warnings)
        print(report.as_json(options.file, table, run, report.records(result.columns())))
    elif options.csv:
        report.print_csv(result.columns())
    else:
        print(report.of_pairs(options.file, table, result))
    return 0


def mixing(options: Namespace) -> int:
    (picture,) = _plot_paths(options, 1)
    methods = options.method or ["global"]
    asked = _chain_options(options) | {"method": methods, "every": options.every}
    with showing_notices(options.file):
        table = _read(options.file, options)
        with progress_bar(len(methods), "methods") as bar:
            curves = inference.mixing(
                table, options.n, **asked, good_shuffle=options.good_shuffle, progress=bar
            )
    if options.json:
        run = {"n": curves.n, "seed": curves.seed, "backend": curves.backend}
        print(report.as_json(options.file, table, run, report.records(curves.columns())))
    elif options.csv:
        report.print_csv(curves.columns())
    else:
        print(report.of_mixing(options.file, table, curves))
    if picture:
        curves.plot(picture, options.file)
    return 0
