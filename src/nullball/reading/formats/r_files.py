"""R's rds and RData files. The library rdata parses them as data, and nothing in them is run.

Every matrix and data frame is a table, also within lists and within objects such as phyloseq's.
"""

import functools
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nullball.core.entries import Labelled
from nullball.core.errors import InputError, TooLargeError, import_extra
from nullball.core.plan import MAX_LINES
from nullball.interop.frames import Block
from nullball.interop.sparse import entries_of_sparse
from nullball.reading import limits
from nullball.reading.account import Account
from nullball.reading.containers import Content
from nullball.reading.decoding import R_DATA, RDS
from nullball.reading.formats.frames import grid_of_blocks
from nullball.reading.formats.protocol import Format, Load, Part
from nullball.reading.grid import Grid
from nullball.reading.limits import damage_in

_NUMBERS = ("LGL", "INT", "REAL")
_TEXT_RDS = re.compile(rb"A\r?\n[23]\r?\n\d{6}\r?\n\d{6}\r?\n")
_DEEPEST = 8  # Lists within lists.
_LATIN_1 = 4  # A string's flag.


class _Object:
    """One of R's, as rdata's parser gives it."""

    def __init__(self, parsed: Any) -> None:
        while parsed.info.type.name == "REF":
            parsed = parsed.referenced_object
        self._parsed, self.type, self.value = parsed, parsed.info.type.name, parsed.value

    def pairs(self) -> Iterator[tuple[str, "_Object"]]:
        """Of a pairlist, which holds attributes, and an RData file's objects."""
        rest = self
        while rest.type == "LIST":
            tag = rest._parsed.tag
            yield _text(_Object(tag).value) or "" if tag else "", _Object(rest.value[0])
            rest = _Object(rest.value[1])

    @functools.cached_property
    def attributes(self) -> dict[str, "_Object"]:
        given = self._parsed.attributes
        return dict(_Object(given).pairs()) if given is not None else {}

    def items(self) -> list["_Object"]:
        return list(map(_Object, self.value)) if self.type == "VEC" else []

    def texts(self, attribute: str) -> list[str]:
        return _labels(self.attributes.get(attribute)) or []

    def cells(self) -> NDArray[Any]:
        """With None or NaN for NA. A factor gives its levels."""
        if self.type == "STR":
            return np.array(list(map(_text, self.value)), object)
        numbers: NDArray[Any] = np.ma.filled(np.ma.asarray(self.value, float), np.nan)
        if levels := self.texts("levels"):
            named: NDArray[Any] = np.array([None, *levels], object).take(
                np.nan_to_num(numbers).astype(int)
            )
            return named
        if "Date" in self.texts("class"):
            return numbers.astype("M8[D]").astype(str).astype(object)
        return np.asarray(numbers)


def _text(string: Any) -> str | None:
    if string.value is None:
        return None
    try:
        return str(string.value.decode("latin-1" if string.info.gp & _LATIN_1 else "utf-8"))
    except UnicodeDecodeError:
        return str(string.value.decode("cp1252", errors="replace"))


def _labels(vector: _Object | None) -> list[str] | None:
    if vector is None or vector.type not in ("STR", *_NUMBERS):
        return None
    return ["NA" if x is None else x if isinstance(x, str) else f"{x:.15g}" for x in vector.cells()]


def _dimnames(matrix: _Object, attribute: str) -> list[list[str] | None]:
    names = matrix.attributes.get(attribute)
    return [_labels(side) for side in names.items()] if names and names.items() else [None, None]


def _of_matrix(matrix: _Object, account: Account) -> Grid:
    account.layout.append("R matrix")
    with damage_in("R file"):
        rows, columns = matrix.attributes["dim"].value.tolist()
        index, headings = _dimnames(matrix, "dimnames")
        cells = matrix.cells().reshape(columns, rows).T
        return grid_of_blocks([Block(list(range(columns)), cells)], headings, index)


def _of_frame(frame: _Object, account: Account) -> Grid:
    account.layout.append("R data frame")
    with damage_in("R file"):
        row_names = frame.attributes["row.names"]
        # Rows that are only numbered are stored as NA and their count.
        is_numbered = row_names.type != "STR" and np.isnan(row_names.cells()[:1]).all()
        height = abs(int(row_names.cells()[-1])) if is_numbered else len(row_names.value)
        blocks = []
        for place, column in enumerate(frame.items()):
            is_plain = column.type in ("STR", *_NUMBERS) and len(column.value) == height
            cells = column.cells() if is_plain else np.full(height, "(nested)", object)
            blocks.append(Block([place], cells[:, None]))
        index = None if is_numbered else _labels(row_names)
        return grid_of_blocks(blocks, frame.texts("names"), index)


def _of_sparse(matrix: _Object, account: Account) -> Labelled:
    from scipy.sparse import csc_array

    account.layout.append("R sparse matrix")
    slots = matrix.attributes
    with damage_in("R file"):
        shape, rows = tuple(slots["Dim"].value.tolist()), slots["i"].value
        limits.check_listed(*shape)
        values = slots["x"].cells() if "x" in slots else np.ones(len(rows))
        stored = csc_array((values, rows, slots["p"].value), shape)
        stored.check_format()
        row_labels, column_labels = _dimnames(matrix, "Dimnames")
    return Labelled(entries_of_sparse(stored), row_labels, column_labels)


def _tables(found: _Object, path: list[str]) -> Iterator[tuple[str, Load]]:
    classes, dim = found.texts("class"), found.attributes.get("dim")
    if "data.frame" in classes:
        yield "/".join(path), functools.partial(_of_frame, found)
    elif found.type in _NUMBERS and dim is not None and len(dim.value) == 2:
        yield "/".join(path), functools.partial(_of_matrix, found)
    elif {"dgCMatrix", "lgCMatrix", "ngCMatrix"} & set(classes):
        yield "/".join(path), functools.partial(_of_sparse, found)
    elif len(path) < _DEEPEST:
        names, items = found.texts("names"), found.items()
        children = [("".join(names[i : i + 1]) or str(i + 1), one) for i, one in enumerate(items)]
        if found.type == "S4":
            slots = found.attributes
            children = [(name, slots[name]) for name in slots if name == "otu_table"] or children
        for name, child in children:
            yield from _tables(child, [*path, name])


def _bounded(expanders: Mapping[bytes, Any]) -> dict[bytes, Any]:
    """R stores 1:n in a few bytes whatever n is, and the library writes it out."""

    def expand(name: bytes, state: Any) -> Any:
        if name.startswith(b"compact_") and state.value[0] > MAX_LINES:
            raise TooLargeError(
                f"it holds a sequence of {state.value[0]:,.0f} numbers, and the limit is "
                f"{MAX_LINES:,}"
            )
        return expanders[name](state)

    return {name: functools.partial(expand, name) for name in expanders}


def _parts(content: Content) -> list[Part]:
    rdata = import_extra("rdata", "formats")
    is_rds = not content.data.startswith(R_DATA)
    with damage_in("R file"):
        parsed = rdata.parser.parse_data(
            content.data,
            altrep_constructor_dict=_bounded(rdata.parser.DEFAULT_ALTREP_MAP),
            extension=".rds" if is_rds else None,
        )
        top = _Object(parsed.object)
        objects = [([], top)] if is_rds else [([name], one) for name, one in top.pairs()]
        tables = [table for path, one in objects for table in _tables(one, path)]
    if not tables:
        raise InputError("this R file holds no matrix or data frame")
    names = [name for name, _ in tables]
    return [
        Part(f"{name} ({i + 1})" if names.count(name) > 1 else name or None, load)
        for i, (name, load) in enumerate(tables)
    ]


R_FILE = Format(
    lambda content: content.data.startswith(R_DATA + RDS) or _TEXT_RDS.match(content.data), _parts
)
