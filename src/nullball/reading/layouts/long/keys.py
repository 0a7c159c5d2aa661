"""Lists the keys of a long table: the fields, alone or together, that could name one side."""

import re
from collections.abc import Iterator

from nullball.reading.layouts.long.fields import (
    SIDE_WORDS,
    Field,
    Records,
)
from nullball.reading.vocabulary import Heading

# The classes in vocabulary.toml whose words head a field that is not a side.
_VALUE_WORDS = ("count", "amount", "weight", "detection", "summary")
NOT_SIDES = (*_VALUE_WORDS, "variable", "animal", "attribute", "design", "minor")
NUMBER_OF = ("n", "no", "nr", "num", "number", "nb", "numero")  # Words that may start a count.
_NO_EPITHET = re.compile(r"[_:]|^(?!sp|morph)[a-z]+\d+$")  # A code such as otu12, unlike sp1.

Key = tuple[Field, ...]  # The fields that together name one side, such as a genus and an epithet.


def candidate_keys(records: Records) -> Iterator[Key]:
    """Yield every key that could name a side.

    That is a field of text or of whole numbers, a genus with its epithet, or a pair of coordinates.
    """
    fields = [field for field in records.fields if field.name]
    has_species = any(field.heading.has("species", "lower", "higher", "rank") for field in fields)
    has_species = has_species or any(field.holds_taxa and field.recurs for field in fields)
    for k, field in enumerate(fields):
        is_headed = field.heading.has(*SIDE_WORDS, "region", "letter")
        is_a_value = field.heading.only("count", "number") and not (
            field.is_text or field.is_in_blocks
        )
        # Beside a field of species, numbers under any heading may be the sites.
        may_be_sites = has_species and not field.heading.has(*NOT_SIDES) and not field.zeros
        is_considered = is_headed or field.is_text or ((k < 2 or may_be_sites) and not is_a_value)
        # If nothing else is, years or visits are the samples.
        is_considered |= has_species and field.heading.only("design")
        # Plots may be numbered 5.1, 5.2 and so on.
        are_numbered = field.heading.only("unit", "design") or (
            field.heading.only("unit", "place") and field.is_in_blocks
        )
        may_be_labels = field.is_text or field.is_whole or are_numbered
        if is_considered and may_be_labels and not _counts_something(field):
            yield _with_its_genus(field, fields)
    latitudes = [one for one in fields if {"latitude", "lat"} & set(one.heading.words)]
    longitudes = [one for one in fields if {"longitude", "lon", "long"} & set(one.heading.words)]
    if latitudes and longitudes:
        yield latitudes[0], longitudes[0]
    elif has_species and len(axes := [one for one in fields if one.is_a_coordinate]) == 2:
        yield tuple(axes)


def _counts_something(field: Field) -> bool:
    """Return whether `field` is headed as "no. of traps" or "flowers per plant" are.

    In the singular, as in "no. of sample", the heading is that of a numbering.
    """
    heading = field.heading
    is_a_rate = "per" in heading.words and not heading.has("naming")
    if len(heading.words) <= 2 or field.is_text or not (heading.words[0] in NUMBER_OF or is_a_rate):
        return False
    return any(trophic_levels(heading)) or heading.words[-1].endswith("s")


def trophic_levels(heading: Heading) -> tuple[bool, bool]:
    """Return whether `heading` has a word for the lower level, and one for the higher level."""
    return heading.has("lower"), heading.has("higher")


def _with_its_genus(field: Field, fields: list[Field]) -> Key:
    """Return the key of `field`, which includes the nearest genus field if it holds epithets.

    An epithet such as "major" or "sp." does not name a species without its genus.
    """
    if not (field.is_text and field.heading.has("species", "epithet")):
        return (field,)
    labels = field.sample()
    epithets = [one for one in labels if one[0].islower() and not _NO_EPITHET.search(one)]
    genera = [
        one
        for one in fields
        if one is not field
        and one.heading.has("genus")
        and one.is_text
        and trophic_levels(one.heading) == trophic_levels(field.heading)
    ]
    if 2 * len(epithets) > len(labels) and genera:
        nearest = min(genera, key=lambda genus: abs(genus.place - field.place))
        return nearest, field
    return (field,)
