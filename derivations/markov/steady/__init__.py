"""The long run and the way to the first failure, without subtraction.

`totals` finds them for a `ListedChain` in any type of number, by the state elimination of `gth`.
`array_totals` finds them for a `SparseChain`. It solves `balance_equations` by `gauss_seidel`, or
else by the compiled elimination of `gth_numba`, in the order that `ordering` gives.
"""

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
