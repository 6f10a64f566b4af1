"""A small chain solved the textbook way, with which the notebooks check the library's solvers.

`rows[state][target]` is the probability of a step that survives; what a row lacks of 1 is its
chance to fail. The functions that take such rows are plain LU solves that subtract, so give mpmath
plenty of digits.

`tabulate` and `SmallChain` put a notebook's own formulas into numbers, for the same comparison.
"""

from collections.abc import Callable, Hashable, Iterable, Mapping
from contextlib import AbstractContextManager
from fractions import Fraction
from functools import cache, reduce
from typing import Any

import mpmath
import numpy as np
import sympy
from flint import arb, arb_mat
from numpy.typing import NDArray

from derivations.numerics.precision import precision

Rows = Mapping[Any, Mapping[Any, Any]]

Array = NDArray[np.object_]
Values = Mapping[Any, Any]


def stationary_law(rows: Rows) -> dict[Hashable, Any]:
    """The long-run probability of each state, given that no step fails."""
    survives = {state: mpmath.fsum(row.values()) for state, row in rows.items()}
    balance = [[rows[s].get(t, 0) / survives[s] - (s == t) for s in rows] for t in rows]
    balance[0] = [1] * len(rows)
    return dict(zip(rows, _solve(balance, [1] + [0] * (len(rows) - 1)), strict=True))


def total_until_failure(rows: Rows, gain: Callable[[Any], Any]) -> dict[Hashable, Any]:
    """The solution x of x[state] = gain(state) + Σ rows[state][target] · x[target]."""
    system = [[(s == t) - rows[s].get(t, 0) for t in rows] for s in rows]
    return dict(zip(rows, _solve(system, [gain(state) for state in rows]), strict=True))


def average(law: Mapping[Any, Any], values: Mapping[Any, Any]) -> Any:
    """The mean of each state's value under `law`."""
    return mpmath.fsum(chance * values[state] for state, chance in law.items())


def _solve(matrix: list[list[Any]], right: list[Any]) -> list[Any]:
    """FLINT's LU solve at mpmath's precision; mpmath's own takes many times as long."""

    def converted(table: list[list[Any]]) -> arb_mat:
        return arb_mat([[arb(mpmath.mpf(entry)) for entry in row] for row in table])

    with precision(bits=mpmath.mp.prec):
        column = converted([[entry] for entry in right])
        solution = converted(matrix).solve(column, algorithm="approx")
        return [mpmath.mpf(entry.mid()) for entry in solution.entries()]


def enough_digits(*designs: Any) -> AbstractContextManager[None]:
    """A precision at which the plain formulas, which subtract, keep 12 digits for the `designs`."""
    numbers = [x for design in designs for x in vars(design).values() if isinstance(x, Fraction)]
    longest = max(len(str(number)) for number in numbers)
    return precision(digits=80 + 3 * min(longest, 1000))


def tabulate(formulas: Values, values: Values, index: Any, count: int) -> dict[Any, Array]:
    """Each of the `formulas` at `values`, for `index` = 0 … `count` − 1."""
    known = [sympy.S(formula).xreplace(values) for formula in formulas.values()]
    at = sympy.lambdify(index, known, "mpmath")
    rows = np.array([[*map(mpmath.mpf, at(i))] for i in range(count)])
    return dict(zip(formulas, rows.T, strict=True))


class SmallChain:
    """The arrays of a chain, from its `steps`: (state, next state, chance, duration).

    Chances and durations are formulas, which take the `values`. A next state from which no step
    leads is a malfunction. Arithmetic is at mpmath's precision: see `enough_digits`.

    - `P[s, s′]` is the chance of a step that survives, and `G[s, s′]` that times its duration.
    - `h[s]` is the chance that the step from s malfunctions, and `f[s]` that times its duration.
    - `t[s]` and `t2[s]` are the mean and the mean square of the duration of the step from s.
    - `S[s]` is the long-run probability of s, given that no step malfunctions.
    """

    def __init__(
        self, steps: Iterable[tuple[Hashable, Hashable, Any, Any]], values: Values
    ) -> None:
        @cache
        def number(formula: Any) -> Any:
            return mpmath.mpf(sympy.N(sympy.S(formula).xreplace(values), mpmath.mp.dps))

        self.steps = {(a, b): (number(chance), number(time)) for a, b, chance, time in steps}
        self.states = list(dict.fromkeys(state for state, _ in self.steps))
        place, size = {state: i for i, state in enumerate(self.states)}, len(self.states)
        self.P, self.G = np.zeros((2, size, size), dtype=object)
        self.h, self.f, self.t, self.t2 = np.zeros((4, size), dtype=object)
        for (state, after), (chance, time) in self.steps.items():
            i = place[state]
            self.t[i] += chance * time
            self.t2[i] += chance * time**2
            if after in place:
                self.P[i, place[after]], self.G[i, place[after]] = chance, chance * time
            else:
                self.h[i] += chance
                self.f[i] += chance * time
        self._rows = {i: dict(enumerate(row)) for i, row in enumerate(self.P)}
        self.S = np.array([*stationary_law(self._rows).values()])

    def total(self, gain: Array) -> Array:
        """(I − P)⁻¹ `gain`: from each state, the mean sum of the gains until a malfunction."""
        return np.array([*total_until_failure(self._rows, gain.__getitem__).values()])

    def evaluate(self, formula: Any) -> Any:
        """A sum of products of non-commuting symbols, which are named after the arrays."""
        if formula.is_Symbol:
            return getattr(self, formula.name)
        if formula.is_Pow:
            return np.linalg.matrix_power(self.evaluate(formula.base), int(formula.exp))
        parts = map(self.evaluate, formula.args)
        return sum(parts) if formula.is_Add else reduce(np.matmul, parts)
