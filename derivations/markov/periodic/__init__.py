"""Chains that also move at the multiples of some periods, as at a proof test.

A `course` multiplies the matrices of the stretches between those instants, and of the moves at
them. Seen once in each common period, the chain is a discrete one, which `totals` eliminates.
Nothing in either is negative, so a tiny chance keeps its digits. Both work in any `algebra`:
`supports` for the graph, `balls` and `compiled` for numbers, and `symbolic.periodic` for formulas.
"""

from derivations.markov.periodic.numbers import chances_at_phases
from derivations.markov.periodic.propagator import common_period

__all__ = ["chances_at_phases", "common_period"]
