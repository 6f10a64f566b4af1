from dataclasses import replace
from fractions import Fraction

import mpmath
import pytest
from hypothesis import given
from hypothesis import strategies as st

from derivations.errors import InputError
from derivations.estimate import Estimate
from derivations.papers.arbiters.ring import (
    Ring,
    malfunction_times,
    mode_probabilities,
    mtbf,
    simulate,
    time_to_malfunction,
    worst_case,
    worst_rate,
)
from derivations.report import close
from tests.papers.arbiter_references import ring_values


@st.composite
def rings(draw, most_cells=4):
    """Valid timings, those with a safe period of exactly zero among them."""
    cells, delay = draw(st.integers(1, most_cells)), draw(st.integers(1, 20))
    lap, grant = 2 * delay + draw(st.integers(0, 60)), draw(st.integers(0, 400))
    return Ring(
        cells=cells,
        request_rate=Fraction(draw(st.integers(1, 10)), 10 ** draw(st.integers(1, 13))),
        malfunction=draw(st.sampled_from([1e-30, 1e-5, 0.2, 1])),
        gate_delay=delay,
        pass_time=Fraction(lap, cells),
        grant_time=grant,
        release_time=max(0, lap + grant - delay - draw(st.integers(0, 80))),
    )


@pytest.mark.parametrize(
    ("cells", "rate", "malfunction", "expected"),
    [
        (3, 1e-9, 1e-5, "1.00000070499789e14"),
        (3, 1e-3, 1e-5, "212603818.442538"),
        (3, 0.1, 1e-5, "9.85967804072895e26"),
        (4, 5e-3, 0.2, "364470.281028304"),
        (64, 1e-5, 1e-5, "11753991996.5026"),
        (1000, 1e-6, 1e-5, "130351310462.91"),
    ],
)
def test_known_values(cells, rate, malfunction, expected):
    assert close(mtbf(Ring(cells=cells, request_rate=rate, malfunction=malfunction)), expected, 13)


def test_known_exact_times():
    assert close(time_to_malfunction(Ring()), ["212603820.6033", "212603951.8702"])
    fragile = Ring(cells=4, request_rate=5e-3, malfunction=0.2)
    assert close(time_to_malfunction(fragile), ["366107.8108701", "366421.6063122"])


@given(rings())
def test_agrees_with_the_full_chain(ring):
    assert close([mtbf(ring), *time_to_malfunction(ring)], ring_values(ring), 14)


def test_values_beyond_a_double():
    ring = Ring(cells=4, request_rate=1, malfunction=1e-30)
    assert mtbf(ring) > mpmath.mpf("1e320")
    assert close([mtbf(ring), *time_to_malfunction(ring)], ring_values(ring), 14)


def test_a_large_ring_meets_both_limits():
    ring = Ring(cells=1000, malfunction=1e-30)
    with mpmath.workdps(30):
        heavy = 235 * mpmath.exp(235_000 - 256) * 10**30 / (1 - mpmath.exp(-14))
    assert close(mtbf(replace(ring, request_rate=1)), heavy)
    assert close(mtbf(replace(ring, request_rate=1e-20)), 10**50)


def test_mode_probabilities_give_the_mtbf():
    passes, serves, defers, fails = mode_probabilities(Ring())
    assert close(passes + serves + defers + fails, 1)
    assert close((14 * (passes + defers) + 235 * serves) / fails, "212603818.442538")


def test_without_malfunctions_the_times_are_infinite():
    ring = Ring(malfunction=0)
    assert [mtbf(ring), *time_to_malfunction(ring)] == [mpmath.inf] * 3
    assert worst_rate(ring) is None


@given(rings(most_cells=40))
def test_no_rate_is_worse_than_the_worst(ring):
    def at(rate):
        return mtbf(replace(ring, request_rate=rate))

    worst = worst_rate(ring)
    if mpmath.isinf(worst):
        lowest = at(10**6)
    else:
        rate = Fraction(float(worst))
        lowest = at(rate)
        assert all(at(rate * (1 + Fraction(side, 10**12))) > lowest for side in (-1, 1))
    assert all(at(Fraction(3, 2) ** power) >= lowest for power in range(-40, 5))


def test_a_ring_with_no_safe_period_has_no_finite_worst_rate():
    ring = Ring(cells=1, malfunction=1, release_time=228)
    assert worst_rate(ring) == mpmath.inf


@pytest.mark.parametrize("rate", [3e-4, 2e-3, 6e-3])
@pytest.mark.parametrize("cells", [3, 4])
def test_simulation_agrees(cells, rate):
    ring = Ring(cells=cells, request_rate=rate, malfunction=0.6)
    times, exact = malfunction_times(ring, runs=10_000), time_to_malfunction(ring)
    assert Estimate.of_mean(times).covers(exact.mean)
    assert Estimate.of_mean((times - float(exact.mean)) ** 2).covers(exact.std**2)


def test_simulation_is_seeded_and_tells_a_wrong_model():
    ring = Ring(request_rate=2e-3, malfunction=0.5)
    estimate = simulate(ring, seed=3)
    assert estimate == simulate(ring, seed=3) != simulate(ring, seed=4)
    assert not estimate.covers(time_to_malfunction(replace(ring, gate_delay=8)).mean)


def test_a_simulation_that_would_not_end_is_stopped():
    with pytest.raises(InputError, match="raise malfunction"):
        malfunction_times(Ring(malfunction=0), runs=2, max_visits=100)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"cells": 2}, r"grant_time ≥ release_time \+ gate_delay, but 249 < 256"),
        ({"gate_delay": 22}, "pass_time ≥ 2 × gate_delay, but 42 < 44"),
        ({"cells": 2.5}, "cells must be a whole number"),
        ({"request_rate": 0}, "request_rate must be"),
        ({"malfunction": 1.1}, "malfunction must be"),
        ({"pass_time": float("nan")}, "pass_time must be"),
    ],
)
def test_bad_designs_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        Ring(**changes)


def test_the_exact_time_states_its_limit():
    with pytest.raises(InputError, match="at most 7"):
        time_to_malfunction(Ring(cells=8))


@given(rings())
def test_the_fewest_cells_are_allowed_and_one_fewer_is_not(ring):
    assert replace(ring, cells=ring.fewest_cells).cells <= ring.cells
    with pytest.raises(InputError):
        replace(ring, cells=ring.fewest_cells - 1)


def test_a_slower_cell_passes_and_releases_later():
    assert Ring().slowed(6) == Ring(pass_time=20, release_time=255)


def test_the_worst_case_is_the_ring_at_its_worst_rate():
    assert close(mtbf(worst_case(Ring())), "207716286.7115")
    assert worst_case(Ring(malfunction=0)) is None
    assert worst_case(Ring(cells=1, malfunction=1, release_time=228)) is None
