"""The container of saved samples: an npz file of packed bits and a JSON header."""

import json
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from nullball.core.errors import InputError
from nullball.core.memory import room_for

FORMAT = "nullball-samples"
FORMAT_VERSION = 1

NOT_SAMPLES = "this is not a file of nullball samples"


def write_archive(
    file: BinaryIO, header: dict[str, Any], packed: NDArray[np.uint8], amounts: NDArray[Any] | None
) -> None:
    text = json.dumps({"format": FORMAT, "version": FORMAT_VERSION, **header})
    counts: dict[str, Any] = {} if amounts is None else {"amounts": amounts}
    np.savez(file, header=np.array(text.encode("ascii")), packed=packed, **counts)


def read_archive(file: BinaryIO) -> tuple[dict[str, Any], NDArray[Any], NDArray[Any] | None]:
    if file.read(2) != b"PK":
        raise InputError(NOT_SAMPLES)
    file.seek(0)
    try:
        with np.load(file, allow_pickle=False) as archive:
            if "header" not in archive:
                raise InputError(NOT_SAMPLES)
            size = sum(member.file_size for member in archive.zip.infolist())
            with room_for(size, "the samples", "nullball.iter_samples can draw them in batches"):
                header = _check_version(json.loads(archive["header"].item()))
                return header, archive["packed"], archive.get("amounts")
    except InputError:
        raise
    except Exception as error:  # Damage surfaces as a dozen types, from zipfile, zlib and NumPy.
        raise InputError(f"the file is damaged or cut short ({error})") from None


def _check_version(header: Any) -> dict[str, Any]:
    if not isinstance(header, dict) or header.get("format") != FORMAT:
        raise InputError(NOT_SAMPLES)
    if header["version"] != FORMAT_VERSION:
        raise InputError(
            f"it has format version {header['version']!r}, and this nullball reads version "
            f"{FORMAT_VERSION}; upgrade nullball"
        )
    return header
