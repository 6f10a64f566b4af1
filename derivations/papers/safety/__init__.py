"""A safety function whose channels are tested periodically, as in IEC 61508-6, annex B.

A *channel* is one copy of the equipment that must act on a *demand*, and k out of n must work. A
*dangerous* failure keeps it from acting; it is *detected* at once, or *hidden* until the next
*proof test*. *PFDavg*, the average probability of failure on demand, is the long-run share of the
time with fewer than k working channels. This is a derivation, not a certified tool.
"""

from derivations.papers.safety.design import Design
from derivations.papers.safety.model import (
    chain_of,
    failure_frequency,
    pfd_at,
    pfd_average,
    pfd_simplified,
)

__all__ = ["Design", "chain_of", "failure_frequency", "pfd_at", "pfd_average", "pfd_simplified"]
