"""Joins plots to their sites, where it takes both fields to name one sample."""

import math
from collections.abc import Iterator

from nullball.reading.layouts.clues import Clue
from nullball.reading.layouts.long.fields import (
    Field,
    Records,
    combined_codes,
    count_labels,
    nearly_determines,
)
from nullball.reading.layouts.long.keys import Key
from nullball.reading.layouts.long.nesting import names_places, starts_anew
from nullball.reading.layouts.long.sides import SideFields

_COMPLETE = Clue(3, "gives every pair of a row and a column exactly once")
_FEW_GAPS = 0.1  # The share of the records that may lack their plot, as a row of units does.
# These are classes in vocabulary.toml.
_PLAIN_PLACES = ("unit", "place", "region", "naming")
_NO_PLACES = ("design", "species", "genus", "rank", "person")


def _other_places(records: Records, site: Key) -> Iterator[Field]:
    """Yield the fields that could name places beside those of `site`."""
    first = site[0]
    # Plots with mere numbers may lie within sites whose heading is just "ID" or "name".
    for field in records.fields:
        is_a_name = field.is_text and not first.is_text and field.heading.only("naming")
        if is_a_name or names_places(field) or field.heading.only("region"):
            yield field
    if len(site) == 1 and first.distinct == 2:
        # Two rows make no table, so another part of the design, such as the time, is offered.
        yield from (
            one
            for one in records.fields
            if one.heading.only("design") and not one.heading.has("person")
        )
    if len(site) == 1 and not first.is_text and first.numbers.min(initial=2) <= 1:
        # A numbering may start anew with anything that is written before it, such as an elevation.
        before = records.fields[: first.place]
        yield from (one for one in before if one.is_in_blocks and not one.heading.has(*_NO_PLACES))


def with_plots(records: Records, sides: SideFields) -> SideFields | None:
    """Return `sides` with a further field of places joined to the sites, if one divides them."""
    keys = [sides.rows, sides.columns]
    if sides.site_axis is None:
        return None
    site = keys[sides.site_axis]
    if site[0].heading.has("variable"):  # Coordinates are as fine as a place can be.
        return None
    codes = combined_codes(site)
    for field in sorted(_other_places(records, site), key=lambda one: not one.heading.has("unit")):
        holds_labels = (field.is_text or field.is_whole) and not field.is_nearly_unique
        if not holds_labels or field.gaps > _FEW_GAPS * len(records) or field in sides.fields:
            continue
        if not (nearly_determines(codes, field.codes) or nearly_determines(field.codes, codes)):
            keys[sides.site_axis] = tuple(sorted((*site, field), key=lambda one: one.place))
            return sides._replace(rows=keys[0], columns=keys[1])
    return None


def with_all_plots(records: Records, sides: SideFields) -> SideFields:
    """Join to the sites all the fields that divide them further, such as transect and quadrat."""
    while finer := with_plots(records, sides):
        sides = finer
    return sides


def with_plots_if_needed(records: Records, sides: SideFields) -> SideFields:
    """Join the plots to the sites in the two cases in which that needs no flag.

    One is a matrix that was written out, with one record for each plot and species. In the other
    there are only two sites, so neither field will do alone: two rows make no table, and plot 1 of
    one site is not plot 1 of the other.
    """
    finer = with_plots(records, sides)
    if finer is None:
        return sides
    joined = finer.columns if finer.site_axis else finer.rows
    if len(joined) > 2 or any(one.gaps or not one.heading.only(*_PLAIN_PLACES) for one in joined):
        return sides
    outer, inner = joined
    if finer.columns[0].place < finer.rows[0].place:
        finer = SideFields(finer.columns, finer.rows, finer.column_clues, finer.row_clues)
    keys = finer.codes()
    if math.prod(map(count_labels, keys)) == len(records) == records.count_pairs(*keys):
        return finer._replace(row_clues=[*finer.row_clues, _COMPLETE])
    return finer if outer.distinct == 2 and starts_anew(inner, outer, records) else sides
