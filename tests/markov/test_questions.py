"""Edge cases of the measures, asking for only some, and what a summary says of them."""

import math
import warnings
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from scipy import sparse

from derivations.errors import CheckFailed, InputError, InputWarning
from derivations.markov import Chain, Formulas, NotDetermined, sensitivities, solve, summarise
from derivations.markov.numeric import dispatch
from derivations.markov.steady.totals import EliminationTotals
from derivations.markov.transient import methods
from derivations.numerics import TooLarge
from derivations.report import close, identical
from derivations.report.models import answer
from derivations.report.models import chain as chains

UNIT = [("up", "down", "lam"), ("down", "up", "mu")]
UPS = [("grid", "battery", "lam"), ("battery", "grid", "mu"), ("battery", "dark", "delta")]
FORK = [("new", "good", 3), ("new", "bad", 1)]
lam, mu, c, q, s = sp.symbols("lam mu c q s")


def said(found, words):
    return any(words in note for note in found.notes)


def test_the_default_measures_follow_from_the_chain():
    earning = solve(Chain(UNIT, rewards={"up": 6}), {"lam": 1, "mu": 2})
    assert dict(earning) == {"reward_rate": 4}
    rewards = {"cost": {"down": 3}, "gain": {"up": 6}}
    chain = Chain(UNIT, down=["down"], rewards=rewards, causes={"d*": ["down"]})
    found = solve(chain, {"lam": 1, "mu": 2})
    assert close(list(found["reward_rate"].values()), [1, 4])
    assert (found["cause"], found["cause[d*]"]) == ({"d*": 1}, 1)
    assert Formulas(chain).formula("reward_to_failure") == {"cost": 0, "gain": 6 / lam}
    assert list(summarise(chain, measures=["reward_rate[gain]"]).values["reward_rate"]) == ["gain"]


def test_only_what_is_asked_for_is_computed(monkeypatch):
    monkeypatch.setattr(EliminationTotals, "long_run", None)
    summary = summarise(Chain(UNIT, down=["down"]), {"lam": 2, "mu": 9}, 1, measures=["mttf"])
    assert (summary.values, list(summary.formulas)) == ({"mttf": 0.5}, ["mttf", "mttf_leading"])
    assert summarise(Chain(UNIT, down=["down"]), {"lam": 2}, measures="mttf").notes == []


@pytest.mark.parametrize(
    ("measure", "cause"),
    [
        ("reward_rate", "needs a reward"),
        ("cause", "needs causes"),
        ("mttf[a]", "mttf has no parts"),
        ("mean_uptime", "Did you mean 'mean_up_time'"),
    ],
)
def test_a_measure_that_lacks_something_is_refused(measure, cause):
    for call in (solve, summarise, sensitivities):
        with pytest.raises(InputError, match=cause):
            call(Chain(UNIT, down=["down"]), {"lam": 1, "mu": 1}, measures=[measure])


def test_without_a_time_solve_passes_over_what_needs_one_and_a_summary_refuses_it():
    asked = {"chain": Chain([(1, 0, "lam")], down=[0]), "values": {"lam": 1}}
    asked["measures"] = ["mttf", "reliability"]
    assert list(solve(**asked)) == list(sensitivities(**asked)) == ["mttf"]
    with pytest.raises(InputError, match="reliability needs a time"):
        summarise(**asked)


def test_a_measure_out_of_reach_withholds_no_other(monkeypatch):
    quickly, refusals = dispatch._quickly, []

    def refusing_cycles(size, rows, *rest):
        if len(rows) == 2:
            refusals.append(rows)
            raise TooLarge("it is too dense")
        return quickly(size, rows, *rest)

    monkeypatch.setattr(dispatch, "_quickly", refusing_cycles)
    found = solve(Chain(UNIT, down=["down"]), {"lam": [2, 4], "mu": 9}, 1)
    assert np.isnan([found["availability"], found["mean_up_time"]]).all()
    assert close([*found["mttf"], found["reliability"][0]], [0.5, 0.25, math.exp(-2)])
    assert said(found, "it is too dense")
    assert len(refusals) == 1


def test_without_failures_in_the_long_run():
    found = solve(Chain(UNIT[:1], down=["down"]), {"lam": 1})
    assert (found["failure_frequency"], found["mean_down_time"]) == (0, math.inf)
    assert math.isnan(found["mean_up_time"])
    assert said(found, "frequency is 0, so mean_up_time is not defined and mean_down_time is inf")
    with pytest.raises(NotDetermined, match="frequency is 0"):
        Formulas(Chain(UNIT[:1], down=["down"])).formula("mean_up_time")
    asked = summarise(Chain(UNIT[:1], down=["down"]), measures=["availability", "mean_down_time"])
    assert asked.for_reading()[0] == {"availability": 0, "mean_down_time": math.inf}


def test_a_failure_that_is_not_certain():
    found = solve(Chain(FORK, down=["bad"], causes={"bad": ["bad"]}, rewards={"new": 8}))
    assert (found["cause"], found["reward_to_failure"]) == ({"bad": 0.25}, 2)
    assert said(found, "a failure is not certain")
    assert said(found, "one of 2 sets of states")


def test_a_reward_without_end_has_the_sign_of_its_rate():
    moves = [*FORK, ("good", "fair", 1), ("fair", "good", 2)]
    chain = Chain(moves, down=["bad"], rewards={"good": 1, "fair": "c"})
    found = solve(chain, {"c": [-3, -2, "-1.9999999999999999999999999999999999999999999", 0]})
    assert str(found["reward_to_failure"].tolist()) == "[-inf, nan, inf, inf]"
    assert said(found, "no definite sign")
    assert Formulas(chain, {"c": -3}).formula("reward_to_failure") == -sp.oo
    both = Chain([*FORK, ("new", "poor", 1)], down=["bad"], rewards={"good": 1, "poor": -1})
    assert said(solve(both), "either gains or loses without end")


@pytest.mark.parametrize("gap", [0, Fraction(1, 10**80)])
def test_gains_and_losses_that_cancel(gap):
    moves = [("a", "b", "1/3"), ("b", "a", "1/3"), ("a", "out", "1/7"), ("b", "out", "1/7")]
    moves += [("out", "a", 1), ("out", "b", 1)]
    shares = {"down": ["out"], "start": {"a": "1/2", "b": "1/2"}}
    found = solve(Chain(moves, **shares, rewards={"a": 1 + gap, "b": -1}), time=3)
    alone = solve(Chain(moves, **shares, rewards={"a": 1}), time=3)
    for name in ("reward_rate", "reward_to_failure", "reward_at_time", "reward_by_time"):
        assert close(found[name], alone[name] * float(gap))
        assert said(found, f"{name} is 0 to within") == (gap == 0)


def test_a_larger_chain_whose_rewards_cancel_says_how_far_that_is_known():
    flips = [(state, 1 << unit) for state in range(64) for unit in range(6)]
    moves = [(state, state ^ bit, 1 if state & bit else "1/7") for state, bit in flips]
    chain = Chain(moves, rewards={state: (state & 1) - (state >> 1 & 1) for state in range(64)})
    found = solve(chain, measures="reward_rate")
    assert found["reward_rate"] == 0
    assert 0 < float(found.notes[0].split()[5].rstrip(",")) < 1e-20


def test_small_things_keep_their_digits():
    moves = [("up", "worn", 1), ("up", "burnt", "1e-200"), ("worn", "up", 1), ("burnt", "up", 1)]
    chain = Chain(moves, down=["worn", "burnt"], causes={"burnt": ["burnt"]})
    found = solve(chain, time="1e-50")
    assert close([found["cause[burnt]"], found["cause_by_time[burnt]"]], [1e-200, 1e-250])
    assert close(found["interval_unavailability"], 5e-51)


def test_notes_on_the_start_the_period_and_time_zero():
    ring = Chain([(0, 1, 1), (1, 2, 1), (2, 0, 1)], down=[0], kind="discrete")
    found = solve(ring, time=0)
    assert close([found["failure_frequency"], found["mean_up_time"]], [1 / 3, 2])
    assert (found["mttf"], found["interval_unavailability"]) == (0, 1)
    assert all(said(found, x) for x in ("start is down", "period of 3 steps", "at time 0 an"))
    blink = solve(Chain([(1, 0, 1, 4), (0, 1, 1, 0)], down=[0], kind="semi-markov"))
    assert (blink["availability"], blink["failure_frequency"], blink["mttf"]) == (1, 0.25, 4)
    assert said(blink, "takes no time")


def test_a_name_in_a_reward_or_the_start_holds_up_only_what_it_bears_on():
    chain = Chain(UNIT, down=["down"], start={"up": "1-q", "down": "q"}, rewards={"down": "-c"})
    assert chain.names == ("lam", "mu", "q", "c")
    summary = summarise(chain, {"lam": 1, "mu": 3, "q": 0.5}, 1)
    assert close(summary.values["reliability"], math.exp(-1) / 2)
    assert (summary.values["reward_rate"], summary.formulas["reward_rate"]) == (None, -c / 4)
    assert said(summary, "give a value to c")
    assert identical(Formulas(chain).formula("mttf"), (1 - q) / lam)
    assert identical(Formulas(chain).formula("mttf_std") ** 2, (1 - q**2) / lam**2)
    assert close(solve(chain, {"lam": 1, "mu": 3, "q": 0.6, "c": 1})["mttf_std"], 0.8)
    transform = Formulas(chain, {"q": 0}).transform("reward_by_time")
    assert identical(transform, -c * lam / (s**2 * (s + lam + mu)))


def test_the_start_spreads_a_time_to_failure_that_is_fixed():
    moves, start = [(2, 1, 1, 2), (1, 0, 1, 5)], {2: "1/2", 1: "1/2"}
    chain = Chain(moves, down=[0], start=start, kind="semi-markov")
    assert solve(chain)["mttf_std"] == Formulas(chain).formula("mttf_std") == 1


def test_states_are_merged_only_if_the_question_cannot_tell_them_apart():
    moves = [("ok", x, "lam") for x in "ab"] + [(x, x.upper(), "mu") for x in "ab"]
    asked = {"down": ["A", "B"], "causes": {"A": ["A"]}, "rewards": {"a": 1}}
    formulas = Formulas(Chain(moves, **asked, start={"ok": "1/2", "a": "1/8", "b": "3/8"}))
    assert formulas.formula("cause[A]") == sp.Rational(3, 8)
    assert formulas.formula("reward_to_failure") == 3 / (8 * mu)
    assert identical(formulas.formula("mttf"), 1 / (4 * lam) + 1 / mu)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"start": {"up": 0.5, "down": 0.4}}, "start sum to 0.9, not 1"),
        ({"start": {"up": "q", "down": "q"}}, r"start sum to 2\*q, not 1"),
        ({"start": {"up": 2, "down": -1}}, "the start in 'down': '-1' is negative"),
        ({"start": {}}, "start sum to 0"),
        ({"rewards": {"upp": 1}}, "unknown state 'upp'"),
        ({"rewards": {"cost": {"up": "1/0"}}}, "the reward 'cost' in 'up'"),
        ({"rewards": {"cost": {"up": 1}, "down": 2}}, "rewards are either"),
        ({"causes": {"x": ["up"]}}, "not a down state"),
    ],
)
def test_a_bad_question_is_refused(given, cause):
    with pytest.raises(InputError, match=cause):
        summarise(Chain(UNIT, down=["down"], **given))


def test_values_decide_what_is_rare_and_a_note_says_how_near_the_terms_come():
    ups = Chain([*UPS, ("dark", "grid", "mu")], down=["dark"])
    summary = summarise(ups, {"lam": "1e-4", "mu": 0.25, "delta": 6})
    assert str(summary.formulas["mttf_leading"]) == "(delta + mu)/(delta*lam)"
    assert said(summary, "off by +0.04% (unavailability), -0.0016% (mttf)")
    slow = summarise(ups, {"lam": "1e-4", "mu": 0.25, "delta": "1e-3"})
    assert str(slow.formulas["mttf_leading"]) == "mu/(delta*lam)"
    told = summarise(ups, {"lam": "1e-4", "mu": 0.25, "delta": 6}, rare=["lam", "delta"])
    assert said(told, "-96% (mttf)")
    fast = summarise(ups, {"lam": 5, "mu": 0.25, "delta": 6})
    assert "mttf_leading" not in fast.formulas
    assert said(fast, "no leading terms")


def test_a_name_inside_a_function_is_not_rare():
    chain = Chain([(2, 1, sp.Min(3, c) * c), (1, 2, mu), (1, 0, lam)], down=[0])
    assert Formulas(chain).rare_names == {"lam": 1}
    assert said(summarise(chain, rare=["c"]), "c stands in a function")


def test_the_exact_formulas_of_one_unit_are_tidy_too():
    formulas = summarise(Chain(UNIT, down=["down"]), time=1).formulas
    assert formulas["mttf_std"] == 1 / lam
    assert "exp(-t*(lam + mu))" in str(formulas["point_availability"])


def test_long_formulas_of_the_further_measures_wait_to_be_asked_for():
    pair = Chain([(2, 1, "2*lam"), (1, 2, "mu"), (1, 0, "lam"), (0, 1, "mu")], down=[0])
    _, formulas, notes = summarise(pair, time=1).for_reading()
    assert "interval_availability" not in formulas
    assert "longer formulas, to be had by measures=: interval_availability" in notes
    asked = summarise(pair, time=1, measures=["interval_unavailability"])
    assert list(asked.for_reading()[1]) == ["interval_unavailability"]


@pytest.mark.parametrize(
    "matrix",
    [
        [[0, 2, 0], [1, 0, 1], [0, 1, 0]],
        np.array([[-2, 2, 0], [1, -2, 1], [0, 0, 0.0]]),
        [[0.5, 0.5, 0], [0.2, 0.7, 0.1], [0, 0, 1]],
        [[0, "lam", 0], ["mu", 0, "lam"], [0, "mu", 0]],
    ],
)
def test_a_matrix_given_as_transitions_gets_a_warning(matrix):
    with pytest.warns(InputWarning, match="from_matrix"):
        Chain(matrix)


def test_other_matrices_are_refused_and_three_transitions_are_not():
    for matrix in (np.eye(2), np.eye(4), np.eye(9), sp.eye(3), sparse.eye(3)):
        with pytest.raises(InputError, match="from_matrix"):
            Chain(matrix)
    with warnings.catch_warnings(action="error"):
        assert len(Chain([(2, 1, 2), (1, 2, 5), (1, 0, 1)]).transitions) == 3


def test_a_notebook_shows_and_checks_causes_and_rewards(capsys):
    moves = [("up", "a$", "lam"), ("up", "b", 1), ("a$", "up", 2), ("b", "up", 2)]
    asked = {"causes": {"a$": ["a$"], "b": ["b"]}, "rewards": {"up": 3, "b": -1}}
    chain = Chain(moves, down=["a$", "b"], start={"up": 0.75, "b": 0.25}, **asked)
    summary = summarise(chain, {"lam": 1}, 1)
    chains.show_elimination(chain, measure="cause[b]")
    answer.show_formulas(summary, ["cause", "reward_rate"])
    answer.show_values(summary)
    chains.check_formulas(chain, {"lam": 1}, summary)
    chains.check_by_simulation(chain, {"lam": 1})
    shown = capsys.readouterr().out
    for line in ("cause_a = 0.375", "give the cause[b] of", "the reward so far is as simul"):
        assert line in shown
    summary.formulas["cause[b]"] *= 2
    with pytest.raises(CheckFailed):
        chains.check_formulas(chain, {"lam": 1}, summary)


def test_digits_that_are_only_estimated_get_a_note(monkeypatch):
    unit, values = Chain(UNIT, down=["down"]), {"lam": 1, "mu": 9}
    assert not said(solve(unit, values, 1000), "not on a proof")
    monkeypatch.setitem(methods.METHODS, "markov", [(methods.INVERSION, {})])
    assert said(solve(unit, values, 1000, measures="point_availability"), "not on a proof")


def test_a_part_is_recorded_and_typeset_by_its_name(capsys):
    parts = ["w<K", "!s", "a b", "a_b"]
    causes = {part: [part] for part in parts}
    chain = Chain([("up", part, 1) for part in parts], down=parts, causes=causes)
    chain.time_unit = "h"
    answer.show_values(summarise(chain, measures=["mttf", "cause"]), chain)
    names = ["cause_w_lt_K", "cause_not_s", "cause_part-3", "cause_part-4"]
    lines = ["mttf = 0.25 h", *(f"{name} = 0.25" for name in names)]
    assert capsys.readouterr().out.splitlines()[:5] == lines
    odd = summarise(Chain([(1, 0, 1)], down=[0], causes={"a_1%": [0]}), time=1)
    assert answer.symbol_of(odd, "cause_by_time[a_1%]") == r"C_{\text{a}\_\text{1}\%}(t)"
