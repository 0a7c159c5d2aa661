"""Whether a graph's vertices are marked as two modes, such as plants and pollinators."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from nullball.core.bits import Indices
from nullball.core.entries import Mask
from nullball.core.errors import InputError
from nullball.core.table import listed, quoted

# networkx's habit, and igraph's. People use "type" for much else too.
MARKS = ("bipartite", "type")
_ONE_MODE = "to test it as one set of vertices, pass kind='undirected' or 'directed' (--kind)"
# A "type" that parts all but this share of the edges looks like two modes with a few mistakes.
_FEW_STRAYS = 0.05


def _mark_of(about: dict[str, Any], name: str) -> Any:
    """None for no mark. R's igraph writes NA as NaN, and its files write it as a blank."""
    mark = about.get(name)
    mark = mark.item() if isinstance(mark, np.generic) else mark
    if isinstance(mark, float) and math.isnan(mark):
        return None
    return mark if isinstance(mark, int | float | None) else str(mark) or None


def _rows_mark(marks: list[Any]) -> Any:
    """Of two numbers or truth values the lower, and of two words the first vertex's."""
    as_numbers = {"0": 0, "1": 1, "false": 0, "true": 1}
    numbers: list[Any] = [as_numbers.get(m.lower()) if isinstance(m, str) else m for m in marks]
    return marks[0] if None in numbers else marks[numbers.index(min(numbers))]


def second_mode(
    attributes: Sequence[dict[str, Any]],
    labels: Sequence[str],
    ends: tuple[Indices, Indices],
    is_asked_for: bool,
    doubts: list[str],
) -> Mask | None:
    """Which vertices are the columns, or None for a graph of one mode."""
    first, second = ends
    for name in MARKS:
        marks = [_mark_of(about, name) for about in attributes]
        values = [mark for mark in dict.fromkeys(marks) if mark is not None]
        if name == "bipartite" and len(values) > 2:
            raise InputError(
                f"the attribute 'bipartite' has more than two values "
                f"({listed(map(str, values))}); {_ONE_MODE}"
            )
        is_marked = np.array([mark is not None for mark in marks])
        if len(values) != 2 and not (name == "bipartite" and values and not is_marked.all()):
            continue
        rows_mark = _rows_mark(values)
        is_column = np.array([mark != rows_mark for mark in marks])
        within = (is_column[first] == is_column[second]) & is_marked[first] & is_marked[second]
        is_truth = all(isinstance(value, bool) for value in values)
        if within.any() and not (is_asked_for or is_truth or name == "bipartite"):
            if within.mean() <= _FEW_STRAYS:
                doubts.append(
                    f"the attribute 'type' parts the vertices in two but for {within.sum():,} "
                    f"edge(s), so the graph was taken as one mode; remove those if it has two"
                )
            continue
        if not is_marked.all():
            unmarked = labels[int(is_marked.argmin())]
            raise InputError(
                f"the vertex {quoted(unmarked)} lacks the attribute {name!r}, "
                f"which parts the others into rows and columns; mark it, or {_ONE_MODE}"
            )
        if within.any():
            edge = " to ".join(quoted(labels[end[within.argmax()]]) for end in ends)
            raise InputError(
                f"the edge from {edge} lies within one part of a bipartite graph; {_ONE_MODE}"
            )
        return is_column
    if is_asked_for:
        raise InputError(
            "kind 'bipartite' needs a graph whose vertices all have the attribute 'bipartite' or "
            "'type', with one value for the rows and another for the columns"
        )
    return None
