"""Following a large chain move by move, in NumPy's widest numbers.

It steps backwards, for all start states at once. When they all agree, the start has been
forgotten, and any later time follows without further steps.
"""

import math
from collections.abc import Collection
from fractions import Fraction
from typing import Any

import numpy as np
from flint import arb
from scipy import sparse

from derivations.markov.elimination import Rows
from derivations.markov.entries import ball

MAX_WORK = 1e9  # moves times transitions

_WIDE = np.finfo(np.longdouble)
_AGREEMENT = max(5e-16, 100 * float(_WIDE.eps))
_SMALLEST = _WIDE.tiny * 1e40


def by_stepping(
    rows: Rows, initial: dict[int, Fraction], down: Collection[int], moves: Fraction, poisson: bool
) -> tuple[Any, Any] | None:
    """The chances of up and down after so many moves, or None if 12 digits are out of reach."""
    place = {state: number for number, state in enumerate(rows)}
    matrix = _matrix(rows, place)
    first = np.array([_wide(initial.get(state, Fraction(0))) for state in rows])
    is_down = np.array([state in down for state in rows])
    stops = all(row[state] == 1 for state, row in rows.items() if state in down)
    # From each state: the chances of up, of down, and of failing at the very next move.
    chances = np.column_stack([~is_down, is_down, (matrix @ is_down) * ~is_down])
    most = int(min(MAX_WORK / (matrix.nnz + 5000), 1e-13 / _WIDE.eps))
    weights = _weights(moves, poisson, most)
    later = np.cumsum(weights[::-1])[::-1]
    starts = np.flatnonzero(first)
    total = np.zeros(2, np.longdouble)
    for count in range(most):
        now = first[starts] @ chances[starts]
        if len(weights):
            total += weights[count] * now[:2]
            if later[count + 1] <= 1e-17 * total.min():
                return _intervals(total)
        if count % 32 == 0 and moves > 4 * count + 50_000:
            if not stops and _agree(chances[:, 0]) and _agree(chances[:, 1]):
                return _intervals(now[:2])
            working = chances[~is_down]
            if stops and working.min() > _SMALLEST and _agree(working[:, 2] / working[:, 0]):
                return _at_constant_hazard(now, count, moves, poisson)
        chances = matrix @ chances
    return None


def _matrix(rows: Rows, place: dict[int, int]) -> Any:
    entries = [(place[i], place[j], p) for i, row in rows.items() for j, p in row.items()]
    wide = {p: _wide(p) for p in {entry[2] for entry in entries}}
    sources, targets, chances = zip(*entries, strict=True)
    return sparse.csr_array((np.array([wide[p] for p in chances]), (sources, targets)))


def _weights(moves: Fraction, poisson: bool, most: int) -> Any:
    """The chance of each count of moves, or nothing if the likely counts are beyond `most`."""
    if moves + poisson * 8 * math.isqrt(int(moves)) >= most:
        return np.zeros(0)
    mode, mean = int(moves), _wide(moves)
    weights = np.zeros(2 * most + 1000, np.longdouble)
    weights[mode] = 1
    if poisson:
        weights[mode + 1 :] = np.cumprod(mean / np.arange(mode + 1, len(weights)))
        weights[:mode] = np.cumprod(np.arange(mode, 0, -1) / mean)[::-1]
    return weights / weights.sum()


def _agree(numbers: Any) -> bool:
    return bool(np.ptp(numbers) < _AGREEMENT * numbers.min())


def _at_constant_hazard(now: Any, count: int, moves: Fraction, poisson: bool) -> tuple[Any, Any]:
    up, down, failing = map(_as_arb, now)
    hazard = failing / up * arb(1, _AGREEMENT)
    per_move = (-hazard).log1p()
    exponent = ball(moves) * (-hazard if poisson else per_move) - count * per_move
    return up * exponent.exp(), down - up * exponent.expm1()


def _intervals(pair: Any) -> tuple[Any, Any] | None:
    return (_as_arb(pair[0]), _as_arb(pair[1])) if pair.min() > _SMALLEST else None


def _as_arb(number: Any) -> Any:
    return ball(Fraction(*number.as_integer_ratio()))


def _wide(number: Fraction) -> Any:
    return np.longdouble(ball(Fraction(number)).str(25, radius=False))
