"""Evidence from how a long table's keys lie within one another.

Places and taxa each form a ladder, such as region, site and plot, or order, family and species. A
side is the lowest rung that has labels of its own. A field under an unknown heading belongs to the
ladder that it lies within. The weights were tuned on sample files.
"""

import functools
from collections.abc import Iterator

from nullball.reading.layouts.clues import Clue, score
from nullball.reading.layouts.long.fields import (
    Field,
    Records,
    combined_codes,
    determines_but_for_slips,
    nearly_determines,
)
from nullball.reading.layouts.long.keys import NOT_SIDES, trophic_levels
from nullball.reading.layouts.long.side_clues import NEARLY_NAMED, Candidate

WITHIN_RANKS = Clue(1.5, "has labels that lie within the higher taxa of another field")
_POOLS_TAXA = Clue(-2.5, "only groups the taxa that another field names")
_LESS_COMPLETE = Clue(-2, "is blank for taxa that another field names")
_FEW_TAXA = Clue(-1.5, "has far fewer labels than another field of taxa")
_WITHIN_A_REGION = Clue(2, "has labels that lie within the areas of another field")
_IN_BLOCKS = Clue(1.25, "has its records in blocks, as samples do")
_FINEST = Clue(0.25, "has the most labels among the fields of unknown meaning")
_FINER = Clue(0.75, "names places that lie within those of another field")
_NUMBERED_ANEW = Clue(-2, "has labels that start anew in each place of another field")

_LEAST_SCORE = -0.5  # That of numbers under an unknown heading.
_MANY_GAPS = 0.1  # A share of the records.
_FEW_GROUPS = 4  # So few labels more likely name groups of sites than the sites.
_MIN_RECORDS_PER_LABEL = 2  # With fewer, a field lies within any other by chance.
_MIN_PLACES_PER_LABEL = 1.5  # On average. Labels that recur in fewer places may be slips.


def add_nesting_clues(candidates: list[Candidate], records: Records) -> None:
    """Add to each candidate the clues that come from the others."""
    ladders = _Ladders(candidates, records)
    for one in candidates:
        one.as_species.extend(ladders.clues_on_unknown_taxa(one))
    own = [[*ladders.clues_on_taxa(one), *ladders.clues_on_places(one)] for one in candidates]
    as_site = [list(ladders.clues_on_unknown_places(one)) for one in candidates]
    for one, own_clues, site_clues in zip(candidates, own, as_site, strict=True):
        one.own.extend(own_clues)
        one.as_site.extend(site_clues)


class _Ladders:
    """Compares each candidate for a side with the others."""

    def __init__(self, candidates: list[Candidate], records: Records) -> None:
        self._all, self._records = candidates, records
        self._codes = functools.cache(combined_codes)
        self._sites = [
            one
            for one in candidates
            if score(one.as_site) >= NEARLY_NAMED and one.field.distinct > 1
        ]

    def _lies_within(self, inner: Candidate, outer: Candidate) -> bool:
        """Return whether `inner` divides the labels of `outer` further."""
        if not inner.field.distinct > outer.field.distinct > 1:
            return False
        if all(one.field.heading.only("rank", "genus") for one in (inner, outer)):
            return True  # Ranks do so however they are spelled.
        return nearly_determines(self._codes(inner.key), self._codes(outer.key))

    def _is_unknown(self, one: Candidate) -> bool:
        """Return whether nothing says what `one` names, and nothing speaks against its labels."""
        recurs = one.field.filled >= _MIN_RECORDS_PER_LABEL * one.field.distinct
        return recurs and not (one.as_site or one.as_species) and score(one.own) >= _LEAST_SCORE

    def clues_on_unknown_taxa(self, one: Candidate) -> Iterator[Clue]:
        ranks = [other for other in self._all if other.field.heading.only("rank", "genus")]
        finest = max(ranks, key=lambda rank: rank.field.distinct, default=None)
        if (
            finest
            and one.field.is_text
            and self._is_unknown(one)
            and self._lies_within(one, finest)
        ):
            yield WITHIN_RANKS

    def clues_on_taxa(self, one: Candidate) -> Iterator[Clue]:
        if not one.as_species:
            return
        field, gaps = one.field, min(field.gaps for field in one.key)
        many_gaps = _MANY_GAPS * len(self._records)
        others = [
            other
            for other in self._all
            if other.as_species
            and not other.as_site
            and other.field.is_text
            and trophic_levels(other.field.heading) == trophic_levels(field.heading)
        ]
        is_a_group = field.heading.has("rank") or "group" in field.heading.words
        finer = [
            other
            for other in others
            if other.field.gaps <= gaps + many_gaps
            and (is_a_group or other.field.distinct > 2 * field.distinct)
        ]
        # What divides many binomials further is no taxon, but an individual or an interaction.
        are_species = len(one.key) > 1 or (field.holds_taxa and not is_a_group)
        if not are_species and any(self._lies_within(other, one) for other in finer):
            yield _POOLS_TAXA
        elif finer and field.distinct <= _FEW_GROUPS:
            yield _FEW_TAXA
        names = [other.field for other in others if not other.field.heading.has("rank", "genus")]
        has_a_fuller_name = any(f.gaps < gaps and 2 * f.distinct > field.distinct for f in names)
        if has_a_fuller_name and (len(one.key) > 1 or gaps > many_gaps):
            yield _LESS_COMPLETE

    def clues_on_places(self, one: Candidate) -> Iterator[Clue]:
        if one in self._sites and any(
            other.field.distinct < one.field.distinct
            and determines_but_for_slips(self._codes(one.key), self._codes(other.key))
            for other in self._sites
        ):
            yield _FINER
        if names_places(one.field) and len(one.key) == 1:
            outer = [other.field for other in self._all if len(other.key) == 1]
            if any(f.distinct > 2 and starts_anew(one.field, f, self._records) for f in outer):
                yield _NUMBERED_ANEW

    def clues_on_unknown_places(self, one: Candidate) -> Iterator[Clue]:
        if not self._is_unknown(one) or not any(other.as_species for other in self._all):
            return
        if any(site.field.distinct > 2 for site in self._sites):
            return
        if one.field.is_in_blocks:
            yield _IN_BLOCKS
        unknown = [other for other in self._all if self._is_unknown(other) and other.field.is_text]
        if one is max(unknown, key=lambda other: other.field.distinct, default=None):
            yield _FINEST
            regions = [other for other in self._all if other.as_site]
            regions += [other for other in unknown if other.field.distinct <= _FEW_GROUPS]
            if any(self._lies_within(one, region) for region in regions):
                yield _WITHIN_A_REGION


def names_places(field: Field) -> bool:
    """Return whether the heading of `field` has a word for a sampling unit, and none against it."""
    heading = field.heading
    return heading.has("unit", "place") and not heading.has(*NOT_SIDES, "species", "rank")


def starts_anew(inner: Field, outer: Field, records: Records) -> bool:
    """Return whether the labels of `inner` recur in several places of `outer`.

    So it is with quadrats 1 to 5 on each transect. People write the larger place first, so the
    outer field is the earlier one.
    """
    if not (names_places(outer) and outer.place < inner.place and outer.gaps <= inner.gaps):
        return False
    pairs = records.count_pairs(inner.codes, outer.codes)
    return pairs >= _MIN_PLACES_PER_LABEL * inner.distinct and not nearly_determines(
        outer.codes, inner.codes
    )
