"""Times in nanoseconds as text that people read."""

from typing import Any, NamedTuple

import mpmath

from derivations.errors import InputError
from derivations.numerics.precision import precision
from derivations.results import WORKING_DIGITS, to_mpf

_SECOND = 10**9
_DAY = 86_400 * _SECOND
YEAR = 36_525 * _DAY // 100  # in ns; a Julian year, of 365.25 days

# Largest first: nanoseconds, singular, plural.
_UNITS = (
    (YEAR, "year", "years"),
    (_DAY, "day", "days"),
    (3_600 * _SECOND, "hour", "hours"),
    (60 * _SECOND, "minute", "minutes"),
    (_SECOND, "s", "s"),
    (10**6, "ms", "ms"),
    (10**3, "µs", "µs"),
    (1, "ns", "ns"),
)


class TimeToMalfunction(NamedTuple):
    """The mean and standard deviation, in ns, of the time until an arbiter malfunctions."""

    mean: mpmath.mpf
    std: mpmath.mpf


def readable(nanoseconds: Any, digits: int = 3) -> str:
    """A time in the largest unit that it fills: "213 ms", "1.16 days", "3.17e+395 years".

    It takes a number of Python, mpmath or SymPy, or the text of one. Infinity is "infinite".

    Parameters
    ----------
    nanoseconds
        The time.
    digits
        How many of them are significant.

    Returns
    -------
    str

    Examples
    --------
    >>> readable(1e14)
    '1.16 days'
    """
    with precision(digits=WORKING_DIGITS):
        time = to_mpf(nanoseconds)
        if not time >= 0:
            raise InputError(f"a duration must be a number ≥ 0, not {nanoseconds}")
        if mpmath.isinf(time):
            return "infinite"
        size, singular, plural = next(
            (unit for unit in _UNITS if mpmath.mpf(_rounded(time / unit[0], digits)) >= 1),
            _UNITS[-1],
        )
        amount = _rounded(time / size, digits)
    return f"{amount} {singular if amount == '1' else plural}"


def _rounded(number: Any, digits: int) -> str:
    text: str = mpmath.nstr(number, digits, min_fixed=-4, max_fixed=6)
    return text.replace(".0e", "e").removesuffix(".0")
