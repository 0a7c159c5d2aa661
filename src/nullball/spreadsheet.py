"""Keeps users' text from being run by a spreadsheet."""

_FORMULA = ("=", "+", "-", "@")


def as_text(label: str) -> str:
    """With a leading apostrophe, if a spreadsheet would take it for a formula."""
    dangerous = label.lstrip().startswith(_FORMULA) or label.startswith(("\t", "\r", "\n"))
    return f"'{label}" if dangerous else label
