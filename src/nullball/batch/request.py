"""Opens a run's folder: a new one, or one that was begun with the same request."""

from collections.abc import Mapping
from typing import Any

from nullball.errors import OptionError
from nullball.io.store import Store, digest_of
from nullball.table import Table

_SAME = ("seed", "stream", "statistics", "alternative", "keep_samples")


def _differences(
    store: Store, stored: dict[str, Any], asked: dict[str, Any], tables: Mapping[int, Table]
) -> list[str]:
    pairs = {name: (stored[name], asked[name]) for name in _SAME}
    pairs |= {name: (stored["options"][name], value) for name, value in asked["options"].items()}
    pairs["the number of tables"] = len(stored["tables"]), len(asked["tables"])
    if asked["chunk_size"]:
        pairs["chunk_size"] = stored["chunk_size"], asked["chunk_size"]
    found = [
        f"{name} is {old!r} there and {new!r} here"
        for name, (old, new) in pairs.items()
        if old != new
    ]
    if asked["n"] < stored["n"]:
        found.append(f"n is {stored['n']:,} there, and a run can only grow")
    for i, table in tables.items():
        if (about := store.table(i).about()) and about["digest"] != digest_of(table):
            found.append(f"the table {asked['tables'][i]} differs from the one stored there")
    return found


def open_run(store: Store, asked: dict[str, Any], tables: Mapping[int, Table]) -> dict[str, Any]:
    """`tables` are those that could be read, by their place in the request."""
    stored = store.begin(asked)

    def check() -> None:
        if found := _differences(store, stored, asked, tables):
            raise OptionError(
                f"{store.path} holds another run, which is left as it is: {'; '.join(found[:5])}"
            )

    check()
    for i, table in tables.items():
        if not store.table(i).about():
            store.table(i).put_input(table)
    check()  # Another process may have stored its tables first.
    if asked["n"] > stored["n"]:
        store.extend(asked["n"])
    return store.existing_request()
