"""Whatever stands for a table in, and samples and runs out."""

from nullball.io.atomic import check_writable
from nullball.io.convert import as_batches, as_table, device_of
from nullball.io.samples import Samples, load, save

__all__ = [
    "Samples",
    "as_batches",
    "as_table",
    "check_writable",
    "device_of",
    "load",
    "save",
]
