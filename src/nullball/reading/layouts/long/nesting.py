"""Evidence from how a long table's keys lie within one another.

Places and taxa each form a ladder, such as region, site and plot, or order, family and species. A
side is the lowest rung that has labels of its own. A field under an unknown heading belongs to the
ladder that it lies within. The weights were tuned on sample files.
"""

from collections.abc import Iterator

from nullball.reading.layouts.clues import Clue, score
from nullball.reading.layouts.long.fields import (
    Field,
    Records,
    determines_but_for_slips,
    nearly_determines,
)
from nullball.reading.layouts.long.keys import NOT_SIDES, trophic_levels
from nullball.reading.layouts.long.side_clues import NEARLY_NAMED, Candidate, is_an_id_of_something

WITHIN_RANKS = Clue(1.5, "has labels that lie within the higher taxa of another field")
_POOLS_TAXA = Clue(-2.5, "only groups the taxa that another field names")
_LESS_COMPLETE = Clue(-2, "is blank for taxa that another field names")
_EMPTY_SAMPLES = Clue(1.5, "is the fullest field of taxa, so its blanks are empty samples")
_FEW_TAXA = Clue(-1.5, "has far fewer labels than another field of taxa")
_WITHIN_A_REGION = Clue(2, "has labels that lie within the areas of another field")
_IN_BLOCKS = Clue(1.25, "has its records in blocks, as samples do")
_FINEST = Clue(0.25, "has the most labels among the fields of unknown meaning")
_FINER = Clue(0.75, "names places that lie within those of another field")
_FINER_TIMES = Clue(0.75, "names times that lie within those of another field")
_NUMBERED_ANEW = Clue(-2, "has labels that start anew in each place of another field")

_LEAST_SCORE = -0.5  # That of numbers under an unknown heading.
_MANY_GAPS = 0.1  # A share of the records.
_MOSTLY_GAPS = 2 / 3  # From this share on, blanks would cost a field of taxa its place as a side.
FEW_GROUPS = 4  # So few labels more likely name groups of sites than the sites.
_MIN_RECORDS_PER_LABEL = 2  # With fewer, a field lies within any other by chance.
_MIN_PLACES_PER_LABEL = 1.5  # On average. Labels that recur in fewer places may be slips.


def add_nesting_clues(candidates: list[Candidate], records: Records) -> None:
    """Add to each candidate the clues that come from the others."""
    for one in candidates:
        if _holds_lower_taxa(one, candidates):
            one.as_species.append(WITHIN_RANKS)
    # All of these are found before any is added, so that the fields' order does not matter.
    as_sites = [list(_clues_on_unknown_places(one, candidates)) for one in candidates]
    for one in candidates:
        one.own.extend(_clues_on_taxa(one, candidates, records))
        one.own.extend(_clues_on_places(one, candidates, records))
    for one, clues in zip(candidates, as_sites, strict=True):
        one.as_site.extend(clues)


def _is_a_clear_site(one: Candidate) -> bool:
    return score(one.as_site) >= NEARLY_NAMED and one.field.distinct > 1


def _is_unknown(one: Candidate) -> bool:
    """Return whether nothing says what `one` names, and nothing speaks against its labels."""
    recurs = one.field.filled >= _MIN_RECORDS_PER_LABEL * one.field.distinct
    return recurs and not (one.as_site or one.as_species) and score(one.own) >= _LEAST_SCORE


def _lies_within(inner: Candidate, outer: Candidate) -> bool:
    """Return whether `inner` divides the labels of `outer` further. Lower ranks always do."""
    if not inner.field.distinct > outer.field.distinct > 1:
        return False
    return (inner.is_a_rank and outer.is_a_rank) or nearly_determines(inner.codes, outer.codes)


def _holds_lower_taxa(one: Candidate, candidates: list[Candidate]) -> bool:
    """Return whether `one` is text of unknown meaning that divides the lowest of the ranks."""
    ranks = (other for other in candidates if other.is_a_rank)
    lowest = max(ranks, key=lambda rank: rank.field.distinct, default=None)
    return bool(lowest and one.field.is_text and _is_unknown(one) and _lies_within(one, lowest))


def _clues_on_taxa(one: Candidate, candidates: list[Candidate], records: Records) -> Iterator[Clue]:
    """Yield the clues that another field names the same organisms more finely, or more fully."""
    if not one.as_species:
        return
    field, gaps = one.field, min(field.gaps for field in one.key)
    many_gaps = _MANY_GAPS * len(records)
    of_taxa = [x for x in candidates if x.as_species and not x.as_site and x.field.is_text]
    level = trophic_levels(field.heading)
    others = [other for other in of_taxa if trophic_levels(other.field.heading) == level]

    is_a_group = field.heading.has("rank") or "group" in field.heading.words
    as_full = (other for other in others if other.field.gaps <= gaps + many_gaps)
    finer = [other for other in as_full if is_a_group or other.field.distinct > 2 * field.distinct]
    # What divides binomials further is no taxon, but an individual or an interaction.
    are_binomials = len(one.key) > 1 or (field.holds_taxa and not is_a_group)
    if not are_binomials and any(_lies_within(other, one) for other in finer):
        yield _POOLS_TAXA
    elif finer and field.distinct <= FEW_GROUPS:
        yield _FEW_TAXA

    names = [other.field for other in others if not other.field.heading.has("rank", "genus")]
    has_a_fuller_name = any(x.gaps < gaps and 2 * x.distinct > field.distinct for x in names)
    if has_a_fuller_name and (len(one.key) > 1 or gaps > many_gaps):
        yield _LESS_COMPLETE
    is_plain = score(one.as_species) >= NEARLY_NAMED and field.is_text
    is_the_fullest = all(other.field.gaps > gaps - many_gaps for other in of_taxa)
    if is_plain and is_the_fullest and gaps > _MOSTLY_GAPS * len(records):
        yield _EMPTY_SAMPLES


def _clues_on_places(
    one: Candidate, candidates: list[Candidate], records: Records
) -> Iterator[Clue]:
    """Yield the clues that `one` divides larger places or times, with labels of its own or not."""
    sites = filter(_is_a_clear_site, candidates) if _is_a_clear_site(one) else ()
    larger = (other for other in sites if other.field.distinct < one.field.distinct)
    if any(determines_but_for_slips(one.codes, other.codes) for other in larger):
        yield _FINER
    if one.field.heading.only("design"):
        times = (other for other in candidates if other.field.heading.only("design"))
        if any(_lies_within(one, other) for other in times):
            yield _FINER_TIMES
    if len(one.key) == 1:
        # Within just two places, the plots must win, so that `with_plots_if_needed` joins them.
        outer = (x.field for x in candidates if len(x.key) == 1 and x.field.distinct > 2)
        if any(starts_anew(one.field, field, records) for field in outer):
            yield _NUMBERED_ANEW


def _clues_on_unknown_places(one: Candidate, candidates: list[Candidate]) -> Iterator[Clue]:
    """Yield the clues that `one` names the samples, if there are species and no clear sites."""
    has_sites = any(_is_a_clear_site(other) and other.field.distinct > 2 for other in candidates)
    if has_sites or not _is_unknown(one) or not any(other.as_species for other in candidates):
        return
    if one.field.is_in_blocks:
        yield _IN_BLOCKS
    unknown = [other for other in candidates if _is_unknown(other) and other.field.is_text]
    if one is max(unknown, key=lambda other: other.field.distinct, default=None):
        yield _FINEST
        regions = [other for other in candidates if other.as_site]
        regions += [other for other in unknown if other.field.distinct <= FEW_GROUPS]
        if any(_lies_within(one, region) for region in regions):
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
    # Many things with an ID may be sites that have a few samples each. A few are rather projects.
    has_many_ids = is_an_id_of_something(outer) and outer.distinct > inner.distinct
    is_a_place = names_places(outer) or has_many_ids
    are_places = is_a_place and names_places(inner) and outer.place < inner.place
    if not are_places or outer.heading.has("occasion") or inner.heading.has("site"):
        return False
    return recurs_in(inner, outer, records)


def recurs_in(inner: Field, outer: Field, records: Records) -> bool:
    """Return whether the labels of `inner` each occur with several of `outer`, and divide them."""
    pairs = records.count_pairs(inner.codes, outer.codes)
    recur = pairs >= _MIN_PLACES_PER_LABEL * inner.distinct
    return recur and not nearly_determines(outer.codes, inner.codes)
