"""Right answers for every kind and method by brute force, sharing no code with the library."""

import functools
import itertools
import math
from collections import defaultdict
from fractions import Fraction

import numpy as np

from tests import truth


def _all_graphs(degrees):
    for edges in itertools.combinations(
        itertools.combinations(range(len(degrees)), 2), sum(degrees) // 2
    ):
        if np.array_equal(np.bincount(np.ravel(edges), minlength=len(degrees)), degrees):
            cells = np.zeros((len(degrees),) * 2, np.uint8)
            cells[tuple(np.transpose(edges))] = 1
            yield cells | cells.T


def all_of_kind(kind, rows, columns):
    if kind == "undirected":
        return _all_graphs(rows)
    matrices = truth.all_matrices(rows, columns)
    return (cells for cells in matrices if kind != "directed" or not cells.diagonal().any())


def trades_of_pair(cells, i, j, kind, method, good_shuffle=False):
    """Each outcome with its probability, by the paper's steps (b), (c) and (c')."""
    forbidden = {i, j} if kind in ("directed", "undirected") else set()
    sets = [set(np.flatnonzero(cells[line]).tolist()) for line in (i, j)]
    own, other = sets[0] - sets[1] - forbidden, sets[1] - sets[0] - forbidden
    dealt = [set(one) for one in itertools.combinations(own | other, len(own))]
    if method == "switch":
        dealt = [one for one in dealt if len(one - own) <= 1]
    staying = Fraction(1, max(1, len(own | other)) if method == "switch" else len(dealt))
    staying = 1 if len(dealt) == 1 else 0 if good_shuffle else staying
    for new in dealt:
        after, moved = cells.copy(), sorted(new ^ own)
        after[np.ix_([i, j], moved)] ^= 1
        if kind == "undirected":
            after[np.ix_(moved, [i, j])] ^= 1
        if p := (1 - staying) / Fraction(len(dealt) - 1) if moved else staying:
            yield after, p


def transitions(cells, kind, method, good_shuffle=False):
    """Where one step of rows leads."""
    lines = list(range(len(cells)))
    if method == "global":
        matchings = truth.all_matchings(lines)
        orders = itertools.permutations if kind == "undirected" else lambda pairs: [pairs]
        schedules = [order for matching in matchings for order in orders(matching)]
    else:
        schedules = [[pair] for pair in itertools.combinations(lines, 2)]
    probabilities = defaultdict(Fraction)
    for schedule in schedules:
        reached = [(cells, Fraction(1, len(schedules)))]
        for i, j in schedule:
            reached = [
                (after, p * q)
                for before, p in reached
                for after, q in trades_of_pair(before, i, j, kind, method, good_shuffle)
            ]
        for after, p in reached:
            probabilities[truth.key(after)] += p
    return probabilities


def lemma(before, after, kind):
    """The paper's formula for one trade that leads from a graph to another."""
    total = Fraction(0)
    for i, j in itertools.combinations(range(len(before)), 2):
        rest = np.delete(before != after, [i, j], axis=0)
        if not (np.delete(rest, [i, j], axis=1) if kind == "undirected" else rest).any():
            s_i, s_j = (np.delete(before[a] > before[b], [i, j]).sum() for a, b in [(i, j), (j, i)])
            total += Fraction(1, math.comb(len(before), 2) * math.comb(s_i + s_j, s_i))
    return total


@functools.cache
def digraphs_by_degrees(n):
    """For all out- and in-degrees: the number of their digraphs, and their induced cycle sets."""
    arcs = [(i, j) for i in range(n) for j in range(n) if i != j]
    codes = np.arange(2 ** len(arcs))
    cells = np.zeros((len(codes), n, n), np.int8)
    for k, (i, j) in enumerate(arcs):
        cells[:, i, j] = codes >> k & 1
    degrees = np.hstack([cells.sum(axis=2), cells.sum(axis=1)])
    _, firsts, group, counts = np.unique(
        degrees @ n ** np.arange(2 * n), return_index=True, return_inverse=True, return_counts=True
    )
    sets = [[] for _ in firsts]
    for triple in itertools.combinations(range(n), 3):
        part = cells[:, triple][:, :, triple]
        is_cycle = (part.sum(axis=1) == 1).all(axis=1) & (part.sum(axis=2) == 1).all(axis=1)
        for g in np.flatnonzero(np.bincount(group, is_cycle) == counts):
            sets[g].append(triple)
    return {tuple(degrees[i].tolist()): both for i, *both in zip(firsts, counts, sets, strict=True)}
