"""A matrix from its margins alone."""

import numpy as np

from nullball.core.bits import BitMatrices, Indices
from nullball.core.lists import ListMatrices, is_sparse
from nullball.core.margins import Margins
from nullball.core.matrices import Matrices
from nullball.core.plan import LOOPLESS, MAX_LINES


def _shuffled(columns: Indices, lacking: Indices) -> Indices:
    """For each number of ones lacking, another order of all columns. Each step is a bijection."""
    mixed = (columns + lacking * 0x3779B9) % MAX_LINES * 0xEBCA6B % MAX_LINES
    return np.asarray((mixed ^ mixed >> 12) * 0xB2AE35 % MAX_LINES)


def realise(margins: Margins, kind: str, order: Indices, *, scattered: bool) -> Matrices:
    """Give each row in turn the columns that still lack most ones.

    That never fails, in any order of the rows: Ryser's construction, or Havel and Hakimi's. For
    Kleitman and Wang's, ties go to the vertex that has most left to give. Other ties go to the
    leftmost column, or are `scattered`.
    """
    bits = BitMatrices.zeros(*margins.shape)
    lacking = margins.columns.copy()
    to_give = lacking if kind == "undirected" else margins.rows.copy()
    columns = np.arange(len(lacking))
    ties = _shuffled(columns, lacking) if scattered else columns[::-1]
    for row in order:
        if not (count := to_give[row]):
            continue
        to_give[row] = 0
        need = lacking * len(lacking) + to_give if kind == "directed" else lacking
        rank = need * MAX_LINES + ties
        if kind in LOOPLESS:
            rank[row] = -1
        chosen = np.argpartition(rank, -count)[-count:]
        lacking[chosen] -= 1
        if scattered:
            ties[chosen] = _shuffled(chosen, lacking[chosen])
        bits.set(row, chosen)
        if kind == "undirected":
            bits.set(chosen, row)
    if not is_sparse(margins.shape, int(margins.rows.sum())):
        return bits
    return ListMatrices.of(margins.shape, *map(np.concatenate, zip(*bits.ones(), strict=True)))
