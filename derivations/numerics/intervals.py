"""Into and out of flint's intervals, and raising the precision until a result has enough digits.

An interval encloses the true value, so its width shows how many digits are right. Its exponent has
no bounds.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from typing import Any, NamedTuple, TypeVar

from flint import arb, fmpq

from derivations.numerics.big_float import BigFloat
from derivations.numerics.precision import precision

TWELVE_DIGITS = 43  # bits
MAX_BITS = 16_384
_SPARE_BITS = 85
_LEAST_BITS = 128  # Fewer are hardly quicker.

Key = TypeVar("Key")


def ball(number: Fraction | int) -> Any:
    """A Fraction as an interval at flint's current precision."""
    return arb(fmpq(number.numerator, number.denominator))


def as_float(number: fmpq) -> float:
    """A rational as a double, whatever flint's precision is; inf if it is too large for one."""
    with precision(bits=64):
        return float(arb(number))


def as_mpf(number: Any) -> Any:
    """The middle of an interval as a `BigFloat`, an mpmath number. None stays None."""
    if number is None:
        return None
    if not number.is_finite():
        return BigFloat("inf" if number > 0 else "-inf" if number < 0 else "nan")
    return BigFloat(tuple(map(int, number.mid().man_exp())))


def as_array(numbers: list[Any]) -> Any:
    """The middles as doubles if they all fit, and else as `BigFloat` objects. None becomes nan."""
    import numpy as np

    doubles = np.array([np.nan if number is None else float(number) for number in numbers])
    doubtful = np.flatnonzero(np.isinf(doubles) | (abs(doubles) < np.finfo(float).tiny))
    if all(as_mpf(numbers[k]).fits_double for k in doubtful):
        return doubles
    return np.fromiter((BigFloat("nan") if x is None else as_mpf(x) for x in numbers), object)


class Finding(NamedTuple):
    """An interval and the `method` that gave it; or None, and the `reason` why.

    A value of 0 that is not proven says `within` what distance the true one lies. If the interval
    `is_estimated`, its width is an estimate of the error and no bound.
    """

    value: Any
    method: str = ""
    reason: str = ""
    within: Any = None
    is_estimated: bool = False


def estimated_keys(found: Mapping[str, list[Finding]]) -> list[str]:
    """The keys that have, at some point, a value whose digits are not proven."""
    return [key for key, row in found.items() if any(finding.is_estimated for finding in row)]


def is_right(number: Any, bits: int) -> bool:
    """Whether an interval settles so many bits."""
    return bool(number.is_finite() and (number.is_exact() or number.rel_accuracy_bits() >= bits))


def with_enough_bits(compute: Callable[[], arb], bits: int, most_bits: float = math.inf) -> arb:
    """The interval that `compute` gives at a precision that doubles until so many `bits` are right.

    It is for one cheap formula whose terms cancel; `refined` serves a solver with many results.
    A value that cancels to exactly 0 never has a right bit. If that can happen, give `most_bits`:
    at that precision the interval is returned however wide it is.

    >>> tiny = with_enough_bits(lambda: ball(Fraction(1, 10**100)).exp() - 1, 53)
    >>> float(tiny)
    1e-100
    """
    working = max(2 * bits, _LEAST_BITS)
    while True:
        with precision(bits=working):
            value = compute()
        if is_right(value, bits) or working >= most_bits:
            return value
        working *= 2


def refined(
    attempt: Callable[[list[Key], int], Iterable[tuple[Key, Finding]]], keys: list[Key], bits: int
) -> dict[Key, Finding]:
    """A finding for each key, right to so many `bits`.

    `attempt` is given the keys that remain and the bits to aim at, and runs with some to spare.
    """
    found: dict[Key, Finding] = {}
    working = bits + _SPARE_BITS
    while remaining := [key for key in keys if key not in found]:
        with precision(bits=working):
            for key, finding in attempt(remaining, working - _SPARE_BITS):
                if (number := finding.value) is None or is_right(number, bits):
                    found.setdefault(key, finding)
                # An exact zero, such as the variance of a fixed time, gains no relative accuracy.
                elif working >= MAX_BITS and 0 in number and abs(number) < arb((1, -working // 2)):
                    found.setdefault(key, finding._replace(value=arb(0)))
        if working >= MAX_BITS:
            break
        working = min(4 * working, MAX_BITS)
    too_few = Finding(None, reason=f"{MAX_BITS:,} bits of precision are too few")
    return {key: found.get(key, too_few) for key in keys}
