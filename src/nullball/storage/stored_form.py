"""How a run's folder holds the matrices of one table: its input, its hub and its samples."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from nullball.core.lists import ListMatrices
from nullball.core.matrices import Matrices, as_stored
from nullball.storage.zarr_nodes import Array

ROW_STARTS = "row_starts"  # The array that only a listed table has.


@dataclass(frozen=True)
class Form:
    shape: tuple[int, int]
    listed_ones: int | None  # None if they are packed.

    @classmethod
    def of(cls, matrices: Matrices) -> Self:
        is_listed = isinstance(matrices, ListMatrices)
        return cls(matrices.shape, matrices.held.shape[1] if is_listed else None)

    @classmethod
    def described(cls, about: dict[str, Any]) -> Self:
        return cls(tuple(about["shape"]), about.get("listed_ones"))

    @property
    def dtype(self) -> type:
        return np.uint32 if self.listed_ones else np.uint8

    @property
    def of_one(self) -> tuple[int, ...]:
        """The shape of what is stored of one matrix."""
        return (self.listed_ones,) if self.listed_ones else (self.shape[0], -(-self.shape[1] // 8))

    def array(self, path: Path) -> Array:
        """For one matrix. A list stands in one row, so that either form has two axes."""
        return Array(path, (1, *self.of_one)[-2:], self.dtype)

    def row_starts(self, group: Path) -> Array:
        return Array(group / ROW_STARTS, (self.shape[0] + 1,), np.uint32)


def stored_one(matrix: Matrices) -> NDArray[Any]:
    """As `Form.array` holds it."""
    return np.atleast_2d(as_stored(matrix)[0])
