"""The padded bit-matrix that the back ends work on."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

WORD = np.dtype("<u8")


@dataclass(frozen=True, eq=False)
class BitMatrices:
    """Matrices of one shape, packed by rows.

    `words` has the shape (matrices, rows, words per row). Column c is bit c % 64 of word c // 64,
    and the padding after the last column is zero.
    """

    words: NDArray[np.uint64]
    columns: int

    @classmethod
    def pack(cls, cells: NDArray[Any]) -> Self:
        """From zeros and ones of the shape (matrices, rows, columns)."""
        return cls.from_bytes(np.packbits(cells, axis=-1, bitorder="little"), cells.shape[-1])

    @classmethod
    def from_bytes(cls, packed: NDArray[np.uint8], columns: int) -> Self:
        words = np.zeros((*packed.shape[:-1], -(-columns // 64)), WORD)
        words.view(np.uint8)[..., : packed.shape[-1]] = packed
        return cls(words, columns)

    def __len__(self) -> int:
        return len(self.words)

    @property
    def shape(self) -> tuple[int, int]:
        """Of one matrix."""
        return self.words.shape[1], self.columns

    @property
    def words_each(self) -> int:
        return math.prod(self.words.shape[1:])

    def to_bytes(self) -> NDArray[np.uint8]:
        """A view whose rows are padded to whole bytes only."""
        return self.words.view(np.uint8)[..., : -(-self.columns // 8)]

    def unpack(self) -> NDArray[np.uint8]:
        return unpack_bytes(self.to_bytes(), self.columns)

    def transposed(self) -> Self:
        return self.pack(self.unpack().swapaxes(1, 2))


def unpack_bytes(packed: NDArray[np.uint8], columns: int) -> NDArray[np.uint8]:
    return np.unpackbits(packed, axis=-1, count=columns, bitorder="little")
