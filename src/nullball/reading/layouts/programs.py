"""Recognises the tables that particular programs write, by their headers or their labels.

Each function here returns a plan if the grid is its program's, and None otherwise.
"""

import re
from dataclasses import replace

import numpy as np

from nullball.core.errors import InputError
from nullball.core.table import listed, quoted
from nullball.reading.account import Account, Line, Role
from nullball.reading.cells import Meaning
from nullball.reading.formats.delimited import KONECT
from nullball.reading.grid import Grid
from nullball.reading.layouts import symportal, table_bounds
from nullball.reading.layouts.clues import Clue
from nullball.reading.layouts.long import long_plan
from nullball.reading.layouts.long.fields import Records
from nullball.reading.layouts.long.selection import FieldSelection
from nullball.reading.layouts.long.sides import SideFields
from nullball.reading.layouts.long.value_field import ValueCandidate
from nullball.reading.layouts.plans import Long, Wide
from nullball.reading.layouts.wide import ONE_HEADER_AND_LABEL_COLUMN, wide_plan

_BY_THE_FORMAT = [Clue(1, "has that role in this format")]

_KONECT_FIELDS = 3  # Two vertices and a weight. Any later fields are times.
_ROARY_START = ["Gene", "Non-unique Gene name", "Annotation"]
# The headings of Roary's other columns that come before the genomes.
_ROARY_OTHERS = re.compile(
    r"No\. (isolates|sequences)|Avg sequences per isolate|(Genome|Accessory) Fragment|QC|Inference"
    r"|(Accessory )?Order with(in)? Fragment|(Min|Max|Avg) group size nuc"
)
_MAF_SIDES = "hugo_symbol", "tumor_sample_barcode"  # The headings of the gene and of the sample.
_QIIME_LINEAGE = re.compile(r"(?:[a-zA-Z]|D_\d+)?__.*|Unassigned(;.*)?|.*;.*")
_PC_ORD_PREAMBLE = 3  # Lines above the header: two sizes and the columns' types.
_METAPHLAN_CLADE = re.compile(r"[a-z]__[^|]*(\|[a-z]__[^|]*)*")  # Such as k__Bacteria|p__Bacillota.
_METAPHLAN_STRAIN = "|t__"
_METAPHLAN_ROWS_PROBED = 12  # A clade must occur within this many rows.


def _konect(grid: Grid, account: Account) -> Long | None:
    """Read an edge list from the KONECT collection."""
    if account.layout != [KONECT] or grid.shape[1] < 2:
        return None
    account.layout.clear()
    if not account.asked.fields:
        grid = grid.cut(columns=slice(_KONECT_FIELDS))
    records = Records(grid, has_header=False)
    first, second, *weights = records.fields
    chosen = SideFields((first,), (second,), _BY_THE_FORMAT, _BY_THE_FORMAT)
    value = ValueCandidate(weights[0], _BY_THE_FORMAT) if weights else None
    return long_plan(records, account, KONECT, FieldSelection(chosen, value))


def _maf(grid: Grid, account: Account) -> Long | None:
    """Read the Mutation Annotation Format, which has one record for each mutation."""
    headings = [text.lower() for text in grid.row(0)]
    if not set(_MAF_SIDES) <= set(headings) or account.asked.layout == "wide":
        return None
    # Programs that write it omit a line's trailing tabs, so short lines are not an error.
    padded = replace(grid, lengths=np.maximum(grid.lengths, grid.lengths[0]))
    records = Records(padded, has_header=True)
    genes, samples = ((records.fields[headings.index(name)],) for name in _MAF_SIDES)
    chosen = SideFields(genes, samples, _BY_THE_FORMAT, _BY_THE_FORMAT)
    return long_plan(records, account, "MAF", FieldSelection(chosen))


def _roary(grid: Grid, account: Account) -> Wide | None:
    """Read the table of Roary or Panaroo, where a gene is present if its cell names a locus."""
    headings = grid.row(0)
    if headings[: len(_ROARY_START)] != _ROARY_START:
        return None
    first = 1 + max(
        j
        for j, text in enumerate(headings)
        if j < len(_ROARY_START) or _ROARY_OTHERS.fullmatch(text)
    )
    genomes, glossary = grid.codes[1:, first:], grid.glossary
    if not genomes.size:
        return None
    # The cells get new codes, because the same texts may also stand in the other columns.
    glossary, absent_code, present_code = glossary.with_zero_and_one()
    is_absent = (glossary.meanings < Meaning.NAME) | (glossary.values == 0)
    codes = grid.codes.copy()
    codes[1:, first:] = np.where(is_absent[genomes], absent_code, present_code)
    grid = replace(grid, codes=codes, glossary=glossary)
    return wide_plan(
        grid, account, "Roary's table", ONE_HEADER_AND_LABEL_COLUMN, range(first, len(headings))
    )


def _bar_plot(grid: Grid, account: Account) -> Wide | None:
    """Read the CSV of QIIME 2's bar plot, which has the samples' metadata after the taxa."""
    corner, *headings = grid.row(0)
    if corner != "index" or not any("__" in text for text in headings[:2]):
        return None
    taxa = [j for j, text in enumerate(headings, 1) if _QIIME_LINEAGE.fullmatch(text)]
    if not taxa:
        return None
    return wide_plan(
        grid, account, "QIIME 2's bar plot", ONE_HEADER_AND_LABEL_COLUMN, range(1, taxa[-1] + 1)
    )


def _pc_ord(grid: Grid, account: Account) -> Wide | None:
    """Read PC-ORD's matrix.

    Above its header stand the number of rows, the number of columns, and each column's type: Q for
    quantitative, C for categorical or M for mixed.
    """
    if grid.shape[0] < _PC_ORD_PREAMBLE + 2 or grid.shape[1] < 2:
        return None
    types = [text.upper() for text in grid.row(2) if text]
    sizes = [re.fullmatch(r"(\d{1,9})( +\D.*)?", " ".join(grid.row(i)).strip()) for i in (0, 1)]
    if not (types and set(types) <= set("QCM") and sizes[0] and sizes[1]):
        return None
    table = grid.cut(slice(_PC_ORD_PREAMBLE, None)).within(account.asked)
    table = table_bounds.with_whole_header(table)
    declared = int(sizes[0][1]), int(sizes[1][1])
    found = table.shape[0] - 1, table.shape[1] - 1
    if declared != found or len(types) != declared[1]:
        raise InputError(
            f"PC-ORD's first lines announce {declared[0]} x {declared[1]}, but the table has "
            f"{found[0]} x {found[1]}"
        )
    plan = wide_plan(table, account, "PC-ORD's matrix", ONE_HEADER_AND_LABEL_COLUMN)
    labels = plan.columns.labels or []
    categories = [
        label
        for label, column_type, is_kept in zip(labels, types, plan.columns.kept, strict=False)
        if column_type == "C" and is_kept and not account.keeps(label)
    ]
    if categories and not account.asked.species:
        account.doubt(
            f"kept the columns {listed(categories)}, which the file marks as categories; if they "
            f"are not species, pass --drop LABEL (drop=[LABEL])"
        )
    return plan


def _clade_column(grid: Grid) -> int | None:
    """Return 0 or -1 if the first or the last column holds MetaPhlAn's clades, and else None."""
    first_rows = grid.cut(slice(_METAPHLAN_ROWS_PROBED))
    for j in (0, -1):
        if any("|" in text and _METAPHLAN_CLADE.fullmatch(text) for text in first_rows.column(j)):
            return j
    return None


def ranks_of_metaphlan(grid: Grid, account: Account) -> Wide | None:
    """Read MetaPhlAn's table, and keep only the rows of its lowest rank above the strain.

    MetaPhlAn lists every rank, so the row of a higher clade is the total of the clades within it.
    """
    column = _clade_column(grid)
    if column is None or account.asked.layout == "long" or account.asked.fields:
        return None
    clades = grid.column(column)
    parents = {clade.rpartition("|")[0] for clade in clades if "|" in clade}
    if parents.isdisjoint(clades):
        return None
    is_clade = np.array([bool(_METAPHLAN_CLADE.fullmatch(clade)) for clade in clades])
    depths = [0 if _METAPHLAN_STRAIN in clade else clade.count("|") + 1 for clade in clades]
    ranks = np.where(is_clade, depths, 0)
    is_data = is_clade | [clade.upper() in ("UNKNOWN", "UNCLASSIFIED") for clade in clades]
    header_rows = int(is_data.argmax())
    kept = (ranks == ranks.max()) | np.array(list(map(account.keeps, clades)))
    kept[:header_rows] = True
    if left_out := np.flatnonzero(~kept).tolist():
        why = "has a different taxonomic rank from the rows that were read"
        for i in left_out:
            account.lines.append(Line("row", int(grid.lines[i]), clades[i], Role.TOTAL, why))
        account.leave_out(
            f"{len(left_out):,} rows of other ranks, such as {quoted(clades[left_out[0]])}",
            "which are totals or parts of the rows that were read; "
            "--keep LABEL (keep=[LABEL]) keeps one",
        )
    label_columns = 1 if column == 0 else 0
    return wide_plan(grid.cut(kept), account, "MetaPhlAn's table", (header_rows, label_columns))


# The layouts are tried in this order, and the first that recognises a grid reads it.
_LONG_LAYOUTS = (_konect, _maf)
_WIDE_LAYOUTS = (_roary, _bar_plot, _pc_ord, symportal.plan_of)


def plan_of(grid: Grid, account: Account) -> Wide | Long | None:
    """Return the plan for `grid` if it is the table of a known program."""
    if account.asked.layout == "lists":
        return None
    must_be_long = account.asked.layout == "long" or account.asked.fields
    layouts = _LONG_LAYOUTS if must_be_long else _LONG_LAYOUTS + _WIDE_LAYOUTS
    for layout in layouts:
        if plan := layout(grid, account):
            return plan
    return None
