from fractions import Fraction
from itertools import product

import mpmath
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from derivations.errors import InputError
from derivations.estimate import Estimate
from derivations.markov import Chain, Transition, sensitivities, solve
from derivations.markov.numeric import dispatch
from derivations.markov.simulation import Simulator
from derivations.markov.steady import ordering
from derivations.markov.transient import methods
from derivations.report import close
from tests.support import assert_same, expm

RATES = st.sampled_from(["1e-9", "1e-4", "1/3", "1", "7", "1e5"])
PAIRS = st.tuples(st.integers(0, 4), st.integers(0, 4)).filter(lambda pair: pair[0] != pair[1])
GRAPHS = st.dictionaries(PAIRS, RATES, min_size=1, max_size=10)


def redundant(units):
    failures = [(k, k - 1, f"{k}*lam") for k in range(units, 0, -1)]
    return Chain(failures + [(k, k + 1, "mu") for k in range(units)], down=[0])


def redundant_mttf(units, lam):
    passage = total = Fraction(0)
    for working in range(units, 0, -1):
        passage = (1 + passage) / (working * lam)
        total += passage
    return total


def pools(units):
    states = list(product(range(units, -1, -1), repeat=2))
    moves = [((a, b), (a - 1, b), f"{a}*lam") for a, b in states if a]
    moves += [((a, b), (a, b - 1), f"{b}*lam") for a, b in states if b]
    moves += [((a, b), (a + 1, b), "mu") for a, b in states if a < units]
    moves += [((a, b), (a, b + 1), "mu") for a, b in states if b < units]
    return Chain(moves, down=[state for state in states if 0 in state])


def test_ten_redundant_units():
    found = solve(redundant(10), {"lam": 1e-9, "mu": 1}, time="1e80")
    assert mpmath.nstr(found["mttf"], 6) == "2.75573e+83"
    assert close(found["mttf"], redundant_mttf(10, Fraction(1, 10**9)))
    assert close(found["unreliability"], -mpmath.expm1(-1e80 / found["mttf"]))
    assert close(found["point_unavailability"], found["unavailability"])


@pytest.mark.parametrize("quick_states", [0, 5000])
def test_values_beyond_a_double(monkeypatch, quick_states):
    monkeypatch.setattr(dispatch, "_QUICK_STATES", quick_states)
    found = solve(redundant(1000), {"lam": 1e-9, "mu": 1})
    assert found["mttf"] > mpmath.mpf("1e6000")
    assert close([found["mttf"], found["mttf_std"]], redundant_mttf(1000, Fraction(1, 10**9)))


@pytest.mark.parametrize("time", [3, 500, "1e60", "1e200"])
def test_two_large_pools_are_two_independent_pools(monkeypatch, time):
    monkeypatch.setattr(dispatch, "_QUICK_STATES", 100)
    values = {"lam": 1e-9, "mu": 1}
    one, two = solve(redundant(25), values, time), solve(pools(25), values, time)
    with mpmath.workdps(30):
        for down, up in [("unavailability", "availability"), ("unreliability", "reliability")]:
            assert close(two[down], one[down] * (1 + one[up]))
        assert close(two["point_unavailability"], 2 * one["point_unavailability"])
        assert close(two["mttf"], one["mttf"] / 2)


@settings(max_examples=20)
@given(GRAPHS, st.sampled_from(["0", "1e-12", "2", "1e9"]))
def test_against_a_matrix_exponential(rates, time):
    moves = [(*pair, rate) for pair, rate in rates.items()]
    chain = Chain(moves, down=[moves[-1][1]])
    found = solve(chain, time=time)

    def down_at(t, stop):
        generator = mpmath.zeros(5)
        for i, j, rate in moves:
            if not (stop and i in chain.down):
                generator[i, j] += mpmath.mpf(rate)
                generator[i, i] -= mpmath.mpf(rate)
        return expm(generator * mpmath.mpf(t))[chain.start, chain.down[0]]

    with mpmath.workdps(150):
        assert close(found["unreliability"], down_at(time, True))
        assert close(found["point_unavailability"], down_at(time, False))
        assert close(found["unavailability"], mpmath.chop(down_at("1e70", False), 1e-70))


@given(GRAPHS)
def test_compiled_elimination_agrees_with_intervals(rates):
    chain = Chain([(*pair, rate) for pair, rate in rates.items()], down=[list(rates)[-1][1]])
    expected = solve(chain).values
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(dispatch, "_QUICK_STATES", 0)
        assert_same(solve(chain).values(), expected.values())


@pytest.mark.parametrize("time", ["0.01", 40, "1e9", "1e25"])
def test_uniformisation_agrees_with_squaring(monkeypatch, time):
    chain, values = redundant(3), {"lam": 1e-8, "mu": 1}
    expected = solve(chain, values, time).values
    monkeypatch.setitem(methods.METHODS, "markov", [methods.METHODS["markov"][-1]])
    assert_same(solve(chain, values, time).values(), expected.values())


def test_the_order_of_removal_from_a_process_of_its_own(monkeypatch):
    links = sparse.random_array((60, 60), density=0.03, random_state=1).tocsr()
    expected = ordering.minimum_degree_ranks(links + links.T)
    for name in ("_WIDE", "_SLOW", "_ranks"):
        monkeypatch.setattr(ordering, name, 0)
    assert ordering.minimum_degree_ranks(links + links.T).tolist() == expected.tolist()


def test_a_reducible_chain_and_a_failure_that_may_never_come():
    found = solve(Chain([("a", "safe", 3), ("a", "b", 1), ("b", "c", 1), ("c", "b", 4)], down="c"))
    assert close(found["unavailability"], Fraction(1, 20))
    assert found["mttf"] == found["mttf_std"] == mpmath.inf
    assert "'safe'" in found.notes[0]


def test_a_start_that_is_down():
    found = solve(redundant(1), {"lam": 1, "mu": 1})
    down = solve(Chain([(0, 1, 1), (1, 0, 1)], down=[0]), time=1)
    assert found["mttf"] == 1
    assert down["mttf"] == down["mttf_std"] == down["reliability"] == 0


def test_a_discrete_chain_with_an_irrational_entry():
    p = 1 - sp.exp(-sp.Rational(1, 10**40))
    found = solve(Chain([(0, 1, p), (0, 0, 1 - p)], down=[1], kind="discrete"), time=10**40)
    expected = [1 / p, sp.sqrt(1 - p) / p, sp.exp(-1)]
    assert close([found[name] for name in ("mttf", "mttf_std", "reliability")], expected)


@pytest.mark.parametrize(("spread", "time", "up"), [(0, "4.99", 1), (0, 5, 0), ("1e-50", 5, None)])
def test_dwells_that_are_fixed_or_nearly_so(spread, time, up):
    moves = [("a", "b", 1, "7/3", spread), ("b", "c", 1, "8/3")]
    found = solve(Chain(moves, down=["c"], kind="semi-markov"), time=time)
    assert close([found["mttf"], found["mttf_std"]], [5, spread])
    assert found["reliability"] == up


def test_fixed_dwells_at_a_huge_time():
    moves = [("a", "b", 1, 7), ("b", "a", "1-p", 3), ("b", "c", "p", 3)]
    found = solve(Chain(moves, down=["c"], kind="semi-markov"), {"p": "1e-40"}, "1e41")
    assert close(found["reliability"], mpmath.exp(-1))


def test_exponential_dwells_depend_on_the_move():
    moves = [Transition("a", "b", "1/2", dwell, exponential=True) for dwell in (1, 2)]
    found = solve(Chain(moves, down=["b"], kind="semi-markov"), time=2)
    assert close(found["reliability"], (sp.exp(-2) + sp.exp(-1)) / 2)
    assert close(found["mttf_std"], sp.sqrt(11) / 2)


def test_sensitivities_keep_tiny_effects_and_work_at_a_bound():
    chain = Chain([(0, 1, "(1-c)*a + b"), (1, 0, "mu + 0*idle")], down=[1])
    found = sensitivities(chain, {"c": 1, "a": 2, "b": "1e-60", "mu": 1, "idle": 1}, time=3)
    assert close(found["mttf"]["b"].elasticity, -1)
    assert close(found["mttf"]["c"].derivative, "2e120")
    assert close(found["availability"]["mu"].elasticity, "1e-60")
    assert close(found["reliability"]["b"].derivative, -3)
    assert found["mttf"]["idle"].derivative == found["mttf"]["mu"].derivative == 0


def test_a_loop_that_takes_no_time_is_refused():
    with pytest.raises(InputError, match="all zero"):
        solve(Chain([(0, 1, 1, 0), (1, 0, 1, 0)], down=[1], kind="semi-markov"))


def test_a_long_chain_does_not_pile_up_roundings():
    size = 30_000
    moves = [(k, k + 1, "1/3") for k in range(size)] + [(k + 1, k, "0.7") for k in range(size)]
    with mpmath.workdps(30):
        ratio = mpmath.mpf(10) / 21
        expected = ratio**size * (1 - ratio)
    assert close(solve(Chain(moves, down=[size]))["unavailability"], expected, 15)


def test_sensitivities_of_a_compiled_chain(monkeypatch):
    values = {"lam": "1e-3", "mu": 1}
    one = sensitivities(redundant(15), values)["unavailability"]["lam"]
    monkeypatch.setattr(dispatch, "_QUICK_STATES", 0)
    monkeypatch.setattr(dispatch, "MAX_PATHS", 0)
    two = sensitivities(pools(15), values, measures=["availability", "mttf"])
    assert close(two["availability"]["lam"].derivative / -2, one.derivative)
    assert close(two["mttf"]["lam"].elasticity + two["mttf"]["mu"].elasticity, -1)


@pytest.mark.parametrize("exponential", [False, True])
def test_the_simulator_agrees_and_could_disagree(exponential):
    moves = [
        (0, 1, "1/4", 2, None, exponential),
        (0, 0, "3/4", 1),
        (1, 0, "0.9", 3),
        (1, 2, "0.1", 0),
    ]
    chain = Chain(moves, down=[1], kind="semi-markov")
    found, simulator = solve(chain, time="7.5"), Simulator(chain, {})
    failures, is_down = simulator.histories(20_000, 7.5)
    for measure, hits in (("unreliability", failures <= 7.5), ("point_unavailability", is_down)):
        estimate = Estimate.of_proportion(hits.sum(), len(hits))
        assert estimate.covers(found[measure])
        assert not estimate.covers(1.2 * found[measure])
    assert Estimate.of_mean(simulator.histories(20_000)[0]).covers(found["mttf"])
