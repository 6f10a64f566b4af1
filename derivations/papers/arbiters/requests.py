"""What the arbiter models share: checking a design, and the chances of a request."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import mpmath

from derivations.parameters import Real

_SMALLEST_FRACTION = mpmath.mpf("1e-900")


class _Chance(Real):
    """A probability. A float of SymPy or mpmath that is too small for a fraction stays as it is."""

    def _convert(self, value: Any) -> Any:
        if hasattr(value, "_mpf_") and 0 < mpmath.mpf(value) < _SMALLEST_FRACTION:
            return value
        return super()._convert(value)


LOAD = {"request_rate": Real(above=0), "malfunction": _Chance(at_least=0, at_most=1)}


def check_fields(design: Any, kinds: Mapping[str, Any]) -> None:
    """Check the fields of a frozen dataclass against their `kinds`, and keep them exact."""
    for name, kind in kinds.items():
        object.__setattr__(design, name, kind.check(name, getattr(design, name)))


def real(number: Fraction | float) -> Any:
    """A number at mpmath's current precision."""
    if hasattr(number, "_mpf_"):
        return mpmath.mpf(number)
    fraction = Fraction(number)
    return mpmath.mpf(fraction.numerator) / fraction.denominator


def silent(rate: Any, time: Any) -> Any:
    """The probability of no request in `time`."""
    return mpmath.exp(-rate * time)


def requests(rate: Any, time: Any) -> Any:
    """The probability of a request in `time`."""
    exposure = mpmath.mpf(rate * time)
    if not exposure or mpmath.mag(exposure) < -mpmath.mp.prec:
        return exposure
    # With the bits that cancel added, this is as right as mpmath.expm1 and much quicker.
    with mpmath.extraprec(10 + max(0, -mpmath.mag(exposure))):
        chance = 1 - mpmath.exp(-exposure)
    return +chance
