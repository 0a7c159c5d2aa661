"""Files and foreign objects in, samples out."""

from nullball.io.atomic import check_writable
from nullball.io.convert import as_batches, as_table
from nullball.io.reader import read
from nullball.io.samples import Samples, load, save

__all__ = ["Samples", "as_batches", "as_table", "check_writable", "load", "read", "save"]
