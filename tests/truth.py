"""Right answers by brute force, sharing no code with the library."""

import itertools
import math
from collections import Counter, defaultdict
from fractions import Fraction

import numpy as np
from scipy import stats

# The chance that one correct statistical check fails. With a few hundred checks, a new random
# stream would pass them all 999 times in 1,000.
ALPHA = 1e-6
Z = stats.norm.isf(ALPHA / 2)


def key(cells):
    return np.asarray(cells, np.uint8).tobytes()


def tally(matrices):
    return Counter(map(key, np.asarray(matrices)))


def assert_follows(counts, probabilities):
    """Pearson's test of counts against the probabilities of the same outcomes."""
    assert set(counts) <= set(probabilities), "an impossible outcome was drawn"
    assert math.isclose(sum(probabilities.values()), 1)
    expected = np.array([float(p) for p in probabilities.values()]) * counts.total()
    if len(expected) < 2 or expected.min() < 10:
        raise ValueError("too few outcomes or draws for the chi-squared approximation")
    pvalue = stats.chisquare([counts[outcome] for outcome in probabilities], expected).pvalue
    assert pvalue > ALPHA, "the frequencies are off"


def assert_null_agrees(result, mean, sd, draws):
    error = np.sqrt(1 / result.n + 1 / draws)
    kurtosis = np.mean(((result.null - result.mean) / result.sd) ** 4)
    assert abs(result.mean - mean) < Z * sd * error
    assert abs(result.sd - sd) < Z * sd * error * np.sqrt(kurtosis - 1) / 2


def equally(outcomes):
    outcomes = list(outcomes)
    return dict.fromkeys(outcomes, 1 / len(outcomes))


def line(length, ones):
    cells = np.zeros(length, np.uint8)
    cells[list(ones)] = 1
    return cells


def all_matrices(row_sums, column_sums):
    if not len(row_sums):
        if not any(column_sums):
            yield np.zeros((0, len(column_sums)), np.uint8)
        return
    for ones in itertools.combinations(np.flatnonzero(column_sums), row_sums[0]):
        top = line(len(column_sums), ones)
        for rest in all_matrices(row_sums[1:], np.array(column_sums) - top):
            yield np.vstack([top, rest])


def all_matchings(lines):
    """Sets of pairs. Of an odd number of lines, each in turn is left out."""
    if len(lines) % 2:
        for idle in lines:
            yield from all_matchings([i for i in lines if i != idle])
    elif not lines:
        yield frozenset()
    else:
        for partner in lines[1:]:
            for rest in all_matchings([i for i in lines[1:] if i != partner]):
                yield rest | {frozenset([lines[0], partner])}


def _all_trades(a, b):
    difference, share = np.flatnonzero(a != b), np.count_nonzero(a > b)
    for dealt in itertools.combinations(difference, share):
        new = (a & b) | line(len(a), dealt)
        yield new, new ^ a ^ b


def transitions(cells):
    """Where one global trade of rows leads: the sum of 1 / (|matchings| r(P)) over matchings P."""
    matchings = list(all_matchings(list(range(len(cells)))))
    probabilities = defaultdict(Fraction)
    for matching in matchings:
        pairs = [list(pair) for pair in matching]
        shares = [(np.sum(cells[i] > cells[j]), np.sum(cells[j] > cells[i])) for i, j in pairs]
        r = math.prod(math.comb(s + t, s) for s, t in shares)
        for trades in itertools.product(*(_all_trades(*cells[pair]) for pair in pairs)):
            after = cells.copy()
            for pair, lines in zip(pairs, trades, strict=True):
                after[pair] = lines
            probabilities[key(after)] += Fraction(1, len(matchings) * r)
    return probabilities


def nodf(cells):
    """By its definition, pair by pair, as a fraction."""
    scores = []
    for lines in (np.asarray(cells, int), np.asarray(cells, int).T):
        for a, b in itertools.combinations(lines, 2):
            least = int(min(a.sum(), b.sum()))
            scores.append(
                Fraction(100 * int(a @ b), least) if 0 < least < max(a.sum(), b.sum()) else 0
            )
    return Fraction(sum(scores), max(len(scores), 1))
