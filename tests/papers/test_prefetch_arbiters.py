from dataclasses import replace
from fractions import Fraction

import mpmath
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from derivations.errors import InputError
from derivations.papers.arbiters import daisy_chain
from derivations.papers.arbiters.prefetch import (
    DESIGNS,
    Arbiter,
    DaisyTiming,
    IndependentTiming,
    compare,
    mtbf,
    simulate,
    time_from_idle,
)
from derivations.papers.arbiters.prefetch.model import model

# Sweeps outlast such short services, the window is lopsided, and races outlast the service.
SHORT_DAISY = DaisyTiming(service_time=110, setup_time=18, hold_time=30, cell_delay=45)
SLOW_RESOLVER = IndependentTiming(service_time=120, hold_time=17, tail_factor=1.5, decay_rate=0.02)


def harsh(design, **load):
    return Arbiter(design, timing=SLOW_RESOLVER if "I" in design else SHORT_DAISY, **load)


def agree(left, right, digits=12):
    return abs(left / right - 1) < 10.0**-digits


def by_linear_algebra(arbiter, digits=400):
    """Eq. (2.21) by plain elimination, with so many digits that subtraction does no harm."""
    with mpmath.workdps(digits):
        steps = model(arbiter)
        index = {state: i for i, state in enumerate(steps)}
        balance = -mpmath.eye(len(steps))
        for source, step in steps.items():
            for target, probability in step.moves.items():
                balance[index[target], index[source]] += probability / (1 - step.failure)
        balance[0, :] = mpmath.ones(1, len(steps))
        law = mpmath.lu_solve(balance, mpmath.eye(len(steps))[:, 0])
        time = mpmath.fdot(law, [step.dwell for step in steps.values()])
        return time / mpmath.fdot(law, [step.failure for step in steps.values()])


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize(("cells", "rate"), [(2, 5e-3), (3, 1e-3), (4, 3e-3), (3, 1.2e-2)])
def test_the_signals_behave_as_the_model_says(design, cells, rate):
    arbiter = harsh(design, cells=cells, request_rate=rate, malfunction=0.6)
    estimate = simulate(arbiter, runs=10_000)
    assert estimate.covers(time_from_idle(arbiter))
    assert not estimate.covers(time_from_idle(replace(arbiter, malfunction=0.5)))


@pytest.mark.parametrize(("basic", "prefetching"), [("BDA", "RDA"), ("BIA", "RIA")])
def test_the_simulation_tells_prefetching_from_basic(basic, prefetching):
    load = {"request_rate": 1e-2, "malfunction": 0.3}
    assert not simulate(harsh(prefetching, **load)).covers(time_from_idle(harsh(basic, **load)))


@settings(max_examples=40, deadline=None)
@given(
    design=st.sampled_from(DESIGNS),
    cells=st.integers(2, 4),
    exponent=st.integers(-8, 0),
    service=st.integers(1, 2000),
    percent=st.integers(0, 100),
)
def test_each_row_is_a_distribution(design, cells, exponent, service, percent):
    arbiter = harsh(design, cells=cells, request_rate=10.0**exponent, malfunction=percent / 100)
    with mpmath.workdps(80):
        steps = model(replace(arbiter, timing=replace(arbiter.timing, service_time=service)))
        for step in steps.values():
            assert agree(sum(step.moves.values()) + step.failure, 1, 40)
            assert min(step.moves.values()) >= 0
            assert step.moves.keys() <= steps.keys()


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize(("rate", "malfunction"), [(1e-12, 1e-30), (2e-3, 0.4), (1, 1e-30)])
def test_twelve_digits_at_the_extremes(design, rate, malfunction):
    arbiter = Arbiter(design, request_rate=rate, malfunction=malfunction)
    digits = 2500 if (design, rate) == ("polling", 1) else 400
    assert agree(mtbf(arbiter), by_linear_algebra(arbiter, digits))


def test_rda_with_two_devices_races_only_after_an_idle_time_too_rare_for_a_double():
    arbiter = Arbiter("RDA", cells=2, request_rate=1)
    assert mtbf(arbiter) > mpmath.mpf("1e400")
    assert agree(mtbf(arbiter), by_linear_algebra(arbiter, 1200))


def test_a_lopsided_window_maps_onto_the_ring():
    arbiter = harsh("polling", request_rate=4e-3, malfunction=0.3)
    assert agree(mtbf(arbiter), by_linear_algebra(arbiter, 50))


@pytest.mark.parametrize("cells", [2, 3, 5])
@pytest.mark.parametrize("rate", [1e-12, 1e-3, 1])
def test_bda_is_the_daisy_chain_of_chapter_2(cells, rate):
    load = {"cells": cells, "request_rate": rate, "malfunction": 0.01}
    chain = daisy_chain.DaisyChain(service_time=1000, setup_time=10, hold_time=10, **load)
    assert agree(mtbf(Arbiter("BDA", **load)), daisy_chain.mtbf(chain))


@pytest.mark.parametrize(("design", "pairs"), [("BDA", 6), ("RDA", 6), ("BIA", 12), ("RIA", 12)])
def test_rare_requests_race_in_pairs(design, pairs):
    arbiter = Arbiter(design, cells=4, request_rate=1e-18, malfunction=1e-5)
    assert agree(mtbf(arbiter), 1 / (pairs * 1e-36 * 20 * 1e-5))


def test_ria_beyond_the_range_of_a_double():
    arbiter = Arbiter("RIA", request_rate=1, timing=IndependentTiming(service_time=5000))
    with mpmath.workdps(30):
        races = -mpmath.expm1(-20)
        assert agree(mtbf(arbiter), 5030 * mpmath.exp(1550) / (5 * 3.6e-8 * races))


def test_a_decay_rate_equal_to_the_request_rates_is_no_special_case():
    at = mtbf(Arbiter("RIA", request_rate=Fraction(31, 200)))
    assert agree(at, mtbf(Arbiter("RIA", request_rate=Fraction(31, 200) + Fraction(1, 10**20))))


@pytest.mark.parametrize("design", DESIGNS)
def test_edges(design):
    arbiter = Arbiter(design)
    no_window = replace(arbiter.timing, setup_time=0, hold_time=0)
    assert mtbf(replace(arbiter, malfunction=0)) == mpmath.inf
    assert mtbf(replace(arbiter, timing=no_window)) == mpmath.inf
    assert (mtbf(replace(arbiter, cells=1)) == mpmath.inf) == (design != "polling")
    certain, nearly = (replace(arbiter, malfunction=w) for w in (1, 1 - 1e-14))
    assert agree(mtbf(certain), mtbf(nearly))
    assert agree(mtbf(arbiter), time_from_idle(arbiter), 6)


def test_compare_ranks_the_designs_and_omits_those_that_do_not_apply():
    ranked = compare(request_rate=1e-2)
    assert set(ranked) == {*DESIGNS, "ring"}
    assert list(ranked.values()) == sorted(ranked.values(), reverse=True)
    assert ranked["RIA"] == mtbf(Arbiter("RIA", request_rate=1e-2))
    assert set(compare(cells=2)) == set(DESIGNS)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: DaisyTiming(setup_time=21), "setup_time ≤ 2·gate_delay, but 21 > 20"),
        (lambda: DaisyTiming(cell_delay=5), "hold_time ≤ cell_delay"),
        (lambda: DaisyTiming(hold_time=60), "hold_time ≤ flip_flop_delay"),
        (lambda: IndependentTiming(hold_time=25), "but 35 > 30"),
        (lambda: IndependentTiming(decay_rate=0), "decay_rate must be"),
        (lambda: Arbiter("polling", cells=1, timing=DaisyTiming(cell_delay=15)), "cells ×"),
        (lambda: Arbiter("ria"), "Did you mean 'RIA'"),
        (lambda: Arbiter("RIA", timing=DaisyTiming()), "IndependentTiming"),
        (lambda: Arbiter("RDA", cells=9), "cells must be"),
        (lambda: time_from_idle(Arbiter("polling", cells=6)), "729"),
        (lambda: simulate(Arbiter("polling", malfunction=0)), "no malfunction"),
    ],
)
def test_refusals_name_their_cause(build, message):
    with pytest.raises(InputError, match=message):
        build()
