"""Numbers the distinct items of a long array, several times as fast as sorting them would."""

import itertools
import random

import numpy as np
from numpy.typing import NDArray

from nullball.core.bits import Indices

# The first round's table fits in the cache, and settles most items if few are distinct.
_FIRST_TABLE_BITS = 16
_ITEMS_AT_ONCE = 2**16


def stretches(count: int) -> list[slice]:
    """So many items, few enough at a time for what is made from them to stay in the cache."""
    return [slice(i, min(count, i + _ITEMS_AT_ONCE)) for i in range(0, count, _ITEMS_AT_ONCE)]


def distinct_items(words: NDArray[np.uint64]) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """One place of each distinct row of `words`, and for every row which of those it equals.

    In each round the rows are hashed into a table, where the last one in a slot wins. Those that
    equal their slot's winner are settled, so a collision costs time and nothing else.
    """
    numbers = np.empty(len(words), np.int32)
    winners: list[NDArray[np.int32]] = []
    unsettled, count = np.arange(len(words), dtype=np.int32), 0
    for turn in itertools.count():
        bits = max(1, len(words).bit_length())
        table = np.full(1 << (bits if turn else min(bits, _FIRST_TABLE_BITS)), -1, np.int32)
        slots, differs = np.empty(len(words), np.int32), np.zeros(len(words), bool)
        for part in stretches(len(words)):
            slots[part] = own = _hashed(words[part], len(table).bit_length() - 1, seed=turn)
            table[own] = np.arange(part.start, part.stop)
        taken = table[table >= 0]
        best, ranks = words[taken].T.copy(), np.cumsum(table >= 0, dtype=np.int32, out=table)
        for part in stretches(len(words)):
            rank = ranks.take(slots[part]).astype(np.int64) - 1
            for column, winning in zip(words[part].T, best, strict=True):
                differs[part] |= column != winning.take(rank)
            numbers[unsettled[part] if turn else part] = count + rank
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
