"""State elimination without subtraction: `sparse` in any type of number, `compiled` for size."""

from derivations.markov.steady.gth import (
    Elimination,
    Factorise,
    Factors,
    Rows,
    Vector,
    removal_order,
)
from derivations.numerics import TooLarge

ELIMINATION = "GTH state elimination"

__all__ = [
    "ELIMINATION", "Elimination", "Factorise", "Factors", "Rows", "TooLarge", "Vector",
    "removal_order",
]  # fmt: skip
