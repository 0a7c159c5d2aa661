"""A user's function as a statistic."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nullball.core.errors import InputError
from nullball.metrics.statistic import COUNTS, Formula, Setting, Statistic, one_by_one

Function = Callable[[NDArray[Any]], Any]


class UserFunction:
    """It is given the observed matrix first, and then the nulls in order.

    It may be undefined on a null whose margins are not the table's, as with an empty line.
    """

    def __init__(self, function: Function) -> None:
        self._function, self._calls = function, 0
        self._name: str = getattr(function, "__name__", type(function).__name__)
        self._precision, self._may_be_undefined = 0.0, False

    @property
    def statistic(self) -> Statistic:
        """With the precision of the values so far: integers are exact."""
        name, high, low = self._name, f"higher in {self._name}", f"lower in {self._name}"
        return Statistic(name, name, high, low, self._set_up, precision=self._precision)

    def _set_up(self, setting: Setting) -> Formula:
        self._may_be_undefined = not all(setting.keeps)
        if setting.counts:
            return Formula(lambda counts: [self(one) for one in counts.values()], (COUNTS,))
        # In uint8, a product such as `a @ a.T` would silently wrap at 256.
        return one_by_one(lambda cells: self(cells.astype(np.int64)))

    def __call__(self, cells: NDArray[Any]) -> float:
        returned = self._function(cells)
        value = np.asarray(returned)
        if value.dtype == object and hasattr(returned, "__float__") and value.ndim == 0:
            value = np.asarray(float(returned))
        is_number = value.size == 1 and value.dtype.kind in "biuf"
        is_undefined = is_number and (_is_masked(returned) or not np.isfinite(value).all())
        if is_undefined and self._may_be_undefined and self._calls and not np.isinf(value).any():
            self._calls += 1
            return np.nan
        if not is_number or is_undefined:
            got = f"an array of shape {value.shape}" if value.size != 1 else repr(returned)
            which = f"null matrix {self._calls}" if self._calls else "the observed matrix"
            raise InputError(
                f"the statistic {self._name!r} must return one finite number, "
                f"but gave {got} for {which}"
            )
        if value.dtype.kind == "f":
            # Allows for losing a quarter of the digits, as a long sum in another order can.
            epsilon = max(float(np.finfo(value.dtype).eps), float(np.finfo(float).eps))
            self._precision = max(self._precision, epsilon**0.75)
        self._calls += 1
        return float(value.item())


def _is_masked(returned: Any) -> bool:
    """`np.asarray` drops the mask, and shows whatever number lay beneath it."""
    return hasattr(returned, "mask") and np.ma.is_masked(returned)
