"""Chains that also move at the multiples of some periods, as at a proof test.

`propagator` multiplies the matrices of the stretches between those instants, and of the moves at
them. Seen once in each common period, the chain is a discrete one, which `embedded_chain`
eliminates. Nothing in either is negative, so a tiny probability keeps its digits.

Both work in any `propagator.Algebra`: that of `supports` for the graph, those of `dense_intervals`
and `dense_numba` for numbers, and those of `symbolic.periodic` for formulas. `numbers` chooses the
algebra for a numeric question.
"""

from derivations.markov.periodic.numbers import chances_at_phases
from derivations.markov.periodic.propagator import common_period

__all__ = ["chances_at_phases", "common_period"]
