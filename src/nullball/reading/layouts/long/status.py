"""Finds the field of a long table that says whether each record is present or absent."""

import numpy as np

from nullball.reading.layouts.long.fields import Field, Records
from nullball.reading.layouts.long.sides import SideFields
from nullball.reading.layouts.long.value_field import FEW_FIELDS
from nullball.reading.vocabulary import words_of

_MAX_STATUSES = 6  # The most distinct labels in a field that says present or absent.


def says_absent(field: Field) -> bool:
    """Return whether `field` has only a few labels, one of which is a word for an absence."""
    if field.distinct > _MAX_STATUSES:
        return False
    words = map(_letters, field.sample())
    return any(len(word) > 1 and word in words_of("absent") for word in words)


def _letters(label: str) -> str:
    return "".join(filter(str.isalpha, label.lower()))


def status_in(field: Field, others_are_present: bool = True) -> np.ndarray | None:
    """Read each record's `field` as 1 for present, 0 for absent and NaN for a gap.

    Return None if the field holds anything else. With `others_are_present`, unknown labels beside a
    word for an absence count as presences.
    """
    if not 0 < field.distinct <= _MAX_STATUSES:
        return None
    glossary = field.records.glossary
    of_code = np.full(len(glossary.texts), np.nan)
    for code in field.labels.tolist():
        word = _letters(glossary.texts[code])
        if word in words_of("present", "absent"):
            of_code[code] = word in words_of("present")
        elif glossary.values[code] in (0, 1):
            of_code[code] = glossary.values[code]
        elif others_are_present and says_absent(field):
            of_code[code] = 1
        else:
            return None
    return of_code.take(field.codes)


def names_a_way_of_detection(field: Field) -> bool:
    """Return whether the heading is a word such as "detected" followed by another."""
    words = field.heading.words
    return len(words) > 1 and words[0] in words_of("detection")


def _is_one_way_of_several(field: Field, records: Records) -> bool:
    """Return whether `field` says only how a species was detected, as "detected.seen" may.

    Its zeros are then no absences, because a field such as "detected.heard" may have the record.
    """
    words = field.heading.words
    others = (one for one in records.fields if one is not field and one.is_binary)
    return names_a_way_of_detection(field) and any(
        one.heading.words[:1] == words[:1] for one in others
    )


def status_field(records: Records, sides: SideFields) -> Field | None:
    """Return the field that says whether each record is present or absent, if there is one.

    It is known by its heading, or by being the only other field and holding those two words.
    """
    for field in records.fields:
        if field in sides.fields or field.distinct > _MAX_STATUSES:
            continue
        is_headed = field.heading.only("detection", beside=("filler", "absent", "species"))
        # Among many fields, zeros and ones under a bare "status" may say that a species is native.
        is_a_flag = len(records.fields) > FEW_FIELDS and not field.is_text
        is_headed &= not (is_a_flag and field.heading.words == ["status"])
        is_headed &= not _is_one_way_of_several(field, records)
        is_spelled = {"present", "absent"} == {label.lower() for label in field.sample()}
        is_only_other = len(records.fields) == len(sides.fields) + 1
        is_candidate = is_headed or (is_spelled and is_only_other)
        if is_candidate and status_in(field, others_are_present=False) is not None:
            return field
    return None
