"""The random words, and the integers made from them."""

from collections import Counter

import numpy as np
import pytest

from nullball.backends.reference.stream import Sequences, philox
from tests import truth

# Counter, key and block, from the known-answer file of Random123 1.14.
PHILOX_ANSWERS = [
    "00000000 00000000 00000000 00000000 00000000 00000000 6627e8d5 e169c58d bc57ac4c 9b00dbd8",
    "ffffffff ffffffff ffffffff ffffffff ffffffff ffffffff 408f276d 41c83b0e a20bc7c6 6d5451fd",
    "243f6a88 85a308d3 13198a2e 03707344 a4093822 299f31d0 d16cfe09 94fdcceb 5001e420 24126ea1",
]


@pytest.mark.parametrize("answer", PHILOX_ANSWERS)
def test_philox_gives_the_published_answers(answer):
    words = [int(word, 16) for word in answer.split()]
    assert philox(tuple(words[:4]), words[4] | words[5] << 32).tolist() == words[6:]


def test_bounded_integers_are_unbiased_where_scaling_alone_is_not():
    # Scaled to this bound, half of all words land on a multiple of three.
    bounds = np.full((10_000, 4), 3 * 2**30)
    chains = np.arange(len(bounds), dtype=np.uint64)
    sequences = Sequences(1, 0, np.zeros_like(chains), chains)
    thirds = truth.equally(range(3))
    truth.assert_follows(Counter(sequences.draws(0, bounds).ravel() % 3), thirds)
    with pytest.raises(AssertionError):
        truth.assert_follows(Counter((sequences.words(0) * 3 * 2**30 >> 32).ravel() % 3), thirds)
