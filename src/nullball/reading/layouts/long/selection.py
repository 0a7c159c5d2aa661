"""Selects the fields that give a long table's rows, columns and values."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from nullball.core.errors import InputError
from nullball.core.table import listed, quoted
from nullball.reading.layouts.clues import Clue
from nullball.reading.layouts.long.fields import Field, Records
from nullball.reading.layouts.long.keys import Key
from nullball.reading.layouts.long.plots import with_plots_if_needed
from nullball.reading.layouts.long.sides import SideFields, ranked_sides
from nullball.reading.layouts.long.status import status_field, status_in
from nullball.reading.layouts.long.value_field import (
    ValueCandidate,
    counts_by_class,
    is_too_incomplete,
    ranked_values,
)
from nullball.reading.options import spellings

FIELDS_LISTED = 12  # The most field names that a message lists.
_ASKED = [Clue(1, "was asked for")]


@dataclass
class FieldSelection:
    """The fields that were selected to build a long table, and the alternatives to them."""

    sides: SideFields
    value: ValueCandidate | None = None
    status: Field | None = None  # The field that says whether a record is present or absent.
    # The alternatives that were not selected, the best first.
    other_sides: list[SideFields] = field(default_factory=list)
    other_values: list[ValueCandidate] = field(default_factory=list)
    incomplete: Field | None = None  # A field of values that is too often blank to be used.
    unsure: set[Field] = field(default_factory=set)  # The fields whose roles are uncertain.

    @property
    def has_species(self) -> bool | None:
        """True if a side names species, and False if the records seem only to describe sites."""
        if self.sides.species_axis is not None:
            return True
        has_a_count = self.value and self.value.is_plainly_named
        return None if has_a_count or self.sides.site_axis is None else False

    @property
    def value_fields(self) -> Key:
        """The fields that give the values. If there are several, they are added up."""
        if self.value:
            return self.value.field, *self.value.addends
        return (self.status,) if self.status else ()


def select_by_evidence(records: Records) -> FieldSelection:
    """Select the fields with the best evidence. Without any, the first two are the sides."""
    first, second = records.fields[:2]
    best, *others = ranked_sides(records) or [SideFields((first,), (second,), [], [])]
    best = with_plots_if_needed(records, best)
    status = status_field(records, best)
    values = [one for one in ranked_values(records, best) if one.field is not status]
    if values and is_too_incomplete(values[0].field, records, best):
        return FieldSelection(best, None, status, others, incomplete=values[0].field)
    has_a_count = any(one.is_plainly_named for one in values)
    if not has_a_count and (parts := counts_by_class(records, best)):
        return FieldSelection(best, parts, status, others, values)
    value = values[0] if values and (values[0].is_named or not status) else None
    return FieldSelection(best, value, status, others, values[1:])


def fields_to_split_by(records: Records, names: Iterable[str]) -> dict[str, Field]:
    """Find the fields that the option `by` names, in any case. Its other names are variables."""
    known = {field.name.casefold(): field for field in reversed(records.fields)}
    known |= {field.name: field for field in reversed(records.fields)}
    found = {name: known.get(name) or known.get(name.casefold()) for name in names}
    return {name: field for name, field in found.items() if field}


def select_as_asked(records: Records, names: Iterable[str | int]) -> FieldSelection:
    """Select the fields that the option `fields` names."""
    rows, columns, *values = (_key(records, str(name)) for name in names)
    sides = SideFields(rows, columns, _ASKED, _ASKED)
    if not values:
        return FieldSelection(sides)
    value, *addends = values[0]
    if len(set(values[0])) < len(values[0]):
        raise InputError("a field of values is named twice, and would be counted twice")
    status = status_field(records, sides)
    is_a_status = status is value or (value.is_text and status_in(value) is not None)
    if is_a_status and not addends:
        return FieldSelection(sides, status=value)
    return FieldSelection(sides, ValueCandidate(value, _ASKED, tuple(addends)), status)


def _number(field: Field) -> str:
    """Return a field's number in the option `fields`, which is from 1, or 0 for a frame's index."""
    first = 0 if field.records.has_index else 1
    return str(first + field.place_in_the_file)


def _key(records: Records, name: str) -> Key:
    """Find the fields that `name` gives by number or by heading, with "+" between several."""
    known = {text: field for field in reversed(records.fields) for text in spellings(field.name)}
    known |= {_number(field): field for field in records.fields}
    parts = [name] if name in known else name.split("+")
    if not all(part in known for part in parts):
        there = listed((field.name for field in records.fields), FIELDS_LISTED)
        raise InputError(f"there is no field {quoted(name)}, only {there}")
    return tuple(known[part] for part in parts)


def as_fields_option(records: Records, rows: Key, columns: Key, values: Key) -> list[str]:
    """Return the value of the option `fields` that selects these rows, columns and values."""
    names = [field.name for field in records.fields]

    def name(field: Field) -> str:
        is_ambiguous = names.count(field.name) > 1 or field.name.isdecimal()
        is_usable = field.name and not is_ambiguous and not set(field.name) & set(",+")
        return field.name if is_usable else _number(field)

    return ["+".join(map(name, key)) for key in (rows, columns, values) if key]


def describe_key(key: Key) -> str:
    """Name the fields of one side for a message."""
    return " with ".join(quoted(field.name) for field in key)
