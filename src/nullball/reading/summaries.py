"""Rows and columns that describe the others, and would be miscounted as species."""

import re

import numpy as np
from numpy.typing import NDArray

from nullball.reading.options import Request
from nullball.table import quoted

# The whole label must match, so that a genus such as Totanus is safe.
_SUMMARY = re.compile(
    r"((grand|row|column|col) ?)?(totals?|sums?)|total .+|(\w+ )?abundances?( of .+)?"
    r"|(species )?richness|(n|num|no|nr|number) (of )?(\w+ )*"
    r"(sampled|flowers|visits|individuals|species)"
    r"|(num|no|number) of .+|freq(uency)?( of .+)?|(sampling )?effort"
    r"|lat(itude)?|long?(itude)?|elevation( m)?|altitude( m)?|area( ha| km2| m2)?|date"
)


def is_summary(label: str) -> bool:
    return bool(_SUMMARY.fullmatch(" ".join(re.findall(r"[^\W_]+", label[:200].lower()))))


def by_label(side: str, labels: list[tuple[str, ...]], request: Request) -> NDArray[np.bool_]:
    """Which lines stay. A label comes in parts, one from each header row."""
    stays = np.ones(len(labels), bool)
    for i, parts in enumerate(labels):
        label = " ".join(filter(None, parts))
        if request.names(request.drop, label):
            request.leave_out(f"the {side} {quoted(label)}")
        elif not request.names(request.keep, label) and any(
            map(is_summary, {label, parts[0], parts[-1]})
        ):
            request.leave_out(
                f"the {side} {quoted(label)}",
                "which is named like a total, a sampling effort or a site's property; "
                "--keep LABEL (keep=[LABEL]) keeps it",
            )
        else:
            continue
        stays[i] = False
    return stays


def ends_in_totals(values: NDArray[np.float64]) -> bool:
    """Whether the last row is the sum of the others, in a table too large for chance."""
    if min(values.shape) < 4 or not (values[-1] > 1).sum() >= 3:
        return False
    return bool(np.allclose(np.nansum(values[:-1], axis=0), values[-1], rtol=1e-4))
