"""Tells whose object something is, without importing anybody."""

from collections.abc import Iterable


def library_of(source: object, libraries: Iterable[str]) -> str | None:
    """The first of `libraries` that defines its class, or one that its class is derived from."""
    modules = {base.__module__.partition(".")[0] for base in type(source).__mro__}
    return next((library for library in libraries if library in modules), None)
