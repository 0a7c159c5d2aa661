"""Small runs whose results the stream fixes, to check a back end on the machine that runs it."""

import hashlib

import numpy as np

from nullball.backends.nodf import NodfTerms
from nullball.backends.protocol import Backend, Chains, Sum, Wanted
from nullball.core.bits import BitMatrices
from nullball.core.margins import Margins
from nullball.core.plan import Plan

# Digests of the samples and of all that the kernels measure. They reach each way to trade.
_ANSWERS = {
    ("bipartite", "global", 13, 60, "both"): "10bed9b75060948a",
    ("bipartite", "global", 11, 301, "both"): "e7869fb70585cbe2",
    ("bipartite", "global", 2100, 9, "columns"): "eca416ad28dad894",
    ("bipartite", "curveball", 5, 2100, "rows"): "7f73da7a6573e61f",
    ("directed", "global", 40, 40, "both"): "65adb364b4191ef9",
    ("directed", "switch", 5, 5, "both"): "9668e980d4208894",
    ("undirected", "global", 21, 21, "rows"): "241956a320c9f10d",
    ("undirected", "curveball", 260, 260, "rows"): "d41dfc23b7d9b196",
}


def graded_matrix(rows: int, columns: int, kind: str = "bipartite") -> BitMatrices:
    """Rows from empty to full, made without a random generator, whose output could change."""
    i, j = np.indices((rows, columns))
    cells = (i * i * 31 + j * j * 17 + i * j * 7) % 101 * (rows - 1) < 101 * i
    if kind == "undirected":
        cells ^= cells.T
    if kind == "directed":
        cells[:, :3] = cells[:3] = False
        cells[[0, 1, 2], [1, 2, 0]] = True  # For the kernel that orients cycles.
        np.fill_diagonal(cells, False)
    return BitMatrices.pack(cells[None])


def everything(start: BitMatrices) -> Wanted:
    margins = Margins.of(start)
    sums = (
        tuple(Sum)
        if start.shape[0] == start.shape[1]
        else (Sum.squares(start.shape), Sum.FILL_PRODUCTS)
    )
    nodf = NodfTerms(margins), NodfTerms(margins, rows=False)
    return Wanted(True, nodf, sums, margins.columns)


def _digest(backend: Backend, kind: str, method: str, rows: int, columns: int, side: str) -> str:
    start = graded_matrix(rows, columns, kind)
    steps = 3 if method == "global" else 7
    plan = Plan(kind=kind, method=method, side=side, steps=steps, seed=0x0123456789ABCDEF)
    cycles = np.arange(3 * (kind == "directed")).reshape(-1, 3)
    chains = Chains(start, plan, range(3_000_000_000, 3_000_000_003), cycles=cycles)
    outcomes = list(backend.run(chains, everything(start)))
    digest = hashlib.sha256()
    for part in zip(*((o.ends.words, o.nodf, o.sums) for o in outcomes), strict=True):
        digest.update(np.concatenate(part).tobytes())
    return digest.hexdigest()[:16]


def first_wrong(backend: Backend) -> str | None:
    """The first run that the back end gets wrong, in words."""
    for run, expected in _ANSWERS.items():
        if _digest(backend, *run) != expected:
            return "a {2} x {3} matrix ({0}, {1})".format(*run)
    return None
