"""The arbiters of Sato's thesis, chapter 3, and a polling arbiter, as we reconstruct them.

A daisy chain (DA) passes a grant down a line of cells; an independent-request arbiter (IA) leads
all requests into one flip-flop. A *basic* one (BDA, BIA) chooses the next device when a service
ends. A *prefetching* one (RDA, RIA) chooses it during the service.
"""

from derivations.papers.arbiters.prefetch.design import (
    DESIGNS,
    MAX_CELLS,
    OURS,
    THESIS,
    Arbiter,
    DaisyTiming,
    IndependentTiming,
    Reading,
)
from derivations.papers.arbiters.prefetch.model import compare, mtbf, time_from_idle
from derivations.papers.arbiters.prefetch.simulation import simulate

__all__ = [
    "DESIGNS", "MAX_CELLS", "OURS", "THESIS", "Arbiter", "DaisyTiming", "IndependentTiming",
    "Reading", "compare", "mtbf", "simulate", "time_from_idle",
]  # fmt: skip
