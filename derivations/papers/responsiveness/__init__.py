"""N-version programming and recovery blocks under a deadline.

Each *module* is a version of one program. It is right with the probability `reliability`, and runs
for an independent time with mean 1/`rate`: exponential, or Erlang if `stages` is above 1. Each of
the three is one number for all modules or a list with one entry a module; no list means three
modules. Wrong answers never agree.

*N-version programming* runs all modules at once. It answers as soon as two agree, however many
there are, and at the deadline returns the answer of a module that alone has finished; a *strict*
vote does not. A *recovery block* runs them in turn until one is right. *Responsiveness* is the
probability of a right answer by the deadline, which may be an array, or infinite.
"""

from derivations.papers.responsiveness.model import (
    best_order,
    crossovers,
    nvp,
    nvp_mean_time,
    nvp_strict,
    nvp_wrong,
    recovery_block,
    recovery_block_mean_time,
)

__all__ = [
    "best_order",
    "crossovers",
    "nvp",
    "nvp_mean_time",
    "nvp_strict",
    "nvp_wrong",
    "recovery_block",
    "recovery_block_mean_time",
]
