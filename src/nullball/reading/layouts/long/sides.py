"""Ranks the pairs of fields that could name the rows and the columns of a long table.

A positive weight speaks for a field's being a side. The weights were tuned on sample files.
"""

import itertools
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from nullball.reading.layouts.clues import Clue, score
from nullball.reading.layouts.long.fields import (
    SIDE_WORDS,
    Field,
    Records,
    combined_codes,
    count_labels,
    determines,
    nearly_determines,
)
from nullball.reading.layouts.long.keys import NOT_SIDES, Key, trophic_levels
from nullball.reading.layouts.long.nesting import (
    WITHIN_RANKS,
    add_nesting_clues,
)
from nullball.reading.layouts.long.side_clues import (
    AS_A_SITE,
    AS_A_SPECIES,
    CONSTANT,
    MIN_RECORDS,
    OTHERWISE_NAMED,
    TAXA,
    Candidate,
    best_candidates,
    site_clues,
)
from nullball.reading.vocabulary import Heading, words_of

_INTERACTION = Clue(3.5, "is one side of an interaction")
_TWO_KINDS = Clue(2, "names one of two kinds of species")
_ENDS = Clue(9, "is named as one end of an edge")
# The first end carries the pair's weight. The second has just enough for its reason to be shown.
_SECOND_END = Clue(0.01, _ENDS.reason)
_NESTED = Clue(-6, "determines the other side, or is determined by it")
_ONCE_EACH = Clue(2, "gives each pair of a row and a column only once")

_NEARLY_ALL = 0.95  # The share of the records that must be distinct pairs for `_ONCE_EACH`.
_MIN_RECORDS_PER_LABEL = 3  # With fewer, it is no evidence that every pair is distinct.
_RECORDS_SAMPLED = 100  # The records whose labels are compared as texts.
_MOSTLY_ALIKE = 0.8  # The share of those. Some species also interact with their congeners.


class SideFields(NamedTuple):
    """One choice of the fields for the rows and for the columns, with the clues for it.

    The rows are the side that comes first in the file. Clues about the pair are kept in
    `row_clues`.
    """

    rows: Key
    columns: Key
    row_clues: list[Clue]
    column_clues: list[Clue]

    @property
    def score(self) -> float:
        return score(self.row_clues) + score(self.column_clues)

    @property
    def fields(self) -> list[Field]:
        return [*self.rows, *self.columns]

    def codes(self) -> tuple[NDArray[np.integer], NDArray[np.integer]]:
        """Return a code for each record's row, and one for its column."""
        return combined_codes(self.rows), combined_codes(self.columns)

    def share_of_pairs(self, records: Records) -> float:
        """Return the share of all pairs of a row and a column that have a record."""
        keys = self.codes()
        return records.count_pairs(*keys) / (count_labels(keys[0]) * count_labels(keys[1]))

    @property
    def site_axis(self) -> int | None:
        return self._axis_of(AS_A_SITE)

    @property
    def species_axis(self) -> int | None:
        return self._axis_of(AS_A_SPECIES, TAXA.reason, WITHIN_RANKS.reason)

    def _axis_of(self, *reasons: str) -> int | None:
        """Return the first side, 0 for rows or 1 for columns, that has one of these reasons."""
        for axis, clues in enumerate((self.row_clues, self.column_clues)):
            if any(clue.reason in reasons for clue in clues):
                return axis
        return None

    @property
    def are_edge_ends(self) -> bool:
        return _ENDS in self.row_clues

    @property
    def are_partners(self) -> bool:
        """Whether the sides are named as two levels of an interaction, such as plants and bees."""
        return _INTERACTION in self.row_clues

    @property
    def are_last_resort(self) -> bool:
        """Whether a side is named as something else, such as a date, or has only one label."""
        return not {OTHERWISE_NAMED, CONSTANT}.isdisjoint(self.row_clues + self.column_clues)

    @property
    def shorter_side(self) -> int:
        """The number of labels on the side that has fewer."""
        return min(map(count_labels, self.codes()))

    @property
    def are_nested(self) -> bool:
        """Whether one side determines the other, as a plot determines its region."""
        return _NESTED in self.row_clues


def _are_ends(first: Field, second: Field, records: Records) -> bool:
    """Return whether two fields are the ends of an edge, as from and to, or sp1 and sp2, are."""
    one, other = first.heading, second.heading
    # An edge joins two things of one kind, and mostly two different ones.
    if first.is_text != second.is_text or 2 * np.sum(first.codes == second.codes) > len(records):
        return False
    has_a_third = sum(field.heading.stem == one.stem for field in records.fields) > 2
    # After the first two fields, x and y are coordinates.
    if has_a_third or (len(one.text) == 1 and first.place > 1):
        return False
    stems = [Heading(" ".join(heading.stem)) for heading in (one, other)]
    if all(stem.only("end", "letter", beside=("naming", "species")) for stem in stems):
        # With the same word, as in "source ID" and "source name", they are one end twice.
        marks = [set(h.words) - words_of("naming", "species") for h in (one, other)]
        return marks[0] != marks[1]
    is_lettered = (one.words[-1:], other.words[-1:]) == (["a"], ["b"])
    is_numbered = {*one.words, *other.words} - set(one.stem) == {"1", "2"}
    if not (one.words[:-1] == other.words[:-1] if is_lettered else is_numbered):
        return False
    # Observer1 and Observer2 are no ends if other fields name the sites and the species.
    others = [field for field in records.fields if field not in (first, second)]
    has_sites = any(field.heading.only("unit", "place") for field in others)
    has_own_sides = has_sites and any(f.heading.only("species") or f.holds_taxa for f in others)
    is_a_pair = bool(one.stem) and (is_lettered or one.stem == other.stem)
    return is_a_pair and (one.has(*SIDE_WORDS) or not has_own_sides)


def _differ_in_one_word(one: Heading, other: Heading) -> bool:
    """Return whether two headings name two kinds, as "bat species" and "fly species" do."""
    own = [Heading(" ".join(set(a.words) - set(b.words))) for a, b in ((one, other), (other, one))]
    are_qualified = all(len(x.words) == 1 and not x.has("species", "naming", "filler") for x in own)
    return are_qualified and one.has("species") and other.has("species")


def _role_clues(
    first: Candidate, second: Candidate, records: Records
) -> tuple[list[Clue], list[Clue]]:
    """Return the clues for each of two keys, under the roles that fit the pair best.

    The keys may be sites and species in either order, two sets of interacting species, or the two
    ends of an edge.
    """
    one, other = first.field.heading, second.field.heading
    options = [(first.as_site, second.as_species), (first.as_species, second.as_site)]
    levels = [trophic_levels(one), trophic_levels(other)]
    interacts = levels in ([(True, False), (False, True)], [(False, True), (True, False)])
    # If no heading names the partner of a plant or a host, a second field of taxa is that partner.
    # A field that only numbers the animals does not name them.
    partners = (field for field in records.fields if field.heading.only("higher"))
    has_no_partner = all(field.is_nearly_unique and not field.is_text for field in partners)
    for named, partner in ((one, second.field), (other, first.field)) if has_no_partner else ():
        is_unknown = not partner.heading.has("lower", "higher", "genus", *NOT_SIDES)
        is_of_taxa = partner.holds_taxa or partner.heading.only("species")
        interacts |= named.only("lower") and is_unknown and is_of_taxa
    if interacts and first.as_species and second.as_species:
        options.append(([*first.as_species, _INTERACTION], second.as_species))
    elif first.as_species and second.as_species and _differ_in_one_word(one, other):
        options.append(([*first.as_species, _TWO_KINDS], second.as_species))
    elif first.key[0].holds_taxa and second.key[0].holds_taxa:
        options.append((first.as_species, second.as_species))
    if _are_ends(first.field, second.field, records):
        options.append(([_ENDS], [_SECOND_END]))
    return max(options, key=lambda pair: score(pair[0]) + score(pair[1]))


def _are_distinct_pairs(records: Records, first: NDArray[Any], second: NDArray[Any]) -> bool:
    """Return whether nearly every pair occurs once, as in a matrix written out as records."""
    labels = max(count_labels(first), count_labels(second))
    if len(records) < max(MIN_RECORDS, _MIN_RECORDS_PER_LABEL * labels):
        return False
    return records.count_pairs(first, second) >= _NEARLY_ALL * len(records)


def _start_alike(first: Field, second: Field) -> bool:
    """Return whether most records have two labels with the same first word.

    So it is with a genus and a species, even where each field lumps some taxa that the other has.
    """
    if not (first.holds_taxa and second.holds_taxa):
        return False
    sample = slice(None, None, 1 + len(first.codes) // _RECORDS_SAMPLED)
    labels = (one.records.texts_of(one.codes[sample]) for one in (first, second))
    alike = [a.split()[:1] == b.split()[:1] for a, b in zip(*labels, strict=True) if a and b]
    return sum(alike) > _MOSTLY_ALIKE * len(alike)


def ranked_sides(records: Records) -> list[SideFields]:
    """Return the plausible choices of fields for the rows and the columns, the best first."""
    candidates = best_candidates(records)
    add_nesting_clues(candidates, records)
    found = []
    has_values = any(field.heading.only("count", "number") for field in records.fields)
    may_be_a_matrix = has_values and len(candidates) > 2
    for first, second in itertools.combinations(candidates, 2):
        if set(first.key) & set(second.key):
            continue
        pair = first.codes, second.codes
        row_clues, column_clues = _role_clues(first, second, records)
        # Two names for one thing may differ now and then. A site with one species is no such case.
        has_one_site = bool(site_clues(first.key)) != bool(site_clues(second.key))
        follows = determines if has_one_site or _INTERACTION in row_clues else nearly_determines
        are_alike = _ENDS not in row_clues and _start_alike(first.field, second.field)
        row_clues = [*row_clues, *first.own]
        are_ranks = first.is_a_rank and second.is_a_rank
        are_many = len(records) >= MIN_RECORDS
        if are_ranks or (are_many and (are_alike or follows(*pair) or follows(*pair[::-1]))):
            row_clues.append(_NESTED)
        if may_be_a_matrix and _are_distinct_pairs(records, *pair):
            row_clues.append(_ONCE_EACH)
        found.append(SideFields(first.key, second.key, row_clues, [*column_clues, *second.own]))
    return sorted(found, key=lambda sides: -sides.score)
