"""The laws and statistics of counts, from their definitions, sharing no code with the library."""

import itertools
import math
from collections import Counter, defaultdict
from fractions import Fraction

import numpy as np
from scipy import stats

from tests import truth


def _splits(total, most):
    """Every way to share out a total, with at most so many in each place."""
    every = itertools.product(*(range(min(total, one) + 1) for one in most))
    return (np.array(split) for split in every if sum(split) == total)


def _all_tables(rows, columns):
    if len(rows) == 1:
        yield [columns]
        return
    for top in _splits(rows[0], columns):
        yield from ([top, *rest] for rest in _all_tables(rows[1:], columns - top))


def _factorials(numbers):
    return math.prod(math.factorial(int(one)) for one in np.ravel(numbers))


def patefield(cells):
    rows, columns = cells.sum(1), cells.sum(0)
    common = Fraction(_factorials(rows) * _factorials(columns), _factorials(cells.sum()))
    return {truth.key(one): common / _factorials(one) for one in _all_tables(rows, columns)}


def _chosen_cells(weights, presences):
    """The law of the set of cells that the first two stages fill."""
    every = {(i, j) for i, j in np.argwhere(weights).tolist()}
    growing, finished = {frozenset(): Fraction(1)}, defaultdict(Fraction)
    while growing:
        before, growing = growing, defaultdict(Fraction)
        for chosen, p in before.items():
            rows, columns = {i for i, _ in chosen}, {j for _, j in chosen}
            open_ = [(i, j) for i, j in every if i not in rows or j not in columns]
            open_ = open_ or (every - chosen if len(chosen) < presences else [])
            if not open_:
                finished[chosen] += p
            for cell in open_:
                share = Fraction(int(weights[cell]), int(sum(weights[one] for one in open_)))
                growing[chosen | {cell}] += p * share
    return finished


def vazquez(cells):
    weights, law = np.outer(cells.sum(1), cells.sum(0)), defaultdict(float)
    for chosen, p in _chosen_cells(weights, np.count_nonzero(cells)).items():
        where, rest = tuple(np.transpose(list(chosen))), cells.sum() - len(chosen)
        splits = np.array(list(_splits(rest, [rest] * len(chosen))))
        chances = stats.multinomial.pmf(splits, rest, weights[where] / weights[where].sum())
        for split, chance in zip(splits, chances, strict=True):
            table = np.zeros_like(cells)
            table[where] = 1 + split
            law[truth.key(table)] += float(p) * chance
    return law


def _of_equally_likely(tables):
    counts = Counter(map(truth.key, tables))
    return {table: Fraction(count, counts.total()) for table, count in counts.items()}


def _rows_permuted(cells):
    return map(np.array, itertools.product(*map(itertools.permutations, cells)))


def _fixed(cells):
    present = cells > 0
    for other in truth.all_matrices(present.sum(1), present.sum(0)):
        for orders in itertools.product(*(itertools.permutations(c[c > 0]) for c in cells.T)):
            table = np.zeros_like(cells)
            table.T[other.T > 0] = np.concatenate(orders)
            yield table


def _whole_permuted(cells):
    for places in itertools.permutations(range(cells.size), len(cells[cells > 0])):
        table = np.zeros(cells.size, int)
        table[list(places)] = cells[cells > 0]
        yield table


COUNT_LAWS = {
    "fixed": lambda cells: _of_equally_likely(_fixed(cells)),
    "rows": lambda cells: _of_equally_likely(_rows_permuted(cells)),
    "columns": lambda cells: _of_equally_likely(one.T for one in _rows_permuted(cells.T)),
    "equiprobable": lambda cells: _of_equally_likely(_whole_permuted(cells)),
    "patefield": patefield,
    "vazquez": vazquez,
}


def weighted_nodf(cells):
    scores = []
    for lines in (cells, cells.T):
        for pair in itertools.combinations(lines, 2):
            emptier, fuller = sorted(pair, key=np.count_nonzero)
            fill = np.count_nonzero(emptier)
            lesser = np.count_nonzero((fuller > emptier) & (emptier > 0))
            scores.append(Fraction(100 * lesser, fill) if 0 < fill < (fuller > 0).sum() else 0)
    return float(sum(scores) / max(1, len(scores)))


def generality(cells):
    return sum(c.sum() / cells.sum() * np.exp(stats.entropy(c)) for c in cells.T if c.any())


def h2(cells):
    rows, columns, packed = cells.sum(1).tolist(), cells.sum(0).tolist(), []
    most, entropy = stats.entropy(rows) + stats.entropy(columns), stats.entropy(cells.ravel())
    while min(max(rows), max(columns)) > 0:
        packed.append(min(max(rows), max(columns)))
        rows[rows.index(max(rows))] -= packed[-1]
        columns[columns.index(max(columns))] -= packed[-1]
    return (most - entropy) / (most - min(entropy, stats.entropy(packed)))


def varied_counts(rows, columns, largest=9, seed=0):
    rng = np.random.default_rng(seed)
    fills = np.outer(rng.uniform(0.3, 1, rows), rng.uniform(0.2, 1, columns))
    return rng.integers(1, largest + 1, (rows, columns)) * (rng.random((rows, columns)) < fills)
