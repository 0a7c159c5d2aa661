"""The command's flags and help."""

import argparse
from collections.abc import Callable
from typing import Any, NoReturn

from nullball._version import __version__
from nullball.backends import BACKENDS
from nullball.errors import InputError
from nullball.inference import ALTERNATIVES
from nullball.io.export import FORMATS
from nullball.io.reading import LAYOUTS, MISSING
from nullball.metrics import STATISTICS
from nullball.plan import KINDS, METHODS, SIDES

_FILE = "a table or graph: text, workbook, Pajek, GraphML, BIOM, zip and more; - for stdin"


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


def _names(*choices: str) -> Callable[[str], list[str]]:
    def convert(text: str) -> list[str]:
        for name in (names := text.split(",")):
            if name not in choices:
                raise argparse.ArgumentTypeError(
                    f"invalid choice: {name!r}; use {', '.join(choices)}"
                )
        return names

    return convert


def _add_output(parser: argparse.ArgumentParser, *, plot: bool) -> None:
    group = parser.add_argument_group("output")
    add = group.add_mutually_exclusive_group().add_argument
    add("--json", action="store_true", help="print one line of JSON for each file")
    add("--csv", action="store_true", help="print one tidy table")
    if plot:
        group.add_argument(
            "--plot",
            metavar="OUT.png",
            help="also draw it, as png, pdf or svg; numbered for several files",
        )


def _add_alternative(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--alternative",
        choices=ALTERNATIVES,
        default="two-sided",
        help="the p-value's tail; greater means higher than chance (default: %(default)s)",
    )


def _add_shared(parser: argparse.ArgumentParser, default_n: int, *, methods: bool = False) -> None:
    parser.add_argument(
        "-n", type=_integer(1), default=default_n, help="null matrices (default: %(default)s)"
    )
    parser.add_argument(
        "--seed",
        "--rng",
        dest="rng",
        metavar="SEED",
        type=_integer(0),
        help="repeats a run (default: a new one, reported)",
    )

    switch = argparse.BooleanOptionalAction
    add = parser.add_argument_group("reading the table (by default, all is detected)").add_argument
    add("--layout", choices=LAYOUTS, default="auto", help="a line for each row, or each record")
    add("--member", metavar="NAME", help="one table of a zip archive")
    add("--sheet", help="a workbook's sheet, by name or number")
    add("--range", metavar="B3:AT94", help="the corners of the table and its labels")
    add("--row-labels", action=switch, help="whether the first column is labels")
    add("--column-labels", action=switch, help="whether the first row is labels")
    add(
        "--fields",
        type=lambda text: text.split(","),
        metavar="ROW,COLUMN[,VALUE]",
        help="of a long table",
    )
    add("--missing", choices=MISSING, default="refuse", help="for NA and ? (default: refuse)")
    labels: dict[str, Any] = {"action": "append", "default": [], "metavar": "LABEL"}
    add("--drop", **labels, help="leave out this row or column; may be repeated")
    add("--keep", **labels, help="keep a line that looks like a total or a sampling effort")
    add("--drop-empty", action="store_true", help="leave out lines without a presence")
    add("--transpose", action="store_true", help="exchange rows and columns")

    add = parser.add_argument_group("the chains").add_argument
    add("--kind", choices=KINDS, help="default: what the file says, or else bipartite")
    steps = "a step is a global trade, one pair's trade, or one switch"
    if methods:
        add("--method", type=_names(*METHODS), action="extend", help=f"any of {','.join(METHODS)}")
    else:
        add("--method", choices=METHODS, default=METHODS[0], help=f"{steps} (default: global)")
    add("--steps", type=_integer(0, "auto"), default="auto", help="per chain (default: by a pilot)")
    add(
        "--side",
        choices=("auto", *SIDES),
        default="auto",
        help="which lines trade (default: by a pilot)",
    )
    add(
        "--adjusted",
        action=switch,
        default=True,
        help="orient a digraph's induced cycles at random",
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
        help="test whether a table is more nested, segregated or clustered than chance",
        description="Compare a table's nestedness (NODF), or another statistic, with\n"
        "that of random matrices that have the same row and column sums.",
        epilog="examples:\n  nullball test table.csv\n"
        "  nullball test *.csv --statistic nodf,c_score --seed 1 --csv\n\n"
        "A file that cannot be used is reported and skipped, and the exit status is then 2.",
    )
    test.add_argument("files", nargs="+", metavar="FILE", help=_FILE)
    test.add_argument(
        "--statistic",
        type=_names(*STATISTICS),
        action="extend",
        metavar="NAME[,NAME]",
        help=f"any of {', '.join(STATISTICS)}; may be repeated (default: nodf)",
    )
    _add_alternative(test)
    _add_output(test, plot=True)
    _add_shared(test, default_n=9999)

    sample = commands.add_parser(
        "sample",
        help="draw null matrices and save them",
        description="Draw random matrices with a table's row and column sums, and save them\n"
        "with its labels and the seed. In Python, nullball.load reads an npz file.",
        epilog="example:\n  nullball sample table.csv -n 1000 -o nulls.npz",
    )
    sample.add_argument("file", metavar="FILE", help=_FILE)
    sample.add_argument(
        "-o",
        "--output",
        required=True,
        metavar="OUT",
        help="an .npz or .zip file to write or replace, or a new folder",
    )
    sample.add_argument(
        "--format", choices=FORMATS, help="in a zip or folder: CSV tables (default) or edge lists"
    )
    _add_shared(sample, default_n=1000)

    pairs = commands.add_parser(
        "pairs",
        help="test each pair of species for co-occurrence",
        description="For each pair of columns, or of rows: how often they occur together, how\n"
        "often by chance, both tails' p-values, and the false discovery rate q.",
        epilog="example:\n  nullball pairs table.csv --between rows -n 99999 --csv",
    )
    pairs.add_argument("file", metavar="FILE", help=_FILE)
    pairs.add_argument(
        "--between", choices=("columns", "rows"), default="columns", help="default: %(default)s"
    )
    _add_alternative(pairs)
    _add_output(pairs, plot=False)
    _add_shared(pairs, default_n=9999)

    mixing = commands.add_parser(
        "mixing",
        help="show how fast chains forget the table",
        description="The perturbation score, the share of ones that have moved, against steps.",
        epilog="example:\n  nullball mixing table.csv --method global,switch --plot out.png",
    )
    mixing.add_argument("file", metavar="FILE", help=_FILE)
    mixing.add_argument(
        "--every", type=_integer(1), help="steps between scores (default: a growing number)"
    )
    mixing.add_argument(
        "--good-shuffle",
        action="store_true",
        help="a pair that can change always does, as in the paper's experiments; not uniform",
    )
    _add_output(mixing, plot=True)
    _add_shared(mixing, default_n=10, methods=True)

    commands.add_parser(
        "doctor",
        help="check and time the back ends on this machine",
        description="List the back ends, SIMD levels and GPUs, or why one is unavailable.\n"
        "Check each against known answers, and time it.",
        epilog="The exit status is 0 if all that is available is right, and 1 if not.",
    )
    return parser
