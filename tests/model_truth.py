"""Each direct model's exact law, from its definition, sharing no code with the library."""

import itertools
import math
from collections import defaultdict
from fractions import Fraction

import numpy as np
from scipy import optimize

from tests import truth


def _of_independent_rows(laws):
    """Each row's law maps a tuple of its cells to their probability."""
    return {
        truth.key([cells for cells, _ in rows]): math.prod(p for _, p in rows)
        for rows in itertools.product(*(law.items() for law in laws))
    }


def _successive(fill, weights):
    law = defaultdict(Fraction)
    for order in itertools.permutations(np.flatnonzero(weights), int(fill)):
        left, p = int(sum(weights)), Fraction(1)
        for position in order:
            p, left = p * Fraction(int(weights[position]), left), left - int(weights[position])
        law[tuple(truth.line(len(weights), order))] += p
    return law


def _coins(probabilities):
    outcomes = itertools.product([0, 1], repeat=len(probabilities))
    law = {x: np.where(x, probabilities, 1 - probabilities).prod() for x in outcomes}
    return {x: p for x, p in law.items() if p}


def _mirrored(law_of):
    def law(cells):
        keys = law_of(cells.T).items()
        return {truth.key(np.frombuffer(k, np.uint8).reshape(cells.T.shape).T): p for k, p in keys}

    return law


def rows(cells):
    return _of_independent_rows(_successive(r, np.ones(cells.shape[1])) for r in cells.sum(1))


def rows_proportional(cells):
    return _of_independent_rows(_successive(r, cells.sum(0)) for r in cells.sum(1))


def equiprobable(cells):
    every = itertools.combinations(range(cells.size), cells.sum())
    return truth.equally(truth.key(truth.line(cells.size, ones)) for ones in every)


def bascompte_cells(cells):
    return (cells.mean(axis=1, keepdims=True) + cells.mean(axis=0)) / 2


def max_entropy_cells(cells):
    """Forced cells by enumeration, and the others by a general solver."""
    p = np.mean(list(truth.all_matrices(cells.sum(1), cells.sum(0))), axis=0)
    is_free = (p > 0) & (p < 1)

    def of(levels):
        odds = np.exp(levels[: len(cells), None] + levels[len(cells) :])
        return np.where(is_free, odds / (1 + odds), p)

    def errors(levels):
        return np.concatenate([(of(levels) - cells).sum(axis) for axis in (1, 0)])

    tight = {"xtol": 1e-15, "ftol": 1e-15, "gtol": 1e-15}
    return of(optimize.least_squares(errors, np.zeros(sum(cells.shape)), **tight).x)


LAWS = {
    "rows": rows,
    "columns": _mirrored(rows),
    "equiprobable": equiprobable,
    "rows-proportional": rows_proportional,
    "columns-proportional": _mirrored(rows_proportional),
    "bascompte": lambda cells: _of_independent_rows(map(_coins, bascompte_cells(cells))),
    "max-entropy": lambda cells: _of_independent_rows(map(_coins, max_entropy_cells(cells))),
    "fixed": lambda cells: truth.equally(
        map(truth.key, truth.all_matrices(cells.sum(1), cells.sum(0)))
    ),
}
DIRECT = list(LAWS)[:-1]


def assert_drawn_by(samples, law):
    """Outcomes that are too rare for Pearson's test are pooled."""
    counts = truth.tally(samples)
    assert set(counts) <= set(law), "an impossible outcome was drawn"
    rare = [outcome for outcome, p in law.items() if p * len(samples) < 10]
    pooled = {outcome: p for outcome, p in law.items() if p * len(samples) >= 10}
    pool = min(pooled, key=pooled.get)
    for outcome in rare:
        pooled[pool] += law[outcome]
        counts[pool] += counts.pop(outcome, 0)
    truth.assert_follows(counts, pooled)
