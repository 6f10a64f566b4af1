"""The measures of a chain, and their sensitivities, as numbers.

`solver` and `sensitivity` hold the public calls. `dispatch` chooses the solver and the precision
of each measure, and `over_time` turns those that need a time into questions for `transient`.
"""

from derivations.markov.numeric.dispatch import MAX_PATHS, intervals
from derivations.markov.numeric.over_time import COMPILED_BITS
from derivations.markov.numeric.sensitivity import Sensitivities, Sensitivity, sensitivities
from derivations.markov.numeric.solver import all_values, solve
from derivations.markov.remarks import why_infinite
from derivations.model.arrays import checked_time
from derivations.model.solution import Solution
from derivations.numerics.intervals import MAX_BITS, as_mpf

__all__ = [
    "COMPILED_BITS", "MAX_BITS", "MAX_PATHS", "Sensitivities", "Sensitivity", "Solution",
    "all_values", "as_mpf", "checked_time", "intervals", "sensitivities", "solve", "why_infinite",
]  # fmt: skip
