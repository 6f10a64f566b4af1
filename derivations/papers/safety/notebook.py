"""Putting a design's numbers into the notebook's formulas."""

from typing import Any

import mpmath
import sympy as sp

from derivations.numerics.precision import precision
from derivations.papers.safety.design import Design
from derivations.papers.safety.printed import (
    DC,
    M,
    T,
    beta,
    beta_D,
    lam,
    lam_D,
    lam_DD,
    lam_DU,
    n,
    r,
    t,
)

_DIGITS = 25


def at(formula: sp.Expr, design: Design) -> sp.Expr:
    """A formula with the exact numbers of a design. The plain λ stands for λ_D.

    >>> at(r * lam_DU * T, Design(needed=2, channels=3, dangerous_rate=0.1, test_interval=4))
    4/5
    """
    counts = {n: design.channels, r: design.channels - design.needed + 1}
    formula = sp.sympify(formula).subs(counts).doit()
    if not design.repair_time:
        formula = formula.replace(
            lambda part: isinstance(part, sp.exp) and part.has(M), lambda _: 0
        )
    numbers = {
        lam: design.dangerous_rate,
        lam_D: design.dangerous_rate,
        lam_DU: design.dangerous_rate * (1 - design.diagnostic_coverage),
        lam_DD: design.dangerous_rate * design.diagnostic_coverage,
        DC: design.diagnostic_coverage,
        beta: design.common_cause,
        beta_D: design.common_cause_detected,
        T: design.test_interval,
        M: design.repair_time,
    }
    return formula.xreplace({symbol: sp.Rational(number) for symbol, number in numbers.items()})


def mean_at(formula: sp.Expr, design: Design) -> Any:
    """The mean over one test interval of a positive function of t, by quadrature.

    >>> float(mean_at(t**2, Design(needed=1, channels=1, dangerous_rate=1, test_interval=3)))
    3.0
    """
    over_one = at(formula.subs(t, t * T), design).evalf(_DIGITS)
    # The repairs after a test may be over too soon for the quadrature to notice them.
    repair = design.repair_time / design.test_interval
    breaks = sorted({0, 1, *(min(1, repair * times) for times in (1, 8, 64))})
    with precision(digits=_DIGITS):
        curve = sp.lambdify(t, over_one, "mpmath")
        # Its tolerance is absolute.
        size = mpmath.mpf(curve(1)) or 1
        return size * mpmath.quad(lambda x: curve(x) / size, list(map(float, breaks)))
