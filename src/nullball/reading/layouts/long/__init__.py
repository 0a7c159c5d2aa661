"""Plans a long table or an edge list, which has one record in each row.

A column of such a file is called a field. The two "sides" are the fields that name a record's row
and its column in the matrix.
"""

from nullball.core.errors import InputError
from nullball.core.table import listed
from nullball.reading.account import Account, Line, Role
from nullball.reading.grid import Grid, Medium
from nullball.reading.layouts import table_bounds
from nullball.reading.layouts.long.alternatives import warn_of_alternatives
from nullball.reading.layouts.long.edges import kind_of_records
from nullball.reading.layouts.long.fields import Records
from nullball.reading.layouts.long.report import report_roles
from nullball.reading.layouts.long.selection import (
    FieldSelection,
    as_fields_option,
    fields_to_split_by,
    select_as_asked,
    select_by_evidence,
)
from nullball.reading.layouts.long.status import status_in
from nullball.reading.layouts.long.stray_records import without_strays
from nullball.reading.layouts.plans import Long

# Darwin Core makes these counts optional, so an occurrence without one is still a presence.
_DARWIN_CORE_COUNTS = ("individualcount", "organismquantity")


def long_plan(
    records: Records,
    account: Account,
    name: str = "long table",
    known: FieldSelection | None = None,
) -> Long:
    """Make the plan of a long table.

    The fields are the user's if there are any, or else `known`, which the layout of a known program
    passes, or else they are inferred.
    """
    account.layout.insert(0, name)
    table_bounds.check_rectangle(records.grid, account, of_records=True)
    if len(records.fields) < 2 or not len(records):
        raise InputError("a long table needs two fields, and at least one record")
    records, split_by = _set_aside_for_splitting(records, account, is_known=bool(known))
    given = select_as_asked(records, account.asked.fields) if account.asked.fields else known
    selection = given or select_by_evidence(records)
    if not given:
        warn_of_alternatives(records, selection, account)
        account.has_species = selection.has_species
    sides, value, status = selection.sides, selection.value, selection.status
    kind, both_ways = kind_of_records(records, sides, account)
    report_roles(records, selection, account, is_explicit=bool(given))
    if not known:
        account.settled["fields"] = as_fields_option(
            records, sides.rows, sides.columns, selection.value_fields
        )
        if records.grid.medium != Medium.FRAME and not records.had_size_line:
            account.settled["column_labels"] = records.has_header
    plan = Long(
        records=records.body,
        names=[field.name for field in records.fields],
        rows=tuple(field.place for field in sides.rows),
        columns=tuple(field.place for field in sides.columns),
        value=value.field.place if value else None,
        addends=tuple(field.place for field in value.addends) if value else (),
        status=status_in(status) if status else None,
        status_field=status.place if status else 0,
        kind=kind,
        both_ways=both_ways,
        may_lack_values=bool(value and value.field.name.lower() in _DARWIN_CORE_COUNTS),
        split_by=split_by,
    )
    return without_strays(plan, account)


def _set_aside_for_splitting(
    records: Records, account: Account, *, is_known: bool
) -> tuple[Records, tuple[list[str], Grid] | None]:
    """Take out the fields that the option `by` names, so that none is chosen for a side.

    It returns the other records, and the plan's `split_by`. If the sides are given, nothing has to
    be chosen, and all fields stay.
    """
    found = fields_to_split_by(records, account.asked.by)
    if not found:
        return records, None
    fields = list(found.values())
    split_by = list(found), records.body.cut(columns=[field.place for field in fields])
    if is_known or account.asked.fields:
        return records, split_by
    for field in fields:
        number = int(records.grid.fields[field.place])
        account.lines.append(Line("field", number, field.name, Role.LABEL, "names the tables"))
    others = records.without(fields)
    naming = [one for one in others.fields if not one.heading.only("count", "weight")]
    if len(naming) < 2:
        raise InputError(
            f"beside {listed(found)}, the records have no two fields that could name the rows and "
            f"the columns of each table"
        )
    return others, split_by
