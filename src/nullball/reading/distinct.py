"""Numbers the distinct items of a long array, several times as fast as sorting them would."""

import itertools
import random

import numpy as np
from numpy.typing import NDArray

from nullball.core.bits import Indices

# The first round's table fits in the cache, and settles most items if few are distinct.
_FIRST_TABLE_BITS = 16


def distinct_items(words: NDArray[np.uint64]) -> tuple[Indices, NDArray[np.int32]]:
    """One place of each distinct row of `words`, and for every row which of those it equals.

    In each round the rows are hashed into a table, where the last one in a slot wins. Those that
    equal their slot's winner are settled, so a collision costs time and nothing else.
    """
    numbers = np.empty(len(words), np.int32)
    winners: list[Indices] = []
    unsettled, count = np.arange(len(words)), 0
    for turn in itertools.count():
        bits = max(1, len(words).bit_length())
        bits = bits if turn else min(bits, _FIRST_TABLE_BITS)
        slots = _hashed(words, bits, seed=turn)
        table = np.full(1 << bits, -1)
        table[slots] = np.arange(len(words))
        taken = table[table >= 0]
        rank = (np.cumsum(table >= 0, dtype=np.int32) - 1).take(slots)
        differs = np.zeros(len(words), bool)
        for column in words.T:
            differs |= column != column.take(taken).take(rank)
        numbers[unsettled if turn else slice(None)] = count + rank
        winners.append(unsettled[taken])
        count += len(taken)
        words, unsettled = words[differs], unsettled[differs]
        if not len(words):
            break
    return np.concatenate(winners), numbers


def _hashed(words: NDArray[np.uint64], bits: int, seed: int) -> Indices:
    """Multiply and shift, with other odd multipliers for each seed."""
    rng, mixed = random.Random(seed), np.zeros(len(words), np.uint64)
    for column in words.T:
        mixed += column * np.uint64(rng.getrandbits(64) | 1)
    return (mixed >> np.uint64(64 - bits)).view(np.int64)
