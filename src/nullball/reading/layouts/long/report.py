"""Records the roles of a long table's fields in the account, and gives the notices."""

from typing import Any

from numpy.typing import NDArray

from nullball.core.errors import notify
from nullball.core.table import listed
from nullball.reading.account import Account, Line, Role
from nullball.reading.layouts.clues import reasons
from nullball.reading.layouts.long.edges import type_field
from nullball.reading.layouts.long.fields import Field, Records, determines
from nullball.reading.layouts.long.selection import FIELDS_LISTED, FieldSelection, describe_key


def report_roles(
    records: Records, selection: FieldSelection, account: Account, *, is_explicit: bool
) -> None:
    """Record every field's role in `account`, and give notices about the fields left out.

    `is_explicit` says that the user or the format has named the fields, so no notice is needed.
    """
    sides, value = selection.sides, selection.value_fields
    if records.has_header:
        account.layout += [
            f"rows {describe_key(sides.rows)}",
            f"columns {describe_key(sides.columns)}",
        ]
        if value:
            account.layout.append(f"values {describe_key(value)}")
    keys = sides.codes()
    edge_types = type_field(records)
    # The fields that are left out although they differ between records, by role.
    varying: dict[Role, list[Field]] = {Role.VARIABLE: [], Role.UNUSED: []}
    for field in records.fields:
        if field is edge_types:
            role, reason = Role.VALUE, "says whether each edge is directed"
        else:
            role, reason = _role(field, selection, keys)
        number, name = int(records.grid.fields[field.place]), field.heading.text
        account.lines.append(
            Line("field", number, name, role, reason, field not in selection.unsure)
        )
        if role in varying and field.name:
            account.leave_out(_describe(records, [field]))
            if field.distinct > 1:
                varying[role].append(field)
    if is_explicit:
        return
    variables = varying[Role.VARIABLE]
    named = account.variables_among([field.name for field in variables])
    if others := [field for i, field in enumerate(variables) if i not in named]:
        notify(
            f"left out {_describe(records, others)}; what groups or describes the rows or columns "
            f"is kept among the table's variables"
        )
    if varying[Role.UNUSED]:
        counted = "" if value else ", and each record counts as one"
        notify(
            f"left out {_describe(records, varying[Role.UNUSED])}, so records that differ only "
            f"there are pooled{counted}; --fields (fields=) picks others"
        )


def _role(
    field: Field, selection: FieldSelection, keys: tuple[NDArray[Any], ...]
) -> tuple[Role, str]:
    """Return the role of `field` and the reason. `keys` has each record's row and column code."""
    sides = selection.sides
    if field in sides.fields:
        if field in sides.rows:
            reason, evidence = "names the rows", reasons(sides.row_clues)
        else:
            reason, evidence = "names the columns", reasons(sides.column_clues)
        if evidence:
            reason += f", because it {evidence}"
        return Role.LABEL, reason
    if selection.value and field in selection.value_fields:
        return Role.VALUE, reasons(selection.value.clues)
    if field is selection.status:
        return Role.VALUE, "says present or absent"
    if field.distinct < 2 and not (field.gaps and field.filled):
        return Role.UNUSED, "is the same in all records"
    for side, lines in zip(("row", "column"), keys, strict=True):
        if determines(lines, field.codes):
            return Role.VARIABLE, f"has one value for each {side}"
    return Role.UNUSED, "varies within the table's rows and within its columns"


def _describe(records: Records, fields: list[Field]) -> str:
    """Name fields for a message, by their headings or else by their places in the file."""
    if not records.has_header:
        return ", ".join(records.grid.name_column(field.place) for field in fields)
    names = listed((field.name for field in fields), FIELDS_LISTED)
    noun = "fields" if len(fields) > 1 else "field"
    return f"the {noun} {names}"
