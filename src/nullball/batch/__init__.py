"""Resumable runs on a cluster, with Dask and Zarr. Both are imported only when one starts."""

from nullball.batch.driver import run
from nullball.batch.results import report

__all__ = ["report", "run"]
