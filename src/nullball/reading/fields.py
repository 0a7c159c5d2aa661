"""Whether a grid is a long table or an edge list, and which of its fields mean what."""

import re
from typing import NamedTuple

import numpy as np

from nullball.errors import InputError
from nullball.reading.cells import Meaning
from nullball.reading.grid import Grid
from nullball.reading.options import Request
from nullball.table import quoted


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(f"({pattern})s?([ ._-]?(id|name|code|species|sp|no|\\d))?", re.IGNORECASE)


END = _words(
    "from|to|source|target|node|vertex|head|tail|x|y|v|u|i|j|predator|prey|consumer|resource"
)
PART = _words(
    "site|plot|sample|station|island|locality|location|species|taxon|taxa|otu|asv|plant|animal"
    "|pollinator|visitor|host|parasite|row|col|column|lower|higher|scientific ?name"
)
_WEIGHT = re.compile(
    r".*(weight|count|abundance|freq|cover|value|presen|visit|reads).*|n|w", re.IGNORECASE
)
_MOST_FIELDS = 40


class Fields(NamedTuple):
    header: list[str] | None
    rows: int
    columns: int
    values: int | None


def text_fields(grid: Grid) -> np.ndarray:
    names, marks = grid.count(Meaning.NAME, 0), grid.count(Meaning.MARK, 0)
    return np.asarray((names > grid.count(Meaning.NUMBER, 0)) & (2 * names > marks))


def count_distinct(grid: Grid, *columns: int) -> int:
    keys = grid.codes[:, list(columns)].astype(np.int64) @ (2**31) ** np.arange(len(columns))
    return len(np.unique(keys))


def _header(grid: Grid, request: Request) -> list[str] | None:
    """Where every cell is text, a header shows by its words, or by never occurring again."""
    first, rest = grid.row(0), grid.cut(slice(1, None))
    if request.column_labels is not None or not rest.codes.size:
        return first if request.column_labels else None
    if not first[0]:
        return first
    numeric = (rest.count(Meaning.NUMBER, 0) * 2 > rest.shape[0]) & (grid.codes[0] != 0)
    if numeric.any():
        return first if (grid.meanings[0, numeric] != Meaning.NUMBER).any() else None
    if np.isin(grid.codes[0, :2], rest.codes).any():
        return None
    if all(END.fullmatch(t) or PART.fullmatch(t) for t in first[:2]):
        return first
    counts = np.bincount(rest.codes[:, :2].ravel())
    if np.mean((counts[rest.codes[:, :2]] > 1).any(axis=1)) > 0.8 and rest.shape[0] > 3:
        return first
    return None


def _fields(grid: Grid, request: Request) -> Fields:
    header = _header(grid, request)
    if request.fields:
        names = [*map(str, range(1, grid.shape[1] + 1)), *grid.row(0)]
        if unknown := [name for name in request.fields if name not in names]:
            raise InputError(f"there is no field {quoted(str(unknown[0]))}")
        places = [names.index(str(name)) for name in request.fields]
        header = grid.row(0) if max(places) >= grid.shape[1] else header
        rows, columns, *values = (place % grid.shape[1] for place in places)
        return Fields(header, rows, columns, values[0] if values else None)

    body = grid.cut(slice(bool(header), None))
    # R and pandas number the records under a blank heading.
    fields = [j for j in range(grid.shape[1]) if not header or header[j] or j]
    if len(fields) < 2 or not body.codes.size:
        raise InputError("a long table needs two fields, and at least one record")
    is_text = text_fields(body)
    named = [j for j in fields if header and PART.fullmatch(header[j])]
    # One site for all records is no side of the table, if there are two others.
    if len(varying := [j for j in named if count_distinct(body, j) > 1]) >= 2:
        named = varying
    texts = [j for j in fields if is_text[j] and count_distinct(body, j) > 1]
    leading = fields[:2] if header is None or set(fields[:2]) <= {*named, *texts} else []
    rows, columns = next(one for one in (leading, named, texts, fields) if len(one) >= 2)[:2]
    others = [j for j in fields if j not in (rows, columns)]
    weights = [j for j in others if header and _WEIGHT.fullmatch(header[j]) and not is_text[j]]
    weights = weights or [
        j for j in others if not is_text[j] and j > columns and body.codes[:, j].any()
    ]
    return Fields(header, rows, columns, weights[0] if weights else None)


def names_keys(fields: Fields) -> bool:
    names = [fields.header[j] for j in (fields.rows, fields.columns)] if fields.header else [""]
    return all(END.fullmatch(name) or PART.fullmatch(name) for name in names)


def long_fields(grid: Grid, request: Request) -> Fields | None:
    """None if the table is wide."""
    if request.layout != "auto" or request.fields:
        return None if request.layout == "wide" else _fields(grid, request)
    least = 2 if grid.codes[0, 0] else 3
    if (
        request.row_labels is not None
        or grid.shape[0] < 2
        or not least <= grid.shape[1] <= _MOST_FIELDS
    ):
        return None
    fields = _fields(grid, request)
    return fields if _looks_long(grid.cut(slice(bool(fields.header), None)), fields) else None


def _looks_long(body: Grid, fields: Fields) -> bool:
    """Two fields name things that recur, and what is left cannot be a table's cells."""
    header, keys = fields.header, [fields.rows, fields.columns]
    is_text, count = text_fields(body), body.shape[0]
    meanings, values = body.meanings[:, keys], body.value_of[body.codes[:, keys]]
    numeric = ~is_text[keys]
    if np.mean(meanings <= Meaning.DASH) > 0.1 and not names_keys(fields):
        return False  # Those are absences.
    whole = (meanings == Meaning.NUMBER) & (np.nan_to_num(values) % 1 == 0)
    if not (whole | ((meanings == Meaning.BLANK) & names_keys(fields)))[:, numeric].all():
        return False
    others = [j for j in np.flatnonzero(~is_text) if j not in keys and (not header or header[j])]
    others = [j for j in others if body.codes[:, j].any()]
    distinct = [count_distinct(body, j) for j in keys]
    binary = (values <= 1).all(axis=0).any()
    # Columns of species may well be called x and y.
    is_named = header and names_keys(fields) and min(len(header[j]) for j in keys) > 1
    if header and not header[0] and (is_text[0] or (numeric.any() and not is_named)):
        return False
    if header and is_named:
        has_weight = fields.values is not None and _WEIGHT.fullmatch(header[fields.values])
        if not binary and (
            has_weight or not others or (len(others) == 1 and min(distinct) < count)
        ):
            return True
    if not numeric.any():
        # With two columns of labels, a wide table has several of data, with absences.
        no_absences = not body.cut(columns=others).has_zeros() and body.codes[:, others].all()
        return len(others) <= 1 or bool(no_absences and max(distinct) < count)
    if len(others) > 1 or binary or count_distinct(body, *keys) < 0.5 * count:
        return False
    if not numeric.all():
        return bool(distinct[int(numeric[0])] < 0.8 * count and distinct[1] > 1)
    # Whole numbers only. As counts without a zero, they would give a table of all ones.
    if count < 3 or min(distinct) < 2:
        return False
    if (values > 0).all():
        recurring = count >= 10 and distinct[0] < count
        return recurring or not body.cut(columns=others).has_zeros()
    ids = np.unique(values)
    numbered = (
        count > 7 and len(ids) > max(4, 0.9 * ids[-1]) and count_distinct(body, *keys) == count
    )
    if numbered and others and body.cut(columns=others).has_zeros():
        raise InputError(
            "this could be a list of pairs or a table of counts; pass --layout long or wide"
        )
    return bool(numbered)
