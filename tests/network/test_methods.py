"""Both exact methods, with risks, sources and two-way links: against brute force and each other."""

import itertools
import random
from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import Phase, given, settings

from derivations.network import (
    Link,
    Network,
    TooLarge,
    bounds,
    formula,
    grid,
    importance,
    polynomial,
    reliability,
)
from derivations.network.model import rooted
from derivations.results import to_mpf
from tests.network.brute_force import (
    assert_close,
    chance_of,
    engine,
    plant_fault,
    shared_problems,
    working_cases,
)

ENGINES = ["python", "word", "rows", "python joins", "compiled joins"]


def chances_in(network):
    nodes = [up for up in network.node_availability.values() if up != 1]
    return [*network.link_availabilities(), *nodes, *network.risks.values()]


def every(importances):
    return [*importances, *importances.nodes.values(), *importances.risks.values()]


def k_tree(size, width, seed=0):
    """Each new node is linked to all of some clique, which keeps the treewidth."""
    generator = random.Random(seed)
    links, cliques = list(itertools.combinations(range(width), 2)), [tuple(range(width))]
    for node in range(width, size):
        clique = generator.choice(cliques)
        links += [(other, node) for other in clique]
        cliques += [(*rest, node) for rest in itertools.combinations(clique, width - 1)]
    return links


def in_ducts(pairs, count, seed=0, **options):
    """A network in which so many pairs of links leave a node through one duct."""
    generator = random.Random(seed)
    risks = {pair: [] for pair in pairs}
    nodes = sorted({node for pair in pairs for node in pair})
    for node in generator.sample(nodes, count):
        for pair in generator.sample([pair for pair in pairs if node in pair], 2):
            risks[pair].append(f"duct {node}")
    links = [Link(*pair, generator.choice([0.9, 0.99]), risks=tuple(risks[pair])) for pair in pairs]
    ducts = {name: 0.95 for names in risks.values() for name in names}
    return Network(links, risks=ducts, **options)


@settings(max_examples=150)
@given(shared_problems())
def test_reliability(problem):
    network, terminals, sources = problem
    exact = chance_of(working_cases(*problem), chances_in(network))
    for name in ENGINES:
        with engine(name):
            solution = reliability(network, terminals, sources=sources)
        assert_close(solution.reliability, exact)
        assert_close(solution.unreliability, 1 - exact)
    for states in (1, 3, None):
        low, high = bounds(*rooted(*problem), states=states).unreliability
        assert low <= to_mpf(1 - exact) <= high


@settings(max_examples=80)
@given(shared_problems())
def test_importance(problem):
    network, terminals, sources = problem
    cases, chances = working_cases(*problem), chances_in(network)
    unreliability = chance_of(~cases, chances)
    expected = []
    for k, up in enumerate(chances):
        if up != 1 or k < len(network.links):
            critical = np.take(cases, 1, k) & ~np.take(cases, 0, k)
            birnbaum = chance_of(critical, chances[:k] + chances[k + 1 :])
            expected.append((birnbaum, unreliability and birnbaum * (1 - up) / unreliability))
    for name in [name for name in ENGINES if name not in ("word", "rows")]:
        with engine(name):
            found = every(importance(network, terminals, sources=sources))
        for item, (birnbaum, criticality) in zip(found, expected, strict=True):
            assert_close(item.birnbaum, birnbaum)
            assert_close(item.criticality, criticality)


@settings(max_examples=40)
@given(shared_problems())
def test_polynomial_and_formula(problem):
    network, terminals, sources = problem
    cases, chances, links = working_cases(*problem), chances_in(network), len(network.links)
    at = Fraction(3, 1009)
    for name in ("python", "python joins"):
        with engine(name):
            found = polynomial(network, terminals, sources=sources)
        assert found.subs("p", at) == chance_of(cases, [at] * links + chances[links:])
    kinds = {"p": chances[:links], "r": network.node_availability.values()}
    values = {
        sympy.Symbol(f"{letter}_{k}"): sympy.Rational(up)
        for letter, ups in (kinds | {"s": network.risks.values()}).items()
        for k, up in enumerate(ups, 1)
    }
    found = formula(network, terminals, sources=sources)
    assert sympy.S(found.xreplace(values)) == chance_of(cases, chances)


@pytest.mark.parametrize(
    ("check", "place", "right", "wrong"),
    [
        (test_reliability, "joins.joined", "has_all_terminals and ", ""),
        (test_reliability, "joins._merged", "| mark << 4 * first", ""),
        (test_reliability, "series_parallel.Core._clashes", "!= part.risks", "< 0"),
        (test_reliability, "frontier.RiskStates.decide_link", "risks != 0", "risks < 0"),
        (test_importance, "elimination._differences", "* least", "* 0"),
        (test_polynomial_and_formula, "problem.make_core", "if link.is_two_way", "if False"),
    ],
)
def test_the_properties_catch_a_planted_fault(check, place, right, wrong, monkeypatch):
    plant_fault(monkeypatch, f"exact.{place}", right, wrong)
    monkeypatch.setitem(globals(), "ENGINES", ["python", "python joins"])  # compiled code is fixed

    @settings(max_examples=300, phases=[Phase.generate], report_multiple_bugs=False)
    @given(shared_problems())
    def search(problem):
        check.hypothesis.inner_test(problem)

    with engine("python"), pytest.raises(AssertionError):
        search()


@pytest.mark.parametrize("seed", range(12))
def test_the_methods_agree_beyond_brute_force(seed):
    generator = random.Random(seed)
    pairs = k_tree(20, 4, seed) if seed % 2 else [(x.source, x.target) for x in grid(4, 6).links]
    nodes = Network(pairs).nodes
    failing = dict.fromkeys(generator.sample(nodes, generator.choice([0, 6])), 0.9)
    network = in_ducts(pairs, generator.choice([0, 4]), seed, node_availability=failing)
    terminals = generator.sample(nodes, [2, 5, len(nodes)][seed % 3])
    found = []
    for name in ("word", "compiled joins"):
        with engine(name):
            solution, ranks = reliability(network, terminals), every(importance(network, terminals))
        assert solution.is_eliminated == ("joins" in name)
        found.append([solution.unreliability, *(item.birnbaum for item in ranks)])
    assert found[0] == pytest.approx(found[1], rel=1e-12, abs=0)


@pytest.mark.parametrize("failing", [None, {3: 0.5}])
def test_the_methods_agree_on_what_hardly_matters(failing):
    """Three hubs share many neighbours, so that a link between two, or a neighbour, is idle."""
    links = [(0, 1), *((a, 3 + b) for a in range(3) for b in range(30))]
    network = Network(links, link_availability=0.999, node_availability=failing)
    found = []
    for name in ("word", "compiled joins"):
        with engine(name):
            found.append(
                [item.birnbaum for item in every(importance(network, [10, 11, 12, 13, 14]))]
            )
    assert 0 < found[0][0] < 1e-80
    assert found[0] == pytest.approx(found[1], rel=1e-12, abs=0)


def test_the_other_method_answers_if_the_first_does_not_fit(monkeypatch):
    network = Network(k_tree(50, 3), link_availability=0.9)
    first = reliability(network)
    monkeypatch.setattr("derivations.network.exact.elimination._PAIR_BYTES", 1e9)
    second = reliability(network)
    assert (first.method, second.method) == ("tree decomposition", "frontier sweep")
    assert_close(second.unreliability, first.unreliability)


def test_each_network_gets_the_method_that_suits_it():
    branching = reliability(Network(k_tree(150, 3), link_availability=0.99))
    assert (branching.method, branching.width) == ("tree decomposition", 3)
    assert reliability(grid(9, 9, 0.9)).method == "frontier sweep"


def test_a_dense_network_is_swept_node_by_node():
    complete = Network(itertools.combinations(range(12), 2), link_availability=0.5)
    solution = reliability(complete)
    assert_close(solution.reliability, Fraction(73354596206766622208, 2**66))  # OEIS A001187
    assert solution.states < 700_000


@pytest.mark.parametrize("name", ["python joins", "compiled joins"])
@pytest.mark.parametrize("up", [Fraction(1, 10**6), 1 - Fraction(1, 10**150)])
def test_joins_keep_their_digits_beyond_the_range_of_a_double(name, up):
    """In a book, each page is a node linked to the three nodes of the spine."""
    pages, down = 200, 1 - up
    book = Network([(a, 3 + b) for a in range(3) for b in range(pages)], link_availability=up)
    # A page hangs on the spine: on one node, on one or both of two, or in any way.
    one, any_way = up * down**2, 1 - down**3
    exact = any_way**pages - 3 * (3 * one + up**2 * down) ** pages + 2 * (3 * one) ** pages
    with engine(name):
        solution = reliability(book)
    assert min(exact, 1 - exact) < Fraction(1, 10**400)
    assert_close(solution.reliability, exact)
    assert_close(solution.unreliability, 1 - exact)


@pytest.mark.parametrize("directed", [False, True])
def test_local_risks_cost_little(directed):
    pairs = [(link.source, link.target) for link in grid(3, 40).links]
    with_ducts = in_ducts(pairs, 60, directed=directed)
    solution = reliability(with_ducts, [1, 120])
    assert solution.states < 20_000
    perfect = with_ducts.replace(risks=dict.fromkeys(with_ducts.risks, 1))
    assert solution.unreliability > 1.1 * reliability(perfect, [1, 120]).unreliability


@pytest.mark.parametrize("solve", [reliability, polynomial, importance])
def test_joins_keep_the_memory_limit_and_report_progress(solve):
    network, reports = Network(k_tree(25, 5), link_availability=0.9), []
    with engine("python joins"):
        solve(network, progress=lambda *report: reports.append(report))
        with pytest.raises(TooLarge, match="decomposition has width 5"):
            solve(network, memory_limit=1e5)
    assert reports[0][0] == 1
    assert reports[-1][0] == reports[-1][1] > 100
