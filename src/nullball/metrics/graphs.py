"""Statistics of graphs, as networkx defines them."""

import math
from typing import Any

import numpy as np

from nullball.backends import Sum
from nullball.core.margins import Margins
from nullball.metrics.statistic import Formula, Statistic, Values, evaluate

_CLUSTERED = "more clustered", "less clustered"


def _ratio(need: Sum, divisor: float) -> Formula:
    return Formula(lambda total: total / divisor, (need,))


def _transitivity(margins: Margins, _: str) -> Formula:
    return _ratio(Sum.CLOSED, max(1, int((margins.rows * (margins.rows - 1)).sum())))


def _assortativity(margins: Margins, _: str) -> Formula:
    """Pearson's r over the ones. The moments of each side are fixed by the margins."""
    ones = int(margins.rows.sum())
    moments = [[int((sums.astype(object) ** k).sum()) for k in (2, 3)] for sums in margins]
    centre = moments[0][0] * moments[1][0]
    scale = math.sqrt(math.prod(ones * cubes - squares**2 for squares, cubes in moments))
    return Formula(
        lambda products: (
            np.array(ones * products.astype(object) - centre, float) / (scale or np.nan)
        ),
        (Sum.FILL_PRODUCTS,),
    )


TRIANGLES = Statistic(
    "triangles", "Triangles", *_CLUSTERED, lambda *_: _ratio(Sum.CLOSED, 6), ("undirected",)
)
TRANSITIVITY = Statistic(
    "transitivity", "Transitivity", *_CLUSTERED, _transitivity, ("directed", "undirected")
)
ASSORTATIVITY = Statistic(
    "assortativity", "Assortativity", "more assortative", "more disassortative", _assortativity
)
RECIPROCITY = Statistic(
    "reciprocity",
    "Reciprocity",
    "more reciprocal",
    "less reciprocal",
    lambda margins, _: _ratio(Sum.MUTUAL, int(margins.rows.sum()) or math.nan),
    ("directed-loops", "directed"),
)


def triangles(graph: Any) -> float | Values:
    """The number of triangles in an undirected graph.

    >>> triangles(1 - np.eye(4))
    4.0
    """
    return evaluate(TRIANGLES, graph)


def transitivity(graph: Any) -> float | Values:
    """Of the ordered pairs of a vertex's neighbours, or successors, the share that are joined."""
    return evaluate(TRANSITIVITY, graph)


def assortativity(graph: Any) -> float | Values:
    """The correlation, over the ones, of row sum and column sum; NaN if either is constant.

    For a graph, that is of the degrees at an edge's ends, or of out-degree and in-degree.
    """
    return evaluate(ASSORTATIVITY, graph)


def reciprocity(graph: Any) -> float | Values:
    """The share of arcs whose reverse is there too. A self-loop is an arc without one."""
    return evaluate(RECIPROCITY, graph)
