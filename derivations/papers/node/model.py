"""The node in numbers: its probability of being ready by two routes, and its settling time.

`ready_probability` is the formula that the notebook derives. `matrix_exponential` checks it by a
route that uses no poles and no residues.
"""

import math
from fractions import Fraction
from typing import Any

import mpmath
import sympy as sp
from flint import arb

from derivations.errors import InputError
from derivations.files import exact
from derivations.numerics.intervals import as_mpf, ball, with_enough_bits
from derivations.numerics.precision import precision
from derivations.papers.node.printed import t
from derivations.results import WORKING_DIGITS

_WORKING_BITS = math.ceil(WORKING_DIGITS * math.log2(10))
_DIGITS = 20  # of the settling time


def ready_probability(
    failure_rate: Any, repair_rate: Any, fill_rate: Any, drain_rate: Any, time: Any = None
) -> Any:
    """P₀(t) of a node that is ready at time 0, as an mpmath number; without a time, its limit.

    Parameters
    ----------
    failure_rate, repair_rate
        λ and μ, at which the node fails and is repaired.
    fill_rate, drain_rate
        L and m, at which its buffer fills and drains, in the same unit.
    time
        In the inverse of that unit.

    Returns
    -------
    mpmath number

    Examples
    --------
    >>> round(float(ready_probability(0.002, 0.11, 0.648, 208.5, time=10)), 6)
    0.984908
    """
    lam, mu, fill, drain = map(exact, (failure_rate, repair_rate, fill_rate, drain_rate))
    if min(lam, mu, fill) < 0 or drain <= 0 or (time is not None and exact(time) < 0):
        raise InputError("the drain rate must be above 0, and no rate or time below 0")
    working = mu / (lam + mu) if lam else Fraction(1)
    buffer_pole = lam + drain + fill
    steady = working * (lam + drain) / buffer_pole
    terms = [(steady, Fraction(0))]
    if time is not None:
        hours = exact(time)
        if fill + drain == mu:
            terms.append((1 - steady - fill * lam * hours / buffer_pole, buffer_pole * hours))
        else:
            hardware = (1 - working) * (drain - mu) / (fill + drain - mu)
            terms += [(hardware, (lam + mu) * hours), (1 - steady - hardware, buffer_pole * hours)]
    return _sum_of_decays(terms)


def _sum_of_decays(terms: list[tuple[Fraction, Fraction]]) -> Any:
    """The sum of c·exp(−x) over the pairs (c, x), with enough digits to outlast cancellation."""

    def total() -> arb:
        return sum((ball(c) * ball(-x).exp() for c, x in terms), arb(0))

    interval = with_enough_bits(total, _WORKING_BITS)
    with precision(digits=WORKING_DIGITS):
        return mpmath.mpf(as_mpf(interval))


def matrix_exponential(exponent: sp.Matrix) -> Any:
    """e to a matrix of rationals, by a power series at a precision that fits their spread."""
    digits = WORKING_DIGITS + sum(len(str(entry)) for entry in exponent)
    with precision(digits=digits):
        return mpmath.expm(mpmath.matrix(exponent.evalf(digits).tolist()))


def settling_time(gap: sp.Expr, poles: tuple[sp.Expr, sp.Expr], tolerance: Any) -> sp.Expr:
    """The time after which `gap` stays within `tolerance` of 0.

    `gap` is a·e^(pt) + b·e^(qt) for the two `poles` p and q, or (a + bt)·e^(pt) if they coincide.
    It turns at most once, so after its last extreme beyond the tolerance it crosses only once.

    Examples
    --------
    >>> round(float(settling_time(sp.exp(-t) + sp.exp(-9 * t), (sp.S(-1), sp.S(-9)), 0.01)), 4)
    4.6052
    """

    def exceeds(time: sp.Expr) -> bool:
        return bool(abs(gap.evalf(_DIGITS, subs={t: time})) > tolerance)

    outside = [time for time in (sp.S.Zero, *_turns(gap, *poles)) if time >= 0 and exceeds(time)]
    if not outside:
        return sp.S.Zero
    early = sp.N(max(outside), _DIGITS)
    late = early - 1 / sum(poles)
    while exceeds(late):
        early, late = late, 2 * late
    while late - early > 1e-14 * late:
        middle = (early + late) / 2
        early, late = (middle, late) if exceeds(middle) else (early, middle)
    return late


def _turns(gap: sp.Expr, p: sp.Expr, q: sp.Expr) -> list[sp.Expr]:
    """Where the slope is zero, from the first two derivatives at time 0."""
    slope, curvature = gap.diff(t).subs(t, 0), gap.diff(t, 2).subs(t, 0)
    with_p, with_q = curvature - q * slope, curvature - p * slope
    if p == q:
        return [-slope / with_p] if with_p else []
    return [sp.log(with_q / with_p, evaluate=False) / (p - q)] if with_p * with_q > 0 else []
