import mpmath
import pytest
from hypothesis import given
from hypothesis import strategies as st

from derivations.papers import textbook
from derivations.papers.arbitration import requests

ROWS = {"a": {"a": 0.25, "b": 0.25}, "b": {"a": 1}}


@given(st.floats(-50, 50), st.integers(-400, 2), st.sampled_from([15, 60, 300]))
def test_the_chance_of_a_request_keeps_every_digit(mantissa, exponent, digits):
    with mpmath.workdps(digits):
        time = mpmath.mpf(10) ** exponent
        expected = -mpmath.expm1(-mantissa * time)
        assert abs(requests(mantissa, time) - expected) <= 4 * mpmath.eps * abs(expected)


def test_the_textbook_law_is_conditioned_on_survival():
    assert textbook.stationary_law(ROWS) == pytest.approx({"a": 2 / 3, "b": 1 / 3})


def test_the_textbook_total_counts_each_step_until_the_failure():
    steps = textbook.total_until_failure(ROWS, lambda state: 1)
    assert steps == pytest.approx({"a": 2.5, "b": 3.5})
    assert textbook.average({"a": 0.5, "b": 0.5}, steps) == pytest.approx(3)
