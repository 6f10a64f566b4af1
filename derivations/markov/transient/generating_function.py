"""Fixed dwells of several lengths at a late time: one coefficient of a generating function.

By Bostan and Mori's method, multiplying p(z)/q(z) by q(−z)/q(−z) makes the denominator even, which
halves the index.
"""

import math
from fractions import Fraction
from typing import Any

from flint import arb, arb_poly, ctx, fmpz_poly

from derivations.markov.transforms import generating_function
from derivations.markov.transient.problem import Answers, Mean, Times
from derivations.markov.transient.semi_markov import TOO_MANY_INSTANTS, DrawnMoves
from derivations.numerics import TooLarge
from derivations.numerics.intervals import ball
from derivations.numerics.precision import precision
from derivations.numerics.rational import Field

# Intervals grow far too wide on polynomials with more terms than this.
_MOST_INTERVALS = 200
_MAX_PACKED_BITS = 30_000_000


def by_series(
    moves: DrawnMoves,
    asked: list[Mean],
    times: Times,
    bits: int,
    most: float = math.inf,
    dwell_ratio: float = math.inf,
) -> Answers:
    """See `methods`. There may be at `most` so many moves."""
    dwells = [step.dwell for step in moves.steps if step]
    if len(dwells) > most or max(dwells) / min(dwells) > dwell_ratio / math.sqrt(len(times)):
        raise TooLarge
    field = Field(["z"], max_terms=100_000)
    ((weights, summed),) = asked
    weights = {moves.sources[move]: weight for move, weight in weights.items()}
    chain = moves.chain.mapped(field.constant)
    constants = {state: field.constant(weight) for state, weight in weights.items()}
    function, tick = generating_function(chain, field, constants)
    z = field.variable(0)
    for key, time in times.items():
        ticks, rest = divmod(time, tick)
        # The whole ticks before each one, and the rest of that one.
        span = field.constant(tick) * z / (chain.one - z) + field.constant(rest)
        series = function * span if summed else function
        field.renew_budget()
        above, below = map(_coefficients, (series.numerator, series.denominator))
        yield key, [_coefficient(above, below, ticks)]


def _coefficients(polynomial: Any) -> list[Any]:
    terms = polynomial.to_dict()
    return [terms.get((power,), 0) for power in range(polynomial.total_degree() + 1)]


def _coefficient(above: list[Any], below: list[Any], index: int) -> Any:
    bits = ctx.prec + 2 * index.bit_length()
    if len(below) > _MOST_INTERVALS:
        if bits * len(below) > _MAX_PACKED_BITS:
            raise TooLarge(TOO_MANY_INSTANTS)
        rough, fine = (_in_fixed_point(above, below, index, n) for n in (bits, bits + 64))
        found = ball(fine) + arb(0, ball(abs(fine - rough) + Fraction(1, 2**bits)))
        if 0 not in found:
            return found
    with precision(bits=bits):
        while index and above:
            above, below, index = _halved(arb_poly, above, below, index)
        return arb(above[0]) / below[0] if above else arb(0)


def _in_fixed_point(above: list[Any], below: list[Any], index: int, bits: int) -> Fraction:
    above, below = ([(c << bits) // below[0] for c in part] for part in (above, below))
    while index and above:
        above, below, index = _halved(fmpz_poly, above, below, index)
        above, below = ([c >> bits for c in part] for part in (above, below))
    return Fraction(int(above[0]), 2**bits) if above else Fraction(0)


def _halved(polynomial: Any, above: list[Any], below: list[Any], index: int) -> Any:
    mirrored = polynomial([-c if power % 2 else c for power, c in enumerate(below)])
    above = (polynomial(above) * mirrored).coeffs()[index % 2 : index + 1 : 2]
    return above, (polynomial(below) * mirrored).coeffs()[: index + 1 : 2], index // 2
