"""The statistics that --statistic names: built in, or a function in a file or a module."""

import functools
import importlib
import runpy
import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

from nullball.core.errors import OptionError
from nullball.core.table import listed, quoted
from nullball.inference.user_statistic import UserStatistic, statistic

_NOT_MAIN = "nullball_statistics"  # So a script's `if __name__ == "__main__"` does not run.


def _names_in(place: str) -> dict[str, Any]:
    """A file's own folder is searched for its imports, and the present one for a module."""
    is_file = place.endswith(".py")
    if is_file and not Path(place).is_file():
        raise OptionError(f"{place}: no such file, to take a statistic from")
    sys.path.append(str(Path(place).resolve().parent if is_file else Path.cwd()))
    try:
        if is_file:
            return runpy.run_path(place, run_name=_NOT_MAIN)
        return vars(importlib.import_module(place))
    except (Exception, SystemExit) as error:
        raise OptionError(f"loading {place} failed with {type(error).__name__}: {error}") from error


def statistics_of(options: Namespace) -> list[Any]:
    """A function that `nullball.statistic` has wrapped takes what that says, and not --takes."""
    names_in, found = functools.cache(_names_in), list[Any]()
    for text in dict.fromkeys(options.statistic or ["nodf"]):
        place, _, name = text.rpartition(":")
        if not place:
            found.append(name)
        elif isinstance(function := names_in(place).get(name), UserStatistic):
            found.append(function if function.name != "<lambda>" else _renamed(function, name))
        elif callable(function):
            found.append(statistic(function, name, options.takes))
        else:
            there = (key for key, one in names_in(place).items() if callable(one) and key[0] != "_")
            raise OptionError(
                f"{place} has no function {quoted(name)}; it has {listed(there, 12) or 'none'}"
            )
    return found


def _renamed(function: UserStatistic, name: str) -> Any:
    return statistic(function, name, function.takes)
