"""Each method for measures over time, against closed forms and against each other."""

from fractions import Fraction

import mpmath
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from derivations.markov import Chain, Transition, sensitivities, solve
from derivations.markov.transient import methods, up_and_down
from derivations.numerics.intervals import as_mpf
from derivations.report import close

OVER_TIME = ("point_availability", "point_unavailability", "reliability", "unreliability")
PAIRS = st.tuples(st.integers(0, 4), st.integers(0, 4))
GRAPHS = st.dictionaries(PAIRS, st.sampled_from(["1e-9", "1e-4", "1", "1e5"]), min_size=1)


@pytest.fixture(autouse=True)
def many_digits():
    with mpmath.workdps(80):
        yield


def extrapolated(chain, time):
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(methods.METHODS, "markov", [(methods.INVERSION, {})])
        return solve(chain, time=time, measures=OVER_TIME)


def over_time(solution):
    return [solution[measure] for measure in OVER_TIME]


@settings(max_examples=20, deadline=None)
@given(GRAPHS, st.sampled_from(["1e-7", "2", "1e6", "1e30"]))
def test_extrapolation_agrees_with_squaring(rates, time):
    chain = Chain([(*pair, rate) for pair, rate in rates.items()], down=[list(rates)[-1][1]])
    assert close(over_time(extrapolated(chain, time)), over_time(solve(chain, time=time)))


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["continuous", "discrete"])
@pytest.mark.parametrize("time", [10**6, 10**10, 10**25])
def test_a_slow_walk_up_to_far_beyond_its_mttf(kind, time):
    size, quarter = 400, Fraction(1, 4)
    moves = [(k, to, quarter) for k in range(size) for to in (k + 1, max(k - 1, 0), k, k)]
    expected = 0
    for j in range(size):
        angle = (2 * j + 1) * mpmath.pi / (4 * size + 2)
        decay = mpmath.sin(angle) ** 2
        left = mpmath.exp(-decay * time) if kind == "continuous" else (1 - decay) ** time
        expected += (-1) ** j * 2 * (1 - decay) / mpmath.sin(angle) / (2 * size + 1) * left
    found = solve(Chain(moves, down=[size], kind=kind), time=time)
    assert close([found["reliability"], found["unreliability"]], [expected, 1 - expected])


def test_a_lasting_oscillation_is_not_averaged_away():
    ring = Chain([(k, (k + 1) % 1000, 1) for k in range(1000)], down=range(1, 500))
    flip = Chain([(0, 1, 1), (1, 0, 1)], down=[1], kind="discrete")
    for chain in (ring, flip):
        found = extrapolated(chain, 10**6)
        assert found["point_availability"] is None
        assert any("abruptly" in note for note in found.notes)
    assert close(extrapolated(ring, 10**9)["point_availability"], "0.501")


@pytest.mark.parametrize("time", [30, 860, 923, 10_000])
def test_a_fading_oscillation_gives_all_digits_or_none(time):
    ring = Chain([(k, (k + 1) % 25, 1) for k in range(25)], down=[0])
    modes = (mpmath.exp(time * (root - 1)) for root in mpmath.unitroots(25))
    found = extrapolated(ring, time)["point_unavailability"]
    assert (found is None and 100 < time < 1000) or close(found, sum(modes).real / 25, 13)


def test_a_long_ring_while_it_still_oscillates():
    ring = Chain([(k, (k + 1) % 1000, 1) for k in range(1000)], down=[999])
    found = solve(ring, time=1000)
    visits = (mpmath.mpf(1000) ** k / mpmath.factorial(k) for k in (999, 1999))
    assert close(found["point_unavailability"], sum(visits) * mpmath.exp(-1000))
    assert close(found["reliability"], mpmath.gammainc(999, 1000, regularized=True))
    assert found.methods["reliability"] == "uniformisation"


def test_up_and_down_as_intervals():
    system = Chain([(0, 1, 1)], down=[1]).system(Fraction)
    assert close(
        list(map(as_mpf, up_and_down(system, Fraction(1)))), [1 / mpmath.e, 1 - 1 / mpmath.e]
    )


def fixed_repair(life, repair):
    moves = [Transition("up", "down", 1, life, exponential=True), ("down", "up", 1, repair)]
    return Chain(moves, down=["down"], kind="semi-markov")


@pytest.mark.parametrize("life", ["0.01", 100, "1e22"])
@pytest.mark.parametrize("time", [0, "7.3", 8, 16, "100.5", 8760])
def test_exponential_lives_and_fixed_repairs(life, time):
    t, rate = mpmath.mpf(time), 1 / mpmath.mpf(life)
    means = [rate * (t - 8 * n) for n in range(int(t / 8) + 1)]
    up = sum(mpmath.exp(-x) * x**n / mpmath.factorial(n) for n, x in enumerate(means))
    expected = [up, 1 - up, mpmath.exp(-rate * t), -mpmath.expm1(-rate * t)]
    assert close(over_time(solve(fixed_repair(life, 8), time=time)), expected)


def test_mixed_dwells_at_a_huge_time_and_their_sensitivity():
    chain, values = fixed_repair("L", "R"), {"L": 1000, "R": "7.123456789"}
    found = solve(chain, values, "1e15")
    assert close(found["point_unavailability"], found["unavailability"])
    effect = sensitivities(chain, values, "1e15")["point_unavailability"]["R"]
    assert close(effect.elasticity, found["availability"])


def test_the_sensitivity_to_a_coverage_near_one_with_mixed_dwells():
    moves = [Transition("up", "check", 1, 1000, exponential=True), ("check", "up", "c", 8)]
    moves += [("check", "down", "1-c", 8), ("down", "up", 1, 24)]
    found = sensitivities(Chain(moves, down=["down"], kind="semi-markov"), {"c": "0.9999"}, 8760)
    assert close(*(found[m]["c"].derivative for m in ("point_unavailability", "unavailability")))


def test_an_inspection_keeps_its_rhythm_beside_an_exponential_repair():
    moves = [("run", "check", 1, 9), ("check", "run", "1-p", 1), ("check", "fix", "p", 1)]
    moves.append(Transition("fix", "run", 1, 3, exponential=True))
    chain = Chain(moves, down=["check"], kind="semi-markov")
    checking = [solve(chain, {"p": "1e-20"}, t)["point_unavailability"] for t in (2e5 - 0.5, 2e5)]
    assert close(checking[0], 1)
    assert checking[1] < 1e-14


def test_moves_that_take_no_time():
    moves = [("a", "b", "1/2", 0), ("b", "a", 1, 0), Transition("a", "c", "1/2", 2, None, True)]
    assert close(
        solve(Chain(moves, down="c", kind="semi-markov"), time=2)["reliability"], 1 / mpmath.e
    )
    assert close(solve(Chain(moves, down="b", kind="semi-markov"), time=2)["unreliability"], 0.5)


def test_fixed_dwells_without_a_common_divisor_of_any_size():
    moves = [("a", "b", 1, "720.123456"), ("b", "a", "0.99", "2.000001"), ("b", "c", "0.01", 2)]
    found = solve(Chain(moves, down=["c"], kind="semi-markov"), time=87600)
    assert close(found["reliability"], Fraction(99, 100) ** 121)


@settings(max_examples=25, deadline=None)
@given(st.lists(st.tuples(PAIRS, st.integers(0, 3)), min_size=5, max_size=5), st.integers(0, 30))
def test_the_three_methods_for_fixed_dwells_agree(rows, time):
    moves = [(k, pair[0], "1/3", dwell) for k, (pair, dwell) in enumerate(rows)]
    moves += [(k, pair[1], "2/3", "3/2") for k, (pair, _) in enumerate(rows)]
    chain = Chain(moves, down=[3], kind="semi-markov")
    found = []
    for row in methods.METHODS["fixed"][-3:]:
        with pytest.MonkeyPatch.context() as patch:
            patch.setitem(methods.METHODS, "fixed", [row])
            found.append(over_time(solve(chain, time=Fraction(time, 2))))
    assert close(found[0], found[1])
    assert close(found[0], found[2])


def test_long_fixed_dwells_at_a_late_time():
    moves = [("a", "b", 1, 700), ("b", "a", "0.9", 1), ("b", "c", "0.1", 1), ("c", "a", 1, 24)]
    chain = Chain(moves, down=["c"], kind="semi-markov")
    found = solve(chain, time=10**6)
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(methods.METHODS, "fixed", [(methods.TICKS, {"work": 1e9})])
        assert close(over_time(solve(chain, time=10**6)), over_time(found))
    assert found.methods["point_unavailability"] == "generating function"
    late = solve(chain, time=701 * 10**9)
    assert close(late["point_unavailability"], late["unavailability"])
    assert close(late["reliability"], mpmath.mpf("0.9") ** 10**9)


def test_a_mean_and_a_deviation_do_not_settle_a_time_measure():
    found = solve(Chain([("a", "b", 1, 5, 2)], down="b", kind="semi-markov"), time=5)
    assert (found["mttf_std"], found["reliability"]) == (2, None)
    assert "dwell_std do not settle" in found.notes[-1]
