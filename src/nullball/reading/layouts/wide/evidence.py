"""Gathers the clues on a wide table's rows and columns, and classifies those that have any."""

import re
from collections.abc import Iterator

import numpy as np

from nullball.core.entries import Mask
from nullball.reading.account import Account, Role
from nullball.reading.cells import Meaning
from nullball.reading.layouts.clues import Clue, reasons, score
from nullball.reading.layouts.plans import Classification, Wide, WideAxis
from nullball.reading.layouts.wide import label_clues, value_clues
from nullball.reading.layouts.wide.labels import unlike_counts
from nullball.reading.layouts.wide.sample import evenly
from nullball.reading.layouts.wide.species_block import (
    NO_EVIDENCE,
    UNEXAMINED,
    Evidence,
    species_among,
)
from nullball.reading.vocabulary import Heading, looks_like_a_scientific_name, pattern

# A positive weight speaks against a species. These first two outweigh any other evidence.
IS_TEXT = Clue(20, "is text")
_IS_NUMERIC_LABELS = Clue(20, "holds numbers that look like labels")
_IS_A_FLAG = Clue(3, "holds yes and no while the other columns hold numbers")
_SOME_TEXT = Clue(2, "has text among its numbers")
# Every line starts with this clue, so it is a species until something speaks against that.
_PRESUMED = Clue(NO_EVIDENCE, "lies among the data")
_AMONG_OTHERS = "stands among {side}s that do not look like species"

NUMBER_AND_UNIT = re.compile(r"[<>~]? ?[\d.,]+ ?[^\d]{1,12}")  # Such as "3 ind.".
_YES_AND_NO = ("yes", "no", "y", "n", "true", "false", "t", "f")
_NAMES_PER_NUMBER = 4  # A column is text if it has more than this many names for each number.
_END_LINES = 40  # This many lines at each end are always examined, and the others only if suspect.
_TOTAL_ROWS = 6  # At each end, this many rows may be totals or variables.
_LINES_COMPARED = 100  # The most lines between the ends with which values are compared.
_MIN_NUMBERED_ROWS = 3  # The distinct numbers needed for an unheaded last column to be labels.


def non_count_columns(plan: Wide, account: Account) -> dict[int, Clue]:
    """Find the columns that cannot be counts, each with the clue that shows it.

    They hold text, such as a taxonomy or remarks, or numbers under a heading such as "plot".
    """
    body, rows, width = plan.body, plan.rows.kept, len(plan.columns.kept)
    found = {}
    has_a_name = body.meanings == Meaning.NAME
    if has_a_name.any() and rows.sum() > 1:
        has_a_name &= rows.take(body.rows)
        names, zeros = np.bincount(body.columns[has_a_name], minlength=width), body.zeros(1, rows)
        numbers = zeros + np.bincount(body.columns[body.meanings >= Meaning.MARK], minlength=width)
        # One mistyped cell among blanks that are absences does not make a column text.
        is_not_a_typo = (2 * names > rows.sum()) | (zeros.any() & (numbers == 0))
        is_text = (names > _NAMES_PER_NUMBER * numbers) & is_not_a_typo
        is_text |= _hold_letter_codes(plan, ~is_text & (names > 1))
        found = dict.fromkeys(np.flatnonzero(is_text).tolist(), IS_TEXT)
    for j, label in enumerate(plan.columns.labels or []):
        is_declared_data = j == 0 and account.asked.row_labels is False
        if is_declared_data or j in found:
            continue
        is_unheaded_last = j == width - 1 and not label
        if pattern("labels").fullmatch(label) or is_unheaded_last:
            cells = body.grid.cut(rows, [j]).column(0)
            is_numbering = len(set(cells)) == len(cells) >= _MIN_NUMBERED_ROWS
            if unlike_counts(cells) and (label or is_numbering):
                found[j] = _IS_NUMERIC_LABELS
    return found


def _hold_letter_codes(plan: Wide, with_names: Mask) -> Mask:
    """Mark those of the columns `with_names` that hold codes such as M and F, or C and T.

    In a table of numbers, a column that has none is text, even if some of its codes could be read
    as true or false. A species differs in its heading, its marks of cover or its many blanks.
    """
    found = np.zeros(len(with_names), bool)
    if not with_names.any():
        return found
    sample = plan.body.grid.cut(evenly(np.flatnonzero(plan.rows.kept), _LINES_COMPARED))
    if sample.count(Meaning.NUMBER, 0).sum() <= sample.count(Meaning.MARK, 0).sum():
        return found
    for j in np.flatnonzero(with_names).tolist():
        cells = plan.body.grid.cut(plan.rows.kept, [j])
        data = cells.texts_of(np.unique(cells.codes[cells.meanings >= Meaning.MARK]))
        is_filled = 2 * np.count_nonzero(cells.meanings >= Meaning.NAME) > cells.shape[0]
        is_a_taxon = looks_like_a_scientific_name(plan.columns.label(j))
        found[j] = is_filled and not is_a_taxon and all(x.lower() in _YES_AND_NO for x in data)
    return found


def classify_by_evidence(
    plan: Wide, side: WideAxis, non_counts: dict[int, Clue], account: Account
) -> None:
    """Classify the lines of `side` that the clues speak against or leave uncertain."""
    clues = _clues(plan, side)
    # Text such as "3 ind." under a species' name may be counts, so leaving it out is uncertain.
    mistyped = {
        i
        for i, clue in non_counts.items()
        if clue == IS_TEXT
        and _starts_with_numbers(plan, i)
        and not label_clues.speak_against(clues.get(i, []))
    }
    if side.axis and side.labels:
        for j, clue in _clues_from_words(plan):
            clues.get(j, []).append(clue)
    clues |= {i: [clue] for i, clue in non_counts.items()}
    if not any(score(own) > NO_EVIDENCE and side.kept[i] for i, own in clues.items()):
        return
    # Below, i is a position in the table, and k a position among the lines that are still kept.
    lines = np.flatnonzero(side.kept)
    clues_by_k = {int(lines.searchsorted(i)): own for i, own in clues.items() if side.kept[i]}
    kept, unsure = species_among(_evidence(len(lines), clues_by_k))
    species_positions = np.flatnonzero(kept)
    block = range(0)
    if species_positions.size:
        block = range(species_positions[0], species_positions[-1] + 1)
    # A site may differ from the others in every way, so a row is left out only for its name.
    is_row = side.axis == 0
    needs_a_name = is_row or account.trusts_values

    for k in np.flatnonzero(~kept | unsure).tolist():
        i, own = int(lines[k]), clues_by_k.get(k, [])
        if account.keeps(side.label(i)) or not (side.labels or i in non_counts):
            continue
        is_named = _is_named(own)
        # Among thousands of species, one may have any name in their style, except a total's.
        is_named_by_chance = k in block and not (
            i in non_counts
            or label_clues.name_a_total(own)
            or value_clues.speak_against(own)
            or (not is_row and label_clues.are_in_another_style(own))
        )
        has_innocent_label = needs_a_name and not is_named and side.label(i)
        # Beyond a variable, codes such as "1ACK" are not mistyped counts.
        between = lines[k + 1 : block.start] if k < block.start else lines[block.stop : k]
        may_be_counts = mistyped.issuperset(between.tolist())
        reason = (reasons(own) or _AMONG_OTHERS).format(side=side.name)
        if kept[k] or is_named_by_chance or has_innocent_label:
            if is_named or value_clues.are_of_another_kind(own) or not is_row:
                side.classify(i, Classification(Role.SPECIES, reason, sure=False))
        elif not unsure[k] and not (i in mistyped and may_be_counts):
            main_reason = (reasons(own, most=1) or _AMONG_OTHERS).format(side=side.name)
            side.classify(i, Classification(label_clues.role_by(own), main_reason))
        else:
            side.classify(i, Classification(label_clues.role_by(own), reason, sure=False))


def _clues_from_words(plan: Wide) -> Iterator[tuple[int, Clue]]:
    """Yield the columns that hold words where the table's other columns hold only numbers."""
    body, found = plan.body, {}
    if body.has_gaps_or_text:
        has_a_name = (body.meanings == Meaning.NAME) & plan.rows.kept.take(body.rows)
        found = dict.fromkeys(np.unique(body.columns[has_a_name]).tolist(), _SOME_TEXT)
    sample = body.grid.cut(evenly(np.flatnonzero(plan.rows.kept), _LINES_COMPARED))
    marks, numbers = (sample.count(one, 0) for one in (Meaning.MARK, Meaning.NUMBER))
    has_only_marks = (marks > 0) & (numbers == 0) & (numbers.sum() > marks.sum())
    for j in np.flatnonzero(has_only_marks).tolist():
        if all(text.lower() in _YES_AND_NO for text in filter(None, sample.column(j))):
            found[j] = _IS_A_FLAG
    if 2 * len(found) < sample.shape[1]:
        yield from found.items()


def _is_named(clues: list[Clue]) -> bool:
    """Return whether more than its numbers shows that a line is no species."""
    return label_clues.speak_against(clues) or IS_TEXT in clues or _IS_NUMERIC_LABELS in clues


def _evidence(count: int, clues: dict[int, list[Clue]]) -> Evidence:
    """Sum up the clues, which are keyed by their positions among `count` lines."""
    found = Evidence(np.full(count, UNEXAMINED), *np.zeros((4, count), bool))
    for k, own in clues.items():
        found.scores[k] = score(own)
        found.is_named[k] = _is_named(own)
        found.is_odd[k] = label_clues.are_odd(own) or value_clues.are_of_another_kind(own)
        found.is_text[k] = IS_TEXT in own or _IS_NUMERIC_LABELS in own
        found.is_named_as_a_total[k] = label_clues.name_a_total(own)
    return found


def _starts_with_numbers(plan: Wide, j: int) -> bool:
    """Return whether most cells of column `j` are a number followed by a unit."""
    cells = list(filter(None, plan.body.grid.ends(_END_LINES).column(j)))
    return 2 * sum(bool(NUMBER_AND_UNIT.fullmatch(cell)) for cell in cells) > len(cells)


def _end_positions(count: int) -> set[int]:
    return {*range(min(count, _END_LINES)), *range(max(0, count - _END_LINES), count)}


def _clues(plan: Wide, side: WideAxis) -> dict[int, list[Clue]]:
    """Collect the clues for each line that is worth examining. A side without labels has none."""
    if not side.labels:
        return {}
    labels = label_clues.LabelEvidence(side)
    other = plan.other_side(side)
    examined = {*_end_positions(len(side.labels)), *labels.worth_examining()}
    by_label = {i: labels.clues(i) for i in examined}
    across = other.kept.copy()
    if side.axis and other.labels:
        # The rows are not classified yet, and a total or a variable is in every column.
        for i in (*range(len(across))[:_TOTAL_ROWS], *range(len(across))[-_TOTAL_ROWS:]):
            heading = Heading(other.label(i))
            if not heading.text or heading.matches("total") or heading.only("variable", "design"):
                across[i] = False
    compared = evenly(np.flatnonzero(side.kept), _LINES_COMPARED)
    lines = np.array(sorted({*by_label, *compared.tolist()}))
    is_suspect = np.array([label_clues.speak_against(by_label.get(i, [])) for i in lines.tolist()])
    values = value_clues.ValueEvidence(
        plan.body.grid, side.axis, lines, np.flatnonzero(across), side.kept[lines] & ~is_suspect
    )
    is_odd, found = values.worth_examining(), {}
    for k, i in enumerate(lines.tolist()):
        if i in by_label or (side.axis and is_odd[k]):
            own = by_label[i] if i in by_label else labels.clues(i)
            found[i] = [_PRESUMED, *own, *values.clues(k, label_clues.name_a_measurement(own))]
            if pattern("sum").fullmatch(side.label(i)) and values.is_no_sum(k):
                found[i].append(value_clues.NO_SUM)
    return found
