"""Darwin Core archives: text files in a zip, with a meta.xml that says which holds what."""

import functools
import re
from dataclasses import replace
from typing import Any

import numpy as np

from nullball.core.errors import InputError
from nullball.reading.account import Account
from nullball.reading.containers import Content
from nullball.reading.decoding import decoded
from nullball.reading.formats.delimited import grid_of_text
from nullball.reading.formats.protocol import Format, Part
from nullball.reading.grid import Grid
from nullball.reading.limits import damage_in


def _meta(content: Content) -> str | None:
    return next((name for name in content.members if name.split("/")[-1] == "meta.xml"), None)


def _last_word(term: str) -> str:
    return re.split("[/#:]", term)[-1]


def _header(described: Any) -> str:
    """A line of the terms' names, for a file that has none."""
    names = {
        int(field.get("index")): _last_word(field.get("term", "id"))
        for field in described
        if field.get("index")
    }
    delimiter = described.get("fieldsTerminatedBy", ",").replace("\\t", "\t")
    return str(delimiter.join(names.get(j, "") for j in range(min(max(names) + 1, 2**16)))) + "\n"


def _load(content: Content, name: str, described: Any, account: Account) -> Grid:
    account.layout.append("Darwin Core archive")
    text = decoded(content.member(name).data)
    if described.get("ignoreHeaderLines", "0") != "0":
        return grid_of_text(text, account)
    with damage_in("meta.xml"):
        header = _header(described)
    grid = grid_of_text(header + text, account)
    return replace(grid, lines=np.maximum(0, grid.lines - 1))


def _parts(content: Content) -> list[Part]:
    """The occurrences are the table. Events, measurements and the like lie beside it."""
    from xml.etree import ElementTree

    meta = _meta(content) or ""
    description = content.member(meta).data
    if b"<!ENTITY" in description:
        raise InputError("its meta.xml defines entities, which could unpack without limit")
    parts: list[Part] = []
    with damage_in("meta.xml"):
        for described in ElementTree.fromstring(description):
            is_table = _last_word(described.get("rowType", "")) == "Occurrence"
            for location in described.iterfind("{*}files/{*}location"):
                name = meta.removesuffix("meta.xml") + (location.text or "").strip()
                # GBIF adds the same occurrences once more, as their publishers gave them.
                is_first = not any(part.is_table for part in parts) or described.tag.endswith(
                    "core"
                )
                if name in content.members:
                    load = functools.partial(_load, content, name, described)
                    parts.append(Part(name, load, is_table and is_first))
    if not any(part.is_table for part in parts):
        raise InputError("this Darwin Core archive has no file of occurrences")
    return parts


ARCHIVE = Format(
    lambda content: (meta := _meta(content)) and "tdwg.org/dwc" in content.member(meta).head, _parts
)
