import mpmath
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from derivations.papers import textbook
from derivations.papers.arbiters.requests import requests
from derivations.papers.textbook import SmallChain
from derivations.report import close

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


def test_a_small_chain_holds_the_arrays_of_its_steps():
    p, time = sympy.symbols("p time")
    steps = [("a", "a", p, 1), ("a", "b", p, time), ("a", "broken", 1 - 2 * p, 2), ("b", "a", 1, 5)]
    chain = SmallChain(steps, {p: sympy.Rational(1, 4), time: 3})
    assert (chain.P.tolist(), chain.G.tolist()) == ([[0.25, 0.25], [1, 0]], [[0.25, 0.75], [5, 0]])
    vectors = [chain.h, chain.f, chain.t, chain.t2]
    assert [vector.tolist() for vector in vectors] == [[0.5, 0], [1, 0], [2, 5], [4.5, 25]]
    assert close([*chain.S, *chain.total(chain.t)], [2 / 3, 1 / 3, 6.5, 11.5])
    S, P, G, h = sympy.symbols("S P G h", commutative=False)
    assert close(chain.evaluate(S * P**2 * h + S * G * h), 7 / 48 + 11 / 12)
