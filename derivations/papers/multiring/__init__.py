"""Ring networks with bypass, after Ebihara and Ikeda, Transactions of IPSJ 29(1), 1988.

`terminals` stations, one of them the supervisor, share `rings` rings and have a processor on each.
A *catastrophic* failure of a processor breaks its ring. A *bypassable* one only takes its station
off that ring, or also breaks the ring if there is no bypass; γ is the probability that a processor
breaks its ring. Each failure probability is MTTR / (MTBF + MTTR). The *effective terminal count* N
is the mean number of terminals, the supervisor aside, that one terminal can reach.
"""

from derivations.papers.multiring.model import effective_terminals, effective_terminals_loopback
from derivations.papers.multiring.multistage import (
    approximate_best_groups,
    best_groups,
    effective_terminals_multistage,
)
from derivations.papers.multiring.sizing import (
    approximate_best_terminals,
    best_terminals,
    fewest_rings,
)

__all__ = [
    "approximate_best_groups",
    "approximate_best_terminals",
    "best_groups",
    "best_terminals",
    "effective_terminals",
    "effective_terminals_loopback",
    "effective_terminals_multistage",
    "fewest_rings",
]
