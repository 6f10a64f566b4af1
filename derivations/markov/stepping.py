"""Following a large chain move by move, in NumPy's widest numbers.

It steps backwards, for all start states at once. When they all agree, the start has been
forgotten, and any later time follows without further steps.
"""

import math
from collections.abc import Collection
from fractions import Fraction
from functools import cache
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
    rows: Rows,
    initial: dict[int, Fraction],
    down: Collection[int],
    moves: Fraction,
    poisson: bool,
    work: float = MAX_WORK,
) -> tuple[Any, Any] | None:
    """The chances of up and down after so many moves, or None if 12 digits are out of reach."""
    place = {state: number for number, state in enumerate(rows)}
    matrix = _matrix(rows, place)
    first = np.array([_wide(initial[s]) if s in initial else 0 for s in rows], np.longdouble)
    is_down = np.array([state in down for state in rows])
    stops = all(row[state] == 1 for state, row in rows.items() if state in down)
    # From each state: the chances of up, of down, and of failing at the very next move.
    chances = np.column_stack([~is_down, is_down, (matrix @ is_down) * ~is_down])
    most = int(min(work / (matrix.nnz + 5000), 1e-13 / _WIDE.eps))
    weights = _weights(moves, poisson, most)
    # Stepping cannot reach the time, so it is only worth waiting a while for the start to fade.
    most = most if len(weights) or work >= MAX_WORK else most // 5
    later = np.cumsum(weights[::-1])[::-1]
    starts = np.flatnonzero(first)
    total = np.zeros(2, np.longdouble)
    for count in range(most):
        now = first[starts] @ chances[starts]
        if len(weights):
            total += weights[count] * now[:2]
            if later[count + 1] <= 1e-17 * total.min():
                return _intervals(total)
        if count % 32 == 0 and moves > count:
            found, working = None, chances[~is_down]
            if not stops and _agree(chances[:, 0]) and _agree(chances[:, 1]):
                found = _intervals(now[:2])
            elif stops and working.min() > _SMALLEST and _agree(working[:, 2] / working[:, 0]):
                found = _at_constant_hazard(now, count, moves, poisson)
            if found and not (poisson and _may_be_sooner(found, count, moves)):
                return found
        chances = matrix @ chances
    return None


def _matrix(rows: Rows, place: dict[int, int]) -> Any:
    entries = [(place[i], place[j], p) for i, row in rows.items() for j, p in row.items()]
    sources, targets, chances = zip(*entries, strict=True)
    wide = cache(lambda above, below: _wide(Fraction(above, below)))
    numbers = [wide(int(p.numerator), int(p.denominator)) for p in chances]
    return sparse.csr_array((np.array(numbers), (sources, targets)))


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


def _may_be_sooner(found: tuple[Any, Any], count: int, moves: Fraction) -> bool:
    """Whether the chance of fewer than `count` Poisson moves, by Chernoff's bound, matters."""
    mean = ball(moves)
    sooner = (count * (1 + (mean / max(count, 1)).log()) - mean).exp()
    return not all(sooner < 1e-17 * chance for chance in found)


def _intervals(pair: Any) -> tuple[Any, Any] | None:
    return (_as_arb(pair[0]), _as_arb(pair[1])) if pair.min() > _SMALLEST else None


def _as_arb(number: Any) -> Any:
    return ball(Fraction(*number.as_integer_ratio()))


def _wide(number: Fraction) -> Any:
    return np.longdouble(ball(Fraction(number)).str(25, radius=False))
