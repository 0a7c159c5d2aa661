"""The back ends, which give the same bits. No other code knows what runs the chains."""

from nullball.backends.choice import BACKENDS, Hardware, host_backend
from nullball.backends.law import Law, Way
from nullball.backends.nodf import NodfTerms
from nullball.backends.protocol import Backend, Chains, Outcome, Sum, Wanted, ends_of

__all__ = [
    "BACKENDS",
    "Backend",
    "Chains",
    "Hardware",
    "Law",
    "NodfTerms",
    "Outcome",
    "Sum",
    "Wanted",
    "Way",
    "ends_of",
    "host_backend",
]
