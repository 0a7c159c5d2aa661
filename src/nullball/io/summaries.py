"""Rows and columns that describe the others, and would be miscounted as species."""

import re
from collections.abc import Collection

from nullball.errors import notify
from nullball.table import quoted

# The whole label must match, so that a genus such as Totanus is safe.
_SUMMARY = re.compile(
    r"((grand|row|column|col) )?(totals?|sums?)|(total )?abundances?|(species )?richness"
    r"|(num|no|number) of .+|freq(uency)? of .+|sampling effort",
)


def lines_to_keep(side: str, labels: list[str], keep: Collection[str]) -> list[int]:
    kept = []
    for i, label in enumerate(labels):
        words = " ".join(re.findall(r"[^\W_]+", label.lower()))
        bare = label.strip('"')
        if _SUMMARY.fullmatch(words) and label not in keep and bare not in keep:
            notify(
                f"left out the {side} {quoted(bare)}, which is named like a total or "
                f"a sampling effort; --keep LABEL (keep=[LABEL]) keeps it"
            )
        else:
            kept.append(i)
    return kept
