"""mothur's shared file: a table of groups by OTUs for each label, one below the other."""

import functools
import re

import numpy as np

from nullball.core.entries import Labelled
from nullball.core.errors import InputError, notify
from nullball.core.table import quoted
from nullball.reading.account import Account, Line, Role
from nullball.reading.containers import Content
from nullball.reading.decoding import decoded
from nullball.reading.formats.delimited import grid_of_text
from nullball.reading.formats.protocol import Format, Part
from nullball.reading.grid import Grid
from nullball.reading.options import Request
from nullball.reading.values import Cells

_HEADER = re.compile(r'"?label"?[\t, ]+"?group"?[\t, ]+"?num(otu|asv|phylo|taxa)', re.IGNORECASE)
_LABEL, _GROUP, _COUNT, _FIRST_OTU = range(4)


def _table(header: list[str], lines: Grid, account: Account) -> Labelled:
    account.layout.append("mothur's shared file")
    # mothur ends a line with a tab, and a label with fewer OTUs leaves the last headings unused.
    cells = lines.cut(columns=slice(_FIRST_OTU, None))
    counts = np.count_nonzero(cells.codes, axis=1)
    if (wrong := np.flatnonzero(counts != counts.max())).size or not counts.any():
        i = int(wrong[0]) if wrong.size else 0
        raise InputError(f"{lines.name_row(i)} has {counts[i]:,} OTUs, fewer than it should")
    otus, groups = header[_FIRST_OTU:][: counts[0]], lines.column(_GROUP)
    if (lines.cut(columns=[_COUNT]).values != len(otus)).any():
        notify(f"{header[_COUNT]} is {quoted(lines.text(0, _COUNT))}, but {len(otus):,} were read")
    roles = [(Role.UNUSED, "names the table"), (Role.LABEL, "names the rows")]
    roles += [(Role.UNUSED, "counts the OTUs"), *[(Role.SPECIES, "an OTU")] * len(otus)]
    account.lines += [Line("column", j + 1, header[j], *role) for j, role in enumerate(roles)]
    body = Cells.of(cells.cut(columns=slice(len(otus))))
    return Labelled(body.entries(account, groups, otus, may_be_blank=False), groups, otus)


def _parts(content: Content) -> list[Part]:
    grid = grid_of_text(decoded(content.data), Account(Request()))
    grid = grid.cut(grid.filled(axis=0))
    labels = grid.codes[:, _LABEL]
    headers = np.flatnonzero(labels == labels[0])  # Newer versions repeat it for each label.
    parts = []
    for label in dict.fromkeys(np.delete(labels, headers).tolist()):
        rows = labels == label
        header = grid.row(headers[headers < rows.argmax()][-1])
        load = functools.partial(_table, header, grid.cut(rows))
        parts.append(Part(grid.glossary.texts[label], load))
    if not parts:
        raise InputError("this shared file has a header, but no groups")
    return parts


SHARED = Format(lambda content: _HEADER.match(content.head), _parts)
