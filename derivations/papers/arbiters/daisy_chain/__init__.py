"""The daisy-chain arbiter of Sato's thesis, chapter 2.

A controller answers any request with a grant that runs down a chain of cells; the first cell
with a request keeps it. A request that meets the grant at its cell is a *race*, and a race ends
in a *malfunction* with probability W. A *cycle* lasts from the end of one service to the next.
"""

from derivations.papers.arbiters.daisy_chain.design import MAX_CELLS, DaisyChain
from derivations.papers.arbiters.daisy_chain.model import mtbf, time_to_malfunction
from derivations.papers.arbiters.daisy_chain.simulation import malfunction_times, simulate

__all__ = [
    "MAX_CELLS", "DaisyChain", "malfunction_times", "mtbf", "simulate", "time_to_malfunction",
]  # fmt: skip
