"""The flags that several commands share."""

import argparse
import functools
from collections.abc import Callable, Collection
from typing import Any

from nullball.core.allocation import SLURM
from nullball.metrics.per_site import POOLS
from nullball.metrics.statistic import TESTABLE
from nullball.metrics.user_function import TAKES
from nullball.reading import LAYOUTS, MISSING
from nullball.results.figures import WIDTHS
from nullball.results.summary import ALTERNATIVES
from nullball.sampling.options import OPTIONS, READING, Option

TREE_HELP = "the species' tree, as a Newick, Nexus or QIIME 2 file"
FILE_HELP = "a table or graph: text, workbook, R file, BIOM, Pajek, zip and more; - for stdin"
_SWITCH = argparse.BooleanOptionalAction  # It gives a flag both forms: --name and --no-name.


def integer(least: int, *words: str) -> Callable[[str], Any]:
    """Return an argparse type that accepts an integer of at least `least`, or one of `words`."""

    def convert(text: str) -> int | str:
        if text in words:
            return text
        if not text.isdecimal() or int(text) < least:
            wanted = " or ".join([*map(repr, words), f"an integer of at least {least}"])
            raise argparse.ArgumentTypeError(f"must be {wanted}, not {text!r}")
        return int(text)

    return convert


def _name(choices: Collection[str], advise: Callable[[str], str | None], text: str) -> str:
    """Return `text` if it is among the choices, and else raise, with any hint from `advise`."""
    if text not in choices:
        refusal = advise(text) or f"invalid choice: {text!r}; use {', '.join(choices)}"
        raise argparse.ArgumentTypeError(refusal)
    return text


class _NamesOrFunctions(list[str]):
    """A list of choices for argparse, which also accepts any text of the form file.py:function."""

    def __contains__(self, text: object) -> bool:
        return ":" in str(text) or super().__contains__(text)


def _choice(option: Option, text: str) -> str:
    """Check one value of an option. A user's function, which has a colon, is loaded later."""
    if option.takes_a_function and ":" in text:
        return text
    return _name(option.choices, option.advise, text)


def _names(option: Option) -> Callable[[str], list[str]]:
    """Return an argparse type that accepts several of an option's choices, separated by commas."""
    return lambda text: [_choice(option, name) for name in text.split(",")]


def _statistics(text: str) -> list[str]:
    """Split and check the value of --statistic. A function, which has a colon, is loaded later."""
    return [
        name if ":" in name else _name(sorted(TESTABLE), lambda _: None, name)
        for name in text.split(",")
    ]


def add_output(
    parser: argparse.ArgumentParser, *, plot: bool, to_a_file: bool = True, methods: bool = True
) -> None:
    """Add --json and --csv, and those of --plot, -o and --methods whose arguments are true."""
    group = parser.add_argument_group("output")
    add = group.add_mutually_exclusive_group().add_argument
    add("--json", action="store_true", help="print one line of JSON for each file")
    add("--csv", action="store_true", help="print all results as one CSV table")
    if to_a_file:
        group.add_argument(
            "-o",
            "--output",
            dest="results_file",
            metavar="OUT.csv",
            help="save the results in a file: as CSV, or as JSON if its name ends in .json",
        )
    if plot:
        group.add_argument(
            "--plot",
            metavar="OUT.png",
            help="also plot the results, as png, pdf or svg; several files also get numbered ones",
        )
        group.add_argument(
            "--width",
            choices=list(WIDTHS),
            default="page",
            help="make the plot as wide as a journal's page or its column (default: %(default)s)",
        )
    if methods:
        group.add_argument(
            "--methods",
            action="store_true",
            help="end with one sentence for a paper's methods, with what to cite",
        )


def add_alternative(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--alternative",
        choices=ALTERNATIVES,
        default="two-sided",
        help="the p-value's tail; greater means higher than chance (default: %(default)s)",
    )


def add_files(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of a command that takes any number of tables."""
    parser.add_argument(
        "files", nargs="+", metavar="FILE", help=f"{FILE_HELP}; or a folder of them"
    )
    parser.add_argument(
        "--by",
        type=lambda text: text.split(","),
        action="extend",
        metavar="NAME[,NAME]",
        help="split each file into a table for each value of this field or variable, such as site",
    )


def add_wide(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--wide", action="store_true", help="give a CSV table with one row for each table"
    )


def add_reading(parser: argparse.ArgumentParser) -> None:
    """Add the flags that say how a file is to be read."""
    add = parser.add_argument_group("reading the table (by default, all is detected)").add_argument
    add(
        "--layout",
        choices=LAYOUTS,
        default="auto",
        help="wide for a grid of cells, long for one record in each row, or lists for the names "
        "of each site's species",
    )
    add("--member", metavar="NAME", help="the table to read, in a file that holds several")
    add("--sheet", help="a workbook's sheet, by name or number")
    add("--range", metavar="B3:AT94", help="the corners of the table and its labels")
    add("--row-labels", action=_SWITCH, help="whether the first column is labels")
    add("--column-labels", action=_SWITCH, help="whether the first row is labels")
    add(
        "--species",
        metavar="FIRST:LAST",
        help="the first and last species column, or a pattern such as 'cover_*'",
    )
    add(
        "--fields",
        type=lambda text: text.split(","),
        metavar="ROW,COLUMN[,VALUE]",
        help="the columns to use in a list of records; site+plot joins two columns into one label, "
        "and males+females adds up two of values",
    )
    add(
        "--missing",
        choices=MISSING,
        default="refuse",
        help="what to do with missing cells, such as NA and ? (default: refuse)",
    )
    add(
        "--recode",
        action="append",
        default=[],
        metavar="TEXT=VALUE",
        help="the count, or NA, that a code in the cells stands for, as in T=0.25; may be repeated",
    )
    labels: dict[str, Any] = {"action": "append", "default": [], "metavar": "LABEL"}
    add("--drop", **labels, help="leave out this row or column; may be repeated")
    add(
        "--keep",
        **labels,
        help="keep this row or column, although it looks like a total or a site variable",
    )
    add("--drop-empty", action="store_true", help="leave out rows and columns without a presence")
    add("--drop-loops", action="store_true", help="leave out a graph's self-loops")
    add("--only-in", metavar="TREE", help="leave out the species that this tree lacks")
    add("--transpose", action="store_true", help="exchange rows and columns")
    add(
        "--metadata",
        metavar="FILE",
        help="a table with a record for each sample, which is joined by label; its columns serve "
        "--strata, --order and --by",
    )
    _add_option(add, "kind", OPTIONS["kind"], several=False)


def _add_option(add: Callable[..., Any], name: str, option: Option, *, several: bool) -> None:
    """Add the flag for one of the library's options, by calling `add` (an `add_argument`).

    With `several`, the flag takes a list of the option's choices.
    """
    flags = [f"--{name}"]
    settings: dict[str, Any] = {"default": option.default, "help": option.help}
    if option.default is not None:
        settings["help"] += f" (default: {option.default})"
    if several:
        settings["help"] += f"; one or more of {', '.join(option.choices)}"
        settings |= {"type": _names(option), "action": "extend", "default": None}
        settings["metavar"] = "NAME[,NAME]"
    elif name == "rng":
        flags = ["--seed", *flags]
        settings |= {"dest": name, "metavar": "SEED", "type": integer(0)}
    elif option.least is not None:
        settings["type"] = integer(option.least, *option.choices)
    elif option.takes_a_function:
        settings["help"] += f"; one of {', '.join(option.choices)}"
        settings |= {"type": functools.partial(_choice, option), "metavar": "NAME"}
        settings["choices"] = _NamesOrFunctions(option.choices)
    elif option.choices:
        settings["choices"] = list(option.choices)
        settings["type"] = functools.partial(_name, option.choices, option.advise)
    elif option.is_flag:
        settings["action"] = _SWITCH
    if option.takes_a_function:
        settings["help"] += "; or your own, as file.py:function or module:function"
    add(*flags, **settings)


def add_shared(
    parser: argparse.ArgumentParser, default_n: int, *, several: str = "", but: Collection[str] = ()
) -> None:
    """Add -n, the flags for reading, and a flag for each option of the nulls that is not in `but`.

    `several` names the one option that may be given a list of values.
    """
    parser.add_argument(
        "-n",
        type=integer(1),
        default=default_n,
        help="the number of null matrices (default: %(default)s)",
    )
    shown = {name: option for name, option in OPTIONS.items() if name not in but}
    for title in dict.fromkeys(option.group for option in shown.values()):
        if title == READING:
            add_reading(parser)
            continue
        add = parser.add_argument_group(title).add_argument
        for name, option in shown.items():
            if option.group == title:
                _add_option(add, name, option, several=name == several)


def add_test(parser: argparse.ArgumentParser, *, several: str = "", to_a_file: bool = True) -> None:
    """Add the arguments that `nullball test` and `nullball run` have in common."""
    add_files(parser)
    parser.add_argument(
        "--statistic",
        type=_statistics,
        action="extend",
        metavar="NAME[,NAME]",
        help=f"any of {', '.join(sorted(TESTABLE))}; or your own, as file.py:function or "
        "module:function; may be repeated (default: nodf)",
    )
    parser.add_argument(
        "--order",
        metavar="NAME",
        help="test NODF or weighted NODF along this variable beside the species, such as the "
        "islands' areas; the richer sites are expected at its high values",
    )
    parser.add_argument(
        "--ascending",
        action="store_true",
        help="expect the richer sites at the low values of --order, as for isolation",
    )
    parser.add_argument(
        "--tree", metavar="FILE", help=f"{TREE_HELP}, for pd, mpd and the other statistics of sites"
    )
    parser.add_argument(
        "--distances",
        metavar="FILE",
        help="a square table of the species' distances, which mpd and mntd take instead of a tree",
    )
    parser.add_argument(
        "--pool",
        choices=POOLS,
        default="table",
        help="shuffle the species among themselves, or among all the tips (default: %(default)s)",
    )
    parser.add_argument(
        "--takes",
        choices=list(TAKES),
        default="array",
        help="the form in which your own statistic gets each matrix (default: array)",
    )
    add_alternative(parser)
    add_output(parser, plot=True, to_a_file=to_a_file)
    add_wide(parser)
    add_shared(parser, default_n=9999, several=several)


def _shard(text: str) -> tuple[int, int] | str:
    """Parse the value of --shard, which is "slurm" or I/K."""
    if text == SLURM:
        return text
    number, _, count = text.partition("/")
    if not (number.isdecimal() and count.isdecimal() and int(number) < int(count)):
        raise argparse.ArgumentTypeError(
            f"must be {SLURM}, or I/K with I from 0 to K - 1, not {text!r}"
        )
    return int(number), int(count)


def add_scheduler(add: Callable[..., Any]) -> None:
    """Add the two flags that name a Dask cluster, by calling `add` (an `add_argument`)."""
    add("--scheduler", metavar="ADDRESS", help="join this Dask cluster")
    add("--scheduler-file", metavar="FILE", help="join the Dask cluster that wrote this file")


def add_cluster(parser: argparse.ArgumentParser) -> None:
    """Add the flags of `nullball run` that say where its work is stored and where it is done."""
    add = parser.add_argument_group("the run's folder").add_argument
    add("--out", required=True, metavar="DIR", help="a new or empty folder, or this run's own")
    add("--keep-samples", action="store_true", help="store the null matrices too")
    add(
        "--chunk-size",
        type=integer(1),
        help="the number of nulls that are made and stored together (default: about 2 seconds "
        "of work for one core)",
    )
    group = parser.add_argument_group("where it runs (default: a local cluster)")
    add = group.add_mutually_exclusive_group().add_argument
    add(
        "--workers",
        type=integer(1),
        metavar="K",
        help="the number of local workers (default: one for each GPU, or else for each core)",
    )
    add_scheduler(add)
    add(
        "--shard",
        type=_shard,
        metavar="slurm|I/K",
        help="do only this Slurm task's share, or share I of K (counted from 0); needs --seed",
    )
    group.add_argument(
        "--dashboard",
        type=integer(0),
        metavar="PORT",
        help="serve the local cluster's dashboard on this port, to this machine only",
    )
