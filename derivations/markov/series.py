"""Fixed dwells of several lengths at a late time: one coefficient of a generating function.

By Bostan and Mori's method, multiplying p(z)/q(z) by q(−z)/q(−z) makes the denominator even, which
halves the index.
"""

from fractions import Fraction
from typing import Any

from flint import arb, arb_poly, ctx, fmpz_poly

from derivations.markov.elimination import TooLarge
from derivations.markov.entries import ball
from derivations.markov.rational import Field
from derivations.markov.system import System
from derivations.markov.transforms import generating_function

# Intervals grow far too wide on polynomials with more terms than this.
_MOST_INTERVALS = 200
_MAX_PACKED_BITS = 30_000_000


def by_series(system: System, time: Fraction) -> tuple[Any, Any]:
    """The chances of up and of down, for a system of Fractions."""
    field = Field(["z"], max_terms=100_000)
    found: list[Any] = []
    for down in (True, False):
        if found and found[0] < 0.5:
            return 1 - found[0], found[0]
        function, tick = generating_function(system.mapped(field.constant), field, down)
        above, below = map(_coefficients, (function.numerator, function.denominator))
        found.append(_coefficient(above, below, time // tick))
    return found[1], found[0]


def _coefficients(polynomial: Any) -> list[Any]:
    terms = polynomial.to_dict()
    return [terms.get((power,), 0) for power in range(polynomial.total_degree() + 1)]


def _coefficient(above: list[Any], below: list[Any], index: int) -> Any:
    bits = ctx.prec + 2 * index.bit_length()
    if len(below) > _MOST_INTERVALS:
        if bits * len(below) > _MAX_PACKED_BITS:
            raise TooLarge("the fixed dwells end at too many instants; round them to fewer digits")
        rough, fine = (_in_fixed_point(above, below, index, n) for n in (bits, bits + 64))
        found = ball(fine) + arb(0, ball(abs(fine - rough) + Fraction(1, 2**bits)))
        if 0 not in found:
            return found
    with ctx.workprec(bits):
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
