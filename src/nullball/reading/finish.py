"""What is done to a table of any format: dropping lines, transposing, and the last notices."""

import unicodedata
from collections import Counter, defaultdict

import numpy as np

from nullball.bits import BitMatrices
from nullball.errors import InputError, notify
from nullball.reading.options import Request, listed
from nullball.table import Source, Table, quoted


def finished(table: Table, layout: str, request: Request) -> Table:
    kind = request.kind or table.kind
    is_graph = kind not in (None, "bipartite") and table.shape[0] == table.shape[1]
    labels = table.row_labels, table.column_labels
    stay = [np.ones(count, bool) for count in table.shape]
    for side, names, which in zip(("row", "column"), labels, stay, strict=True):
        for i, name in enumerate(names if names and (request.drop or request.keep) else []):
            request.names(request.keep, name)
            if request.names(request.drop, name):
                request.leave_out(f"the {side} {quoted(name)}")
                which[i] = False
    table = _only(table, stay)

    filled = [sums > 0 for sums in table.margins]
    if is_graph and table.shape[0] == table.shape[1]:
        filled = [filled[0] | filled[1]] * 2
    counts = zip(
        filled[: 2 - is_graph], ["vertices"] if is_graph else ["row(s)", "column(s)"], strict=True
    )
    empty = " and ".join(f"{(~one).sum():,} empty {name}" for one, name in counts if not one.all())
    if empty and request.drop_empty:
        request.leave_out(empty)
        table = _only(table, filled)
    elif empty and table.ones:
        notify(
            f"kept {empty}, which change NODF and the statistics that average over pairs; "
            f"--drop-empty (drop_empty=True) removes them"
        )

    bits, labels = table.bits, (table.row_labels, table.column_labels)
    for side, names in zip(("row", "column")[: 2 - is_graph], labels, strict=False):
        _notify_repeats(side, Counter(names))
    if request.transpose:
        bits, labels, layout = bits.transposed(), labels[::-1], f"{layout}, transposed"
    result = Table(bits, *labels, kind=kind)
    result.source = Source(layout, tuple(request.left_out))
    return result


def _notify_repeats(side: str, labels: Counter[str]) -> None:
    if repeated := [name for name, count in labels.items() if count > 1]:
        notify(f"these {side} labels occur more than once, and stay apart: {listed(repeated)}")
    spellings = defaultdict(list)
    for name in labels:
        plain = " ".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")
        spellings[plain].append(name)
    if alike := [name for names in spellings.values() if len(names) > 1 for name in names]:
        notify(
            f"these {side} labels differ only in case, spaces, a full stop or their encoding, and "
            f"stay apart: {listed(alike)}"
        )


def _only(table: Table, stay: list[np.ndarray]) -> Table:
    if all(which.all() for which in stay):
        return table
    if not all(which.any() for which in stay):
        raise InputError("no row, or no column, is left")
    bits = BitMatrices.zeros(*(int(which.sum()) for which in stay))
    rows, columns = (np.cumsum(which) - 1 for which in stay)
    for i, j in table.bits.ones():
        kept = stay[0][i] & stay[1][j]
        bits.set(rows[i[kept]], columns[j[kept]])
    labels = (
        [names[i] if names else i + 1 for i in np.flatnonzero(which).tolist()]
        for names, which in zip((table.row_labels, table.column_labels), stay, strict=True)
    )
    return Table(bits, *labels)
