"""A table with one line for each record: a long table, or an edge list."""

import re

import numpy as np

from nullball.bits import Indices
from nullball.errors import InputError, notify
from nullball.reading import block
from nullball.reading.cells import Meaning
from nullball.reading.fields import END, PART, Fields, count_distinct, names_keys, text_fields
from nullball.reading.grid import Grid
from nullball.reading.options import Request
from nullball.reading.records import table_of_records
from nullball.reading.values import presences_in
from nullball.table import Table, quoted


def long_table(grid: Grid, fields: Fields, request: Request, kind: str | None) -> Table:
    """`kind` is what the file declares."""
    if not grid.is_sheet:
        block.check_rectangle(grid)
    header, keys = fields.header, [fields.rows, fields.columns]
    body = grid.cut(slice(bool(header), None))
    guessed = request.column_labels is None and not request.fields and text_fields(body).all()
    if header and guessed and not names_keys(fields):
        notify(
            f"{grid.name_row(0)} was taken as a header; if it is a record, pass --no-column-labels"
        )
    unnamed = np.argwhere(np.isin(body.meanings[:, keys], [Meaning.BLANK, Meaning.MISSING]))
    for i, k in unnamed[:1].tolist():
        raise InputError(f"the record has no name at {body.name_cell(i, keys[k])}")
    present = np.ones(body.shape[0], bool)
    if fields.values is not None:
        present = presences_in(
            body.cut(columns=[fields.values]), request, lambda *_: ("", ""), False
        )[:, 0]
    for j in range(body.shape[1]):
        if j not in (*keys, fields.values) and (not header or header[j]):
            name = f"the field {quoted(header[j])}" if header else body.name_column(j)
            why = "so records that differ only in it are pooled; --fields (fields=) picks others"
            request.leave_out(name, why if count_distinct(body, j) > 1 else "")

    first, second = body.codes[:, keys].T
    kind = request.kind or kind or _guess_kind(body, fields, first, second)
    if kind == "bipartite":
        (rows, first), (columns, second) = _numbered(body, first), _numbered(body, second)
    else:
        rows, ends = _numbered(body, np.stack([first, second], axis=1).ravel())
        columns, first, second = rows, ends[::2], ends[1::2]
    return table_of_records(first[present], second[present], rows, columns, kind)


def _numbered(grid: Grid, codes: np.ndarray) -> tuple[list[str], Indices]:
    """The distinct labels, and each record's. Names come as they first occur; numbers in order."""
    distinct, firsts, inverse = np.unique(codes, return_index=True, return_inverse=True)
    all_numbers = (grid.meaning_of[distinct] == Meaning.NUMBER).all()
    order = np.argsort(grid.value_of[distinct] if all_numbers else firsts, kind="stable")
    return [grid.texts[code] for code in distinct[order].tolist()], np.argsort(order)[inverse]


def _guess_kind(body: Grid, fields: Fields, first: np.ndarray, second: np.ndarray) -> str:
    """One set of vertices, if the two fields share labels that are more than numberings."""
    header = fields.header and [fields.header[fields.rows], fields.header[fields.columns]]
    shared, loops = np.intersect1d(first, second), bool((first == second).any())
    same_word = header and len({re.sub(r"[\W\d_]", "", text.lower()) for text in header}) == 1
    if not header and not len(shared) and not text_fields(body).any():
        notify("the numbers were taken as a list of pairs; if they are counts, pass --layout wide")
    if not len(shared) or (header and not same_word and all(map(PART.fullmatch, header))):
        return "bipartite"
    is_graph = header and (same_word or all(map(END.fullmatch, header)))
    if loops and not is_graph and (body.meaning_of[shared] == Meaning.NUMBER).all():
        notify(
            "the two fields were taken as separate numberings, of rows and of columns; if they are "
            "vertices of one graph, pass --kind directed-loops"
        )
        return "bipartite"
    notify(
        "the two fields share labels, so the records were taken as the arcs of a directed graph; "
        "otherwise pass --kind undirected or --kind bipartite"
    )
    return "directed-loops" if loops else "directed"
