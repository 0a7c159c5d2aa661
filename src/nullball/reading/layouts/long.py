"""A table with one line for each record, or an edge list: the role of each field."""

from collections.abc import Iterable

import numpy as np

from nullball.errors import InputError, notify
from nullball.reading.account import Account, Line, Role
from nullball.reading.grid import Medium
from nullball.reading.layouts import edges, sides, surroundings, value_field
from nullball.reading.layouts.clues import Clue, reasons, score
from nullball.reading.layouts.fields import Field, Records, decides, is_a_side, joined
from nullball.reading.layouts.plans import Long
from nullball.reading.layouts.sides import Key, Sides
from nullball.reading.layouts.stray_records import without_strays
from nullball.reading.options import to_paste
from nullball.table import listed, quoted

_ASKED = [Clue(1, "was asked for")]
_MOST_RIVALS = 3
_FIELDS_LISTED = 12
_CLOSE_VALUES = 0.5
_DARWIN_CORE_COUNTS = ("individualcount", "organismquantity")


def long_plan(
    records: Records,
    account: Account,
    name: str = "long table",
    chosen: Sides | None = None,
    value: Field | None = None,
) -> Long:
    """A known layout gives the sides that it has `chosen`, and its `value` if it has one."""
    account.layout.insert(0, name)
    if records.grid.medium == Medium.TEXT:
        surroundings.check_rectangle(records.grid)
    if len(records.fields) < 2 or not len(records):
        raise InputError("a long table needs two fields, and at least one record")
    roles = _Roles(records, account)
    if account.asked.fields:
        roles.take(account.asked.fields)
    elif chosen:
        roles.sides = chosen
        roles.value = value_field.Candidate(value, chosen.row_clues) if value else None
    else:
        roles.choose()
    plan = roles.plan()
    roles.write_up(is_known=chosen is not None)
    return without_strays(plan, account)


class _Roles:
    sides: Sides

    def __init__(self, records: Records, account: Account) -> None:
        self._records, self._account = records, account
        self.value: value_field.Candidate | None = None
        self._status: Field | None = None
        self._type = edges.type_field(records)
        self._unsure: set[Field] = set()

    def take(self, asked: Iterable[str | int]) -> None:
        rows, columns, *values = (self._key(str(name)) for name in asked)
        self.sides = Sides(rows, columns, _ASKED, _ASKED)
        if values and values[0][0].is_text and value_field.status_in(values[0][0]) is not None:
            self._status = values[0][0]
        elif values:
            self.value = value_field.Candidate(values[0][0], _ASKED)
            self._status = value_field.status_field(self._records, self.sides)
            self._status = None if self._status is values[0][0] else self._status

    def _key(self, name: str) -> Key:
        """By number or by heading. Several are joined by a plus."""
        fields = self._records.fields
        known = {field.name: field for field in reversed(fields)}
        known |= {str(number): field for number, field in zip(self._numbers(), fields, strict=True)}
        parts = [name] if name in known else name.split("+")
        if not all(part in known for part in parts):
            there = listed((field.name for field in fields), _FIELDS_LISTED)
            raise InputError(f"there is no field {quoted(name)}, only {there}")
        return tuple(known[part] for part in parts)

    def _numbers(self) -> range:
        """Of the fields, as the option `fields` counts them. A frame's index is 0."""
        first = 1 - self._records.grid.has_index
        return range(first, first + len(self._records.fields))

    def _option(self, rows: Key, columns: Key, value: Field | None) -> list[str]:
        names = [field.name for field in self._records.fields]

        def name(field: Field) -> str:
            is_plain = names.count(field.name) == 1 and not field.name.isdecimal()
            is_plain = is_plain and bool(field.name) and not set(field.name) & set(",+")
            return field.name if is_plain else str(self._numbers()[field.place])

        keys = [rows, columns, *([(value,)] if value else [])]
        return ["+".join(map(name, key)) for key in keys]

    @property
    def _value_field(self) -> Field | None:
        return self.value.field if self.value else self._status

    def choose(self) -> None:
        records = self._records
        ranked = sides.ranked_sides(records)
        first, second = records.fields[:2]
        self.sides = ranked[0] if ranked else Sides((first,), (second,), [], [])
        self._status = value_field.status_field(records, self.sides)
        values = value_field.ranked_values(records, self.sides)
        values = [one for one in values if one.field is not self._status]
        if values and (values[0].is_named or not self._status):
            self.value = values[0]
        self._doubt_the_header()
        self._doubt_the_sides(ranked[1:])
        self._doubt_the_values(values)

    def _doubt_the_header(self) -> None:
        records, asked = self._records, self._account.asked
        is_guess = asked.column_labels is None and records.grid.medium != Medium.FRAME
        is_plain = any(is_a_side(field.heading) for field in self.sides.fields)
        if (
            records.has_header
            and is_guess
            and not is_plain
            and all(f.is_text for f in records.fields)
        ):
            self._account.doubt(
                f"{records.grid.name_row(0)} was taken as a header; if it is a record, pass "
                f"{to_paste(column_labels=False)}"
            )

    def _doubt_the_sides(self, others: list[Sides]) -> None:
        """Fields that part the records alike, as a code and a name do, are no rivals."""
        best, rivals = self.sides, []
        for other in others:
            if best.score - other.score >= sides.CLOSE:
                break
            if not _part_alike(best, other):
                rivals.append((other.rows, other.columns))
        rivals = [*self._within_sites(), *rivals]
        if not rivals:
            return
        self._unsure |= {field for pair in rivals for key in pair for field in key} ^ set(
            best.fields
        )
        flags = " or ".join(
            to_paste(fields=self._option(*pair, self._value_field))
            for pair in rivals[:_MOST_RIVALS]
        )
        self._account.doubt(
            f"took {_named(best.rows)} for the rows and {_named(best.columns)} for the columns; "
            f"for another table, pass {flags}"
        )

    def _within_sites(self) -> list[tuple[Key, Key]]:
        """Where plots are numbered anew in each site, it takes both to name one."""
        best, found = self.sides, []
        for axis, key in enumerate((best.rows, best.columns)):
            for field in self._records.fields if axis == best.site_axis and len(key) == 1 else []:
                is_site = field.heading.only("unit", "place") or field.heading.only("region")
                if field in best.fields or not is_site or field.distinct < 2:
                    continue
                is_crossed = not decides(key[0].codes, field.codes) and not decides(
                    field.codes, key[0].codes
                )
                if is_crossed:
                    both = tuple(sorted((key[0], field), key=lambda one: one.place))
                    found.append((best.rows, both) if axis else (both, best.columns))
        return found[:1]

    def _doubt_the_values(self, ranked: list[value_field.Candidate]) -> None:
        """Only about what would change the presences."""
        records, value, doubt = self._records, self.value, self._account.doubt
        keys = self.sides.rows, self.sides.columns
        if value:
            is_plain = value.is_named or value.fills_the_table or self.sides.are_ends
            if value.field.zeros and records.has_header and not is_plain:
                self._unsure.add(value.field)
                doubt(
                    f"took the field {quoted(value.field.name)} for the values, so its zeros are "
                    f"absences; if every record is a presence, pass "
                    f"{to_paste(fields=self._option(*keys, None))}"
                )
                return
            present = records.body.glossary.values[value.field.codes] > 0
            rivals = [
                one.field
                for one in ranked[1:]
                if score(value.clues) - score(one.clues) < _CLOSE_VALUES
                and ((records.body.glossary.values[one.field.codes] > 0) != present).any()
            ]
            instead = f"took the field {quoted(value.field.name)}"
        elif self._status:
            return
        else:
            numbers = value_field.other_numbers(records, self.sides)
            rivals = [one for one in numbers if one.zeros and not value_field.is_explained(one)]
            instead = "took every record as a presence"
        if rivals:
            self._unsure |= set(rivals)
            doubt(
                f"{instead}, but the values may be in {listed(one.name for one in rivals)}; if "
                f"so, pass {to_paste(fields=self._option(*keys, rivals[0]))}"
            )

    def plan(self) -> Long:
        records, asked = self._records, self._account.asked
        kind, both_ways = asked.kind or records.grid.declared_kind, None
        is_pair = len(self.sides.fields) == 2
        if kind == "directed" and not asked.kind:
            kind = edges.directed_kind(*self.sides.fields[:2])
        if self._type and is_pair and kind != "bipartite":
            declared, both_ways = edges.declared_kind(self._type, self.sides)
            both_ways = None if kind == "undirected" else both_ways
            kind = kind or declared
        kind = kind or edges.guessed_kind(records, self.sides, self._account)
        if kind != "bipartite" and not is_pair:
            raise InputError(f"kind {kind!r} needs one field for each end of an edge")
        value = self.value.field if self.value else None
        self._account.settled |= {"kind": kind} if not (self._type or asked.drop_loops) else {}
        return Long(
            records.body,
            [field.name for field in records.fields],
            tuple(field.place for field in self.sides.rows),
            tuple(field.place for field in self.sides.columns),
            value.place if value else None,
            value_field.status_in(self._status) if self._status else None,
            kind,
            both_ways,
            status_field=self._status.place if self._status else 0,
            may_lack_values=bool(value and value.name.lower() in _DARWIN_CORE_COUNTS),
        )

    def write_up(self, is_known: bool) -> None:
        account, records, best = self._account, self._records, self.sides
        value = self._value_field
        if records.has_header:
            values = f", values {quoted(value.name)}" if value else ""
            account.layout.append(
                f"rows {_named(best.rows)}, columns {_named(best.columns)}{values}"
            )
        if not is_known:
            account.settled |= {"fields": self._option(best.rows, best.columns, value)}
            if records.grid.medium != Medium.FRAME and records.grid.lines[0] == 1:
                account.settled["column_labels"] = records.has_header
        grouping: list[Field] = []
        pooled: list[Field] = []
        keys = joined(best.rows), joined(best.columns)
        for field in records.fields:
            role, reason = self._role(field, keys)
            number = int(records.grid.fields[field.place])
            name = field.name if records.has_header else ""
            account.lines.append(
                Line("field", number, name, role, reason, field not in self._unsure)
            )
            if role in (Role.VARIABLE, Role.UNUSED) and field.name and field is not self._type:
                account.leave_out(self._place([field]))
                if field.distinct > 1:
                    (grouping if role == Role.VARIABLE else pooled).append(field)
        if is_known or account.asked.fields:
            return
        if grouping:
            notify(
                f"left out {self._place(grouping)}, which group or describe the rows or columns, "
                f"and are kept as the table's variables"
            )
        if pooled:
            counted = "" if value else ", and each record counts as one"
            notify(
                f"left out {self._place(pooled)}, so records that differ only there are "
                f"pooled{counted}; --fields (fields=) picks others"
            )

    def _role(self, field: Field, keys: tuple[np.ndarray, np.ndarray]) -> tuple[Role, str]:
        for side, key, clues in (
            ("rows", self.sides.rows, self.sides.row_clues),
            ("columns", self.sides.columns, self.sides.column_clues),
        ):
            if field in key:
                why = reasons(clues)
                return Role.LABEL, f"names the {side}" + f", as it {why}" * bool(why)
        if self.value and field is self.value.field:
            return Role.VALUE, reasons(self.value.clues)
        if field is self._status:
            return Role.VALUE, "says present or absent"
        if field is self._type:
            return Role.UNUSED, "gives the kind of graph"
        if field.distinct < 2 and not (field.gaps and field.filled):
            return Role.UNUSED, "is the same in all records"
        for side, lines in zip(("row", "column"), keys, strict=True):
            if decides(lines, field.codes):
                return Role.VARIABLE, f"has one value for each {side}"
        return Role.UNUSED, "differs among the records of a row and of a column"

    def _place(self, fields: list[Field]) -> str:
        if not self._records.has_header:
            return ", ".join(self._records.grid.name_column(field.place) for field in fields)
        names = listed((field.name for field in fields), _FIELDS_LISTED)
        return f"the field{'s' * (len(fields) > 1)} {names}"


def _named(key: Key) -> str:
    return " with ".join(quoted(field.name) for field in key)


def _part_alike(one: Sides, other: Sides) -> bool:
    def are_alike(first: Key, second: Key) -> bool:
        a, b = joined(first), joined(second)
        return first == second or (decides(a, b) and decides(b, a))

    return any(
        are_alike(one.rows, rows) and are_alike(one.columns, columns)
        for rows, columns in ((other.rows, other.columns), (other.columns, other.rows))
    )
