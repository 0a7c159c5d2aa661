"""Files and foreign objects in, samples out."""

from nullball.io.atomic import check_writable
from nullball.io.convert import as_batches, as_table, device_of
from nullball.io.reading import read, read_all
from nullball.io.samples import Samples, load, save

__all__ = [
    "Samples",
    "as_batches",
    "as_table",
    "check_writable",
    "device_of",
    "load",
    "read",
    "read_all",
    "save",
]
