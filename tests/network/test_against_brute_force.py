"""Every solver, in every mode, against the enumeration of all cases in exact arithmetic."""

import sys
from fractions import Fraction

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from derivations.network import (
    bounds,
    formula,
    frontier,
    importance,
    polynomial,
    reliability,
    simulate,
)
from derivations.results import to_mpf
from tests.network.brute_force import assert_close, enumerate_cases, problems


@pytest.mark.parametrize("compiled", [False, True])
@settings(max_examples=250)
@given(problem=problems())
def test_reliability(compiled, problem):
    with pytest.MonkeyPatch.context() as patch:
        if compiled:
            __import__(frontier._COMPILED)
        else:
            patch.delitem(sys.modules, frontier._COMPILED, raising=False)
        solution = reliability(*problem)
    exact = enumerate_cases(*problem)
    assert_close(solution.reliability, exact)
    assert_close(solution.unreliability, 1 - exact)


@settings(max_examples=100)
@given(problems())
def test_polynomial(problem):
    network, terminals = problem
    found = polynomial(network, terminals)
    at = Fraction(3, 1009)
    assert found.subs("p", at) == enumerate_cases(network, terminals, [at] * len(network.links))
    if set(network.node_availability.values()) == {1}:
        assert sympy.Poly(found, sympy.Symbol("p")).domain == sympy.ZZ


@settings(max_examples=100)
@given(problems())
def test_formula(problem):
    network, terminals = problem
    values = {f"p_{k}": up for k, up in enumerate(network.link_availabilities(), 1)}
    values |= {f"r_{k}": up for k, up in enumerate(network.node_availability.values(), 1)}
    symbols = {sympy.Symbol(name): sympy.Rational(value) for name, value in values.items()}
    assert sympy.S(formula(network, terminals).xreplace(symbols)) == enumerate_cases(*problem)


@settings(max_examples=100)
@given(problems())
def test_importance(problem):
    network, terminals = problem
    chances = network.link_availabilities()
    unreliability = 1 - enumerate_cases(*problem)
    for k, found in enumerate(importance(network, terminals)):
        works, fails = (
            enumerate_cases(network, terminals, [*chances[:k], Fraction(fixed), *chances[k + 1 :]])
            for fixed in (1, 0)
        )
        assert_close(found.birnbaum, works - fails)
        removed = unreliability - (1 - works)
        assert_close(found.criticality, removed / unreliability if unreliability else 0)


@settings(max_examples=150)
@given(problems(), st.sampled_from([1, 2, 4, None]))
def test_bounds(problem, states):
    found = bounds(*problem, states=states)
    exact = enumerate_cases(*problem)
    for (low, high), value in ((found.reliability, exact), (found.unreliability, 1 - exact)):
        assert low <= to_mpf(value) <= high
        if states is None:
            assert high - low < 1e-10


@given(problems())
def test_simulation(problem):
    assert simulate(*problem, trials=20_000).covers(1 - enumerate_cases(*problem))
