"""Networks beyond brute force: known values, extremes, the amount of work and the memory limit."""

import math
import random
from collections import Counter
from fractions import Fraction

import mpmath
import pytest
import sympy

from derivations.errors import InputError
from derivations.network import (
    Network,
    TooLarge,
    bounds,
    formula,
    grid,
    importance,
    polynomial,
    reliability,
    simulate,
)
from derivations.network.exact import frontier, frontier_numba, wide_frontier_numba
from derivations.network.exact.plan import make_plan
from derivations.network.exact.problem import make_core
from derivations.network.exact.series_parallel import Core, Part
from tests.network.brute_force import engine

p = sympy.Symbol("p")
LOADED = {module.__name__: module for module in (frontier_numba, wide_frontier_numba)}
BRIDGE = ["sa", "sb", "ab", "at", "bt"]


def near(value):
    return pytest.approx(float(value), rel=1e-12, abs=0)


def rows(network):
    return [(link.source, link.target, link.availability) for link in network.links]


def shuffled(network, seed):
    generator = random.Random(seed)
    names = generator.sample(network.nodes, len(network.nodes))
    name = dict(zip(network.nodes, names, strict=True))
    links = [(*generator.sample([name[a], name[b]], 2), up) for a, b, up in rows(network)]
    return Network(generator.sample(links, len(links))), name


def complete(size, **options):
    return Network([(a, b) for a in range(size) for b in range(a)], **options)


def test_the_bridge_has_its_textbook_polynomial():
    bridge = Network(map(tuple, BRIDGE))
    assert polynomial(bridge, ["s", "t"]) == 2 * p**5 - 5 * p**4 + 2 * p**3 + 2 * p**2


def test_the_work_on_a_grid_does_not_depend_on_the_file():
    square = grid(10, 10, 0.9)
    work = []
    for seed in range(4):
        network, name = shuffled(square, seed)
        solution = reliability(network, [name["1"], name["100"]])
        assert solution.reliability == near(0.975661623141557)
        assert solution.width == 10
        work.append(solution.states)
    assert max(work) < 1.1 * min(work) < 3_000_000


def test_the_work_on_an_irregular_network_does_not_depend_on_the_file():
    generator = random.Random(2)
    points = [(generator.random(), generator.random()) for _ in range(70)]
    pairs = {
        tuple(sorted((a, b)))
        for a in range(70)
        for b in sorted(range(70), key=lambda b: math.dist(points[a], points[b]))[1:6]
    }
    original = Network(sorted(pairs), link_availability=0.9)
    solutions = [reliability(shuffled(original, seed)[0]) for seed in range(4)]
    assert [found.unreliability for found in solutions] == [near(solutions[0].unreliability)] * 4
    assert max(found.states for found in solutions) < 1.5 * min(found.states for found in solutions)


def test_complete_graphs_follow_gilberts_recurrence():
    connected = {}
    for n in range(1, 9):
        split = (
            math.comb(n - 1, k - 1) * connected[k] * (1 - p) ** (k * (n - k)) for k in connected
        )
        connected[n] = sympy.expand(1 - sum(split))
    assert polynomial(complete(8)) == connected[8]
    exact = 1 - connected[8].subs(p, sympy.Rational(999, 1000))
    assert reliability(complete(8, link_availability=0.999)).unreliability == near(exact)


@pytest.mark.parametrize("terminals", [[1, 25], [3, 11, 19, 25], None])
def test_directed_and_undirected_states_agree_on_two_way_links(terminals, monkeypatch):
    square = Network(rows(grid(5, 5, 0.8)), node_availability={7: 0.9, 13: 0.7, 25: 0.99})
    links = rows(square) + [(b, a, up) for a, b, up in rows(square)]
    two_way = Network(links, directed=True, node_availability=square.node_availability)
    expected = reliability(square, terminals)
    assert reliability(two_way, terminals).states <= 2 * expected.states
    monkeypatch.setattr("derivations.network.exact.problem._is_symmetric", lambda links: False)
    assert reliability(two_way, terminals).unreliability == near(expected.unreliability)


@pytest.mark.parametrize("terminals", [[1, 25], [7, 3, 15, 21], None])
@pytest.mark.parametrize("directed", [False, True])
def test_compiled_and_interpreted_sweeps_agree_to_the_bit(terminals, directed):
    links = rows(grid(5, 5, 0.9))
    links += [(b, a, 0.7) for a, b, _ in links[::2]] if directed else [(1, 13, 1), (5, 21, 0.5)]
    network = Network(links, directed=directed, node_availability={8: 0.9, 13: 0.8, 17: 0.5})
    terminals = terminals and [1, *terminals[1:]]
    found = []
    for name in ("python", "word", "rows"):
        with engine(name):
            found.append((reliability(network, terminals), bounds(network, terminals, states=20)))
    assert found[0] == found[1] == found[2]
    assert 0 < found[0][0].reliability < 1


@pytest.mark.parametrize("directed", [False, True])
def test_a_sweep_can_change_to_compiled_code_midway(directed, monkeypatch):
    links = rows(grid(5, 5, 0.9))
    network = Network(links + [(b, a, 0.7) for a, b, _ in links[::2]], directed=directed)
    with engine("rows"):
        expected = reliability(network)
        monkeypatch.setattr(frontier, "_interpreted", Counter())
        monkeypatch.setattr(frontier, "import_module", LOADED.get)
        with engine("python"), pytest.MonkeyPatch.context() as patch:
            patch.setattr(frontier, "_STATES_BEFORE_COMPILING", expected.states // 2)
            assert reliability(network) == expected
    assert frontier._interpreted[frontier._COMPILED_ROWS] == expected.states


def test_a_terminal_between_two_others_needs_no_sweep():
    ring = [(k, (k + 1) % 6) for k in range(6)]
    solution = reliability(Network([*ring, (0, 3)], link_availability=0.5))
    assert (solution.reliability, solution.states) == (near(23 / 128), 0)


@pytest.mark.parametrize("size", [14, 15, 16])
@pytest.mark.parametrize("node_availability", [1, 0.5])
def test_frontiers_at_and_beyond_one_word(size, node_availability, monkeypatch):
    """Spokes from node 0, then each spoke's end to the last node, with nothing reduced."""
    monkeypatch.setattr(Core, "_reduce", lambda *_: None)
    monkeypatch.setattr(
        "derivations.network.exact.plan.node_order", lambda graph, *_: sorted(graph)
    )
    links = [(end, node, 0.1) for end in (0, size) for node in range(1, size)]
    network = Network(links, nodes=range(size + 1), node_availability={5: node_availability})
    with engine("word"):
        solution = reliability(network, [0, size])
    assert solution.width == size - 1
    assert solution.unreliability == near(0.99 ** (size - 2) * (1 - 0.01 * node_availability))


def test_perfect_links_merge_their_ends():
    links = [*rows(grid(30, 30, 1)), ("s", 1, 0.9), ("s", 30, 0.9), ("t", 900, 0.5)]
    solution = reliability(Network(links), ["s", "t"])
    assert (solution.reliability, solution.states) == (near(0.495), 0)


def test_eighteen_nines_keep_their_failure_probability():
    bridge = Network(map(tuple, BRIDGE), link_availability="0.999999999999999999")
    assert reliability(bridge, ["s", "t"]).unreliability == near(2e-36)


def test_a_probability_below_every_double_keeps_its_digits():
    network = complete(5, link_availability=1 - Fraction(1, 10**100))
    assert mpmath.almosteq(reliability(network).unreliability, mpmath.mpf("5e-400"), 1e-12, 0)


def test_a_long_chain_and_a_long_ring_keep_their_digits():
    up = mpmath.mpf(1) - mpmath.mpf(2) ** -20
    chain = Network([(k, k + 1) for k in range(20_000)], link_availability=1 - Fraction(1, 2**20))
    assert reliability(chain, [0, 20_000]).unreliability == near(1 - up**20_000)
    ring = Network([(k, (k + 1) % 3000) for k in range(3000)], link_availability="0.9999")
    up = Fraction(9999, 10000)
    assert reliability(ring).reliability == near(up**3000 + 3000 * up**2999 * (1 - up))


def test_series_parallel_and_dead_ends_need_no_sweep():
    blob = [(f"x{a}", f"x{b}") for a in range(30) for b in range(a)]
    links = [*map(tuple, ["sa", "at", "sb", "bt", "bt"]), ("a", "x0"), *blob]
    solution = reliability(Network(links, link_availability=0.9), ["s", "t"])
    assert solution.states == 0
    assert solution.unreliability == near((1 - 0.81) * (1 - 0.9 * 0.99))


def test_tiny_importances_beside_a_weak_link_keep_their_digits():
    links = [*rows(grid(4, 4, "0.999999")), (16, 17, 0.5), (12, 17, 0.5)]
    found = importance(Network(links), [1, 17])[8]
    ends = [in_fractions([*links[:8], (*links[8][:2], fixed), *links[9:]]) for fixed in (1, 0)]
    assert found.birnbaum == near(ends[0] - ends[1])
    assert found.birnbaum < 1e-12


@pytest.mark.parametrize("up", ["0.9", "0.99", "0.999", "0.9999"])
def test_importances_keep_their_digits_up_to_the_limit_of_doubles(up):
    links = [*rows(grid(4, 4, up)), (16, 17, 0.5), (12, 17, 0.5)]
    for k, found in enumerate(importance(Network(links), [1, 17])):
        ends = [in_fractions([*links[:k], (*links[k][:2], x), *links[k + 1 :]]) for x in (1, 0)]
        assert found.birnbaum == near(ends[0] - ends[1])


def in_fractions(links):
    """The reliability from node 1 to node 17 in exact fractions."""
    network = Network(links)
    parts = [Part(up, 1 - up) for up in network.link_availabilities()]
    core = make_core(network, [1, 17], parts, {}, {})
    return (
        core.required.up
        * frontier.outcome(frontier.FrontierSweep(make_plan(core)), floats=False).up
    )


def test_a_hopeless_network_is_refused_early():
    layers = []
    with pytest.raises(TooLarge, match="memory limit of 2 GB"):
        reliability(grid(18, 18, 0.9), [1, 324], progress=lambda *report: layers.append(report[2]))
    assert max(layers) < 200_000


@pytest.mark.parametrize("solve", [reliability, polynomial, importance])
def test_every_solver_keeps_the_memory_limit(solve):
    with pytest.raises(TooLarge):
        solve(grid(8, 8, 0.9), [1, 64], memory_limit=1e5)


def test_bounds_and_simulation_hold_the_exact_value():
    square, exact = grid(11, 11, 0.9), 1 - 0.975661629407190
    low, high = bounds(square, [1, 121], states=3000).unreliability
    assert low < exact < high < 1.1 * low
    estimate = simulate(square, [1, 121], trials=100_000)
    assert estimate.covers(exact)
    assert not estimate.covers(1.2 * exact)


def test_a_formula_has_a_limit():
    with pytest.raises(InputError, match="24 symbols"):
        formula(grid(5, 5), [1, 25])
