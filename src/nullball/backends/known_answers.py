"""Small runs whose results the stream fixes, to check a back end on the machine that runs it."""

import hashlib

import numpy as np

from nullball.backends.nodf import NodfTerms
from nullball.backends.protocol import Backend, Chains
from nullball.bits import BitMatrices
from nullball.margins import Margins
from nullball.plan import Plan

# Digests of the samples and of their NODF. The widths reach each way that a kernel trades.
_ANSWERS = {
    (13, 60, "both"): "efb20a003eb6cb59",
    (11, 301, "both"): "f0bf27517de64578",
    (2100, 9, "columns"): "cfa0a711d5e41b27",
}


def graded_matrix(rows: int, columns: int) -> BitMatrices:
    """Rows from empty to full, made without a random generator, whose output could change."""
    i, j = np.indices((rows, columns))
    cells = (i * i * 31 + j * j * 17 + i * j * 7) % 101 * (rows - 1) < 101 * i
    return BitMatrices.pack(cells[None])


def _digest(backend: Backend, rows: int, columns: int, side: str) -> str:
    start = graded_matrix(rows, columns)
    plan = Plan(kind="bipartite", method="global", side=side, steps=3, seed=0x0123456789ABCDEF)
    chains = Chains(start, plan, range(3_000_000_000, 3_000_000_003))
    digest = hashlib.sha256()
    for batch in backend.samples(chains):
        digest.update(batch.words.tobytes())
    for values in backend.nodf(chains, NodfTerms(Margins.of(start.unpack()[0]))):
        digest.update(values.astype("<f8").tobytes())
    return digest.hexdigest()[:16]


def first_wrong(backend: Backend) -> str | None:
    """The first run that the back end gets wrong, in words."""
    for (rows, columns, side), expected in _ANSWERS.items():
        if _digest(backend, rows, columns, side) != expected:
            return f"a {rows} x {columns} matrix"
    return None
