"""Every solver, in every mode, against the enumeration of all cases in exact arithmetic."""

import itertools
import math
import sys
from fractions import Fraction

import mpmath
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from derivations.network import (
    Network,
    bounds,
    formula,
    frontier,
    importance,
    polynomial,
    reliability,
    simulate,
)
from derivations.results import to_mpf

TINY = Fraction(1, 10**18)
ORDINARY = [Fraction(9, 10), Fraction(1, 2), Fraction(1, 7), Fraction(99, 100)]
CHANCES = st.sampled_from([*ORDINARY * 2, 0, 1, TINY, 1 - TINY, TINY**12, 1 - TINY**12])


@st.composite
def problems(draw):
    """Mostly dense networks, because the reductions would leave nothing of sparse ones."""
    random = draw(st.randoms(use_true_random=True))
    size = random.choice([2, 3, 4, 4, 5, 5, 5, 6, 6, 7])
    directed = random.random() < 0.5
    pairs = list((itertools.permutations if directed else itertools.combinations)(range(size), 2))
    ends = random.sample(pairs, min(len(pairs), random.choice([3, 6, 8, 9, 9])))
    ends += [random.choices(range(size), k=2) for _ in range(random.choice([0, 0, 1]))]
    links = [(a, b, draw(CHANCES)) for a, b in ends]
    if directed and random.random() < 0.15:
        links = links[:5] + [(b, a, up) for a, b, up in links[:5]]
    failing = {node: draw(CHANCES) for node in random.sample(range(size), random.choice([0, 0, 2]))}
    network = Network(links, nodes=range(size), directed=directed, node_availability=failing)
    count = random.choice([2, 2, min(3, size), None])
    return network, count and random.sample(network.nodes, count)


def enumerate_cases(network, terminals, chances=None):
    terminals = terminals or network.nodes
    chances = network.link_availabilities() if chances is None else chances
    parts = [*zip(network.links, chances, strict=True), *network.node_availability.items()]

    def connected(working):
        links = [(part.source, part.target) for part in working if not isinstance(part, str)]
        links += [] if network.directed else [(b, a) for a, b in links]
        alive = {part for part in working if isinstance(part, str)}
        reached = {terminals[0]} & alive
        while new := {b for a, b in links if a in reached and b in alive} - reached:
            reached |= new
        return reached >= set(terminals)

    def count(rest, working):
        if not rest:
            return int(connected(working))
        (part, chance), *rest = rest
        up, total = chance.as_integer_ratio()
        return (up and up * count(rest, [*working, part])) + (
            total - up and (total - up) * count(rest, working)
        )

    return Fraction(count(parts, []), math.prod(chance.denominator for _, chance in parts))


def assert_close(found, exact):
    assert mpmath.almosteq(to_mpf(found), to_mpf(exact), rel_eps=1e-12, abs_eps=0)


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
