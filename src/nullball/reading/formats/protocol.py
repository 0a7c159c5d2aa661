"""What a format is: a way from bytes to a grid of cells, or straight to a labelled matrix."""

from collections.abc import Callable
from typing import NamedTuple

from nullball.core.entries import Labelled
from nullball.reading.account import Account
from nullball.reading.containers import Content
from nullball.reading.grid import Grid

# It adds the format's name to the account's layout.
Load = Callable[[Account], Grid | Labelled]


class Part(NamedTuple):
    """One table of a file, not yet read."""

    name: str | None  # None where the file can hold only one.
    load: Load
    is_table: bool = True  # What lies beside the tables is read only if it is asked for by name.
    is_a_file: bool = False  # In an archive. Reports name it even if it is the only one.


class Format(NamedTuple):
    recognises: Callable[[Content], object]
    parts: Callable[[Content], list[Part]]


def one_table(
    read: Callable[[Content, Account], Grid | Labelled],
) -> Callable[[Content], list[Part]]:
    """`parts` for a format whose files hold one table each."""
    return lambda content: [Part(None, lambda account: read(content, account))]
