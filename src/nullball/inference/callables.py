"""A user's function as a statistic."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nullball.backends import Backend, Chains
from nullball.bits import unpack_bytes
from nullball.errors import InputError

Function = Callable[[NDArray[np.int64]], Any]


class UserStatistic:
    def __init__(self, function: Function) -> None:
        self._function = function
        self.name: str = getattr(function, "__name__", type(function).__name__)
        # The relative gap that rounding may open between equal values: none for integers.
        self.precision = 0.0

    def __call__(self, backend: Backend, chains: Chains) -> Iterator[list[float]]:
        numbers = iter(chains.numbers)
        for ends in backend.samples(chains):
            matrices = (unpack_bytes(one, ends.columns) for one in ends.to_bytes())
            yield [self.of(cells, f"null matrix {next(numbers)}") for cells in matrices]

    def of(self, cells: NDArray[np.uint8], which: str) -> float:
        # In uint8, a product such as `a @ a.T` would silently wrap at 256.
        returned = self._function(cells.astype(np.int64))
        value = np.asarray(returned)
        if value.dtype == object and hasattr(returned, "__float__") and value.ndim == 0:
            value = np.asarray(float(returned))
        if value.size != 1 or value.dtype.kind not in "biuf" or not np.isfinite(value).all():
            got = f"an array of shape {value.shape}" if value.size != 1 else repr(returned)
            raise InputError(
                f"the statistic {self.name!r} must return one finite number, "
                f"but gave {got} for {which}"
            )
        if value.dtype.kind == "f":
            # Allows for losing a quarter of the digits, as a long sum in another order can.
            epsilon = max(float(np.finfo(value.dtype).eps), float(np.finfo(float).eps))
            self.precision = max(self.precision, epsilon**0.75)
        return float(value.item())
