"""The ring arbiter of Sato's thesis, chapter 1.

A token circles a ring of cells. At each *visit* a cell passes it on (mode 1), serves its device
(mode 2), defers a request that raced with the token (mode 3), or malfunctions (mode 4).
"""

from derivations.papers.arbiters.ring.design import Ring
from derivations.papers.arbiters.ring.model import (
    MAX_EXACT_CELLS,
    mode_probabilities,
    mtbf,
    time_to_malfunction,
    worst_case,
    worst_rate,
)
from derivations.papers.arbiters.ring.simulation import malfunction_times, simulate

__all__ = [
    "MAX_EXACT_CELLS", "Ring", "malfunction_times", "mode_probabilities", "mtbf", "simulate",
    "time_to_malfunction", "worst_case", "worst_rate",
]  # fmt: skip
