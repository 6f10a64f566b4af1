from dataclasses import replace
from fractions import Fraction

import mpmath
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from derivations.errors import InputError
from derivations.estimate import Estimate
from derivations.papers.arbiters.daisy_chain import (
    DaisyChain,
    malfunction_times,
    mtbf,
    simulate,
    time_to_malfunction,
)
from derivations.report import close
from tests.papers.arbiter_references import daisy_values


@st.composite
def chains(draw):
    """Valid timings, those that only just meet an inequality among them."""
    setup, hold = draw(st.integers(0, 60)), draw(st.integers(1, 60))
    return DaisyChain(
        cells=draw(st.integers(2, 5)),
        request_rate=Fraction(draw(st.integers(1, 10)), 10 ** draw(st.integers(1, 13))),
        malfunction=draw(st.sampled_from([1e-30, 1e-5, 0.2, 1])),
        service_time=hold + draw(st.integers(0, 1000)),
        setup_time=setup,
        hold_time=hold,
        request_delay=setup,
        grant_delay=draw(st.sampled_from([0, 1, 30, 900])),
        cell_delay=draw(st.integers(0, 200)),
        acknowledge_delay=draw(st.integers(0, 50)),
    )


def values(chain):
    return [mtbf(chain), *time_to_malfunction(chain)]


@pytest.mark.parametrize(
    ("cells", "rate", "expected"),
    [
        (3, 1e-9, "1.33333398222e21"),
        (3, 1e-3, "2347920204.64"),
        (3, 1e-2, "337561587.51"),
        (3, 100, "58999615.0"),
        (4, 1e-3, "1534325568.718"),
    ],
)
def test_known_values(cells, rate, expected):
    assert close(mtbf(DaisyChain(cells=cells, request_rate=rate)), expected, 11)


@settings(max_examples=150)
@given(chains())
def test_agrees_with_a_certified_solution(chain):
    assert close(values(chain), daisy_values(chain), 13)


@pytest.mark.parametrize("rate", [1e-12, 3e-4, 1])
def test_seven_cells(rate):
    chain = DaisyChain(cells=7, request_rate=rate)
    assert close(values(chain), daisy_values(chain), 13)


def test_values_beyond_a_double():
    chain = DaisyChain(request_rate=1, malfunction=1e-30, grant_delay=1000)
    assert mtbf(chain) > mpmath.mpf("1e450")
    assert close(values(chain), daisy_values(chain), 13)


def test_ten_cells_meet_both_limits():
    chain = DaisyChain(cells=10)
    assert close(mtbf(replace(chain, request_rate=1e-20)), Fraction(2 * 10**45, 90 * 25))
    assert close(mtbf(replace(chain, request_rate=10)), 58_999_615)


@pytest.mark.parametrize(
    "changes", [{"malfunction": 0}, {"cells": 1}, {"setup_time": 0, "hold_time": 0}]
)
def test_without_malfunctions_the_times_are_infinite(changes):
    assert values(DaisyChain(**changes)) == [mpmath.inf] * 3


@pytest.mark.parametrize("rate", [3e-4, 3e-3, 0.05])
@pytest.mark.parametrize("changes", [{}, {"cells": 5, "grant_delay": 25, "cell_delay": 3}])
def test_simulation_agrees(changes, rate):
    chain = DaisyChain(request_rate=rate, malfunction=0.6, **changes)
    times, exact = malfunction_times(chain, runs=10_000), time_to_malfunction(chain)
    assert Estimate.of_mean(times).covers(exact.mean)
    assert Estimate.of_mean((times - float(exact.mean)) ** 2).covers(exact.std**2)


def test_simulation_is_seeded_and_tells_the_exact_time_from_the_formula():
    chain = DaisyChain(request_rate=0.1, malfunction=0.5)
    estimate = simulate(chain, seed=3)
    assert estimate == simulate(chain, seed=3) != simulate(chain, seed=4)
    assert estimate.covers(time_to_malfunction(chain).mean)
    assert not estimate.covers(mtbf(chain))


def test_a_simulation_that_would_not_end_is_stopped():
    with pytest.raises(InputError, match="raise malfunction"):
        malfunction_times(DaisyChain(malfunction=0), runs=2, max_cycles=100)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"setup_time": 21}, r"request_delay \+ grant_delay ≥ setup_time, but 20 < 21"),
        ({"hold_time": 351}, r"service_time ≥ hold_time, but 350 < 351"),
        ({"cells": 13}, "cells must be a whole number ≥ 1 and ≤ 12"),
        ({"request_rate": -1}, "request_rate must be"),
        ({"cell_delay": "fast"}, "cell_delay must be"),
    ],
)
def test_bad_designs_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        DaisyChain(**changes)


def test_a_slower_cell_passes_and_keeps_the_grant_later():
    assert DaisyChain().slowed(6) == DaisyChain(cell_delay=76, acknowledge_delay=56)
