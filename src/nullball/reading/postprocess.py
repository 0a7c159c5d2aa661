"""Applies the options that all formats share, such as `drop` and `transpose`, to a matrix."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from nullball.core.entries import Labelled, Mask
from nullball.core.errors import InputError, notify
from nullball.core.table import Source, Table, listed, quoted, table_of
from nullball.core.tree import GUESSED_SIDE, side_of_species, species_key
from nullball.reading import limits
from nullball.reading.account import Account
from nullball.reading.distinct import stretches


def postprocess(matrix: Labelled, account: Account) -> Table:
    """Apply the user's options to a matrix, and make the `Table`."""
    return attach_account(table_of(as_asked(matrix, account)), account)


def as_asked(matrix: Labelled, account: Account) -> Labelled:
    """Drop, transpose and join what the user asked for, and report odd labels."""
    asked = account.asked
    rows, columns = matrix.entries.shape
    if not len(matrix.entries.values) and rows * columns > limits.MAX_EMPTY_CELLS:
        raise InputError(f"it has {rows:,} x {columns:,} cells, and not one presence")
    matrix = replace(matrix, kind=asked.kind or matrix.kind)
    kept_rows = _not_dropped("row", matrix.row_labels, rows, account)
    kept_columns = _not_dropped("column", matrix.column_labels, columns, account)
    matrix = subset(matrix, kept_rows, kept_columns)
    if asked.only_in is not None:
        matrix = _only_species_in_the_tree(matrix, account)
    if asked.drop_loops:
        matrix = _without_loops(matrix, account)
    if not asked.by:  # Otherwise that is done for each part.
        matrix = handle_empty_rows_and_columns(matrix, account)
    # In records and in lists of names, a second spelling splits one site or species in two.
    is_long = any(line.side == "field" for line in account.lines)
    tell = account.doubt if is_long or account.settled.get("layout") == "lists" else notify
    report_repeated_labels("row", matrix.row_labels or [], tell)
    if not is_a_graph(matrix):
        report_repeated_labels("column", matrix.column_labels or [], tell)
    if asked.transpose:
        account.layout.append("transposed")
        matrix = matrix.transposed()
    if asked.metadata is not None:
        from nullball.reading.metadata import joined  # Most tables have no metadata.
        from nullball.reading.metadata_files import metadata_in

        matrix = joined(matrix, metadata_in(asked.metadata), account)
    return matrix


def is_a_graph(matrix: Labelled) -> bool:
    rows, columns = matrix.entries.shape
    return matrix.kind not in (None, "bipartite") and rows == columns


def attach_account(table: Table, account: Account) -> Table:
    """Store in `table` how it was read, and the warnings about that."""
    table.source = Source(", ".join(account.layout), tuple(account.left_out))
    table.warnings = tuple(account.doubts)
    return table


def _not_dropped(side: str, labels: list[str] | None, count: int, account: Account) -> Mask:
    """Return a mask of the `count` rows or columns that the option `drop` does not name."""
    kept = np.ones(count, bool)
    if labels and (account.asked.drop or account.asked.keep):
        for i, label in enumerate(labels):
            account.keeps(label)  # Notes that the label occurs, so that `keep` is not refused.
            if account.drops(label):
                account.leave_out(f"the {side} {quoted(label)}")
                kept[i] = False
    return kept


def _only_species_in_the_tree(matrix: Labelled, account: Account) -> Labelled:
    """Leave out the species that the tree of the option `only_in` lacks."""
    from nullball.reading.trees import as_tree  # Most tables have no tree.

    names = as_tree(account.asked.only_in).names
    labels = matrix.row_labels or [], matrix.column_labels or []
    species_are_rows, is_guessed = side_of_species(names, *labels, "the tree")
    if is_guessed:
        account.doubt(GUESSED_SIDE)
    known, side = set(map(species_key, names)), 0 if species_are_rows else 1
    kept = [np.ones(count, bool) for count in matrix.entries.shape]
    kept[side] = np.array([species_key(label) in known for label in labels[side]])
    if lacking := [label for label in labels[side] if species_key(label) not in known]:
        account.leave_out(f"{len(lacking):,} species that the tree lacks ({listed(lacking)})")
    return subset(matrix, *kept)


def _without_loops(matrix: Labelled, account: Account) -> Labelled:
    """Remove a graph's self-loops. A kind that was guessed from the loops becomes "directed"."""
    entries = matrix.entries
    if entries.shape[0] != entries.shape[1] or matrix.kind in (None, "bipartite"):
        raise InputError("only a graph has self-loops to drop; say which it is with --kind (kind=)")
    is_loop = entries.rows == entries.columns
    if loops := np.count_nonzero(is_loop):
        account.leave_out(f"{loops:,} self-loop(s)")
    is_guess = matrix.kind == "directed-loops" and not account.asked.kind
    return replace(
        matrix, entries=entries.where(~is_loop), kind="directed" if is_guess else matrix.kind
    )


def handle_empty_rows_and_columns(matrix: Labelled, account: Account) -> Labelled:
    """Drop the rows and columns without a presence if the user asked, or else give a notice."""
    entries, is_graph = matrix.entries, is_a_graph(matrix)
    # The entries are sorted by row, so a row is empty if the next starts where it does.
    rows = np.diff(entries.rows.searchsorted(np.arange(entries.shape[0] + 1))) > 0
    columns = np.zeros(entries.shape[1], bool)
    for part in stretches(len(entries.columns)):
        columns[entries.columns[part]] = True
        if columns.all():  # In a tall table, the first rows settle it.
            break
    if is_graph:
        rows = columns = rows | columns
    sides = {"vertices": rows} if is_graph else {"row(s)": rows, "column(s)": columns}
    empty = " and ".join(
        f"{(~filled).sum():,} empty {name}" for name, filled in sides.items() if not filled.all()
    )
    if empty and account.asked.drop_empty:
        account.leave_out(empty)
        return subset(matrix, rows, columns)
    if empty and len(entries.values):
        notify(
            f"kept {empty}, which change NODF and the statistics that average over pairs; "
            f"--drop-empty (drop_empty=True) removes them"
        )
    return matrix


def report_repeated_labels(side: str, labels: list[str], tell: Callable[[str], None]) -> None:
    """Report labels that repeat exactly, and through `tell` those that are spelled nearly alike."""
    # The labels are normalised as one text, which is far faster than one by one.
    text = unicodedata.normalize("NFKC", "\0".join(labels)).casefold()
    text = " ".join(text.split()) + "\0"
    if ".\0" in text:  # Full stops at the end are ignored.
        text = re.sub(r"\.+\0", "\0", text)
    plain = text.split("\0")[:-1]
    if len(set(plain)) >= len(labels) or len(plain) != len(labels):
        return
    if repeated := [name for name, count in Counter(labels).items() if count > 1]:
        notify(f"these {side} labels occur more than once, and were not merged: {listed(repeated)}")
    spellings = defaultdict(list)
    for name, spelling in dict(zip(labels, plain, strict=True)).items():
        spellings[spelling].append(name)
    if alike := [name for names in spellings.values() if len(names) > 1 for name in names]:
        tell(
            f"these {side} labels differ only in case, spaces, a full stop or their encoding, and "
            f"were not merged: {listed(alike)}"
        )


def subset(matrix: Labelled, rows: Mask, columns: Mask) -> Labelled:
    """Select rows and columns. A side without labels is labelled with its original numbers."""
    if rows.all() and columns.all():
        return matrix
    if not (rows.any() and columns.any()):
        raise InputError("no row, or no column, is left")
    return replace(
        matrix,
        row_labels=matrix.row_labels or list(map(str, range(1, len(rows) + 1))),
        column_labels=matrix.column_labels or list(map(str, range(1, len(columns) + 1))),
    ).only(rows, columns)
