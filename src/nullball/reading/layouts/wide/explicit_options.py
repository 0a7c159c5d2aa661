"""Records the options that give the same wide table again, which `inspect` prints as flags."""

from dataclasses import replace
from itertools import takewhile

import numpy as np

from nullball.core.entries import Mask
from nullball.core.errors import InputError
from nullball.reading.account import Account
from nullball.reading.grid import Medium
from nullball.reading.layouts.plans import Wide
from nullball.reading.layouts.wide.classify import SPACER, TEXT_AS_LABELS
from nullball.reading.layouts.wide.labels import count_headers_and_labels
from nullball.reading.layouts.wide.species_option import columns_asked_for
from nullball.reading.options import is_a_pattern

MAX_SINGLE_FLAGS = 3  # For more columns than this, one option `species` is the simpler flag.


def labels_to_drop(plan: Wide, labels: list[str]) -> list[str]:
    """Return those of `labels` that no kept row or column has, as `drop` would take that too."""
    unsafe = set()
    for side in (plan.rows, plan.columns) if labels else ():
        for label in set(labels).intersection(side.labels or ()):
            if side.kept[np.equal(np.array(side.labels, object), label)].any():
                unsafe.add(label)
    return [label for label in dict.fromkeys(labels) if label not in unsafe]


def species_options(plan: Wide, has_header: bool | None) -> dict[str, str | list[str]]:
    """Return the options `species` and perhaps `drop` that select just the kept columns.

    The result is empty if no options can, as where a label stands for several columns.
    """
    columns = plan.columns
    kept = np.flatnonzero(columns.kept)
    if not kept.size:
        return {}
    labels = [columns.label(j) for j in kept.tolist()]
    numbers = [str(plan.body.grid.fields[j]) for j in kept[[0, -1]]]
    spans = f"{labels[0] or numbers[0]}:{labels[-1] or numbers[1]}", ":".join(numbers)
    options = _selecting(plan, spans[0], has_header) or _selecting(plan, spans[1], has_header)
    if not options or len(options.get("drop", ())) > MAX_SINGLE_FLAGS:
        found = filter(None, (options, _selecting(plan, _pattern_of(labels), has_header)))
        return min(found, key=lambda own: len(own.get("drop", ())), default={})
    return options


def _selecting(plan: Wide, species: str, has_header: bool | None) -> dict[str, str | list[str]]:
    """Return the option `species` with any `drop` that it needs, or nothing if it will not do."""
    columns = plan.columns
    try:
        found = np.subtract(columns_asked_for(plan.grid, species, has_header) or (), plan.left)
    except InputError:
        return {}
    kept = np.flatnonzero(columns.kept)
    # A range must start and end with a species, which a repeated label may prevent.
    ends_fit = (found[[0, -1]] == kept[[0, -1]]).all() or (is_a_pattern(species) and found[0] >= 0)
    if not ends_fit or columns.kept[found].sum() < len(kept):
        return {}
    # A column that labels the rows is found again, whereas dropping it would lose the labels.
    spared = (SPACER, TEXT_AS_LABELS)
    others = (
        j for j in found[~columns.kept[found]] if columns.classifications.get(j) not in spared
    )
    drop = list(dict.fromkeys(map(columns.label, others)))
    if not all(drop) or labels_to_drop(plan, drop) != drop:
        return {}
    return {"species": species, "drop": drop} if drop else {"species": species}


def _pattern_of(labels: list[str]) -> str:
    """Return what all `labels` start with and end in, with * for the rest."""
    start = _shared_start(labels)
    end = _shared_start([label[len(start) :][::-1] for label in labels])[::-1]
    return f"{start}*{end}"


def _shared_start(texts: list[str]) -> str:
    columns = zip(*texts, strict=False)
    return "".join(own[0] for own in takewhile(lambda own: len(set(own)) == 1, columns))


def options_for_other_species(
    plan: Wide, is_species: Mask, account: Account
) -> dict[str, str | list[str]]:
    """Return the options that would select the columns `is_species` in place of the kept ones."""
    other = plan._replace(columns=replace(plan.columns, kept=is_species))
    return species_options(other, account.asked.column_labels)


def record_explicit_options(plan: Wide, account: Account) -> None:
    """Record in `account` the options that reproduce this reading.

    A choice that no option can state is left to be inferred again, with the same result.
    """
    rows, settled = plan.rows, account.settled
    settled["layout"] = "wide"
    kept = np.flatnonzero(plan.columns.kept)
    species = range(plan.left + kept[0], plan.left + kept[-1] + 1)
    has_header = plan.top > 0
    has_labels = plan.left > 0 if plan.left or not rows.labels else None
    if plan.grid.medium != Medium.FRAME:
        try:
            again = count_headers_and_labels(plan.grid, has_header, has_labels, species)
        except InputError:
            return
        if again != (plan.top, plan.left):
            return
        settled["column_labels"] = has_header
        if has_labels is not None:
            settled["row_labels"] = has_labels
    options = species_options(plan, has_header)
    if not options:
        return  # The columns will be inferred again, which needs the same rows.
    settled["species"] = options["species"]
    left_out = [rows.label(i) for i in rows.classifications if not rows.kept[i]]
    dropped = [*options.get("drop", ()), *labels_to_drop(plan, left_out)]
    account.settle_labels("drop", filter(None, dropped))
    doubted = [rows.label(i) for i in rows.classifications if rows.kept[i]]
    account.settle_labels("keep", (label for label in doubted if label not in left_out))
