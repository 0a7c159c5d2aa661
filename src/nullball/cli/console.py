"""What goes to standard error: notices, errors and progress."""

import contextlib
import io
import os
import sys
import warnings
from collections.abc import Iterator

from nullball.core.errors import Notice
from nullball.core.table import printable
from nullball.sampling import Progress

FAULT, BAD_INPUT = 1, 2


def error(message: str, status: int = BAD_INPUT) -> int:
    print(f"nullball: error: {printable(message)}", file=sys.stderr)
    return status


def spare_output_from_encoding_errors() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


@contextlib.contextmanager
def showing_notices(file: str) -> Iterator[None]:
    """Print a file's notices as they come, each once."""
    shown = set()

    def show(message: Warning | str, *_: object, **__: object) -> None:
        if (text := str(message)) not in shown:
            shown.add(text)
            erase_bar = "\r\x1b[K" if sys.stderr.isatty() else ""
            print(f"{erase_bar}nullball: notice: {printable(f'{file}: {text}')}", file=sys.stderr)

    with warnings.catch_warnings():
        warnings.simplefilter("always", Notice)
        warnings.showwarning = show
        yield


@contextlib.contextmanager
def progress_bar(total: int, unit: str = "nulls") -> Iterator[Progress | None]:
    """On a terminal only; it is erased at the end."""
    if not sys.stderr.isatty():
        yield None
        return
    from tqdm import tqdm

    columns, lines = os.get_terminal_size(sys.stderr.fileno())  # 0 where nobody has set them.
    width, height = (columns or 80) - 1, lines or 24
    with tqdm(total=total, unit=f" {unit}", leave=False, ncols=width, nrows=height) as bar:
        yield bar.update
