from fractions import Fraction

import mpmath
import pytest
import sympy

from derivations.errors import InputError
from derivations.papers.arbiters.durations import YEAR, readable


@pytest.mark.parametrize(
    ("nanoseconds", "text"),
    [
        (0, "0 ns"),
        (Fraction(1, 4), "0.25 ns"),
        (999, "999 ns"),
        (999.7, "1 µs"),
        (212603818.4, "213 ms"),
        (59.9e9, "59.9 s"),
        (59.99e9, "1 minute"),
        (5.4e12, "1.5 hours"),
        (sympy.Integer(10) ** 14, "1.16 days"),
        (YEAR, "1 year"),
        (12_345 * YEAR, "12300 years"),
        (10**7 * YEAR, "1e+7 years"),
        (mpmath.mpf("1e412"), "3.17e+395 years"),
        ("1e412", "3.17e+395 years"),
        (float("inf"), "infinite"),
        (sympy.oo, "infinite"),
    ],
)
def test_readable(nanoseconds, text):
    assert readable(nanoseconds) == text


def test_digits_can_be_chosen():
    assert readable(1e14, digits=6) == "1.15741 days"


@pytest.mark.parametrize("nanoseconds", [-1, float("nan")])
def test_what_is_no_duration_is_refused(nanoseconds):
    with pytest.raises(InputError, match="duration"):
        readable(nanoseconds)
