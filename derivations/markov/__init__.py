"""Availability and time to failure of Markov chains, as formulas and as numbers.

A `Chain` moves between states, some of which are *down*. Its *availability* is the long-run share
of time spent up, and its *mttf* the mean time from the start to the first down state. At a given
time, *point availability* is the chance of being up, and *reliability* that of never having been
down. A *reward* is earned per unit of time in a state, and a *cause* is a set of down states that
may hold the first. `solve` gives the measures as numbers and `Formulas` as SymPy expressions.
"""

from derivations.errors import NotDetermined
from derivations.markov.chain import Chain, Transition
from derivations.markov.numeric import Sensitivities, Solution, sensitivities, solve
from derivations.markov.reading import read_chain
from derivations.markov.summary import summarise
from derivations.markov.symbolic import Formulas
from derivations.numerics import TooLarge

__all__ = [
    "Chain", "Formulas", "NotDetermined", "Sensitivities", "Solution", "TooLarge", "Transition",
    "read_chain", "sensitivities", "solve", "summarise",
]  # fmt: skip
