"""Warns if another selection of fields was nearly as good, and gives the flags that make it."""

import math

import numpy as np

from nullball.core.table import listed, quoted
from nullball.reading.account import Account
from nullball.reading.grid import Medium
from nullball.reading.layouts.clues import score
from nullball.reading.layouts.long.fields import (
    Field,
    Records,
    combined_codes,
    count_labels,
    names_a_side,
    nearly_determines,
)
from nullball.reading.layouts.long.keys import Key
from nullball.reading.layouts.long.nesting import FEW_GROUPS
from nullball.reading.layouts.long.plots import with_all_plots, with_plots
from nullball.reading.layouts.long.selection import FieldSelection, as_fields_option, describe_key
from nullball.reading.layouts.long.sides import SideFields
from nullball.reading.layouts.long.status import says_absent
from nullball.reading.layouts.long.value_field import (
    ValueCandidate,
    may_hold_absences,
    other_numbers,
)
from nullball.reading.options import to_paste

# An alternative is a rival if its score is within this margin of the best one's.
_CLOSE_SIDES = 1.5
_CLOSE_VALUES = 0.5
_MAX_RIVALS = 4  # The most alternatives that one warning offers.


def warn_of_alternatives(records: Records, selection: FieldSelection, account: Account) -> None:
    _warn_about_the_header(records, selection, account)
    _warn_about_the_sides(records, selection, account)
    _warn_about_the_values(records, selection, account)


def _warn_about_the_header(records: Records, selection: FieldSelection, account: Account) -> None:
    """Warn if the first row was guessed to be a header although it could be a record."""
    is_guess = account.asked.column_labels is None and records.grid.medium != Medium.FRAME
    is_plain = any(names_a_side(field.heading) for field in selection.sides.fields)
    all_text = all(field.is_text for field in records.fields)
    is_in_doubt = records.has_header and is_guess and all_text and not is_plain
    if is_in_doubt and (flags := account.offer(column_labels=False)):
        account.doubt(
            f"{records.grid.name_row(0)} was taken as a header; if it is a record, pass {flags}"
        )


def _warn_about_the_sides(records: Records, selection: FieldSelection, account: Account) -> None:
    """Warn if other fields could as well name the rows and the columns."""
    best = selection.sides
    # If a side such as the date was taken as a last resort, every alternative is worth naming.
    margin = math.inf if best.are_last_resort else _CLOSE_SIDES
    finer = with_plots(records, best)
    rivals = [(finer.rows, finer.columns)] if finer else []
    if finer and (finest := with_all_plots(records, finer)) is not finer:
        rivals.append((finest.rows, finest.columns))
    for other in selection.other_sides:
        if len(rivals) == _MAX_RIVALS:
            break
        # Plots that are numbered anew in each site mean nothing without their site.
        is_a_part = finer and set(other.fields) < set(finer.fields)
        # A table of only a few groups is in more doubt, so a longer one is offered more readily.
        has_more = best.shorter_side <= FEW_GROUPS < other.shorter_side
        if (
            best.score - other.score < margin * (2 if has_more else 1)
            and _is_a_rival(other, best)
            and not is_a_part
        ):
            rivals.append((other.rows, other.columns))
    flags = []
    rival_fields: set[Field] = set()
    for rows, columns in rivals:
        values = () if set(selection.value_fields) & {*rows, *columns} else selection.value_fields
        if offered := account.offer(fields=as_fields_option(records, rows, columns, values)):
            flags.append(offered)
            rival_fields.update(rows + columns)
    row_fields, column_fields = describe_key(best.rows), describe_key(best.columns)
    doubt = f"took {row_fields} for the rows and {column_fields} for the columns"
    if flags:
        selection.unsure |= rival_fields.symmetric_difference(best.fields)
        account.doubt(f"{doubt}; for another table, pass {' or '.join(flags)}")
    elif best.are_nested and not best.are_edge_ends:
        account.doubt(
            f"{doubt}, although one determines the other, as a species does its family; --fields "
            f"(fields=) picks others"
        )
    elif best.are_last_resort and sum(one.distinct > 1 for one in records.fields) > 3:
        own = as_fields_option(records, best.rows, best.columns, selection.value_fields)
        account.doubt(f"{doubt}, for want of better fields; {to_paste(fields=own)} confirms this")


def _is_a_rival(other: SideFields, best: SideFields) -> bool:
    """Return whether `other` gives a different table from `best` that the user may have meant.

    It does not if it lacks the species, if a side is just two groups, or if one side determines
    the other. Nor does it if it only renames the sides of `best` or pools them, as a species' code,
    its family or a plot's region do: the finer table keeps those fields as variables.
    """

    def follows(key: Key, finer: Key) -> bool:
        return key == finer or nearly_determines(combined_codes(finer), combined_codes(key))

    if other.are_nested and not (best.are_nested or best.are_last_resort):
        return False
    is_a_guess = best.site_axis is None and other.site_axis is not None
    if other.shorter_side <= 2 < best.shorter_side and not is_a_guess:
        return False
    if best.species_axis is not None and other.species_axis is None:
        return False
    new = set(other.fields) - set(best.fields)
    if any(field.heading.has("rank", "genus") for field in new) and _names_species(best):
        return False
    return best.are_last_resort or not any(
        follows(rows, best.rows) and follows(columns, best.columns)
        for rows, columns in ((other.rows, other.columns), (other.columns, other.rows))
    )


def _names_species(sides: SideFields) -> bool:
    return any(field.heading.has("species") or field.holds_taxa for field in sides.fields)


def _may_drop_presences(records: Records, value: ValueCandidate, sides: SideFields) -> bool:
    """Return whether the zeros of the field of values may well be those of something else.

    A heading such as "seed density" vouches for a few zeros. It does not if most records have one
    in a list that otherwise omits its absences.
    """
    is_vouched_for = value.is_plainly_named or value.fills_the_table or sides.are_edge_ends
    if is_vouched_for or not records.has_header:
        return False
    if not value.is_named:
        return value.field.zeros > 0
    if 2 * value.field.zeros <= len(records):
        return False
    keys = sides.codes()
    return 2 * records.count_pairs(*keys) < math.prod(map(count_labels, keys))


def _numbered_like(field: Field, fields: list[Field]) -> list[Field]:
    """Return the fields whose headings differ from this one's only in a number, and itself."""
    stem = field.heading.stem
    if not field.heading.is_numbered:
        return [field]
    return [one for one in fields if one.heading.is_numbered and one.heading.stem == stem]


def _warn_about_the_sum(records: Records, selection: FieldSelection, account: Account) -> None:
    """Warn if a further field, such as one of juveniles, has animals where the sum has none."""
    sides, parts = selection.sides, selection.value_fields
    is_empty = ~np.any([one.present for one in parts], axis=0)
    others = (one for one in other_numbers(records, sides) if one not in parts)
    counts = (
        one for one in others if one.heading.has("stages") or may_hold_absences(one, records, sides)
    )
    if more := tuple(one for one in counts if one.present[is_empty].any()):
        selection.unsure |= set(more)
        doubt = f"added up {describe_key(parts)}, but not {listed(one.name for one in more)}"
        flags = account.offer(
            fields=as_fields_option(records, sides.rows, sides.columns, parts + more)
        )
        account.doubt(f"{doubt}; to add those too, pass {flags}" if flags else doubt)


def _warn_about_the_values(records: Records, selection: FieldSelection, account: Account) -> None:
    """Warn if another field could hold the values, but only if that would change the presences."""
    value, sides = selection.value, selection.sides

    def flag(*values: Field) -> str:
        return account.offer(fields=as_fields_option(records, sides.rows, sides.columns, values))

    if len(selection.value_fields) > 1:
        _warn_about_the_sum(records, selection, account)
        return
    if value is None:
        if selection.status:
            return
        if field := selection.incomplete:
            selection.unsure.add(field)
            doubt = (
                f"took every record as a presence, and did not use the field {quoted(field.name)}, "
                f"which is blank in {field.gaps:,} of them"
            )
            flags = flag(field)
            account.doubt(f"{doubt}; if those are absences, pass {flags}" if flags else doubt)
            return
        numbers = other_numbers(records, sides)
        rivals = [field for field in numbers if may_hold_absences(field, records, sides)]
        rivals.sort(key=lambda field: not field.is_whole)
        rivals += filter(says_absent, records.fields)
        taken = "every record as a presence"
    elif len(parts := _numbered_like(value.field, other_numbers(records, sides))) > 1:
        if flags := flag(*parts):
            selection.unsure |= set(parts)
            other = next(one for one in parts if one is not value.field)
            flags += f", and for another alone, {alone}" if (alone := flag(other)) else ""
            account.doubt(
                f"took only the field {quoted(value.field.name)} for the values; to add up "
                f"{listed(one.name for one in parts)}, pass {flags}"
            )
        return
    elif not _may_drop_presences(records, value, sides):
        least = score(value.clues) - _CLOSE_VALUES
        close = (one for one in selection.other_values if score(one.clues) > least)
        rivals = [one.field for one in close if (one.field.present != value.field.present).any()]
        taken = f"the field {quoted(value.field.name)}"
    else:
        if flags := flag():
            selection.unsure.add(value.field)
            account.doubt(
                f"took the field {quoted(value.field.name)} for the values, so its zeros are "
                f"absences; if every record is a presence, pass {flags}"
            )
        return
    if rivals:
        selection.unsure |= set(rivals)
        doubt = f"took {taken}, but the values may be in {listed(one.name for one in rivals)}"
        flags = next(filter(None, map(flag, rivals[:_MAX_RIVALS])), "")
        account.doubt(f"{doubt}; if so, pass {flags}" if flags else doubt)
