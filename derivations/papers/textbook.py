"""A small chain solved the textbook way, with which the notebooks check the library's solvers.

`rows[state][target]` is the probability of a step that survives; what a row lacks of 1 is its
chance to fail. These are plain LU solves that subtract, so give mpmath plenty of digits.
"""

from collections.abc import Callable, Hashable, Mapping
from typing import Any

import mpmath

Rows = Mapping[Any, Mapping[Any, Any]]


def stationary_law(rows: Rows) -> dict[Hashable, Any]:
    """The long-run probability of each state, given that no step fails."""
    survives = {state: mpmath.fsum(row.values()) for state, row in rows.items()}
    balance = _minus_identity(rows, lambda state, chance: chance / survives[state]).T
    balance[0, :] = mpmath.ones(1, len(rows))
    law = mpmath.lu_solve(balance, [1] + [0] * (len(rows) - 1))
    return dict(zip(rows, law, strict=True))


def total_until_failure(rows: Rows, gain: Callable[[Any], Any]) -> dict[Hashable, Any]:
    """The solution x of x[state] = gain(state) + Σ rows[state][target] · x[target]."""
    system = _minus_identity(rows, lambda _, chance: chance)
    return dict(zip(rows, mpmath.lu_solve(system, [-gain(state) for state in rows]), strict=True))


def average(law: Mapping[Any, Any], values: Mapping[Any, Any]) -> Any:
    """The mean of each state's value under `law`."""
    return mpmath.fsum(chance * values[state] for state, chance in law.items())


def _minus_identity(rows: Rows, entry: Callable[[Any, Any], Any]) -> Any:
    place = {state: index for index, state in enumerate(rows)}
    matrix = -mpmath.eye(len(rows))
    for state, row in rows.items():
        for target, chance in row.items():
            matrix[place[state], place[target]] += entry(state, chance)
    return matrix
