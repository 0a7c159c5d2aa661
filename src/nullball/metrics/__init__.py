"""Statistics of presences and of counts. docs/statistics.md gives their sources.

Each takes one matrix, in any form that `sample` takes, and gives a float; or a batch, as `Samples`
or an array of three dimensions, and gives an array. None depends on the order of the lines.
"""

from nullball.metrics import cooccurrence, graphs, nestedness, weighted
from nullball.metrics.cooccurrence import c_score, c_score_rows, checkerboards, s2
from nullball.metrics.distance import perturbation
from nullball.metrics.graphs import assortativity, reciprocity, transitivity, triangles
from nullball.metrics.nestedness import discrepancy, nodf, nodf_columns, nodf_rows, spectral_radius
from nullball.metrics.packing import TEMPERATURE, temperature
from nullball.metrics.weighted import generality, h2, linkage_density, vulnerability, weighted_nodf

__all__ = [
    "assortativity",
    "c_score",
    "c_score_rows",
    "checkerboards",
    "discrepancy",
    "generality",
    "h2",
    "linkage_density",
    "nodf",
    "nodf_columns",
    "nodf_rows",
    "perturbation",
    "reciprocity",
    "s2",
    "spectral_radius",
    "temperature",
    "transitivity",
    "triangles",
    "vulnerability",
    "weighted_nodf",
]

STATISTICS = {
    statistic.name: statistic
    for statistic in (
        nestedness.NODF,
        nestedness.NODF_ROWS,
        nestedness.NODF_COLUMNS,
        cooccurrence.C_SCORE,
        cooccurrence.C_SCORE_ROWS,
        cooccurrence.CHECKERBOARDS,
        cooccurrence.S2,
        nestedness.DISCREPANCY,
        TEMPERATURE,
        nestedness.SPECTRAL_RADIUS,
        graphs.TRIANGLES,
        graphs.TRANSITIVITY,
        graphs.ASSORTATIVITY,
        graphs.RECIPROCITY,
        weighted.WEIGHTED_NODF,
        weighted.H2,
        weighted.GENERALITY,
        weighted.VULNERABILITY,
        weighted.LINKAGE_DENSITY,
    )
}
