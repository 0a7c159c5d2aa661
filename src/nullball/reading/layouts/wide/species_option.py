"""Finds the columns that the option `species` names."""

from collections.abc import Sequence

from nullball.core.errors import InputError
from nullball.core.table import quoted
from nullball.reading.grid import Grid
from nullball.reading.layouts.wide.labels import joined_labels, label_parts, text_lines
from nullball.reading.options import is_a_pattern, spellings


def columns_asked_for(
    grid: Grid, span: object, has_header: bool | None, *, has_labels: bool = False
) -> Sequence[int] | None:
    """Return the grid's columns that `span` selects, in order, or None if it was not given.

    It is either "FIRST:LAST" or a pattern such as "cover_*". A label may itself contain a colon, so
    each colon is tried as the separator. Without a header, the ends are numbers.
    """
    if not isinstance(span, str):
        return None
    header_rows, label_columns = text_lines(grid)
    parts = [] if has_header is False else [grid.row(i) for i in range(max(1, header_rows))]
    joined = joined_labels(label_parts(grid.cut(slice(len(parts))), 1)) or []
    numbers = list(map(str, grid.fields.tolist()))

    def places(text: str) -> list[int]:
        """Return the columns that have `text` as their label, or else as their number."""
        by_label = sorted(
            j for row in (*parts, joined) for j, own in enumerate(row) if text in spellings(own)
        )
        return by_label or [j for j, number in enumerate(numbers) if text == number]

    colons = [at for at, letter in enumerate(span) if letter == ":"]
    for at in colons:
        first, last = span[:at].strip(), span[at + 1 :].strip()
        starts = places(first) if first else [label_columns]
        stops = places(last) if last else [len(numbers) - 1]
        if starts and stops:
            if starts[0] > stops[-1]:
                raise InputError(f"the first species, {quoted(first)}, stands after the last")
            return range(starts[0], stops[-1] + 1)
    if is_a_pattern(span):
        return _matching(span, joined, max(label_columns, has_labels))
    unknown = next((end for end in span.split(":") if end and not places(end)), span)
    raise InputError(f"there is no column {quoted(unknown)}, for species to start or end at")


def _matching(pattern: str, labels: list[str], first: int) -> list[int]:
    """Return the columns from `first` on whose labels fit `pattern`, in which * is any text."""
    start, _, end = pattern.partition("*")
    found = [
        j
        for j in range(first, len(labels))
        if any(x.startswith(start) and x[len(start) :].endswith(end) for x in spellings(labels[j]))
    ]
    if not found:
        raise InputError(f"no column has a heading like {quoted(pattern)}, to take as a species")
    return found
