"""A table with one line for each row: which of its lines are labels, species, or neither."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from nullball.errors import InputError, notify
from nullball.reading.account import Account, Line, Role
from nullball.reading.cells import Meaning
from nullball.reading.grid import Grid, Medium
from nullball.reading.layouts import line_clues, surroundings
from nullball.reading.layouts.clues import Clue, reasons
from nullball.reading.layouts.labels import (
    MOST_LABEL_LINES,
    count_labels,
    text_lines,
    unlike_counts,
)
from nullball.reading.layouts.plans import Side, Wide
from nullball.reading.layouts.species_block import BEYOND, species_among
from nullball.reading.layouts.totals import totals_in
from nullball.reading.options import to_paste
from nullball.reading.values import Cells
from nullball.reading.vocabulary import pattern
from nullball.table import listed, quoted

_NO_NUMBERS = "the file has labels or text, but no numbers"
_IS_TEXT = Clue(20, "is text")
_IS_NAMES = Clue(20, "has numbers that were taken as names")
_IS_HEADER = Clue(20, "repeats the header")
_DROPPED = "was dropped"
_SPACER = "is blank"
_NAMES_FOR_A_NUMBER = 4  # A column is text if it has more names than that for each number.
_END_LINES = 40  # So many at each end are examined, and any other whose label or values tell.
_MOST_PASTED = 12

Parts = list[tuple[str, ...]]


def wide_plan(
    grid: Grid,
    account: Account,
    name: str = "wide table",
    labels: tuple[int, int] | None = None,
    species: range | None = None,
) -> Wide:
    """A known layout gives its `labels`, as header rows and label columns, and its `species`."""
    account.layout.insert(0, name)
    if grid.medium == Medium.TEXT and (grid.lengths != grid.lengths[0]).any():
        # Some programs drop a row's last separators where its last cells are blank.
        inner = grid.cut(slice(1, None), slice(1, None))
        holes = (inner.codes[:, :-1] == 0) & (inner.codes[:, 1:] != 0)
        surroundings.check_rectangle(grid, may_be_short=holes.any() and not inner.has_zeros())
    species = _species_asked_for(grid, account) or species
    top, left = labels or _label_lines(grid, account, species)
    if top >= grid.shape[0] or left >= grid.shape[1]:
        raise InputError(_NO_NUMBERS)

    judge = _Judge(grid, top, left, account, are_guessed=labels is None)
    judge.rule(species)
    plan = judge.plan
    if not (plan.rows.stays.any() and plan.columns.stays.any()):
        is_text = plan.rows.stays.any() and _IS_TEXT.reason in {one.reason for one in account.lines}
        raise InputError(_NO_NUMBERS if is_text or not account.left_out else "no species is left")
    return plan


def _label_lines(grid: Grid, account: Account, species: range | None) -> tuple[int, int]:
    row_labels = account.asked.row_labels
    if grid.medium == Medium.FRAME:
        return 1, grid.has_index + bool(row_labels and not grid.has_index)
    if species and row_labels is None and (not species.start or not text_lines(grid)[1]):
        row_labels = False  # A column of numbers before the species may still name the rows.
    top, left = count_labels(grid, account.asked.column_labels, row_labels)
    return top, min(left, species.start) if species else left


def _species_asked_for(grid: Grid, account: Account) -> range | None:
    """The grid's columns. A label may itself hold a colon, so each one is tried."""
    if not isinstance(span := account.asked.species, str):
        return None
    header = grid.cut(slice(max(1, min(text_lines(grid)[0], MOST_LABEL_LINES))))
    names = [{*parts, " ".join(filter(None, parts))} for parts in _label_parts(header, 1)]
    numbers = list(map(str, grid.fields.tolist()))

    def places(text: str) -> list[int]:
        return [j for j, own in enumerate(names) if text in own] or [
            j for j, number in enumerate(numbers) if text == number
        ]

    for at in (at for at, letter in enumerate(span) if letter == ":"):
        first, last = span[:at].strip(), span[at + 1 :].strip()
        starts = places(first) if first else [text_lines(grid)[1]]
        stops = places(last) if last else [len(names) - 1]
        if starts and stops:
            if starts[0] > stops[-1]:
                raise InputError(f"the first species, {quoted(first)}, stands after the last")
            return range(starts[0], stops[-1] + 1)
    unknown = next((end for end in span.split(":") if end and not places(end)), span)
    raise InputError(f"there is no column {quoted(unknown)}, for species to start or end at")


def _naming_lines(labels: Grid, axis: int) -> list[int]:
    """Of the header rows (for axis 1) or the label columns: beside names, numbers are no label."""
    names = labels.count(Meaning.NAME, axis)
    return np.flatnonzero(names).tolist() or list(range(len(names)))


def _label_parts(labels: Grid, axis: int) -> Parts:
    lines = (labels.row(k) if axis else labels.column(k) for k in _naming_lines(labels, axis))
    return list(zip(*lines, strict=True))


class _Judge:
    """Rules on each line of the body, and writes the rulings into the account."""

    def __init__(
        self, grid: Grid, top: int, left: int, account: Account, are_guessed: bool
    ) -> None:
        self._account, self._are_guessed = account, are_guessed
        self._margins = (
            grid.cut(slice(top, None), slice(left)),
            grid.cut(slice(top), slice(left, None)),
        )
        self._parts = [_label_parts(margin, axis) for axis, margin in enumerate(self._margins)]
        body = Cells.of(grid.cut(slice(top, None), slice(left, None)))
        sides = [
            Side(name, [" ".join(filter(None, one)) for one in parts] or None, np.ones(count, bool))
            for name, parts, count in zip(
                ("row", "column"), self._parts, body.grid.shape, strict=True
            )
        ]
        if grid.medium == Medium.FRAME and not any(sides[1].labels or ()):
            sides[1].labels, self._parts[1] = None, []
        self.plan, self._sides = Wide(grid, body, *sides), sides
        self._offsets = top, left
        self._rulings: list[dict[int, Line]] = [{}, {}]
        for axis, side in enumerate(sides):
            side.naming = _naming_lines(self._margins[1 - axis], 1 - axis)

    def rule(self, species: range | None) -> None:
        for axis in (0, 1):
            self._follow_the_user(axis)
        self._take_out_spacers()
        if species:
            self._take_the_span(species)
        else:
            self._weigh(1)
        self._weigh(0)
        for axis in (0,) if species else (0, 1):
            self._take_out_totals(axis)
        self._choose_row_labels()
        for axis in (0, 1):
            self._write_up(axis)
        self._settle()

    def _label(self, axis: int, i: int) -> str:
        labels = self._sides[axis].labels
        return labels[i] if labels else ""

    def _set(self, axis: int, i: int, role: Role, reason: str, sure: bool = True) -> None:
        side, body = self._sides[axis], self.plan.body.grid
        number = int((body.fields if axis else body.lines)[i])
        self._rulings[axis][i] = Line(side.name, number, self._label(axis, i), role, reason, sure)
        side.stays[i] = role == Role.SPECIES

    def _is_kept(self, axis: int, i: int) -> bool:
        return self._account.keeps(self._label(axis, i))

    def _follow_the_user(self, axis: int) -> None:
        if self._account.asked.drop:
            for i, label in enumerate(self._sides[axis].labels or []):
                if self._account.drops(label):
                    self._set(axis, i, Role.UNUSED, _DROPPED)

    def _take_out_spacers(self) -> None:
        for j, label in enumerate(self.plan.columns.labels or []):
            if not label and not self.plan.body.grid.codes[:, j].any():
                self._set(1, j, Role.UNUSED, _SPACER)

    def _take_the_span(self, species: range) -> None:
        for j in np.flatnonzero(self.plan.columns.stays).tolist():
            if j + self.plan.left not in species:
                self._set(1, j, Role.VARIABLE, "lies outside the species")

    def _plain_clues(self, axis: int) -> dict[int, Clue]:
        """For the lines that cannot be counts at all."""
        body, side, other = self.plan.body, self._sides[axis], self._sides[1 - axis]
        is_name = (body.meanings == Meaning.NAME) & self.plan.rows.stays.take(body.rows)
        if not axis:
            return dict.fromkeys(self._repeated_headers(np.unique(body.rows[is_name])), _IS_HEADER)
        found = {}
        if is_name.any() and (height := other.stays.sum()) > 1:
            # One mistyped cell among blanks does not make a column text.
            names = np.bincount(body.columns[is_name], minlength=len(side.stays))
            zeros = body.zeros(1, other.stays)
            is_data = body.meanings >= Meaning.MARK
            numbers = zeros + np.bincount(body.columns[is_data], minlength=len(names))
            is_text = (names > _NAMES_FOR_A_NUMBER * numbers) & (
                (2 * names > height) | (zeros.any() & (numbers == 0))
            )
            found = dict.fromkeys(np.flatnonzero(is_text).tolist(), _IS_TEXT)
        is_first_told = self._account.asked.row_labels is False
        for j, label in enumerate(side.labels or []):
            is_headed = pattern("labels").fullmatch(label) and not (is_first_told and not j)
            if j not in found and (is_headed or (not label and j == len(side.stays) - 1)):
                cells = body.grid.cut(other.stays, [j]).column(0)
                if unlike_counts(cells) and (label or len(set(cells)) == len(cells) > 2):
                    found[j] = _IS_NAMES
        return found

    def _repeated_headers(self, rows: np.ndarray) -> list[int]:
        """As where files were pasted below each other."""
        header, body = self._margins[1].codes, self.plan.body.grid.codes
        return rows[(body[rows] == header[-1]).all(axis=1)].tolist() if len(header) else []

    def _weigh(self, axis: int) -> None:
        side, other = self._sides[axis], self._sides[1 - axis]
        plain = self._plain_clues(axis)
        clues = {i: [clue] for i, clue in plain.items()}
        if side.labels:
            clues = self._weighed_clues(axis, side.labels, other) | clues
        lines = np.flatnonzero(side.stays)
        place = {i: k for k, i in enumerate(lines.tolist())}
        open_clues = {
            place[i]: each for i, each in clues.items() if i in place and not self._is_kept(axis, i)
        }
        if not open_clues:
            return
        stays, unsure = species_among(len(lines), open_clues)
        for k in np.flatnonzero(~stays | unsure).tolist():
            i, own = int(lines[k]), open_clues.get(k, [])
            is_named = any(clue in line_clues.BY_NAME for clue in own)
            if self._is_kept(axis, i):
                continue
            # A site may differ from the others in every way, so a row goes only by its name.
            needs_a_name = not axis or self._account.trusts_values or not side.labels
            if stays[k] or (
                needs_a_name and not is_named and i not in plain and self._label(axis, i)
            ):
                if side.labels and (reason := reasons(own) or BEYOND.reason * axis):
                    self._set(axis, i, Role.SPECIES, reason, sure=False)
            else:
                role = Role.UNUSED if _IS_HEADER in own else line_clues.role_by(own)
                is_sure = not unsure[k] and (is_named or i in plain)
                self._set(
                    axis,
                    i,
                    role,
                    reasons(own if is_sure else [*own, BEYOND][: len(own) + (not reasons(own))]),
                    is_sure,
                )

    def _weighed_clues(self, axis: int, labels: list[str], other: Side) -> dict[int, list[Clue]]:
        by_label = line_clues.Labels(labels, self._parts[axis])
        count = len(labels)
        ends = {*range(min(count, _END_LINES)), *range(max(0, count - _END_LINES), count)}
        named = {i: list(by_label.clues(i)) for i in {*ends, *by_label.telling()}}
        unsuspected = self._sides[axis].stays.copy()
        unsuspected[[i for i, each in named.items() if line_clues.BY_NAME & set(each)]] = False
        across = other.stays.copy()
        if axis and other.labels:  # The rows have not been ruled on yet.
            across[line_clues.named_totals(other.labels, _END_LINES)] = False
        by_values = line_clues.Values(self.plan.body, axis, across, unsuspected)
        if axis:
            named |= {i: list(by_label.clues(i)) for i in by_values.telling() if i not in named}
        return {
            i: [line_clues.PRESUMED, *each, *by_values.clues(i, line_clues.is_measurement(each))]
            for i, each in named.items()
        }

    def _take_out_totals(self, axis: int) -> None:
        side, other = self._sides[axis], self._sides[1 - axis]
        for i, reason in list(totals_in(self.plan.body, axis, side, other)):
            if not self._is_kept(axis, i):
                self._set(axis, i, Role.TOTAL, reason, sure="beyond" not in reason)

    def _choose_row_labels(self) -> None:
        """Where no first column names the rows, a later one may."""
        rows, columns, left = self.plan.rows, self.plan.columns, self.plan.left
        if self._account.asked.row_labels is not None:
            return
        are_numbers = not self._margins[0].count(Meaning.NAME, 0).any()
        if rows.labels and not (are_numbers and self.plan.grid.medium == Medium.FRAME):
            return
        plain = self._plain_clues(1)
        found = [
            j
            for j in sorted(plain)
            if not columns.stays[j] and self._rulings[1][j].reason != _DROPPED
        ]
        texts = [j for j in found if plain[j] is _IS_TEXT]
        for j in (texts or found * (not rows.labels))[:1]:
            rows.labels, columns.naming = self.plan.body.grid.column(j), [left + j]
            self._set(1, j, Role.LABEL, plain[j].reason)

    def _write_up(self, axis: int) -> None:
        account, side, grid = self._account, self._sides[axis], self.plan.grid
        offset, numbers = self._offsets[axis], grid.fields if axis else grid.lines
        corner = grid.cut(slice(self.plan.top), slice(self.plan.left))
        for k in range(offset):
            name = " ".join(filter(None, corner.column(k) if axis else corner.row(k)[-1:]))
            other = self._sides[1 - axis].name
            role, reason = (
                (Role.LABEL, f"names the {other}s")
                if k in side.naming
                else (Role.UNUSED, "numbers them")
            )
            account.lines.append(Line(side.name, int(numbers[k]), name, role, reason))
            if name and (axis or offset > 1):
                side.variables[name] = k
        rulings = self._rulings[axis]
        for i in sorted(rulings) if not axis else range(len(side.stays)):
            number = int(numbers[offset + i])
            line = rulings.get(i) or Line(side.name, number, self._label(1, i), Role.SPECIES, "")
            account.lines.append(line)
            if line.name and not side.stays[i] and line.reason != _IS_HEADER.reason:
                side.variables.setdefault(line.name, offset + i)
        self._announce(axis, (rulings[i] for i in sorted(rulings)))

    def _place(self, axis: int, line: Line) -> str:
        if line.name:
            return f"the {line.side} {quoted(line.name)}"
        grid = self.plan.grid
        index = int(np.searchsorted(grid.fields if axis else grid.lines, line.number))
        return grid.name_column(index) if axis else grid.name_row(index)

    def _announce(self, axis: int, rulings: Iterable[Line]) -> None:
        """One notice for the lines of one verdict and reason."""
        account, groups = self._account, defaultdict(list)
        for line in rulings:
            is_labels = line.role == Role.LABEL and line.reason == _IS_TEXT.reason
            if line.reason == _SPACER or is_labels:
                continue
            if line.role != Role.SPECIES:
                account.leave_out(self._place(axis, line))
            is_asked = line.reason == _DROPPED or (account.asked.species and axis)
            if not is_asked:
                groups[line.role == Role.SPECIES, line.sure, line.reason].append(line)
        for (is_kept, is_sure, reason), lines in groups.items():
            names = [line.name for line in lines]
            what, which = self._place(axis, lines[0]), "which"
            if len(lines) > 1:
                shown = [line.name or str(line.number) for line in lines]
                what, which = f"the {lines[0].side}s {listed(shown, _MOST_PASTED)}", "each of which"
            flag = self._flag(axis, "drop" if is_kept else "keep", names)
            if is_kept:
                account.doubt(
                    f"kept {what}, {which} {reason}; if it is no species or site, pass {flag}"
                )
            else:
                (notify if is_sure else account.doubt)(
                    f"left out {what}, {which} {reason}; {flag} keeps it"
                )

    def _flag(self, axis: int, option: str, names: list[str]) -> str:
        if axis and (len(names) > _MOST_PASTED or not all(names)):
            return "--species FIRST:LAST (species=), with the first and last species column,"
        return to_paste(**{option: names[:_MOST_PASTED]})

    def _settle(self) -> None:
        """The options that give this reading, with nothing left to guess."""
        account, plan = self._account, self.plan
        staying = np.flatnonzero(plan.columns.stays)
        if not self._are_guessed or not len(staying):
            return
        account.settled["layout"] = "wide"
        if plan.grid.medium != Medium.FRAME:
            account.settled["column_labels"] = plan.top > 0
            if plan.left or not plan.rows.labels:
                account.settled["row_labels"] = plan.left > 0
        first, last = (
            self._label(1, j) or str(plan.body.grid.fields[j]) for j in staying[[0, -1]].tolist()
        )
        account.settled["species"] = f"{first}:{last}"
        within = [line for j, line in self._rulings[1].items() if staying[0] < j < staying[-1]]
        rows = list(self._rulings[0].values())
        account.settle("drop", (x.name for x in within + rows if x.name and x.role != Role.SPECIES))
        account.settle("keep", (x.name for x in rows if x.role == Role.SPECIES))
