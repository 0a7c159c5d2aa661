"""Statistics of binary matrices, each for one matrix or a batch."""

from nullball.metrics.nestedness import nodf

__all__ = ["nodf"]
