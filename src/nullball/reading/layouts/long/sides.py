"""Ranks the pairs of fields that could name the rows and the columns of a long table.

A positive weight speaks for a field's being a side. The weights were tuned on sample files.
"""

import itertools
import math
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
    determines_but_for_slips,
    nearly_determines,
)
from nullball.reading.layouts.long.keys import NOT_SIDES, Key, candidate_keys, trophic_levels
from nullball.reading.layouts.long.side_clues import (
    AS_A_SITE,
    AS_A_SPECIES,
    CONSTANT,
    MIN_RECORDS,
    NEARLY_NAMED,
    OTHERWISE_NAMED,
    TAXA,
    own_clues,
    site_clues,
    species_clues,
)
from nullball.reading.vocabulary import Heading, words_of

_INTERACTION = Clue(3.5, "is one side of an interaction")
_ENDS = Clue(9, "is named as one end of an edge")
# The first end carries the pair's weight. The second has just enough for its reason to be shown.
_SECOND_END = Clue(0.01, _ENDS.reason)
_COMPLETE = Clue(3, "gives every pair of a row and a column exactly once")
_NESTED = Clue(-6, "determines the other side, or is determined by it")
_ONCE_EACH = Clue(2, "gives each pair of a row and a column only once")
_FINEST = Clue(0.25, "has the most labels among the fields of unknown meaning")
_WITHIN_A_REGION = Clue(2, "has labels that lie within the areas of another field")
_FINER = Clue(0.75, "names places that lie within those of another field")
_NUMBERED_ANEW = Clue(-1, "names subplots, whose labels start anew in each plot")
_MAX_CANDIDATES = 8  # The best keys that are tried as sites, and again as species.
_NEARLY_ALL = 0.95  # The share of the records that must be distinct pairs for `_ONCE_EACH`.
_FEW_GROUPS = 4  # So few labels more likely name groups of sites than the sites.
_MIN_RECORDS_PER_LABEL = 3  # With fewer, it is no evidence that every pair is distinct.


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

    @property
    def site_axis(self) -> int | None:
        return self._axis_of(AS_A_SITE)

    @property
    def species_axis(self) -> int | None:
        return self._axis_of(AS_A_SPECIES, TAXA.reason)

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
    def are_last_resort(self) -> bool:
        """Whether a side is named as something else, such as a date."""
        return OTHERWISE_NAMED in self.row_clues + self.column_clues

    @property
    def are_two_groups(self) -> bool:
        """Whether a side has at most two labels, as a treatment has, and sites seldom do."""
        return any(len(key) == 1 and key[0].distinct <= 2 for key in (self.rows, self.columns))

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


def _role_clues(first: Key, second: Key, records: Records) -> tuple[list[Clue], list[Clue]]:
    """Return the clues for each of two keys, under the roles that fit the pair best.

    The keys may be sites and species in either order, two sets of interacting species, or the two
    ends of an edge.
    """
    one, other = first[-1].heading, second[-1].heading
    options = [
        (site_clues(first), species_clues(second)),
        (species_clues(first), site_clues(second)),
    ]
    levels = [trophic_levels(one), trophic_levels(other)]
    interacts = levels in ([(True, False), (False, True)], [(False, True), (True, False)])
    # If no heading names the partner of a plant or a host, a second field of taxa is that partner.
    has_no_partner = not any(field.heading.only("higher") for field in records.fields)
    for named, partner in ((one, second[-1]), (other, first[-1])) if has_no_partner else ():
        is_unknown = not partner.heading.has("lower", "higher", "genus", *NOT_SIDES)
        interacts |= named.only("lower") and is_unknown and partner.holds_taxa
    if interacts and species_clues(first) and species_clues(second):
        options.append(([*species_clues(first), _INTERACTION], species_clues(second)))
    elif first[0].holds_taxa and second[0].holds_taxa:
        options.append((species_clues(first), species_clues(second)))
    if _are_ends(first[-1], second[-1], records):
        options.append(([_ENDS], [_SECOND_END]))
    return max(options, key=lambda pair: score(pair[0]) + score(pair[1]))


def _are_distinct_pairs(records: Records, first: NDArray[Any], second: NDArray[Any]) -> bool:
    """Return whether nearly every pair occurs once, as in a matrix written out as records."""
    labels = max(count_labels(first), count_labels(second))
    if len(records) < max(MIN_RECORDS, _MIN_RECORDS_PER_LABEL * labels):
        return False
    return records.count_pairs(first, second) >= _NEARLY_ALL * len(records)


def ranked_sides(records: Records) -> list[SideFields]:
    """Return the plausible choices of fields for the rows and the columns, the best first."""
    own = {key: list(own_clues(key, records)) for key in candidate_keys(records)}
    keys = set()
    for role in (site_clues, species_clues):
        keys |= set(sorted(own, key=lambda key: -score([*own[key], *role(key)]))[:_MAX_CANDIDATES])
    keys |= {key for key in own if key[0].heading.has("end")}
    codes = {key: combined_codes(key) for key in keys}
    sites = [
        key for key in keys if score(site_clues(key)) >= NEARLY_NAMED and CONSTANT not in own[key]
    ]
    for key in sites:
        coarser = [other for other in sites if other[0].distinct < key[0].distinct]
        if any(determines_but_for_slips(codes[key], codes[other]) for other in coarser):
            own[key].append(_FINER)
        has_more_plots = any(other[0].distinct > key[0].distinct for other in sites)
        if "subplot" in key[0].heading.words and has_more_plots:
            own[key].append(_NUMBERED_ANEW)

    # Where no heading says which field the sites are, the one that tells more records apart is.
    unnamed = [key for key in keys if not (site_clues(key) or species_clues(key))]
    unnamed = [key for key in unnamed if key[0].is_text and score(own[key]) > 0]
    if unnamed and not sites and any(map(species_clues, keys)):
        finest = max(unnamed, key=lambda key: (key[0].distinct, -key[0].place))
        own[finest].append(_FINEST)
        regions = [key for key in keys if site_clues(key)]
        regions += [key for key in unnamed if key != finest and key[0].distinct <= _FEW_GROUPS]
        regions = [key for key in regions if key[0].distinct > 1]
        if any(nearly_determines(codes[finest], codes[key]) for key in regions):
            own[finest].append(_WITHIN_A_REGION)

    found = []
    has_values = any(field.heading.only("count", "number") for field in records.fields)
    may_be_a_matrix = has_values and len(keys) > 2
    ordered = sorted(keys, key=lambda key: (key[-1].place, len(key)))
    for first, second in itertools.combinations(ordered, 2):
        if set(first) & set(second):
            continue
        row_clues, column_clues = _role_clues(first, second, records)
        # Two names for one thing may differ now and then. A site with one species is no such case.
        has_one_site = bool(site_clues(first)) != bool(site_clues(second))
        follows = determines if has_one_site or _INTERACTION in row_clues else nearly_determines
        is_nested = len(records) >= MIN_RECORDS and any(
            follows(codes[a], codes[b]) for a, b in ((first, second), (second, first))
        )
        row_clues = [*row_clues, *own[first]]
        if is_nested:
            row_clues.append(_NESTED)
        if may_be_a_matrix and _are_distinct_pairs(records, codes[first], codes[second]):
            row_clues.append(_ONCE_EACH)
        found.append(SideFields(first, second, row_clues, [*column_clues, *own[second]]))
    found.sort(key=lambda sides: -sides.score)
    if found and (finer := with_plots(records, found[0])) and is_complete(records, finer):
        found.insert(0, finer._replace(row_clues=[*finer.row_clues, _COMPLETE]))
    return found


def with_plots(records: Records, sides: SideFields) -> SideFields | None:
    """Return `sides` with a second field of places joined to the sites, if there is one.

    Where plots are numbered anew in each site, it takes both fields to name a plot.
    """
    keys = [sides.rows, sides.columns]
    if sides.site_axis is None or len(keys[sides.site_axis]) > 1:
        return None
    (site,) = keys[sides.site_axis]
    # Plots with mere numbers may lie within sites whose heading is just "ID" or "name".
    classes = ("unit", "place", "region", *(() if site.is_text else ("naming",)))
    places = [one for one in records.fields if one.heading.only(*classes) and not one.gaps]
    for field in sorted(places, key=lambda one: not one.heading.has("unit")):
        is_named = field.is_text or field.heading.has("unit", "place", "region")
        if (is_named and field not in sides.fields) and not (
            nearly_determines(site.codes, field.codes) or nearly_determines(field.codes, site.codes)
        ):
            keys[sides.site_axis] = tuple(sorted((site, field), key=lambda one: one.place))
            return sides._replace(rows=keys[0], columns=keys[1])
    return None


def is_complete(records: Records, sides: SideFields) -> bool:
    """Return whether each pair of a row and a column has one record, as in a matrix written out."""
    keys = sides.codes()
    return math.prod(map(count_labels, keys)) == len(records) == records.count_pairs(*keys)
