"""Numbers from the two formulas whose terms cancel, with as many digits as that takes."""

import math
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import mpmath
from flint import arb

from derivations.numerics.intervals import as_mpf, ball, with_enough_bits
from derivations.numerics.precision import precision

if TYPE_CHECKING:
    import sympy

_BITS = 70


def sum_of_residues(numerator: "sympy.Poly", denominator: "sympy.Poly", time: Any) -> Any:
    """The positive function at `time` whose Laplace transform is this ratio, to 20 digits.

    The poles must be real and not positive. They may lie too close to be told apart, so the sum is
    taken as an integral around them all (Talbot's method), with more points until two agree. It
    comes as a SymPy fraction, so that later steps round nothing away.

    >>> from sympy import Poly, abc
    >>> float(sum_of_residues(Poly(1, abc.s), Poly(abc.s * (abc.s + 1)), Fraction(1, 10**30)))
    1e-30
    """
    import sympy

    def real(fraction: Any) -> Any:
        return mpmath.mpf(fraction.numerator) / fraction.denominator

    def integral(points: int) -> Any:
        with precision(digits=2 * points):
            above, below = ([*map(real, part.all_coeffs())] for part in (numerator, denominator))
            return mpmath.invertlaplace(
                lambda s: mpmath.polyval(above, s) / mpmath.polyval(below, s),
                real(time),
                method="talbot",
                degree=points,
            )

    points = 40 + denominator.degree()
    coarse = integral(points)
    while abs((fine := integral(points := points * 3 // 2)) - coarse) > fine / 2**_BITS:
        coarse = fine
    return int(fine.man) * sympy.Integer(2) ** int(fine.exp)


def window_loss_rate(shards: int, parity: int, failure_rate: Fraction, window: Fraction) -> Any:
    """The constant rate of loss that spares data as often as the estimate by windows does."""

    def rate() -> arb:
        exposure = ball(failure_rate * window)
        fails = -(-exposure).expm1()
        lasts = (-exposure).exp()
        spared = range(parity + 1)
        terms = (math.comb(shards, j) * fails**j * lasts ** (shards - j) for j in spared)
        return -sum(terms, arb(0)).log() / ball(window)

    return as_mpf(with_enough_bits(rate, _BITS))
