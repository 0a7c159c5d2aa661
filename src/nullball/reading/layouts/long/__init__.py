"""A table with one line for each record, or an edge list: the role of each field."""

from nullball.core.errors import InputError
from nullball.reading.account import Account
from nullball.reading.grid import Medium
from nullball.reading.layouts import surroundings
from nullball.reading.layouts.long.choice import Choice, as_asked, as_option, by_evidence
from nullball.reading.layouts.long.doubts import raise_doubts
from nullball.reading.layouts.long.edges import kind_of_records
from nullball.reading.layouts.long.fields import Records
from nullball.reading.layouts.long.stray_records import without_strays
from nullball.reading.layouts.long.value_field import status_in
from nullball.reading.layouts.long.write_up import write_up
from nullball.reading.layouts.plans import Long

# The standard makes them optional, so an occurrence without one is still an occurrence.
_DARWIN_CORE_COUNTS = ("individualcount", "organismquantity")


def long_plan(
    records: Records, account: Account, name: str = "long table", known: Choice | None = None
) -> Long:
    """A known layout gives its own choice of fields."""
    account.layout.insert(0, name)
    surroundings.check_rectangle(records.grid)
    if len(records.fields) < 2 or not len(records):
        raise InputError("a long table needs two fields, and at least one record")
    told = as_asked(records, account.asked.fields) if account.asked.fields else known
    choice = told or by_evidence(records)
    if not told:
        raise_doubts(records, choice, account)
    sides, value, status = choice.sides, choice.value, choice.status
    kind, both_ways = kind_of_records(records, sides, account)
    write_up(records, choice, account, is_told=bool(told))
    if not known:
        account.settled["fields"] = as_option(
            records, sides.rows, sides.columns, choice.value_field
        )
        if records.grid.medium != Medium.FRAME and not records.follow_counts:
            account.settled["column_labels"] = records.has_header
    plan = Long(
        records=records.body,
        names=[field.name for field in records.fields],
        rows=tuple(field.place for field in sides.rows),
        columns=tuple(field.place for field in sides.columns),
        value=value.field.place if value else None,
        status=status_in(status) if status else None,
        status_field=status.place if status else 0,
        kind=kind,
        both_ways=both_ways,
        may_lack_values=bool(value and value.field.name.lower() in _DARWIN_CORE_COUNTS),
    )
    return without_strays(plan, account)
