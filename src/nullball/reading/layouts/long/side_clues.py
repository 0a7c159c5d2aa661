"""Evidence on whether one key names a long table's sites, its species, or neither.

A positive weight speaks for a side. The weights were tuned on sample files.
"""

import re
from collections.abc import Iterator

from nullball.reading.layouts.clues import Clue
from nullball.reading.layouts.long.fields import (
    SIDE_WORDS,
    Field,
    Records,
    combined_codes,
    nearly_determines,
)
from nullball.reading.layouts.long.keys import NOT_SIDES, Key
from nullball.reading.vocabulary import Heading

# The weight of a heading, by how clearly it names a site or a species.
_NAMED = 3.0
NEARLY_NAMED = 2.5
_PARTLY_NAMED = 1.5
_NAMED_AS_A_HIGHER_TAXON = 1.0
AS_A_SITE = "is named like a site"
AS_A_SPECIES = "is named like a species"

TAXA = Clue(1.5, "holds the names of taxa")
_TEXT = Clue(0.5, "holds text")
_LEADING = Clue(0.5, "is one of the first two fields")
_LEADING_UNHEADED = Clue(3, _LEADING.reason)  # Without a header, the order is the main evidence.
CONSTANT = Clue(-5, "is the same in all records")
_UNIQUE = Clue(-4, "differs in nearly every record")
_UNNAMED_NUMBERS = Clue(-0.5, "holds numbers")
_ALL_GAPS = -4.0  # This weight is multiplied by the share of a field's cells that are blank.
OTHERWISE_NAMED = Clue(-2, "is named as something else")
_IDENTIFIERS = Clue(-2, "holds identifiers from a database, and not names")
_LESS_COMPLETE = Clue(-2, "is blank for taxa that another field names")
_HIGHER_GROUPS = Clue(-2.5, "has far fewer labels than a field of genera or families")
_POOLS_TAXA = Clue(-2.5, "only groups the taxa that another field names")
_PASSAGES = Clue(-2.5, "names single events at a camera")
_IDENTIFIER = re.compile(r"[A-Za-z_]+:\S+")  # Such as GBIF:5231190, or a URL.
_DATE = re.compile(r"\d{1,4}([-/.])\d\d?\1\d{2,4}( |T|$)")
_MANY_GAPS = 0.1  # A share of the records.
_NEARLY_UNIQUE = 0.9  # The share of a field's cells that must be distinct for `_UNIQUE`.
# With fewer records, labels may all differ, or determine each other, by chance.
MIN_RECORDS = 8


def _heading_weight(
    heading: Heading, sure: str, nearly: tuple[str, ...], partly: tuple[str, ...]
) -> float:
    """Return how clearly `heading` names a side, or 0 if it does not.

    `sure`, `nearly` and `partly` are classes of words, from the clearest to the weakest.
    """
    beside = ("naming", "filler", *nearly, *partly)
    if heading.only(sure, beside=beside):
        return _NAMED
    if heading.only(*nearly, beside=beside):
        return NEARLY_NAMED
    is_partly = heading.has(sure, *nearly) and not heading.has(*NOT_SIDES, "rank")
    if is_partly or heading.only(*partly):
        return _PARTLY_NAMED
    return 0.0


def site_clues(key: Key) -> list[Clue]:
    """Return the clues that `key` names sites."""
    heading = key[-1].heading
    if heading.has("variable") and len(key) > 1:
        return [Clue(_PARTLY_NAMED, "is a pair of coordinates")]
    weight = _heading_weight(heading, "unit", ("place",), ("region",))
    if heading.only("lower") or heading.only("axis"):
        weight = _PARTLY_NAMED
    return [Clue(weight, AS_A_SITE)] if weight else []


def species_clues(key: Key) -> list[Clue]:
    """Return the clues that `key` names species."""
    heading = key[-1].heading
    weight = _heading_weight(heading, "species", ("lower", "higher", "epithet"), ("genus", "axis"))
    if not weight and (heading.only("rank") or (heading.words == ["code"] and key[-1].is_text)):
        weight = _NAMED_AS_A_HIGHER_TAXON
    clues = [Clue(weight, AS_A_SPECIES)] if weight else []
    is_binomial = len(key) > 1 or (key[0].holds_taxa and not heading.has("rank", "unit", "region"))
    if is_binomial:
        clues.append(TAXA)
    return clues


def own_clues(key: Key, records: Records) -> Iterator[Clue]:
    """Yield the clues on whether `key` is a side at all, be it of sites or of species."""
    field, count = key[-1], len(records)
    if field.is_text:
        yield _TEXT
        if all(map(_IDENTIFIER.fullmatch, field.sample())):
            yield _IDENTIFIERS
    ranks = (one for one in records.fields if one.heading.only("genus", "rank"))
    is_a_taxon = len(key) == 1 and field.heading.only("species")
    if is_a_taxon and any(rank.distinct > 2 * field.distinct for rank in ranks):
        yield _HIGHER_GROUPS
    is_a_group = field.heading.has("rank") or "group" in field.heading.words
    if is_a_group and species_clues(key) and any(_pools(field, one) for one in records.fields):
        yield _POOLS_TAXA
    if "event" in field.heading.words and any(f.heading.only("recorder") for f in records.fields):
        yield _PASSAGES
    # R writes the records' numbers in a first field without a heading, which does not count.
    first = 1 if records.has_header and not records.fields[0].name else 0
    is_leading = field.place < first + 2
    if is_leading:
        yield _LEADING if records.has_header else _LEADING_UNHEADED
    if all(one.distinct < 2 for one in key):
        yield CONSTANT
    elif len(key) == 1 and count >= MIN_RECORDS and len(records.fields) > 3:
        is_nearly_unique = field.distinct > _NEARLY_UNIQUE * field.filled
        if is_nearly_unique:
            yield _UNIQUE
    if not field.is_text and records.has_header and not field.heading.has(*SIDE_WORDS, "region"):
        yield _UNNAMED_NUMBERS
    if gaps := min(one.gaps for one in key):
        if (len(key) > 1 or gaps > _MANY_GAPS * count) and any(
            _is_a_fuller_name(one, key) for one in records.fields
        ):
            yield _LESS_COMPLETE
        yield Clue(_ALL_GAPS * gaps / count, "is often blank")
    is_measured = not field.is_text and (field.heading.has("possible") or len(field.name) == 1)
    is_other = field.heading.has(*NOT_SIDES) or (is_measured and not is_leading)
    is_other |= records.has_header and field.is_text and all(map(_DATE.match, field.sample()))
    if is_other and not (site_clues(key) or species_clues(key)):
        yield OTHERWISE_NAMED


def _pools(groups: Field, field: Field) -> bool:
    """Return whether `field` names taxa, each of which belongs to one of the fewer `groups`."""
    is_of_taxa = field.is_text and (field.heading.has("species") or field.holds_taxa)
    is_as_full = field.gaps <= groups.gaps + _MANY_GAPS * len(field.codes)
    if not (is_of_taxa and is_as_full and field.distinct > groups.distinct > 1):
        return False
    return nearly_determines(combined_codes((field,)), combined_codes((groups,)))


def _is_a_fuller_name(field: Field, key: Key) -> bool:
    """Return whether `field` names about as many species as `key`, and leaves fewer blank."""
    has_fewer_gaps = field.gaps < min(one.gaps for one in key)
    is_a_partner = key[-1].heading.has("lower", "higher")
    is_named = field.is_text and field.heading.only("species") and not is_a_partner
    return has_fewer_gaps and is_named and 2 * field.distinct > key[-1].distinct
