"""The global trade, for all pairs of all chains at once."""

import numpy as np
from numpy.typing import NDArray

from nullball.backends.reference.stream import MATCHING_SLOT, Sequences
from nullball.backends.reference.subsets import draw_subsets

Words = NDArray[np.uint64]


def draw_matchings(lines: int, seed: int, step: int, chains: Words) -> NDArray[np.int64]:
    """For each chain, the lines seated so that seats 2p and 2p + 1 are pair p.

    Each even line takes a uniform seat and sends its holder to the end, where the next odd line
    joins it. Different draws give different matchings, and there are 3 * 5 * 7 * ... of both.
    """
    newcomers = range(2, lines, 2)
    blocks = -(-len(newcomers) // 4)
    owners, block = np.repeat(chains, blocks), np.tile(np.arange(blocks), len(chains))
    sequences = Sequences(seed, step, np.full_like(owners, MATCHING_SLOT), owners)
    bounds = 2 * (4 * block[:, None] + np.arange(4)) + 3
    picks = sequences.draws(block, bounds).reshape(len(chains), 4 * blocks)

    seats, each = np.tile(np.arange(lines), (len(chains), 1)), np.arange(len(chains))
    for line, seat in zip(newcomers, picks.T, strict=False):
        seats[:, line] = seats[each, seat]
        seats[each, seat] = line
    return seats


def trade(a: Words, b: Words, sequences: Sequences) -> tuple[Words, Words]:
    """Deal out the symmetric difference of each pair of lines anew.

    A uniform subset goes to the line with the smaller share, and to `a` on a tie.
    """
    difference = a ^ b
    n = np.bitwise_count(difference).sum(axis=1, dtype=np.int64)
    share = np.bitwise_count(a & difference).sum(axis=1, dtype=np.int64)
    m = np.minimum(share, n - share)
    goes_to_a = draw_subsets(sequences, n, m) ^ np.repeat(share > m, n)
    a = (a & b) | _deposit(goes_to_a, difference)
    return a, a ^ difference


def _deposit(flags: NDArray[np.bool_], mask: Words) -> Words:
    """Put the i-th flag at the i-th one of `mask`."""
    result = mask.copy()
    octets = result.view(np.uint8).reshape(-1)
    occupied = np.flatnonzero(octets != 0)
    bits = np.unpackbits(octets[occupied], bitorder="little").view(bool)
    bits[np.flatnonzero(bits)] = flags
    octets[occupied] = np.packbits(bits, bitorder="little")
    return result


def global_trade(words: Words, seed: int, step: int, chains: Words) -> None:
    """Advance `words`, of the shape (chains, lines, words per line), by one step."""
    lines = words.shape[1]
    seats = draw_matchings(lines, seed, step, chains)
    chain, pair = np.indices((len(chains), lines // 2)).reshape(2, -1)
    a, b = (chain, seats[chain, 2 * pair]), (chain, seats[chain, 2 * pair + 1])
    sequences = Sequences(seed, step, pair.astype(np.uint64), chains[chain])
    words[a], words[b] = trade(words[a], words[b], sequences)
