"""The Laguerre series, whose intervals must hold the truth on stiff and oscillating chains."""

import json
from fractions import Fraction
from pathlib import Path

import mpmath
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from derivations.markov import Chain, read_chain, solve
from derivations.markov.numeric import intervals
from derivations.markov.transient import laguerre, methods
from derivations.report import close
from tests.markov.hard_chains import FAMILIES, by_only, trial
from tests.support import derive

CASES = Path(__file__).with_name("cases")
DOWN = "point_unavailability"
MEASURES = (DOWN, "interval_unavailability", "unreliability")
# Scaling and squaring gives this for erlang_201_states.sm, if it is allowed the work.
AFTER_39_TESTS = "0.003678228785875"
PAIRS = st.tuples(st.integers(0, 5), st.integers(0, 5)).filter(lambda pair: pair[0] != pair[1])
RATES = st.sampled_from(["1e-30", "1e-9", "1e-4", "1", "7", "1e5"])


def intervals_by(row, chain, time, bits):
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(methods.METHODS, "markov", [row])
        return intervals(chain, {}, Fraction(time), bits, MEASURES)[0]


def holds_the_truth(chain, time):
    """For each measure that has an interval, whether it holds a far narrower one from squaring."""
    found = intervals_by((methods.LAGUERRE, {"work": 1e8}), chain, time, 43)
    truth = intervals_by((methods.SQUARING, {"work": 1e9}), chain, time, 200)
    return [x.overlaps(truth[name]) for name, x in found.items() if x is not None]


@settings(max_examples=30)
@given(st.dictionaries(PAIRS, RATES, min_size=1), st.sampled_from(["1e-7", "2", "1e6", "1e15"]))
def test_its_intervals_hold_the_values_from_squaring(rates, time):
    chain = Chain([(*pair, rate) for pair, rate in rates.items()], down=[list(rates)[-1][1]])
    assert all(holds_the_truth(chain, time))


def test_the_bound_is_needed(monkeypatch):
    ring = Chain([(k, (k + 1) % 12, 10 ** (k % 2 * 6)) for k in range(12)], down=[4])
    assert holds_the_truth(ring, 10) == [True] * 6
    interval = laguerre._Stepper.interval
    monkeypatch.setattr(laguerre._Stepper, "interval", lambda *both: interval(*both).mid())
    assert not any(holds_the_truth(ring, 10))


@pytest.mark.parametrize("family", [x for x in FAMILIES[:6] if x.__name__ != "leaking_clock"])
def test_it_follows_a_ripple_as_uniformisation_does(family):
    chain, time = trial(family, seed=3, scale=200)
    times = [Fraction(time, 3), Fraction(time, 2), time]
    found = by_only(methods.LAGUERRE, chain, times, *MEASURES)
    proven = by_only(methods.UNIFORMISATION, chain, times, *MEASURES)
    assert all(close(list(found[name]), list(proven[name])) for name in MEASURES)
    assert not found.estimated


def test_beyond_its_work_or_its_digits_it_gives_no_value():
    decay = Chain([("up", "down", 1)], down=["down"])
    found = by_only(methods.LAGUERRE, decay, 200, "reliability")
    assert (found["reliability"], float(found["unreliability"])) == (None, 1)
    assert intervals_by((methods.LAGUERRE, {"work": 1e3}), decay, 200, 43)[DOWN] is None


def striped_clock(delay, rate, phases, period, time):
    """The chance of an odd half period, summed over a Poisson count that starts after a delay."""
    ratio, mean = mpmath.mpf(rate) / delay, mpmath.mpf(rate) * time
    # Three terms of the delay's Taylor series: it is shorter than a phase by a factor of over 1e7.
    poisson = [mpmath.exp(-mean)]
    for count in range(1, phases):
        poisson.append(poisson[-1] * mean / count)
    for_delay = [1 + ratio + ratio**2, -ratio - 2 * ratio**2, ratio**2]
    down = (count for count in range(phases) if count % period >= period // 2)
    return sum(x * poisson[count - k] for count in down for k, x in enumerate(for_delay))


@pytest.mark.slow
def test_a_clock_that_runs_through_once():
    chain = read_chain(CASES / "short_clock.sm", down=["down"])
    found = solve(chain, time=610, measures=[DOWN])
    with mpmath.workdps(30):
        assert close(found[DOWN], striped_clock(2e8, 3, 9000, 120, 610))
    assert not found.estimated


def test_an_erlang_clock_for_proof_tests():
    chain = read_chain(CASES / "erlang_201_states.sm", down=["s>0"])
    assert close(solve(chain, time=29000, measures=[DOWN])[DOWN], AFTER_39_TESTS)


def proven_by_the_command(file, down, time):
    done = derive(
        "markov", CASES / file, "--down", down, "--time", time, "--measure", DOWN, "--json"
    )
    answer = json.loads(done.stdout)
    assert answer["estimated"] == []
    return answer["values"][DOWN]


def test_counting_the_proof_tests_changes_nothing():
    assert close(proven_by_the_command("counted_tests.sm", "s>0", 29000), AFTER_39_TESTS)


def test_a_clock_whose_ripple_inversion_would_average_to_a_half():
    found = proven_by_the_command("unrolled_clock.sm", "down", 18100)
    with mpmath.workdps(30):
        assert close(found, striped_clock(1e9, 1, 21000, 400, 18100))
