"""Every solver, in every mode, against the enumeration of all cases in exact arithmetic."""

from fractions import Fraction

import pytest
import sympy
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from derivations.network import (
    bounds,
    formula,
    importance,
    polynomial,
    reliability,
    simulate,
)
from derivations.results import to_mpf
from tests.network.brute_force import (
    assert_close,
    engine,
    enumerate_cases,
    enumerate_in_floats,
    plant_fault,
    problems,
    tangles,
)

ENGINES = ["python", "word", "rows", "python joins", "compiled joins"]


def assert_solved(problem, *expected):
    for name in ENGINES:
        with engine(name):
            solution = reliability(*problem)
        assert_close(solution.reliability, expected[0])
        assert_close(solution.unreliability, expected[1])


@settings(max_examples=300)
@given(problems())
def test_reliability(problem):
    exact = enumerate_cases(*problem)
    assert_solved(problem, exact, 1 - exact)


@pytest.mark.slow
@settings(max_examples=300)
@given(tangles())
def test_reliability_of_tangles(problem):
    assert_solved(problem, *enumerate_in_floats(*problem))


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


@pytest.mark.parametrize(
    ("check", "place", "right", "wrong"),
    [
        (
            test_reliability,
            "exact.series_parallel.series",
            "a.down + a.up * b.down",
            "1 - a.up * b.up",
        ),
        (test_reliability, "exact.series_parallel.parallel", "a.down * b.down,", "a.down,"),
        (
            test_reliability,
            "exact.series_parallel.Core._bypass_terminal",
            "just_one / either.up",
            "just_one",
        ),
        (
            test_reliability,
            "exact.series_parallel.Core._bypass",
            "if own else part",
            "if False else part",
        ),
        (test_reliability_of_tangles, "exact.frontier_states.successors", " and all_entered", ""),
        (
            test_reliability_of_tangles,
            "exact.frontier_states.successors",
            "(a ^ dead)",
            "0",
        ),
        (test_reliability_of_tangles, "exact.frontier_states._successors", "feeders * onward", "0"),
        (
            test_reliability_of_tangles,
            "exact.frontier_states._settle",
            "need & other == other",
            "True",
        ),
        (test_polynomial, "exact.problem.failing_parts", "up != 1", "False"),
        (
            test_formula,
            "exact.series_parallel.Core._join",
            "target in self.outgoing[source]",
            "False",
        ),
        (test_importance, "exact.series_parallel.parallel", "(a, b.down)", "(a, b.up)"),
        (test_bounds, "approximation._truncated_sweep", "Decimal(dropped) +", ""),
        (test_simulation, "simulation.simulate", ">= float(failure)", ">= float(failure) / 2"),
    ],
)
def test_the_properties_catch_a_planted_fault(check, place, right, wrong, monkeypatch):
    plant_fault(monkeypatch, place, right, wrong)
    cases = tangles() if check is test_reliability_of_tangles else problems()
    states = [1] if check is test_bounds else []

    @settings(max_examples=300, phases=[Phase.generate], report_multiple_bugs=False)
    @given(cases)
    def search(problem):
        check.hypothesis.inner_test(problem, *states)

    # Code that is already compiled would not see the fault.
    monkeypatch.setitem(globals(), "ENGINES", ["python"])
    with engine("python"), pytest.raises(AssertionError):
        search()
