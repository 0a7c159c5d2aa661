"""Finds the field that holds a long table's values.

A positive weight speaks for a field's holding the values. The weights were tuned on sample files.
"""

import functools
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nullball.reading.cells import Meaning
from nullball.reading.layouts.clues import Clue, score
from nullball.reading.layouts.long.fields import (
    Field,
    Records,
    combined_codes,
    count_labels,
    determines,
)
from nullball.reading.layouts.long.keys import NUMBER_OF
from nullball.reading.layouts.long.side_clues import site_clues
from nullball.reading.layouts.long.sides import SideFields
from nullball.reading.vocabulary import Heading, words_of

_COUNT = Clue(4, "is named like a count")
_COUNT_AMONG_OTHER_WORDS = Clue(3, _COUNT.reason)
_NUMBER = Clue(3.5, _COUNT.reason)
_AMOUNT = Clue(2.5, "is named like an amount")
_NUMBER_OF_SOMETHING = Clue(1.5, "is named as a number of something")
_BY_CLASS = Clue(3, "counts one sex or stage, and the fields of this kind are added up")
_WEIGHT = Clue(2, "is the weight of each pair")
_THE_ONLY = Clue(1, "is the only other field of numbers")
_FALLS_LIKE_COUNTS = Clue(1, "holds many ones and ever fewer larger numbers, as counts do")
_FILLS_THE_TABLE = Clue(1, "holds zeros in a list that has nearly every pair of row and column")
_WHOLE = Clue(0.25, "has whole numbers")
_OF_THE_SITE = Clue(-4.5, "is the same throughout each row or column")
# A heading that says "count" and no more outweighs this. One such as "total count" or "N" does not.
_ALIKE_IN_EACH_SITE = Clue(-3, _OF_THE_SITE.reason)
_AVAILABILITY = Clue(-4.5, "says how many flowers there were, and not how many were visited")
_RARE_FLAG = Clue(-4, "is 0 in nearly all records, as a flag for their quality is")
_OFTEN_NEGATIVE = Clue(-4, "has many negative numbers, as a score has")
_NEVER_ABSENT = Clue(-3, "has no zero in a list of nearly every pair, unlike another count")
_NOT_A_COUNT = Clue(-4, "has fractions, as a latitude may under the heading N")
_ALL_GAPS = -2.0  # This weight is multiplied by the share of a field's cells that are blank.

# Groups of the word classes in vocabulary.toml.
# A field with one of these words holds something else, even if it says "count" too.
_NEVER_VALUES = ("design", "animal", "attribute", "variable", "possible")
# A field with one of these words has a known meaning other than a value.
_LABEL_WORDS = ("unit", "place", "region", "species", "genus", "rank", "naming", "end")
_OTHER_MEANINGS = (*_NEVER_VALUES, *_LABEL_WORDS, "summary")
# These may stand beside a word for a count without changing what it says.
_WITH_A_COUNT = ("filler", "measure", "number", "amount", "species", "higher")

_YEARS = range(1800, 2101)  # A field with only these numbers holds years.
_NUMBERS_SAMPLED = 50  # The most distinct numbers that are tested for being years.
_MOSTLY = 0.9  # A share of the records, or of all possible pairs of a row and a column.
_SPARSE = 2 / 3  # A list with a larger share of all pairs may be a checklist with blank absences.
_MIN_RECORDS_PER_LABEL = 3  # With fewer, a field may be constant within each site by chance.
_MIN_DISTINCT_COUNTS = 6  # Fewer different numbers may be the codes of classes.
_MIN_SPECIMENS = 50  # Fewer different counts may look like a numbering by chance.
_MIN_ONES_PER_TWO = 1.25  # Numberings, such as those of visits, have about as many twos as ones.
FEW_FIELDS = 5  # Among more fields, zeros and ones under an unknown heading are just some flag.
_MANY_FIELDS = 10  # Among more fields, a heading that says little is not enough for a count.


class ValueCandidate(NamedTuple):
    """A field that could hold the values, with the clues for and against it."""

    field: Field
    clues: list[Clue]
    addends: tuple[Field, ...] = ()  # Further fields whose values are added to this one's.

    @property
    def is_named(self) -> bool:
        return bool({_COUNT, _COUNT_AMONG_OTHER_WORDS, _NUMBER, _AMOUNT} & set(self.clues))

    @property
    def is_plainly_named(self) -> bool:
        """Whether the heading names a count or an amount, and nothing else."""
        return self.is_named and self.field.heading.only(
            "count", "number", "amount", beside=_WITH_A_COUNT
        )

    @property
    def fills_the_table(self) -> bool:
        return _FILLS_THE_TABLE in self.clues


def value_heading_clue(heading: Heading) -> Clue | None:
    """Return the clue that `heading` names a count or an amount, or None if it does not."""
    is_an_id = not {"id", "code"}.isdisjoint(heading.words)
    if heading.only("count", beside=_WITH_A_COUNT):
        return _COUNT
    beside = ("filler", "lower", "higher", "detection")
    if heading.only("number", beside=beside) or heading.text == "#":
        return _NUMBER
    # Such as TOTAL_300, the count in a subsample of 300, or a database's SumOfSeedlings.
    is_a_sum = heading.words[:2] == ["sum", "of"] and not heading.has(*_NEVER_VALUES)
    if heading.stem == ("total",) or (is_a_sum and not heading.has("count")):
        return _AMOUNT
    # A "count per visit" is a count, and a "count date" is not.
    head = heading.head
    ends_otherwise = head.ends_in(*_NEVER_VALUES) and not head.ends_in("count", "amount")
    if is_an_id or ends_otherwise or head.has("variable", "person"):
        return None
    if any(word in words_of("possible") - words_of("count", "amount") for word in head.words):
        return None
    if head.has("count"):
        return _COUNT_AMONG_OTHER_WORDS
    return _AMOUNT if head.has("amount") and not head.has("design", "animal", "attribute") else None


def has_other_meaning(field: Field) -> bool:
    """Return whether `field` is known to be neither a species' column nor a field of values."""
    sample = field.numbers[:: 1 + len(field.numbers) // _NUMBERS_SAMPLED].tolist()
    is_years = bool(sample) and all(number in _YEARS for number in sample)
    # A numbered heading such as Plot1 may well be a column of counts, but not so Diameter1.
    meanings = ("variable",) if field.heading.is_numbered else _OTHER_MEANINGS
    is_known = field.heading.has(*meanings) or field.heading.only("clock") or field.is_a_coordinate
    return is_known or not field.name or is_years or field.numbers_the_records


def other_numbers(records: Records, sides: SideFields) -> list[Field]:
    """Return the fields that hold numbers or marks and do not name a side."""
    others = (field for field in records.fields if field not in sides.fields)
    return [field for field in others if field.filled and not field.is_text]


def _possible_values(records: Records, sides: SideFields) -> list[Field]:
    """Return the other fields of numbers, except those that give the error of an estimate."""
    return [one for one in other_numbers(records, sides) if not one.heading.has("error")]


def describes_a_side(field: Field, keys: Iterable[NDArray[np.integer]]) -> bool:
    """Return whether `field` has one value for each row, or for each column, beyond chance.

    `keys` has each record's code on either side.
    """
    most = len(field.codes) / _MIN_RECORDS_PER_LABEL
    return field.distinct > 1 and any(
        1 < count_labels(key) <= most and determines(key, field.codes) for key in keys
    )


def _is_the_only(field: Field, unknown: list[Field], records: Records, pairs: int) -> bool:
    """Return whether `field` may be taken for the values because no other field could be.

    `unknown` are the fields of numbers with no known meaning. Without a header, their first is
    taken. `pairs` is the number of distinct pairs of a row and a column.
    """
    if not records.has_header:
        return field is unknown[0]
    if len(unknown) > 1 or len(records.fields) > _MANY_FIELDS:
        return False  # Among many fields, numbers may be anything.
    has_each_pair_once = pairs >= _MOSTLY * len(records)
    if not (field.is_whole or has_each_pair_once):
        # Records that differ in nothing else are individuals, and a fraction is their size.
        others = tuple(one for one in records.fields if one is not field and one.recurs)
        return bool(others) and len(np.unique(combined_codes(others))) >= _MOSTLY * len(records)
    return not field.is_binary or len(records.fields) <= FEW_FIELDS


def _is_a_number_of_something(field: Field) -> bool:
    """Return whether `field` has counts under a heading such as "no stalks", unlike "tag no"."""
    words = field.heading.words
    rest = Heading(" ".join(words[1:]))
    # Programs for stream surveys head their counts "N taxa". A richness has one value per site.
    is_countable = rest.only("species") or not rest.has(*_OTHER_MEANINGS)
    is_headed = bool(rest.stem) and words[0] in NUMBER_OF and is_countable
    is_full = field.filled >= _MOSTLY * len(field.codes)
    return is_headed and is_full and field.is_whole and 1 in field.numbers


def _is_a_numbering(field: Field, sides: SideFields, *, is_alone: bool) -> bool:
    """Return whether `field` numbers things, such as trees or samples, and counts nothing.

    `is_alone` says that no other field has numbers.
    """
    if field.counts_up or (field.numbers_the_records and not is_alone):
        return True
    if field.heading.has("count", "amount") or not (field.is_whole and len(field.numbers)):
        return False
    span = np.ptp(field.numbers)
    has_few_holes = span < 2 * field.distinct
    # The numbers of samples stand in blocks, before the species. Sorted counts stand after them.
    if has_few_holes and field.is_in_blocks and field.place < sides.columns[-1].place:
        return True
    # Those of specimens hardly repeat, or lie in a narrow band far from 0.
    is_a_band = span < field.numbers.min() and not is_alone
    is_headed_so = len(field.heading.words) > 1 and field.heading.words[-1] in NUMBER_OF
    is_a_series = field.is_nearly_unique and (has_few_holes or is_headed_so)
    return bool(field.distinct > _MIN_SPECIMENS and (is_a_band or is_a_series))


def _falls_like_counts(field: Field) -> bool:
    """Return whether `field` holds many ones, then ever fewer larger numbers, in no order."""
    if not field.is_whole or field.zeros or field.distinct < _MIN_DISTINCT_COUNTS:
        return False
    values = field.records.glossary.values[field.codes]
    ones, twos, threes = (np.mean(values == number) for number in (1, 2, 3))
    # The numbers of cores or visits come in runs, unlike counts.
    repeats = np.mean((values[1:] == values[:-1])[values[1:] > 1])
    is_falling = ones >= _MIN_ONES_PER_TWO * twos and twos > threes > 0
    return bool(is_falling and repeats < 1 / 2 and field.filled >= _MOSTLY * len(values))


def ranked_values(records: Records, sides: SideFields) -> list[ValueCandidate]:
    """Return the fields that could hold the values, the best first."""
    fields = _possible_values(records, sides)
    if not fields:
        return []
    keys = sides.codes()
    sizes = [count_labels(key) for key in keys]
    pairs = functools.cache(lambda: records.count_pairs(*keys))

    # Numbers that are the same throughout each sample, as a richness is, count no species.
    places = [one for one in records.fields if site_clues((one,)) and one not in sides.fields]
    unknown = [
        one
        for one in fields
        if not (has_other_meaning(one) or value_heading_clue(one.heading))
        and not describes_a_side(one, [*keys, *(x.codes for x in places if x is not one)])
    ]

    def fills_the_table(field: Field) -> bool:
        return bool(field.zeros and pairs() >= _MOSTLY * sizes[0] * sizes[1])

    def is_the_matrix(field: Field) -> bool:
        """Return whether `field` has a 0 or a 1 for each pair of a row and a column, once."""
        is_full = field.is_binary and fills_the_table(field) and not describes_a_side(field, keys)
        return is_full and pairs() >= _MOSTLY * len(records)

    with_a_name = [
        one for one in fields if value_heading_clue(one.heading) or _is_a_number_of_something(one)
    ]

    def main_clues(field: Field) -> Iterator[Clue]:
        """Yield the clues that make `field` a candidate."""
        heading = field.heading
        if named := value_heading_clue(heading):
            yield named
        elif heading.only("weight", beside=("filler", "measure")) or "edge" in heading.words:
            # Where pairs repeat, each record is one animal, and this is its body weight.
            is_of_animals = any(one.heading.has("animal") for one in records.fields)
            if sides.are_edge_ends or (pairs() >= _MOSTLY * len(records) and not is_of_animals):
                yield _WEIGHT
                if fills_the_table(field):
                    yield _FILLS_THE_TABLE
        elif _is_a_number_of_something(field):
            yield _NUMBER_OF_SOMETHING
        elif is_the_matrix(field):
            yield _FILLS_THE_TABLE  # Whatever its heading, as nothing else shows the absences.
        elif field in unknown and field.numbers.min(initial=0) >= 0:
            if not field.gaps and fills_the_table(field):
                yield _FILLS_THE_TABLE
            elif not field.gaps and _is_the_only(field, unknown, records, pairs()):
                yield _THE_ONLY
            elif records.has_header and list(filter(_falls_like_counts, unknown)) == [field]:
                yield _FALLS_LIKE_COUNTS

    def further_clues(field: Field) -> Iterator[Clue]:
        """Yield the clues that raise or lower a candidate's score."""
        if field.is_whole:
            yield _WHOLE
        elif len(field.name) == 1 and len(records.fields) > _MANY_FIELDS:
            yield _NOT_A_COUNT
        yield Clue(_ALL_GAPS * field.gaps / len(records), "is often blank")
        if np.count_nonzero(field.numbers < 0) > max(1, (1 - _MOSTLY) * field.distinct):
            yield _OFTEN_NEGATIVE
        if not (field.zeros or field.gaps) and any(map(fills_the_table, with_a_name)):
            yield _NEVER_ABSENT
        if describes_a_side(field, keys):
            is_a_bare_count = field.heading.only("count", beside=("filler",))
            yield _ALIKE_IN_EACH_SITE if is_a_bare_count else _OF_THE_SITE
        if sides.are_partners and not field.zeros and field.heading.matches("availability"):
            yield _AVAILABILITY
        is_a_flag = field.zeros > _MOSTLY * len(records) and len(records.fields) > _MANY_FIELDS
        if is_a_flag and value_heading_clue(field.heading) == _COUNT_AMONG_OTHER_WORDS:
            yield _RARE_FLAG

    found = []
    for field in fields:
        if records.has_header and _is_a_numbering(field, sides, is_alone=len(fields) == 1):
            continue
        clues = list(main_clues(field))
        # A field of nothing but zeros is taken only if it is the one field beside the two sides.
        if clues and (field.numbers.any() or len(records.fields) == 3):
            clues += further_clues(field)
            if score(clues) > 0:
                found.append(ValueCandidate(field, clues))
    return sorted(found, key=lambda one: (-score(one.clues), one.field.zeros))


def is_too_incomplete(field: Field, records: Records, sides: SideFields) -> bool:
    """Return whether many records lack this count, in a list whose records are all presences.

    Such a list omits its absences, so a blank there is no zero.
    """
    has_many_gaps = field.gaps > (1 - _MOSTLY) * len(records)
    if not has_many_gaps or (field.zeros and field.gaps <= _MOSTLY * len(records)):
        return False
    is_named = np.all([key != 0 for key in sides.codes()], axis=0)
    lacks = field.records.glossary.meanings[field.codes[is_named]] < Meaning.ERROR
    return sides.share_of_pairs(records) < _SPARSE and bool(lacks.mean() > 1 - _MOSTLY)


def counts_by_class(records: Records, sides: SideFields) -> ValueCandidate | None:
    """Return the fields that count the sexes apart, or else the stages, to be added up.

    Sexes and stages are not added to each other, as they may divide the same animals. Fields of
    only zeros and ones describe one animal.
    """
    numbers = [one for one in other_numbers(records, sides) if one.is_whole]
    for classes in ("sexes", "stages"):
        beside = ("filler", "number", "count")
        parts = [one for one in numbers if one.heading.only(classes, beside=beside)]
        if len(parts) > 1 and not all(one.is_binary for one in parts):
            parts += [one for one in numbers if one.heading.only("undetermined", beside=beside)]
            return ValueCandidate(parts[0], [_BY_CLASS], tuple(parts[1:]))
    return None


def unexplained_numbers(records: Records, sides: SideFields) -> list[Field]:
    """Return the fields of unknown meaning that could be the values, though none was good enough.

    Such a field is nearly always filled, and describes neither a sample nor a side. It also has
    zeros that could be absences, or gives the one number for each pair of a row and a column.
    """
    keys, is_narrow = sides.codes(), len(records.fields) <= _MANY_FIELDS
    has_each_pair_once = functools.cache(
        lambda: records.count_pairs(*keys) >= _MOSTLY * len(records)
    )

    def has_absences(field: Field) -> bool:
        # A measurement is 0 now and then, and zeros and ones among many fields are some flag.
        least = 1 if field.is_whole else (1 - _MOSTLY) * len(records)
        is_a_flag = field.holds_only_marks or (field.is_binary and not is_narrow)
        return field.zeros >= least and not is_a_flag

    def fills_the_cells(field: Field) -> bool:
        are_amounts = field.distinct >= _MIN_DISTINCT_COUNTS and field.numbers.min() >= 0
        is_a_numbering = _is_a_numbering(field, sides, is_alone=False)
        return is_narrow and are_amounts and not is_a_numbering and has_each_pair_once()

    return [
        one
        for one in _possible_values(records, sides)
        if one.filled >= _MOSTLY * len(records)
        and one.distinct > 1
        and not (has_other_meaning(one) or one.changes_seldom or describes_a_side(one, keys))
        and (has_absences(one) or fills_the_cells(one))
    ]
