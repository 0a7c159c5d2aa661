"""Warns if another selection of fields was nearly as good, and gives the flags that make it."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from nullball.core.table import listed, quoted
from nullball.reading.account import Account
from nullball.reading.grid import Medium
from nullball.reading.layouts.clues import score
from nullball.reading.layouts.long.fields import (
    Field,
    Records,
    combined_codes,
    names_a_side,
    nearly_determines,
    share_of_exceptions,
)
from nullball.reading.layouts.long.keys import NOT_SIDES, Key
from nullball.reading.layouts.long.nesting import FEW_GROUPS
from nullball.reading.layouts.long.plots import with_all_plots, with_plots
from nullball.reading.layouts.long.selection import FieldSelection, as_fields_option, describe_key
from nullball.reading.layouts.long.sides import SideFields
from nullball.reading.layouts.long.status import says_absent
from nullball.reading.layouts.long.value_field import (
    ValueCandidate,
    other_numbers,
    unexplained_numbers,
)
from nullball.reading.options import to_paste
from nullball.reading.vocabulary import Heading

# An alternative is a rival if its score is within this margin of the best one's.
_CLOSE_SIDES = 1.5
_CLOSE_VALUES = 0.5
_UNRELATED = 0.2  # Two names for one species differ in a smaller share of the records than this.
_MAX_RIVALS = 4  # The most alternatives that one warning offers.


def warn_of_alternatives(records: Records, selection: FieldSelection, account: Account) -> None:
    _warn_about_the_header(records, selection, account)
    _warn_about_the_sides(records, selection, account)
    _ValueWarnings(records, selection, account).warn()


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
    finer = with_plots(records, best)
    rivals = [(finer.rows, finer.columns)] if finer else []
    if finer and (finest := with_all_plots(records, finer)) is not finer:
        rivals.append((finest.rows, finest.columns))
    counts = set(selection.value_fields if selection.value and selection.value.is_named else ())
    for other in selection.other_sides:
        if len(rivals) == _MAX_RIVALS:
            break
        # Plots that are numbered anew in each site mean nothing without their site.
        is_a_part = finer and set(other.fields) < set(finer.fields)
        if is_a_part or not counts.isdisjoint(other.fields):
            continue
        is_a_rival = _is_close(other, best) and _is_a_rival(other, best)
        if is_a_rival and not any(_only_renames(other, sides) for sides in rivals):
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


def _is_close(other: SideFields, best: SideFields) -> bool:
    """Return whether `other` scores nearly as well as `best`."""
    behind = best.score - other.score
    # If a side such as the date was taken as a last resort, every alternative is worth naming.
    if behind < _CLOSE_SIDES or best.are_last_resort or _has_other_species(other, best):
        return True
    # A table of only a few groups is in more doubt, so a longer one is offered more readily.
    return behind < 2 * _CLOSE_SIDES and best.shorter_side <= FEW_GROUPS < other.shorter_side


def _has_other_species(other: SideFields, best: SideFields) -> bool:
    """Return whether `other` has, for one side of `best`, a second set of species.

    Records of bees on flowers at sites hold three tables, of which the scores cannot tell one.
    """
    new = [key for key in (other.rows, other.columns) if key not in (best.rows, best.columns)]
    if len(new) != 1 or not new[0][-1].is_text:
        return False
    heading = Heading(new[0][-1].name)  # Here a word that only resembles one is not enough.
    is_headed = heading.has("species") and not heading.has(*NOT_SIDES)
    return is_headed and all(_are_unrelated(combined_codes(new[0]), side) for side in best.codes())


def _are_unrelated(first: NDArray[np.integer], second: NDArray[np.integer]) -> bool:
    """Return whether neither key comes near to determining the other, where both are given."""
    has_both = (first != 0) & (second != 0)
    pair = first[has_both], second[has_both]
    return bool(has_both.any()) and all(
        share_of_exceptions(*own) >= _UNRELATED for own in (pair, pair[::-1])
    )


def _follows(key: Key, finer: Key) -> bool:
    return key == finer or nearly_determines(combined_codes(finer), combined_codes(key))


def _only_renames(other: SideFields, sides: tuple[Key, Key]) -> bool:
    """Return whether `other` gives the same table as `sides`, under other labels."""
    return all(
        any(_follows(own, side) and _follows(side, own) for side in sides)
        for own in (other.rows, other.columns)
    )


def _is_a_rival(other: SideFields, best: SideFields) -> bool:
    """Return whether `other` gives a different table from `best` that the user may have meant.

    It does not if it lacks the species, if a side is just two groups, or if one side determines
    the other. Nor does it if it only renames the sides of `best` or pools them, as a species' code,
    its family or a plot's region do: the finer table keeps those fields as variables.
    """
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
    return best.are_last_resort or not all(
        _follows(side, best.rows) or _follows(side, best.columns)
        for side in (other.rows, other.columns)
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
    return 2 * value.field.zeros > len(records) and sides.share_of_pairs(records) < 1 / 2


def _may_be_meant(other: ValueCandidate, best: ValueCandidate) -> bool:
    """Return whether `other` is nearly as good and has other presences, or just as good.

    Where only the order of the fields has decided, different counts are reason enough to say so.
    """
    behind = score(best.clues) - score(other.clues)
    if behind == 0:
        return bool((other.field.codes != best.field.codes).any())
    return behind < _CLOSE_VALUES and bool((other.field.present != best.field.present).any())


def _numbered_like(field: Field, fields: list[Field]) -> list[Field]:
    """Return the fields whose headings differ from this one's only in a number, and itself."""
    stem = field.heading.stem
    if not field.heading.is_numbered:
        return [field]
    return [one for one in fields if one.heading.is_numbered and one.heading.stem == stem]


class _ValueWarnings:
    """Gives at most one warning about a selection's values, with flags that keep its sides."""

    def __init__(self, records: Records, selection: FieldSelection, account: Account) -> None:
        self._records, self._selection, self._account = records, selection, account
        self._sides = selection.sides
        self._numbers = other_numbers(records, selection.sides)

    def warn(self) -> None:
        selection = self._selection
        if len(selection.value_fields) > 1:
            self._about_a_sum(selection.value_fields)
        elif selection.value:
            self._about_one_field(selection.value)
        elif selection.status:
            return
        elif selection.incomplete:
            self._about_an_incomplete_field(selection.incomplete)
        else:
            unexplained = unexplained_numbers(self._records, self._sides)
            rivals = sorted(unexplained, key=lambda field: not field.is_whole)
            rivals += filter(says_absent, self._records.fields)
            self._about_rivals("every record as a presence", rivals)

    def _flags(self, *values: Field) -> str:
        option = as_fields_option(self._records, self._sides.rows, self._sides.columns, values)
        return self._account.offer(fields=option)

    def _doubt(self, fields: Iterable[Field], doubt: str, condition: str, flags: str) -> None:
        self._selection.unsure.update(fields)
        self._account.doubt(f"{doubt}; {condition}, pass {flags}" if flags else doubt)

    def _about_a_sum(self, parts: Key) -> None:
        """Warn if a further field, such as one of juveniles, has animals where the sum has none."""
        is_empty = ~np.any([one.present for one in parts], axis=0)
        others = (one for one in self._numbers if one not in parts)
        unexplained = unexplained_numbers(self._records, self._sides)
        counts = (one for one in others if one.heading.has("stages") or one in unexplained)
        if more := [one for one in counts if one.present[is_empty].any()]:
            doubt = f"added up {describe_key(parts)}, but not {listed(one.name for one in more)}"
            self._doubt(more, doubt, "to add those too", self._flags(*parts, *more))

    def _about_an_incomplete_field(self, field: Field) -> None:
        doubt = (
            f"took every record as a presence, and did not use the field {quoted(field.name)}, "
            f"which is blank in {field.gaps:,} of them"
        )
        self._doubt([field], doubt, "if those are absences", self._flags(field))

    def _about_one_field(self, value: ValueCandidate) -> None:
        """Warn if the field is one of a numbered series, or the presences rest on its choice."""
        field, taken = value.field, f"the field {quoted(value.field.name)}"
        if len(parts := _numbered_like(field, self._numbers)) > 1:
            if flags := self._flags(*parts):
                if alone := self._flags(next(one for one in parts if one is not field)):
                    flags += f", and for another alone, {alone}"
                condition = f"to add up {listed(one.name for one in parts)}"
                self._doubt(parts, f"took only {taken} for the values", condition, flags)
        elif not _may_drop_presences(self._records, value, self._sides):
            others = self._selection.other_values
            self._about_rivals(taken, [one.field for one in others if _may_be_meant(one, value)])
        elif flags := self._flags():
            doubt = f"took {taken} for the values, so its zeros are absences"
            self._doubt([field], doubt, "if every record is a presence", flags)

    def _about_rivals(self, taken: str, rivals: list[Field]) -> None:
        if flags := " or ".join(filter(None, map(self._flags, rivals[:_MAX_RIVALS]))):
            doubt = f"took {taken}, but the values may be in {listed(one.name for one in rivals)}"
            self._doubt(rivals, doubt, "if so", flags)
