"""The command's flags and help."""

import argparse
from collections.abc import Callable
from typing import Any, NoReturn

from nullball._version import __version__
from nullball.backends import BACKENDS
from nullball.errors import InputError
from nullball.inference import ALTERNATIVES, STATISTICS
from nullball.plan import KINDS, METHODS, SIDES
from nullball.sampling.run import AUTO_STEPS

_FILE = "a CSV or TSV table of presences or counts, with or without labels"


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation would break once another flag shares its first letters.
        super().__init__(
            allow_abbrev=False, formatter_class=argparse.RawDescriptionHelpFormatter, **options
        )

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see '{self.prog} --help')")


def _integer(least: int, *words: str) -> Callable[[str], Any]:
    def convert(text: str) -> int | str:
        if text in words:
            return text
        if not text.isdecimal() or int(text) < least:
            wanted = " or ".join([*map(repr, words), f"an integer of at least {least}"])
            raise argparse.ArgumentTypeError(f"must be {wanted}, not {text!r}")
        return int(text)

    return convert


def _add_shared(parser: argparse.ArgumentParser, default_n: int) -> None:
    parser.add_argument(
        "-n", type=_integer(1), default=default_n, help="null matrices (default: %(default)s)"
    )
    parser.add_argument(
        "--seed", "--rng", type=_integer(0), help="repeats a run (default: a new one, reported)"
    )

    add = parser.add_argument_group("reading the table").add_argument
    switch = argparse.BooleanOptionalAction
    add("--row-labels", action=switch, help="the first column is labels (default: detect)")
    add("--column-labels", action=switch, help="the first row is labels (default: detect)")
    add(
        "--keep",
        action="append",
        default=[],
        metavar="LABEL",
        help="keep a line that is named like a total or a sampling effort; may be repeated",
    )

    add = parser.add_argument_group("the chains").add_argument
    add("--kind", choices=KINDS, default=KINDS[0], help="bipartite: any cell may hold a one")
    add("--method", choices=METHODS, default=METHODS[0], help="global: all lines trade, in pairs")
    add(
        "--steps",
        type=_integer(0, "auto"),
        default="auto",
        help=f"global trades per null matrix (default: auto, which is {AUTO_STEPS['both']}, "
        f"or {AUTO_STEPS['rows']} if only one side trades)",
    )
    add(
        "--side",
        choices=("auto", *SIDES),
        default="auto",
        help="which lines trade (default: auto, which is both in turn)",
    )
    add("--first", type=_integer(0), default=0, help="the first chain's number (default: 0)")

    add = parser.add_argument_group("speed (the results stay the same)").add_argument
    add("--backend", choices=BACKENDS, default="auto", help="default: auto, a GPU for long jobs")
    add("--threads", type=_integer(1), help="default: all usable cores")
    add("--device", type=_integer(0), help="run on this GPU, as 'nullball doctor' numbers them")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="nullball",
        description="Random binary matrices with the row and column sums of your table,\n"
        "and null-model tests on them.",
        epilog="examples:\n  nullball test table.csv\n"
        "  nullball sample table.csv -n 1000 -o nulls.npz\n\n"
        "'nullball COMMAND --help' lists a command's options.",
    )
    parser.add_argument("--version", action="version", version=f"nullball {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    test = commands.add_parser(
        "test",
        help="test whether a table is more or less nested than chance",
        description="Compare a table's nestedness (NODF) with that of random matrices\n"
        "that have the same row and column sums.",
        epilog="examples:\n  nullball test table.csv\n"
        "  nullball test *.csv --alternative greater --seed 1 --json\n\n"
        "A file that cannot be used is reported and skipped, and the exit status is then 2.",
    )
    test.add_argument("files", nargs="+", metavar="FILE", help=_FILE)
    test.add_argument(
        "--statistic", choices=tuple(STATISTICS), default="nodf", help="default: %(default)s"
    )
    test.add_argument(
        "--alternative",
        choices=ALTERNATIVES,
        default="two-sided",
        help="the p-value's tail; greater means more nested (default: %(default)s)",
    )
    test.add_argument("--json", action="store_true", help="print one line of JSON for each file")
    _add_shared(test, default_n=9999)

    sample = commands.add_parser(
        "sample",
        help="draw null matrices and save them",
        description="Draw random matrices with a table's row and column sums, and save them\n"
        "with its labels and the seed. In Python, nullball.load reads the file.",
        epilog="example:\n  nullball sample table.csv -n 1000 -o nulls.npz",
    )
    sample.add_argument("file", metavar="FILE", help=_FILE)
    sample.add_argument(
        "-o", "--output", required=True, metavar="OUT.npz", help="the file to write or replace"
    )
    _add_shared(sample, default_n=1000)

    commands.add_parser(
        "doctor",
        help="check and time the back ends on this machine",
        description="List the back ends, SIMD levels and GPUs, or why one is unavailable.\n"
        "Check each against known answers, and time it.",
        epilog="The exit status is 0 if all that is available is right, and 1 if not.",
    )
    return parser
