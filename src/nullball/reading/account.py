"""The record of how a table was read, from which notices, reports and `inspect` are made."""

import contextlib
import enum
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from nullball.core.entries import Labelled
from nullball.core.errors import InputError, holding_notices, notify
from nullball.core.table import listed
from nullball.reading.options import Request, spellings, to_paste

# The names that `expecting_variables` was given.
_NAMED_VARIABLES: ContextVar[tuple[str, ...]] = ContextVar("named variables", default=())


@contextlib.contextmanager
def expecting_variables(*given: object) -> Iterator[None]:
    """Have tables that are read in the block take the columns of these names for variables.

    `given` are the values of options such as `order`. Those that are not text are ignored.
    """
    names = (one for one in given if isinstance(one, str))
    token = _NAMED_VARIABLES.set((*_NAMED_VARIABLES.get(), *names))
    try:
        yield
    finally:
        _NAMED_VARIABLES.reset(token)


class NoTableError(InputError):
    """A grid that holds no table at all, as opposed to one with a cell that has to be put right."""


class Role(enum.StrEnum):
    """What a row, a column or a field of a file is used for."""

    LABEL = "label"
    SPECIES = "species"
    VALUE = "value"
    VARIABLE = "site variable"
    TOTAL = "total"
    UNUSED = "unused"


class Line(NamedTuple):
    """The role that one row, column or field of a long table was given, and the reason."""

    side: str  # "row", "column" or "field".
    number: int  # Its place in the file, from 1.
    name: str
    role: Role
    reason: str
    sure: bool = True


def _together(first: dict[str, Any], second: dict[str, Any]) -> dict[str, Any]:
    """Combine options as a command line does: labels add up, and otherwise the later one holds."""
    both = first | second
    for name in {"drop", "keep", "recode"} & first.keys() & second.keys():
        both[name] = list(dict.fromkeys([*first[name], *second[name]]))
    return both


@dataclass
class Account:
    """The user's options for one table, and every decision that was made in reading it."""

    asked: Request
    # True for a frame that is passed as a table: a column's values alone do not get it left out.
    trusts_values: bool = False
    layout: list[str] = field(default_factory=list)  # Phrases, such as "wide table".
    lines: list[Line] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)  # These become the table's `warnings`.
    # The options that, added to those in `asked`, reproduce this reading without a guess.
    settled: dict[str, Any] = field(default_factory=dict)
    matched: set[str] = field(default_factory=set)  # The labels of `drop` and `keep` that occur.
    # Reads the same cells with another account's options. It is None within such a trial.
    read_again: Callable[["Account"], Labelled] | None = None
    # If the table was refused only for its missing cells, the options that make them absences.
    for_missing_cells: dict[str, Any] = field(default_factory=dict)
    # The flags for other sheets that give a sound table. A refusal repeats them.
    other_sheets: str = ""
    # False if the table seems to describe sites and lacks species, and None if nothing shows which.
    has_species: bool | None = None

    def offer(self, **options: Any) -> str:
        """Return `options` as flags for a message, or "" if they would not give a sound table.

        They are tried first, together with the user's. If only missing cells stand in their way,
        the flags include those that take such cells as absences. That is not done for another
        layout or sheet, where the gaps more likely show that it is no table of counts.
        """
        if self.read_again is None:
            return to_paste(**options)
        is_sound, trial = self.tried(options)
        if trial.for_missing_cells and options.keys().isdisjoint(("missing", "layout", "sheet")):
            options = _together(options, trial.for_missing_cells)
            is_sound, _ = self.tried(options)
        return to_paste(**options) if is_sound else ""

    def tried(self, options: dict[str, Any]) -> tuple[bool | None, "Account"]:
        """Return whether `options` give a sound table, and the account of that trial.

        A sound table has a presence, and at least two rows and two columns. On another sheet, it
        also has a row, and a column, with two presences. If the table is refused for a fault in it,
        the answer is None.
        """
        trial = Account(self.asked, self.trusts_values)
        if self.read_again is None:
            return None, trial
        try:
            trial.asked = Request(**_together(self.asked.given(), options))
            # A fault in these other files is not one of the options that are tried.
            trial.asked.metadata = trial.asked.only_in = None
            with holding_notices():
                entries = self.read_again(trial).entries
        except InputError as error:
            return (False if isinstance(error, NoTableError) else None), trial
        labels_occur = trial.matched >= {*options.get("drop", ()), *options.get("keep", ())}
        # In a sheet of taxonomy, each species has just its own genus.
        sides = (entries.rows, entries.columns) if "sheet" in options else ()
        least = max((len(np.unique(side)) for side in sides), default=0)
        return labels_occur and min(entries.shape) > 1 and len(entries.values) > least, trial

    def doubt(self, message: str) -> None:
        """Warn that the table may not be the one meant. The warning is kept in every result."""
        self.doubts.append(message)
        notify(message)

    def leave_out(self, what: str, why: str = "", *, sure: bool = True) -> None:
        """Record that `what` was left out, and tell the user if a reason is given."""
        self.left_out.append(what)
        if not why:
            return
        message = f"left out {what}, {why}"
        if sure:
            notify(message)
        else:
            self.doubt(message)

    def settle_labels(self, option: str, labels: Iterable[str]) -> None:
        """Add `labels` to the option `drop` or `keep` that would reproduce this reading."""
        known = self.settled.get(option, getattr(self.asked, option))
        if added := list(dict.fromkeys([*known, *labels])):
            self.settled[option] = added

    def drops(self, label: str) -> bool:
        """Return whether the user asked to drop `label`, and note that the label occurs."""
        return self._match(self.asked.drop, label)

    def variables_among(self, labels: Sequence[str]) -> list[int]:
        """Return the positions of the labels that the user has named as variables.

        A name may be in another case, if no label has it exactly.
        """
        found = []
        for name in (*self.asked.by, *_NAMED_VARIABLES.get()):
            exact = [i for i, label in enumerate(labels) if label == name]
            found += exact or [i for i, x in enumerate(labels) if x.casefold() == name.casefold()]
        return [i for i in found if not self.keeps(labels[i])]

    def keeps(self, label: str) -> bool:
        """Return whether the user asked to keep `label`, and note that the label occurs."""
        return self._match(self.asked.keep, label)

    def _match(self, labels: Iterable[str], label: str) -> bool:
        found = [one for one in spellings(label) if one in labels]
        self.matched.update(found)
        return bool(found)

    def unmatched(self) -> str | None:
        """Return a message about any labels of `drop` and `keep` that never occurred."""
        if unknown := sorted({*self.asked.drop, *self.asked.keep} - self.matched):
            return f"no row or column has the label {listed(unknown)}, to drop or keep"
        return None

    def unused(self, *options: str) -> None:
        """Give a notice for each of `options` that the user gave although it does not apply."""
        given = self.asked.given()
        for name in options:
            if name in given:
                notify(f"{name} was given, but this format has no use for it")
