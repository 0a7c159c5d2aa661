"""The file in which the R package and Python pass named vectors. r/R/exchange.R has the same.

Each is a name, a type's letter, a length as a double, and the items, all little-endian. Names and
strings are UTF-8 and end in a zero byte.
"""

import struct
from collections.abc import Sequence
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[Any] | Sequence[str]

_TEXT = b"s"
_NUMBERS: dict[bytes, np.dtype[Any]] = {
    b"d": np.dtype("<f8"),
    b"i": np.dtype("<i4"),
    b"b": np.dtype("u1"),
    b"l": np.dtype(bool),
}


def read_vectors(path: Path) -> dict[str, Any]:
    """Arrays, and lists of strings."""
    data, at = path.read_bytes(), 0
    vectors: dict[str, Any] = {}

    def string() -> str:
        nonlocal at
        start, at = at, data.index(0, at) + 1
        return data[start : at - 1].decode(errors="replace")

    while at < len(data):
        name = string()
        letter, length = struct.unpack_from("<cd", data, at)
        at += struct.calcsize("<cd")
        if letter == _TEXT:
            vectors[name] = [string() for _ in range(int(length))]
        else:
            vectors[name] = np.frombuffer(data, _NUMBERS[letter], int(length), at)
            at += vectors[name].nbytes
    return vectors


def write_vector(file: BinaryIO, name: str, vector: Vector) -> None:
    """An array goes in R's order, with its first axis changing fastest."""
    if isinstance(vector, np.ndarray):
        letter = next((k for k, dtype in _NUMBERS.items() if dtype == vector.dtype), b"d")
        length, items = vector.size, vector.astype(_NUMBERS[letter], copy=False).tobytes("F")
    else:
        letter, length = _TEXT, len(vector)
        items = b"".join(one.replace("\0", "").encode(errors="replace") + b"\0" for one in vector)
    file.write(name.encode() + b"\0" + struct.pack("<cd", letter, length))
    file.write(items)
