"""Joins plots to their sites, where it takes both fields to name one sample."""

import math
from collections.abc import Iterator

from nullball.reading.layouts.clues import Clue
from nullball.reading.layouts.long.fields import (
    Field,
    Records,
    combined_codes,
    count_labels,
    determines,
    nearly_determines,
)
from nullball.reading.layouts.long.keys import Key
from nullball.reading.layouts.long.nesting import names_places, recurs_in, starts_anew
from nullball.reading.layouts.long.side_clues import is_an_id_of_something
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
    if _starts_at_one(site[-1]):
        yield from (one for one in _areas_of(site[-1], records) if _restarts_in(site[-1], one))
        # A numbering may start anew with anything that is written before it, such as a series.
        before = records.fields[: site[-1].place]
        yield from (one for one in before if one.is_in_blocks and not one.heading.has(*_NO_PLACES))
        ids = filter(is_an_id_of_something, before)
        yield from (one for one in ids if one.is_text and _restarts_in(site[-1], one))


def _starts_at_one(field: Field) -> bool:
    """Return whether `field` holds numbers from 1, or from 0, as a numbering of plots does."""
    return not field.is_text and field.numbers.min(initial=2) <= 1


def _holds_labels(field: Field, records: Records) -> bool:
    is_filled = field.gaps <= _FEW_GAPS * len(records)
    return is_filled and (field.is_text or field.is_whole) and not field.is_nearly_unique


def _areas_of(plots: Field, records: Records) -> Iterator[Field]:
    """Yield the fields of which a plot has only one: a place before it, or an elevation anywhere.

    A habitat or a treatment is not among these, since one plot may have several.
    """
    for field in records.fields:
        is_a_place = names_places(field) and not field.heading.has("occasion")
        is_a_gradient = field.heading.only("gradient", beside=("naming", "measure"))
        if is_a_gradient or (is_a_place and field.place < plots.place):
            yield field


def _restarts_in(plots: Field, area: Field) -> bool:
    """Return whether most labels of `area` have a plot with the first number.

    They do not if the field is an elevation that was measured anew at each visit.
    """
    is_first = plots.records.glossary.values[plots.codes] == plots.numbers.min()
    return 2 * count_labels(area.codes[is_first]) > area.distinct


def _with_sites(sides: SideFields, sites: Key) -> SideFields:
    return sides._replace(columns=sites) if sides.site_axis else sides._replace(rows=sites)


def _with_their_areas(records: Records, sides: SideFields) -> SideFields:
    """Join numbered plots to all the areas in which their numbers start anew."""
    if sides.site_axis is None:
        return sides
    plots, *others = sides.columns if sides.site_axis else sides.rows
    if others or not _starts_at_one(plots) or plots.heading.has("site", "occasion"):
        return sides
    areas = [one for one in _areas_of(plots, records) if one not in sides.fields]
    # A record without its area would make a plot of its own.
    areas = [one for one in areas if _holds_labels(one, records) and one.gaps <= plots.gaps]
    if not any(recurs_in(plots, area, records) and _restarts_in(plots, area) for area in areas):
        return sides
    key: Key = (plots,)
    for area in areas:
        if not nearly_determines(combined_codes(key), area.codes):
            key = (*key[:-1], area, plots)
    return _with_sites(sides, key)


def with_plots(records: Records, sides: SideFields) -> SideFields | None:
    """Return `sides` with a further field of places joined to the sites, if one divides them."""
    if sides.site_axis is None:
        return None
    site = sides.columns if sides.site_axis else sides.rows
    if site[-1].heading.has("variable") or site[-1].is_a_coordinate:
        return None  # Coordinates are as fine as a place can be.
    others = (one for one in _other_places(records, site) if one not in sides.fields)
    places = [one for one in others if _holds_labels(one, records)]
    if not places:  # Most lists have none, which saves working out the codes of the sides.
        return None
    keys = sides.codes()
    codes, species = keys[sides.site_axis], keys[1 - sides.site_axis]
    for field in sorted(places, key=lambda one: not one.heading.has("unit")):
        if not _starts_at_one(field) and determines(species, field.codes):
            continue  # Such as the habitat that each species prefers.
        if not (nearly_determines(codes, field.codes) or nearly_determines(field.codes, codes)):
            return _with_sites(sides, tuple(sorted((*site, field), key=lambda one: one.place)))
    return None


def with_all_plots(records: Records, sides: SideFields) -> SideFields:
    """Join to the sites all the fields that divide them further, such as transect and quadrat."""
    while finer := with_plots(records, sides):
        sides = finer
    return sides


def with_plots_if_needed(records: Records, sides: SideFields) -> SideFields:
    """Join the plots to the sites in the cases in which that needs no flag.

    One is a matrix that was written out, with one record for each plot and species. In the others
    the sites will not do alone, as there are only two or their field was not taken for a side. Nor
    will the plots, since plot 1 of one site is not plot 1 of another.
    """
    finer = with_plots(records, sides)
    if finer is None:
        return sides
    joined = finer.columns if finer.site_axis else finer.rows
    if len(joined) > 2 or any(one.gaps or not one.heading.only(*_PLAIN_PLACES) for one in joined):
        return _with_their_areas(records, sides)
    outer, inner = joined
    if finer.columns[0].place < finer.rows[0].place:
        finer = SideFields(finer.columns, finer.rows, finer.column_clues, finer.row_clues)
    keys = finer.codes()
    if math.prod(map(count_labels, keys)) == len(records) == records.count_pairs(*keys):
        return finer._replace(row_clues=[*finer.row_clues, _COMPLETE])
    in_areas = _with_their_areas(records, sides)
    is_one_of_two = outer.distinct == 2 and starts_anew(inner, outer, records)
    return finer if is_one_of_two and len(in_areas.fields) <= len(finer.fields) else in_areas
