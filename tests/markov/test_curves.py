"""Arrays of times and of values, and state probabilities, against one `solve` at a time."""

from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from derivations.errors import InputError
from derivations.markov import Chain, TooLarge, Transition, solve
from derivations.markov.numeric import dispatch
from derivations.markov.transient import methods
from derivations.report import close
from tests.support import assert_same

TIMES = [40, 0, "1e-9", "7.5", 8, 41.3, 55, "1/3", 150, 8, 100]
STATE = st.integers(0, 3)
ROWS = st.lists(st.tuples(STATE, STATE, st.integers(0, 3)), min_size=4, max_size=4)
KINDS = ["continuous", "discrete", "fixed", "exponential", "mixed"]


def chain_of(rows, kind, down=(3,)):
    moves = []
    for k, (one, other, dwell) in enumerate(rows):
        moves.append(Transition(k, one, "p", dwell, exponential=kind == "exponential"))
        moves.append(Transition(k, other, "1-p", "3/2", exponential=kind != "fixed"))
    if kind in KINDS[:2]:
        return Chain([(m.source, m.target, m.weight) for m in moves], down=down, kind=kind)
    return Chain(moves, down=down, kind="semi-markov")


def redundant(units):
    failures = [(k, k - 1, f"{k}*lam") for k in range(units, 0, -1)]
    return Chain(failures + [(k, k + 1, "mu") for k in range(units)], down=[0])


def assert_agrees(curve, singles):
    assert list(curve) == list(singles[0])
    for name, numbers in curve.items():
        assert_same(numbers, [single[name] for single in singles])


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=6, deadline=None)
@given(ROWS)
def test_curves_and_state_probabilities_of_random_chains(kind, rows):
    chain, values, shares = chain_of(rows, kind), {"p": "1/3"}, ["0.9", 0, "1e-30", 0.25]
    assert_agrees(solve(chain, values, TIMES), [solve(chain, values, t) for t in TIMES])
    assert_agrees(solve(chain, {"p": shares}, 5), [solve(chain, {"p": p}, 5) for p in shares])
    for time, name in ((None, "unavailability"), ("7.5", "point_unavailability")):
        for state, chance in chain.probabilities(values, time).items():
            assert close(chance, solve(chain_of(rows, kind, [state]), values, time)[name])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "table", "row", "times"),
    [
        ("continuous", "markov", -1, [*TIMES, 1e9]),
        ("discrete", "markov", -1, [*TIMES, 1e9]),
        ("exponential", "markov", -1, [*TIMES, 1e9]),
        ("continuous", "markov", -3, [time for time in TIMES if time != "1e-9"]),
        ("continuous", "markov", -4, [0.1, 0.2, 0.3, 0.35, 700, 800, 1000, 1999.5, 2700, 1e9]),
        ("discrete", "markov", -4, [70_000, 80_000, 100_000, 199_999.5, 270_000, 1e9]),
        ("fixed", "fixed", -3, TIMES),
        ("fixed", "fixed", -2, TIMES),
        ("mixed", "mixed", -2, [7000, 8000, 9000, 20_000]),
    ],
)
def test_each_method_follows_many_times_and_all_states(monkeypatch, kind, table, row, times):
    chain = chain_of([(1, 0, 1), (2, 0, 2), (3, 1, 0), (0, 2, 3)], kind)
    singles = [solve(chain, {"p": "0.1"}, t) for t in times]
    by_state = [chain.probabilities({"p": "0.1"}, t) for t in times]
    method, limits = methods.METHODS[table][row]
    monkeypatch.setitem(
        methods.METHODS, table, [(methods.START, {})] * (table == "markov") + [(method, limits)]
    )
    curve = solve(chain, {"p": "0.1"}, times, measures=["point_availability"])
    assert method.name in curve.methods["point_availability"]
    assert_agrees(curve, [{name: single[name] for name in curve} for single in singles])
    assert_agrees(chain.probabilities({"p": "0.1"}, times), by_state)
    if kind != "mixed":
        assert_agrees(solve(chain, {"p": "0.1"}, times), singles)


@pytest.mark.parametrize("quick_states", [0, 5000])
def test_values_beyond_a_double_stay_whole(monkeypatch, quick_states):
    chain, rates = redundant(60), [1e-9, 0.5, 1e-3]
    singles = [solve(chain, {"lam": lam, "mu": 1}) for lam in rates]
    monkeypatch.setattr(dispatch, "_QUICK_STATES", quick_states)
    monkeypatch.setattr(dispatch, "_LARGEST_BATCH", 200)
    curve = solve(chain, {"lam": np.array(rates), "mu": 1})
    assert_agrees(curve, singles)
    assert (curve["availability"].dtype, curve["mttf"].dtype) == (float, object)
    with mpmath.workdps(30):
        weights = [mpmath.mpf(10) ** (9 * k) / mpmath.factorial(k) for k in range(60, -1, -1)]
        expected = [weight / sum(weights) for weight in weights]
    assert close(list(chain.probabilities({"lam": 1e-9, "mu": 1}).values()), expected)


def test_many_values_at_a_time():
    chain, rates = redundant(12), np.geomspace(1e-6, 3, 21)
    curve = solve(chain, {"lam": rates, "mu": 1}, 8760)
    assert "uniformisation" in curve.methods["reliability"]
    assert_agrees(curve, [solve(chain, {"lam": lam, "mu": 1}, 8760) for lam in rates])


def test_a_point_without_a_value_is_nan_with_a_note(monkeypatch):
    monkeypatch.setitem(methods.METHODS, "markov", [(methods.SQUARING, {"work": 1500})])
    chain, values = redundant(2), {"lam": 1, "mu": 1}
    curve = solve(chain, values, [[1e30, 1]])
    assert np.isnan(curve["reliability"]).tolist() == [[True, False]]
    assert curve["mttf"].tolist() == [[2, 2]]
    assert curve.notes[1].startswith("no value for reliability and unreliability at 1 of 2 points")
    with pytest.raises(TooLarge, match="no state probabilities: 3 states"):
        chain.probabilities(values, 1e30)


def test_sympy_entries_and_a_rate_that_vanishes():
    x = sp.Symbol("x")
    curve = solve(Chain([(0, 1, x**2 / 2), (1, 0, sp.exp(x))], down=[1]), {x: range(3)})
    assert curve["mttf"].tolist() == [np.inf, 2, 0.5]
    assert close(curve["unavailability"][2], 2 / (2 + sp.exp(2)))
    assert "mttf is infinite" in curve.notes[0]


@pytest.mark.parametrize(
    ("values", "time", "cause"),
    [
        ({"p": [0.5], "q": 0.5}, [1], "not p and the time"),
        ({"p": [], "q": 0.5}, 1, "p is an empty array"),
        ({"p": [0.5, np.nan], "q": 0.5}, 1, "the value of p: 'nan' is not a number"),
        ({"p": [0.5, -1], "q": 0.5}, 1, "at p = -1: .* is negative"),
        ({"p": [0.5, Fraction(1, 4)], "q": 0.5}, 1, "at p = 0.25: .* sum to 0.75"),
        ({"p": [0.5]}, 1, "no value for q"),
        ({"p": 0.5, "q": 0.5}, [1, -2], "negative, but is -2"),
        ({"p": 0.5, "q": 0.5}, [1, None], "'None' is not a number"),
    ],
)
def test_bad_arrays(values, time, cause):
    with pytest.raises(InputError, match=cause):
        solve(Chain([(0, 1, "p"), (0, 0, "q")], down=[1], kind="discrete"), values, time)
