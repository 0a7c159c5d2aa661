"""Evidence on whether one key names a long table's sites, its species, or neither.

A positive weight speaks for a side. The weights were tuned on sample files.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nullball.reading.layouts.clues import Clue, score
from nullball.reading.layouts.long.fields import (
    SIDE_WORDS,
    Field,
    Records,
    combined_codes,
)
from nullball.reading.layouts.long.keys import NOT_SIDES, Key, candidate_keys
from nullball.reading.vocabulary import Heading

# The weight of a heading, by how clearly it names a site or a species.
_NAMED = 3.0
NEARLY_NAMED = 2.5
_PARTLY_NAMED = 1.5
_NAMED_AS_A_HIGHER_TAXON = 1.0
_NAMED_AS_SOME_THING = 1.0  # Such as "bromeliad ID".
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
_TWO_GROUPS = Clue(-2.5, "has only two labels, as a treatment has")
_PASSAGES = Clue(-2.5, "names single events at a camera")
_IDENTIFIER = re.compile(r"[A-Za-z_]+:\S+")  # Such as GBIF:5231190, or a URL.
_DATE_OR_TIME = re.compile(r"\d{1,4}([-/.])\d\d?\1\d{2,4}( |T|$)|\d\d?:\d\d(:\d\d)?$")
_MAX_CANDIDATES = 12  # The best keys that are tried as sites, and again as species.
_MOST_REPLICATES = 10  # Up to this many replicates, their labels start anew in each site.
# With fewer records, labels may all differ, or determine each other, by chance.
MIN_RECORDS = 8


class Candidate(NamedTuple):
    """A key, with the clues that it is a side at all, that it names sites, or taxa."""

    key: Key
    codes: NDArray[np.integer]  # For each record, a number that stands for its label.
    own: list[Clue]
    as_site: list[Clue]
    as_species: list[Clue]

    @property
    def field(self) -> Field:
        """The key's main field, such as the epithet after a genus."""
        return self.key[-1]

    @property
    def is_a_rank(self) -> bool:
        """Whether the key is headed as a genus or a higher rank, and as nothing else."""
        return self.field.heading.only("rank", "genus")


def best_candidates(records: Records) -> list[Candidate]:
    """Return the keys that are worth trying as a side, in the file's order."""
    own = {key: list(_own_clues(key, records)) for key in candidate_keys(records)}
    best = {key for key in own if key[0].heading.has("end")}
    for role in (site_clues, species_clues):
        best.update(sorted(own, key=lambda key: -score(own[key] + role(key)))[:_MAX_CANDIDATES])
    return [
        Candidate(key, combined_codes(key), own[key], site_clues(key), species_clues(key))
        for key in sorted(best, key=lambda key: (key[-1].place, len(key)))
    ]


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
    if len(key) > 1 and not key[0].is_text:
        return [Clue(_PARTLY_NAMED, "is a pair of coordinates")]
    weight = _heading_weight(heading, "unit", ("place",), ("region",))
    are_samples = heading.only("replicate") and key[-1].distinct > _MOST_REPLICATES
    if heading.only("lower") or heading.only("axis") or are_samples:
        weight = _PARTLY_NAMED
    if not weight and is_an_id_of_something(key[-1]):
        weight = _NAMED_AS_SOME_THING
    return [Clue(weight, AS_A_SITE)] if weight else []


def is_an_id_of_something(field: Field) -> bool:
    """Return whether `field` is headed as "bromeliad ID" is, by a word that is not known."""
    heading = field.heading
    is_an_id = heading.words[-1:] == ["id"] and len(heading.words) > 1
    return is_an_id and not heading.has(*NOT_SIDES) and not species_clues((field,))


def species_clues(key: Key) -> list[Clue]:
    """Return the clues that `key` names species."""
    heading = key[-1].heading
    weight = _heading_weight(heading, "species", ("lower", "higher", "epithet"), ("genus", "axis"))
    if not weight and (heading.only("rank") or (heading.words == ["code"] and key[-1].is_text)):
        weight = _NAMED_AS_A_HIGHER_TAXON
    clues = [Clue(weight, AS_A_SPECIES)] if weight else []
    has_a_genus = len(key) > 1 and key[0].is_text  # Unlike a pair of coordinates.
    if has_a_genus or (key[0].holds_taxa and not heading.has("rank", "unit", "region")):
        clues.append(TAXA)
    return clues


def _own_clues(key: Key, records: Records) -> Iterator[Clue]:
    """Yield the clues on whether `key` is a side at all, be it of sites or of species."""
    field, count = key[-1], len(records)
    if field.is_text:
        yield _TEXT
        if all(map(_IDENTIFIER.fullmatch, field.sample())):
            yield _IDENTIFIERS
    if "event" in field.heading.words and any(f.heading.only("recorder") for f in records.fields):
        yield _PASSAGES
    # R writes the records' numbers in a first field without a heading, which does not count.
    first = 1 if records.has_header and not records.fields[0].name else 0
    is_leading = field.place < first + 2
    if all(one.distinct < 2 for one in key):
        yield CONSTANT
    elif len(key) == 1 and count >= MIN_RECORDS:
        if field.distinct == 2 and not field.heading.only("species"):
            yield _TWO_GROUPS
        # The numbers of sites may count up too, under such a heading, or once for each species.
        is_headed = field.heading.has(*SIDE_WORDS)
        numbers_the_records = field.counts_up and not is_headed and 3 * field.distinct > count
        if (field.is_nearly_unique or numbers_the_records) and len(records.fields) > 3:
            yield _UNIQUE
    if not field.is_text and records.has_header and not field.heading.has(*SIDE_WORDS, "region"):
        yield _UNNAMED_NUMBERS
    if gaps := min(one.gaps for one in key):
        yield Clue(_ALL_GAPS * gaps / count, "is often blank")
    is_measured = not field.is_text and (field.heading.has("possible") or len(field.name) == 1)
    is_other = field.heading.has(*NOT_SIDES) or (is_measured and not is_leading)
    is_text = records.has_header and field.is_text
    is_other |= is_text and all(map(_DATE_OR_TIME.match, field.sample()))
    if is_other and not (site_clues(key) or species_clues(key)):
        yield OTHERWISE_NAMED
    if is_leading:
        yield _LEADING if records.has_header else _LEADING_UNHEADED
