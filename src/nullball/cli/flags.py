"""The flags that several commands share."""

import argparse
from collections.abc import Callable
from typing import Any

from nullball.backends import BACKENDS
from nullball.core.plan import KINDS, METHODS, SIDES
from nullball.inference import ALTERNATIVES
from nullball.metrics import STATISTICS
from nullball.reading import LAYOUTS, MISSING

FILE = "a table or graph: text, workbook, R file, BIOM, Pajek, zip and more; - for stdin"
_SWITCH = argparse.BooleanOptionalAction


def integer(least: int, *words: str) -> Callable[[str], Any]:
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


def add_output(parser: argparse.ArgumentParser, *, plot: bool) -> None:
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


def add_alternative(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--alternative",
        choices=ALTERNATIVES,
        default="two-sided",
        help="the p-value's tail; greater means higher than chance (default: %(default)s)",
    )


def add_reading(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reading the table (by default, all is detected)").add_argument
    add("--layout", choices=LAYOUTS, default="auto", help="a line for each row, or each record")
    add("--member", metavar="NAME", help="one table of a file that holds several")
    add("--sheet", help="a workbook's sheet, by name or number")
    add("--range", metavar="B3:AT94", help="the corners of the table and its labels")
    add("--row-labels", action=_SWITCH, help="whether the first column is labels")
    add("--column-labels", action=_SWITCH, help="whether the first row is labels")
    add("--species", metavar="FIRST:LAST", help="the first and last species column")
    add(
        "--fields",
        type=lambda text: text.split(","),
        metavar="ROW,COLUMN[,VALUE]",
        help="of a long table; site+plot joins two",
    )
    add("--missing", choices=MISSING, default="refuse", help="for NA and ? (default: refuse)")
    labels: dict[str, Any] = {"action": "append", "default": [], "metavar": "LABEL"}
    add("--drop", **labels, help="leave out this row or column; may be repeated")
    add("--keep", **labels, help="keep a line that looks like a total or a site variable")
    add("--drop-empty", action="store_true", help="leave out lines without a presence")
    add("--drop-loops", action="store_true", help="leave out a graph's self-loops")
    add("--transpose", action="store_true", help="exchange rows and columns")
    add("--kind", choices=KINDS, help="default: what the file says, or else bipartite")


def add_shared(parser: argparse.ArgumentParser, default_n: int, *, methods: bool = False) -> None:
    parser.add_argument(
        "-n", type=integer(1), default=default_n, help="null matrices (default: %(default)s)"
    )
    parser.add_argument(
        "--seed",
        "--rng",
        dest="rng",
        metavar="SEED",
        type=integer(0),
        help="repeats a run (default: a new one, reported)",
    )

    add_reading(parser)

    add = parser.add_argument_group("the chains").add_argument
    steps = "a step is a global trade, one pair's trade, or one switch"
    if methods:
        add("--method", type=_names(*METHODS), action="extend", help=f"any of {','.join(METHODS)}")
    else:
        add("--method", choices=METHODS, default=METHODS[0], help=f"{steps} (default: global)")
    add("--steps", type=integer(0, "auto"), default="auto", help="per chain (default: by a pilot)")
    add(
        "--side",
        choices=("auto", *SIDES),
        default="auto",
        help="which lines trade (default: by a pilot)",
    )
    add(
        "--adjusted",
        action=_SWITCH,
        default=True,
        help="orient a digraph's induced cycles at random",
    )
    add("--first", type=integer(0), default=0, help="the first chain's number (default: 0)")

    add = parser.add_argument_group("speed (the results stay the same)").add_argument
    add("--backend", choices=BACKENDS, default="auto", help="default: auto, a GPU for long jobs")
    add("--threads", type=integer(1), help="default: all usable cores")
    add("--device", type=integer(0), help="run on this GPU, as 'nullball doctor' numbers them")


def add_test(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help=FILE)
    parser.add_argument(
        "--statistic",
        type=_names(*STATISTICS),
        action="extend",
        metavar="NAME[,NAME]",
        help=f"any of {', '.join(STATISTICS)}; may be repeated (default: nodf)",
    )
    add_alternative(parser)
    add_output(parser, plot=True)
    add_shared(parser, default_n=9999)


def _shard(text: str) -> tuple[int, int]:
    number, _, count = text.partition("/")
    if not (number.isdecimal() and count.isdecimal() and int(number) < int(count)):
        raise argparse.ArgumentTypeError(f"must be I/K with I from 0 to K - 1, not {text!r}")
    return int(number), int(count)


def add_cluster(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the store").add_argument
    add("--out", required=True, metavar="DIR", help="a new or empty folder, or this run's own")
    add("--keep-samples", action="store_true", help="store the null matrices too")
    add("--chunk-size", type=integer(1), help="nulls in a task (default: about 2 s of one core)")
    group = parser.add_argument_group("where it runs (default: a local cluster)")
    add = group.add_mutually_exclusive_group().add_argument
    add("--workers", type=integer(1), metavar="K", help="default: one for each GPU, or else core")
    add("--scheduler", metavar="ADDRESS", help="join this Dask cluster")
    add("--scheduler-file", metavar="FILE", help="join the Dask cluster that wrote this file")
    add("--shard", type=_shard, metavar="I/K", help="do share I of K, from 0; needs --seed")
    group.add_argument(
        "--dashboard", type=integer(0), metavar="PORT", help="show the local cluster on loopback"
    )
