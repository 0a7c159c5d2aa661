"""Reads a table of metadata, with a record for each sample, as columns of text and of values."""

import os
import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from nullball.core.errors import InputError, OptionError, holding_notices
from nullball.core.paths import PathLike, naming
from nullball.interop.frames import as_frame
from nullball.reading.account import Account
from nullball.reading.cells import Meaning
from nullball.reading.containers import content_of
from nullball.reading.decoding import decoded
from nullball.reading.formats import delimited, format_of, r_files
from nullball.reading.formats.frames import grid_of_blocks
from nullball.reading.grid import Grid, Medium
from nullball.reading.options import Request
from nullball.reading.values import variable_of

# QIIME's headings for the samples' or the features' names, which begin like a comment.
_QIIME_HEADER = re.compile(r'"?#(Sample|OTU) ?ID"?([\t,;]|$)', re.IGNORECASE)
_TYPES = "#q2:types"  # The first cell of the row in which QIIME 2 declares each column's type.
_SEPARATORS = "\t;,"  # The first of these that the header has is taken for the separator.


class Metadata(NamedTuple):
    """The records of a table of metadata, below its header."""

    records: Grid
    names: list[str]  # The heading of each column. That of the samples' names may be empty.
    categorical: frozenset[str] = frozenset()  # The columns that are text, whatever they hold.

    def variable(self, column: int, records: NDArray[np.int64]) -> NDArray[Any]:
        """Returns one column's values for these records, as numbers if they are no text."""
        codes = self.records.codes[records, column]
        if self.names[column] in self.categorical:
            return np.array(self.records.texts_of(codes), object)
        values, glossary = variable_of(self.records, codes), self.records.glossary
        if values.dtype == object:  # A gap must not become a group that is called "NA".
            is_quoted = np.isin(codes, list(glossary.in_quotes))
            values[(glossary.meanings[codes] == Meaning.MISSING) & ~is_quoted] = ""
        return values


def metadata_in(source: Any) -> Metadata:
    """Reads the metadata in a file or in a frame."""
    if frame := as_frame(source):
        return _below_the_header(
            grid_of_blocks(frame.blocks(), frame.headings, frame.index, frame.index_name)
        )
    if not isinstance(source, str | os.PathLike):
        raise OptionError(f"metadata must be a file's path or a frame, not {type(source).__name__}")
    # The reader's notices are about tables of species, and would only puzzle here.
    with naming(source), holding_notices():
        return _below_the_header(grid_in(source))


def grid_in(path: PathLike) -> Grid:
    content = content_of(path)
    its_format = format_of(content)
    if its_format is delimited.DELIMITED:
        return _grid_of_text(decoded(content.data))
    if its_format is r_files.R_FILE and (of_phyloseq := r_files.sample_data_in(content)):
        return of_phyloseq
    tables = [part for part in its_format.parts(content) if part.is_table]
    if len(tables) != 1:
        raise InputError(f"this holds {len(tables):,} tables, and metadata must be one")
    grid = tables[0].load(Account(Request()))
    if not isinstance(grid, Grid):
        raise InputError("this holds a matrix, and metadata must be a table with named columns")
    return grid


def _grid_of_text(text: str) -> Grid:
    """Splits text into cells. Lines that begin with # are comments, but for QIIME's own two."""
    lines = [
        line
        for line in text.split("\n")
        if line.strip()
        and (
            not line.lstrip('"').startswith("#") or _QIIME_HEADER.match(line) or _TYPES in line[:12]
        )
    ]
    if not lines:
        raise InputError("the file is empty")
    if declared := re.fullmatch(r"sep=(.)\W*", lines[0]):
        return _split(lines[1:], declared[1], ".")
    unquoted = re.sub('"[^"]*"', "", lines[0])
    separator = next((one for one in _SEPARATORS if one in unquoted), None)
    if separator is None:
        return delimited.grid_of_text("\n".join(lines), Account(Request()))
    return _split(lines, separator, "," if separator == ";" else ".")


def _split(lines: list[str], separator: str, decimal_mark: str) -> Grid:
    return delimited.split("\n".join(lines) + "\n", separator, decimal_mark)


def _below_the_header(grid: Grid) -> Metadata:
    """Takes the header, and QIIME 2's row of types, off the top of a grid."""
    if grid.medium != Medium.FRAME:
        grid = grid.within(Request())
        # A title or a note above the header has a single cell. So has the header of one variable
        # if the samples' names have no heading, but that begins with a gap or is a cell short.
        widths = np.count_nonzero(grid.codes, axis=1)
        lacks_a_heading = (grid.codes[:, 0] == 0) | (grid.lengths < grid.lengths.max())
        may_be_header = (widths >= 2) | ((widths == 1) & lacks_a_heading & (widths.max() == 2))
        grid = grid.cut(slice(int(np.argmax(may_be_header)), None))
    names, records = grid.row(0), grid.cut(slice(1, None))
    if not records.shape[0]:
        raise InputError("the metadata has a header, and no record")
    # R's write.table gives the names of the rows no heading, so its header is one cell short.
    if (records.lengths == grid.lengths[0] + 1).all() and not names[-1]:
        names = ["", *names[:-1]]
    if records.text(0, 0).lower() != _TYPES:
        return Metadata(records, names)
    types = zip(names, records.row(0), strict=True)
    categorical = frozenset(name for name, its_type in types if its_type.lower() == "categorical")
    return Metadata(records.cut(slice(1, None)), names, categorical)
