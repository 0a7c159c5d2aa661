"""QIIME 2's artifacts (qza) and visualisations (qzv): zip archives with their data under data/."""

import functools
import re

from nullball.core.entries import Labelled
from nullball.core.errors import InputError
from nullball.core.table import quoted
from nullball.reading.account import Account
from nullball.reading.containers import Content
from nullball.reading.formats.biom import read_hdf5
from nullball.reading.formats.delimited import read_delimited
from nullball.reading.formats.protocol import Format, Part
from nullball.reading.grid import Grid

# A feature table, or a bar plot's table for one taxonomic level.
_TABLE = re.compile(r"data/(feature-table\.biom|level-\d+\.csv)")


def _root(content: Content) -> str | None:
    """The one folder at the top, which is named by the artifact's UUID."""
    root = next(iter(content.members), "").partition("/")[0] + "/"
    return root if {root + "VERSION", root + "metadata.yaml"} <= set(content.members) else None


def _load(content: Content, name: str, account: Account) -> Grid | Labelled:
    account.layout.append("QIIME 2 artifact")
    return (read_hdf5 if name.endswith(".biom") else read_delimited)(content.member(name), account)


def _parts(content: Content) -> list[Part]:
    root = _root(content) or ""
    names = [name for name in content.members if _TABLE.fullmatch(name.removeprefix(root))]
    if not names:
        about = re.search(r"(?m)^type: *(.*)", content.member(root + "metadata.yaml").head)
        holds = quoted(about[1]) if about else "something else"
        raise InputError(f"this QIIME 2 artifact holds {holds}, not a feature table")
    return [
        Part(name.removeprefix(root), functools.partial(_load, content, name)) for name in names
    ]


ARTIFACT = Format(_root, _parts)
