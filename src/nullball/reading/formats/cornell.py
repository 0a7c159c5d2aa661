"""The Cornell formats of DECORANA, TWINSPAN and CANOCO: condensed, full and free.

A title is followed by a Fortran format and a count, the samples' lines up to a sample 0, and then
the names of the species and of the samples, ten to a line in eight characters each.
"""

import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from nullball.core.entries import Labelled
from nullball.core.errors import InputError, notify
from nullball.core.table import notify_counts, quoted
from nullball.reading import limits
from nullball.reading.account import Account
from nullball.reading.containers import Content
from nullball.reading.decoding import decoded
from nullball.reading.formats.protocol import Format, one_table
from nullball.reading.records import entries_of_records

_HEAD = re.compile(
    r"(?:.*\n)?? *"  # The title.
    r"(\((?:\d*X,)? *I\d[\dIFXT(),./ ]*\)|FREE(?= *\n))"
    r"\s*(\d{1,9})(?: +(\d{1,9}))? *\n",
    re.IGNORECASE,
)
_ITEM = re.compile(r"(\d*)(?:([IF])(\d+)(?:\.(\d+))?|(X)|(\())|T(\d+)|(/)|(\))|,")
_NAME_WIDTH, _NAMES_IN_A_LINE = 8, 10
_MOST_ITEMS = 10**6

Record = tuple[int, int, float]  # A sample's number and a species', from 1, and the value.


class _Slot(NamedTuple):
    """Where a number stands."""

    line: int  # From the record's first.
    start: int
    width: int
    decimals: int | None  # Implied, if no point is written. None for an integer.


class _Lines:
    def __init__(self, text: str, start: int) -> None:
        self._lines = text[start:].removesuffix("\n").split("\n")
        self._first, self.done = text.count("\n", 0, start) + 1, 0

    @property
    def left(self) -> int:
        return len(self._lines) - self.done

    def text(self, ahead: int = 0) -> str:
        if ahead >= self.left:
            raise InputError("this Cornell file is cut short: its samples end without a sample 0")
        return self._lines[self.done + ahead]

    def parsed(self, text: str, ahead: int = 0) -> float:
        if not re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d\d?)?", text) or float(text) < 0:
            line = self._first + self.done + ahead
            raise InputError(f"line {line} has {quoted(text)}, where its format has a count")
        return float(text)

    def at(self, slot: _Slot) -> float:
        text = self.text(slot.line)[slot.start : slot.start + slot.width].strip() or "0"
        value = self.parsed(text, slot.line)
        return value if "." in text else value / 10.0 ** (slot.decimals or 0)

    def names(self, count: int) -> list[str]:
        """Those that are there."""
        lines = self._lines[self.done : self.done - (-count // _NAMES_IN_A_LINE)]
        self.done += len(lines)
        starts = range(0, _NAME_WIDTH * _NAMES_IN_A_LINE, _NAME_WIDTH)
        return [line[at : at + _NAME_WIDTH].strip() for line in lines for at in starts][:count]


def _items(form: str) -> tuple[list[re.Match[str]], int]:
    """With repeats written out; and where Fortran goes on, on a new line, once they are used up."""
    groups: list[tuple[int, list[re.Match[str]]]] = [(1, [])]
    again, at = 0, 1
    while at < len(form) - 1:
        item = _ITEM.match(form, at)
        if not item or (item[9] and len(groups) == 1):
            raise InputError(f"the Fortran format {quoted(form)} is not understood")
        at, repeats, added = item.end(), int(item[1] or 1), [item]
        if item[6]:
            again = len(groups[0][1]) if len(groups) == 1 else again
            groups.append((repeats, []))
            continue
        if item[9]:
            repeats, added = groups.pop()
        if len(groups[-1][1]) + repeats * len(added) > _MOST_ITEMS:
            raise InputError(f"the Fortran format {quoted(form)} is too long")
        groups[-1][1].extend(added * repeats)
    return groups[0][1], again


def _slots(form: str) -> Iterator[_Slot]:
    items, again = _items(form.upper().replace(" ", ""))
    line = start = 0
    while any(item[2] for item in items):
        for item in items:
            if item[2]:
                yield _Slot(
                    line, start, int(item[3]), int(item[4] or 0) if item[2] == "F" else None
                )
                start += int(item[3])
            elif item[8]:
                line, start = line + 1, 0
            else:
                start = int(item[7]) - 1 if item[7] else start + bool(item[5])
        items, again, line, start = items[again:], 0, line + 1, 0
    raise InputError(f"the Fortran format {quoted(form)} has too few numbers")


def _formatted(lines: _Lines, form: str, count: int) -> tuple[list[Record], int]:
    """And the number of species. `count` is of the couplets in a line, or else of the species."""
    limits.check_listed(1, count)
    is_condensed = list(itertools.islice(_slots(form), 2))[1].decimals is None
    own, *slots = itertools.islice(_slots(form), 1 + min(_MOST_ITEMS, count * (1 + is_condensed)))
    records: list[Record] = []
    while sample := int(lines.at(own)):
        numbers = [lines.at(slot) for slot in slots]
        species = map(int, numbers[::2]) if is_condensed else range(1, count + 1)
        couplets = zip(species, numbers[1::2] if is_condensed else numbers, strict=True)
        records += [(sample, 0, 0), *((sample, j, value) for j, value in couplets if j and value)]
        if is_condensed:
            records += [(sample, int(max(numbers[::2])), 0)]
        lines.done += slots[-1].line + 1
    # The sample 0 is a whole record, though some programs write only its first line.
    rest = itertools.takewhile(
        lambda ahead: not lines.text(ahead).strip(" 0."), range(min(lines.left, slots[-1].line + 1))
    )
    lines.done += max(1, len(list(rest)))
    return records, max((j for _, j, _ in records), default=0) if is_condensed else count


def _free(lines: _Lines, species: int, samples: int) -> list[Record]:
    limits.check_listed(samples, species)
    values: list[float] = []
    while len(values) < species * samples:
        values += [lines.parsed(word) for word in lines.text().replace(",", " ").split()]
        lines.done += 1
    if len(values) > species * samples:
        raise InputError(f"it has more values than {samples} samples of {species} species")
    return [(k // species + 1, k % species + 1, value) for k, value in enumerate(values)]


def _read(content: Content, account: Account) -> Labelled:
    account.layout.append("Cornell format")
    text = decoded(content.data)
    if not (head := _HEAD.match(text, len(text) - len(text.lstrip()))):
        raise InputError("this Cornell file lacks its format")
    lines, count = _Lines(text, head.end()), int(head[2])
    if head[1].upper() == "FREE":
        records, species = _free(lines, count, int(head[3] or 0)), count
    else:
        records, species = _formatted(lines, head[1], count)
    *numbers, values = np.array(records).reshape(-1, 3).T
    samples, rows = np.unique(np.array(numbers[0], np.int64), return_inverse=True)
    columns, present = np.array(numbers[1], np.int64) - 1, values > 0
    shape = len(samples), species
    entries = entries_of_records(shape, rows[present], columns[present], values[present], None)
    notify_counts(np.count_nonzero(entries.values != 1), shape[0] * shape[1])

    species_names, sample_names = lines.names(species), lines.names(int(samples[-1]))
    if lines.left and any(lines.text(ahead).strip() for ahead in range(lines.left)):
        notify("there are more names than species and samples, so check the labels")
    return Labelled(
        entries, _labels(sample_names, samples), _labels(species_names, np.arange(species) + 1)
    )


def _labels(names: list[str], numbers: np.ndarray) -> list[str]:
    """Where a name is blank, the number stands for it."""
    return ["".join(names[number - 1 : number]) or str(number) for number in numbers.tolist()]


CORNELL = Format(lambda content: _HEAD.match(content.head), one_table(_read))
