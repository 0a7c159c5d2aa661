"""From a grid's data cells to presences."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from nullball.errors import InputError, notify
from nullball.reading.cells import Meaning
from nullball.reading.grid import Grid
from nullball.reading.options import Request
from nullball.table import notify_counts, quoted

_ABSENT = "; if that means absent, pass --missing absent (missing='absent')"


def presences_in(
    grid: Grid,
    request: Request,
    describe: Callable[[int, int], tuple[str, str]],
    may_be_blank: bool,
) -> NDArray[np.bool_]:
    """`describe` names a cell for a message, and gives a hint in case it is text."""
    used = np.bincount(grid.codes.ravel(), minlength=len(grid.texts))
    meanings, values = grid.meaning_of, grid.value_of
    blank, missing = meanings <= Meaning.DASH, meanings == Meaning.MISSING
    # Beside written zeros, a blank more likely means that nobody looked.
    forgiven = blank if may_be_blank and not used[values == 0].any() else np.zeros_like(blank)
    asked = (blank | missing) & ~forgiven & (request.missing == "absent")

    if used[bad := ~(forgiven | asked | (values >= 0))].any():
        i, j = map(int, np.unravel_index(bad[grid.codes].argmax(), grid.shape))
        code, (place, hint) = grid.codes[i, j], describe(i, j)
        text = grid.texts[code]
        if values[code] < 0:
            fault = f"is negative: {text}"
        elif meanings[code] == Meaning.NAME:
            fault = f"is text, not a number: {quoted(text)}{hint}"
        else:
            fault = f"is missing ({quoted(text) if text else 'blank'}){_ABSENT}"
        raise InputError(f"the cell at {place}({grid.name_cell(i, j)}) {fault}")

    if used[forgiven].any():
        notify("the table has no zeros, so its blank cells were taken as absences")
    if count := used[asked].sum():
        notify(f"{count:,} missing cell(s) were taken as absences")
    notify_counts(used[(values > 0) & (values != 1)].sum(), grid.codes.size)
    return np.asarray((values > 0)[grid.codes])
