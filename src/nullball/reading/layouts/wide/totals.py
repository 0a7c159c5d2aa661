"""Finds the rows and columns that follow from the others, such as sums, whatever their labels."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from nullball.core.bits import Indices
from nullball.reading.account import Role
from nullball.reading.grid import Grid
from nullball.reading.layouts.plans import Classification, WideAxis
from nullball.reading.layouts.wide.sample import sampled_values

Values = NDArray[np.float64]

_MAX_SUMMARIES = 3  # Lines tested at each end, since a richness or a mean may follow a total.
_MAX_DOUBTED = 12  # Lines in doubt that are tested besides.
_MIN_CELLS_COMPARED = 8  # Of each line, however many lines there are.
# Below any of these, a line may follow from the others by chance.
_MIN_LINES = 4  # Rows, and columns, in the table.
_MIN_SUMS_ABOVE_ONE = 3  # Cells of the total.
_MIN_STEPS_OF_A_MEAN = 10  # The range of a mean's values, in units of their last digit.
_MIN_CELLS_PER_PART = 3  # The filled cells of a subtotal, for each line that it adds up.
_MAX_DECIMALS = 6  # A mean is compared to this many decimals at most.
RELATIVE_TOLERANCE = 1e-4  # Allows for totals that were rounded.
_MEAN = "is the mean of the other {side}s"
_BEYOND_THE_TOTAL = Classification(Role.TOTAL, "follows the total and is no part of it", sure=False)
_PANDAS_MARGIN = "all"  # The label that pandas gives to the margins of a pivot table.


def totals_in(body: Grid, side: WideAxis, other: WideAxis) -> Iterator[tuple[int, Classification]]:
    """Yield the position and the classification of a total at either end of `side`.

    The lines that are kept or in doubt are considered. Those at the same end that are no part of
    the total are yielded too, as uncertain.
    """
    is_doubted = np.zeros(len(side.kept), bool)
    is_doubted[[i for i, one in side.classifications.items() if not one.sure]] = True
    lines = np.flatnonzero(side.kept | is_doubted)
    if len(lines) < 2 or not other.kept.any():
        return
    across = np.flatnonzero(other.kept)
    values = np.fmax(sampled_values(body, side.axis, lines, across, _MIN_CELLS_COMPARED), 0)
    parts = values * side.kept[lines, None]
    # Each of these gives every position's share in the sum, the richness and the number of lines.
    shares = parts, parts > 0, side.kept[lines]
    ones = np.ones(len(lines))  # A product adds up a tall array far faster than `sum` does.
    wholes = [ones @ share for share in shares]

    if subtotals := _subtotals_beyond_a_total(body, side, across):
        yield from ((i, _BEYOND_THE_TOTAL) for i in subtotals)
        return

    positions = np.arange(len(lines))
    for end in (positions[::-1], positions):
        doubted = is_doubted[lines[end[:_MAX_DOUBTED]]]
        end = end[: min(_MAX_SUMMARIES + np.count_nonzero(doubted), len(end) - 1)]
        rest = wholes
        candidates: list[int] = []
        for depth, k in enumerate(end.tolist()):
            rest = [whole - share[k] for whole, share in zip(rest, shares, strict=True)]
            # A total may leave out its inner neighbours only if they are in doubt themselves.
            candidates = [*candidates, k] if is_doubted[lines[k]] else [k]
            for candidate in candidates:
                i = int(lines[candidate])
                is_margin = depth == 0 and _is_named_as_a_margin(i, side, other)
                reason = _how_it_follows(values[candidate], rest, is_margin=is_margin)
                if reason == _MEAN and (values == values[candidate]).all():
                    reason = None  # Lines that are all alike are each the mean of the others.
                if not reason and is_margin and _has_both_margins(side, other):
                    reason = "is named like a margin of a pivot table"
                if reason:
                    beside = Classification(Role.TOTAL, "stands beside a total", sure=False)
                    for j in lines[end[: depth + 1]].tolist():
                        if j == i:
                            yield i, Classification(Role.TOTAL, reason.format(side=side.name))
                        elif side.kept[j]:
                            yield j, beside
                    return
    for k in (0, len(lines) - 1):
        outer = side.classifications.get(int(lines[k]) + (1 if k else -1))
        if outer and outer.role == Role.TOTAL and is_a_subtotal(values, k):
            reason = f"is the sum of some other {side.name}s"
            yield int(lines[k]), Classification(Role.TOTAL, reason)


def _subtotals_beyond_a_total(body: Grid, side: WideAxis, across: Indices) -> list[int]:
    """Return the few lines after the last total, if it adds up all before it and exceeds them.

    Such lines divide the total again, as by growth form.
    """
    totals = (i for i, one in side.classifications.items() if one.role == Role.TOTAL)
    total, kept = max(totals, default=0), np.flatnonzero(side.kept)
    k = int(kept.searchsorted(total))
    if not 0 < len(kept) - k < k or len(across) < _MIN_LINES:
        return []
    lines = np.insert(kept, k, total)
    values = np.fmax(sampled_values(body, side.axis, lines, across, _MIN_CELLS_COMPARED), 0)
    is_sum = np.allclose(values[:k].sum(axis=0), values[k], rtol=RELATIVE_TOLERANCE)
    are_parts = (values[k + 1 :] <= values[k] * (1 + RELATIVE_TOLERANCE)).all()
    return kept[k:].tolist() if is_sum and are_parts else []


def _how_it_follows(own: Values, others: list[Values], *, is_margin: bool) -> str | None:
    """Say how the values `own` follow from other lines, or return None if they do not.

    `others` has those lines' sums, their numbers of presences, and how many they are. `is_margin`
    says that the line's label already suggests a total.
    """
    sums, presences, count = others
    is_large = min(int(count) + 1, len(own)) >= _MIN_LINES
    is_beyond_chance = is_large and np.count_nonzero(own > 1) >= _MIN_SUMS_ABOVE_ONE
    is_sum = (np.abs(sums - own) <= RELATIVE_TOLERANCE * np.maximum(own, 1e-4)).all()
    if is_sum and (is_beyond_chance or is_margin):
        return "is the sum of the other {side}s"
    if is_beyond_chance and len(own) > _MIN_LINES and np.array_equal(presences, own):
        return "counts the presences in the other {side}s"
    if is_large and _is_rounded_from(own, sums / count):
        return _MEAN
    return None


def _is_rounded_from(own: Values, exact: Values) -> bool:
    """Return whether `own` are the values `exact`, to the last digit that they show."""
    error = np.abs(own - exact).max()
    if error * _MIN_STEPS_OF_A_MEAN > np.ptp(own):
        return False
    decimals = next((d for d in range(_MAX_DECIMALS) if (own.round(d) == own).all()), _MAX_DECIMALS)
    unit = 10.0**-decimals
    return bool(error <= unit and np.ptp(own) >= _MIN_STEPS_OF_A_MEAN * unit)


def is_a_subtotal(values: Values, k: int) -> bool:
    """Return whether line `k` is the sum of a few of the others, which are tried largest first."""
    rest, parts = values[k], 0
    fits = (values <= rest).all(axis=1) & values.any(axis=1)
    fits[k] = False
    if (values[fits].sum(axis=0) < rest * (1 - RELATIVE_TOLERANCE)).any():
        return False
    for part in sorted(values[fits], key=lambda one: -one.sum()):
        if (part <= rest + RELATIVE_TOLERANCE * values[k]).all():
            rest, parts = rest - part, parts + 1
    is_explained = (rest <= RELATIVE_TOLERANCE * values[k]).all()
    return bool(is_explained and 2 <= parts <= np.count_nonzero(values[k]) / _MIN_CELLS_PER_PART)


def _has_both_margins(side: WideAxis, other: WideAxis) -> bool:
    return all(one.labels and one.labels[-1].lower() == _PANDAS_MARGIN for one in (side, other))


def _is_named_as_a_margin(i: int, side: WideAxis, other: WideAxis) -> bool:
    """Return whether line `i` is labelled like the margin of a pivot table.

    Either its label is "All", or it is the last line and its label is the only one that the last
    two rows and the last two columns share.
    """
    if not side.labels:
        return False
    shared = set(side.labels[-2:]) & set((other.labels or [])[-2:])
    is_last = i == len(side.labels) - 1
    return side.labels[i].lower() == _PANDAS_MARGIN or (is_last and shared == {side.labels[i]})
