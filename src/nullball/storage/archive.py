"""The container of saved samples: an npz file of their bits or lists, and a JSON header."""

import json
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from nullball.core.errors import InputError
from nullball.core.lists import ListMatrices
from nullball.core.memory import room_for

Held = NDArray[np.uint8] | ListMatrices

FORMAT = "nullball-samples"
PACKED_VERSION, LISTED_VERSION = 1, 2  # Packed samples stay readable by the first release.

NOT_SAMPLES = "this is not a file of nullball samples"


def write_archive(
    file: BinaryIO, header: dict[str, Any], held: Held, amounts: NDArray[Any] | None
) -> None:
    arrays: dict[str, Any] = {"packed": held} | ({} if amounts is None else {"amounts": amounts})
    version = PACKED_VERSION
    if isinstance(held, ListMatrices):
        version, arrays = LISTED_VERSION, {"row_starts": held.row_starts, "indices": held.indices}
    text = json.dumps({"format": FORMAT, "version": version, **header})
    np.savez(file, header=np.array(text.encode("ascii")), **arrays)


def read_archive(file: BinaryIO) -> tuple[dict[str, Any], Held, NDArray[Any] | None]:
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
                if header["version"] == PACKED_VERSION:
                    return header, archive["packed"], archive.get("amounts")
                lists = ListMatrices(archive["row_starts"], archive["indices"], header["shape"][2])
                if not lists.is_well_formed():
                    raise InputError("the file is damaged: its lists are not those of matrices")
                return header, lists, None
    except InputError:
        raise
    except Exception as error:  # Damage surfaces as a dozen types, from zipfile, zlib and NumPy.
        raise InputError(f"the file is damaged or cut short ({error})") from None


def _check_version(header: Any) -> dict[str, Any]:
    if not isinstance(header, dict) or header.get("format") != FORMAT:
        raise InputError(NOT_SAMPLES)
    if header["version"] not in (PACKED_VERSION, LISTED_VERSION):
        raise InputError(
            f"it has format version {header['version']!r}, and this nullball reads versions "
            f"up to {LISTED_VERSION}; upgrade nullball"
        )
    return header
