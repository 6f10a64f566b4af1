"""Scaling and squaring of a non-negative matrix, so that a tiny chance keeps its digits."""

import math
from fractions import Fraction
from operator import mul
from typing import Any

from flint import arb_mat, ctx

from derivations.markov.transient.problem import Answers, Jumps, Mean, Times
from derivations.numerics import TooLarge
from derivations.numerics.intervals import ball
from derivations.numerics.precision import precision

# A first step this many halvings shorter than the fastest move needs only a few Taylor terms.
_EXTRA_HALVINGS = 24
# In products of one machine word. Ctrl-C must wait for a call to flint to end.
_MOST_IN_ONE_CALL = 1e8


def by_squaring(jumps: Jumps, asked: list[Mean], times: Times, bits: int, work: float) -> Answers:
    """See `methods`. All times use the same powers of one short step."""
    counts, size = {}, jumps.size + sum(mean.summed for mean in asked)
    for key, time in times.items() if size**3 * (1 + 40 * jumps.poisson) <= work else ():
        length = math.ceil(count := jumps.count(time)).bit_length()
        if size**3 * (length + 40 * jumps.poisson) * (1 + length // 200) > work:
            break
        counts[key] = count
    if counts:
        yield from zip(counts, _after(jumps, asked, list(counts.values())), strict=True)
    if len(counts) < len(times):
        raise TooLarge


def _after(jumps: Jumps, asked: list[Mean], counts: list[Fraction]) -> list[list[Any]]:
    rows, step = jumps.rows, Fraction(1)
    if jumps.poisson:
        step = counts[0] / 2 ** (math.ceil(counts[0] + len(rows)).bit_length() + _EXTRA_HALVINGS)
    powers, rests = zip(*(divmod(count, step) for count in counts), strict=True)
    length = powers[-1].bit_length()
    with precision(bits=ctx.prec + length + _EXTRA_HALVINGS):
        matrix, start, readings = _with_counters(jumps, asked)
        chances, product = [start] * len(counts), mul if len(rows) < 20 else _in_parts
        if jumps.poisson:
            terms = ctx.prec // _EXTRA_HALVINGS
            if any(rests):
                chances = _within_a_step(start, matrix, list(map(ball, rests)), terms)
            series = identity = matrix**0
            events = ball(step)
            for order in range(terms, 0, -1):
                series = identity + product(series, matrix) * (events / order)
            matrix = series * (-events).exp()
        for bit in range(length):
            matrix = product(matrix, matrix) if bit else matrix
            for k, power in enumerate(powers):
                if power >> bit & 1:
                    chances[k] *= matrix
        return [(row * readings).entries() for row in chances]


def _with_counters(jumps: Jumps, asked: list[Mean]) -> tuple[Any, Any, Any]:
    """The matrix of a jump, the start, and what reads the means off the chances.

    An integral is a further state that keeps what it has, and gains the weight times a jump's time.
    """
    rows, size = jumps.rows, jumps.size + sum(mean.summed for mean in asked)
    place, counter = {state: number for number, state in enumerate(rows)}, jumps.size
    matrix, start, readings = arb_mat(size, size), arb_mat(1, size), arb_mat(size, len(asked))
    for state, row in rows.items():
        for target, chance in row.items():
            matrix[place[state], place[target]] = chance
    for state, chance in jumps.initial.items():
        start[0, place[state]] = ball(chance)
    for number, (weights, summed) in enumerate(asked):
        filled, column = (matrix, counter) if summed else (readings, number)
        for state, weight in weights.items():
            filled[place[state], column] = ball(weight)
        if summed:
            matrix[counter, counter], readings[counter, number] = 1, ball(jumps.spacing)
            counter += 1
    return matrix, start, readings


def _within_a_step(start: Any, matrix: Any, means: list[Any], terms: int) -> list[Any]:
    taylor = [start]
    for order in range(1, terms + 1):
        taylor.append(taylor[-1] * matrix / order)
    basis = arb_mat([term.entries() for term in taylor])
    return [arb_mat([[x**k for k in range(terms + 1)]]) * basis * (-x).exp() for x in means]


def _in_parts(left: Any, right: Any) -> Any:
    size = left.nrows()
    if (step := _MOST_IN_ONE_CALL / size**2 / (ctx.prec / 64) ** 1.6) > size:
        return left * right
    rows, step = left.tolist(), math.ceil(step)
    parts = (arb_mat(rows[first : first + step]) * right for first in range(0, size, step))
    return arb_mat([row for part in parts for row in part.tolist()])
