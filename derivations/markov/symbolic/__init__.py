"""The measures of a chain as formulas."""

from derivations.markov.symbolic.formulas import Formulas
from derivations.markov.symbolic.laplace import MAX_TIME_FUNCTION_STATES
from derivations.markov.symbolic.rational import MAX_FORMULA_STATES
from derivations.model.measures import OVER_TIME, STEADY

__all__ = ["MAX_FORMULA_STATES", "MAX_TIME_FUNCTION_STATES", "OVER_TIME", "STEADY", "Formulas"]
