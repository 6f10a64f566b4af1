"""The readings of chapter 3: the grant's fall, the onset of a race, and the weight of race (I)."""

from dataclasses import replace

import mpmath
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from derivations.errors import InputError
from derivations.papers.arbiters.prefetch import (
    OURS,
    THESIS,
    Arbiter,
    DaisyTiming,
    IndependentTiming,
    Reading,
    compare,
    mtbf,
    simulate,
    time_from_idle,
)
from derivations.papers.arbiters.prefetch.model import model
from derivations.papers.arbiters.settling import malfunction_probability

NO_RACE_I = replace(THESIS, idle_race_weight=0)
SHORT_SWEEPS = DaisyTiming(service_time=110, setup_time=18, hold_time=30, cell_delay=45)
QUICK_DECAY = IndependentTiming(service_time=60, hold_time=17, tail_factor=1.5, decay_rate=0.06)
INSIDE_WINDOW = replace(QUICK_DECAY, service_time=15, tail_factor=0.5)


def at(design, rate, reading):
    return mtbf(Arbiter(design, request_rate=rate, reading=reading))


@pytest.mark.parametrize(
    ("design", "cells", "rate", "timing", "reading"),
    [
        ("RDA", 3, 3e-3, SHORT_SWEEPS, Reading(waits_for_fall=True)),
        ("RDA", 4, 5e-3, replace(SHORT_SWEEPS, service_time=200), Reading(waits_for_fall=True)),
        ("RIA", 3, 2e-2, QUICK_DECAY, Reading(timed_from_onset=True)),
        ("RIA", 5, 1e-2, INSIDE_WINDOW, Reading(timed_from_onset=True)),
        ("RIA", 4, 3e-3, QUICK_DECAY, NO_RACE_I),
        ("BIA", 3, 3e-3, QUICK_DECAY, Reading(idle_race_weight=0.3)),
    ],
)
def test_the_signals_follow_the_reading_and_not_ours(design, cells, rate, timing, reading):
    arbiter = Arbiter(design, cells=cells, request_rate=rate, malfunction=0.6, timing=timing)
    estimate = simulate(replace(arbiter, reading=reading), runs=20_000)
    assert estimate.covers(time_from_idle(replace(arbiter, reading=reading)))
    assert not estimate.covers(time_from_idle(arbiter))


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    design=st.sampled_from(["RDA", "BIA", "RIA"]),
    cells=st.integers(2, 5),
    exponent=st.integers(-8, 0),
    service=st.integers(1, 400),
    chance=st.sampled_from([1e-9, 0.5, 1]),
    weight=st.sampled_from([0, 0.3, 1]),
)
def test_each_row_is_a_distribution(design, cells, exponent, service, chance, weight):
    timing = replace(Arbiter(design).timing, service_time=service)
    load = {"cells": cells, "request_rate": 10.0**exponent, "malfunction": chance}
    reading = replace(THESIS, idle_race_weight=weight)
    with mpmath.workdps(100):
        for step in model(Arbiter(design, timing=timing, reading=reading, **load)).values():
            assert abs(sum(step.moves.values()) + step.failure - 1) < 1e-40
            assert min(step.failure, *step.moves.values()) >= 0


@pytest.mark.parametrize("timing", [QUICK_DECAY, INSIDE_WINDOW], ids=["long", "short"])
def test_the_harm_of_a_race_from_its_onset_is_the_plain_double_integral(timing):
    rate, service, window = 0.01, float(timing.service_time), float(timing.window)
    factor, decay = float(timing.tail_factor), float(timing.decay_rate)
    cap = max(0, mpmath.fp.log(factor) / decay)

    def after(lag):
        def harm(first):
            left = service - first - lag
            outlasts = 1 if left < cap else factor * mpmath.fp.exp(-decay * left)
            return 3 * rate * mpmath.fp.exp(-3 * rate * first) * outlasts

        parts = [0, max(0, service - lag - cap), service]
        return 2 * rate * mpmath.fp.exp(-2 * rate * lag) * mpmath.fp.quad(harm, parts)

    expected = mpmath.fp.quad(after, [0, min(window, service - cap), window]) / 2
    load = {"cells": 4, "request_rate": rate, "malfunction": 0.5}
    found = model(Arbiter("RIA", timing=timing, reading=THESIS, **load))[0].failure
    assert float(found) == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize(
    ("design", "expected"),
    [
        ("BDA", 2022407643469.1953),
        ("RDA", 2836481849846.5654),
        ("BIA", 136159891347.5919),
        ("RIA", 499748011908.6176),
    ],
)
def test_the_default_is_our_reading(design, expected):
    assert Arbiter(design).reading == OURS
    assert float(mtbf(Arbiter(design))) == pytest.approx(expected, rel=1e-13)


@pytest.mark.parametrize(("rate", "factor"), [(0.03, 1.621), (0.1, 25.39)])
def test_timing_from_the_onset_lowers_ria(rate, factor):
    assert float(at("RIA", rate, OURS) / at("RIA", rate, THESIS)) == pytest.approx(factor, rel=1e-3)


def test_the_order_at_light_load_rests_on_race_i():
    def gain(reading):
        return float(at("RIA", 1e-9, reading) / at("BIA", 1e-9, reading))

    assert gain(THESIS) == pytest.approx(1, rel=1e-5)
    assert gain(NO_RACE_I) == pytest.approx(96.78, rel=1e-3)
    assert gain(Reading(idle_race_weight=0)) == pytest.approx(211.8, rel=1e-3)
    for weight, leads in (0.49, True), (0.51, False):
        ranked = compare(request_rate=1e-9, reading=Reading(idle_race_weight=weight))
        assert (ranked["BIA"] > ranked["BDA"]) == leads


def test_ria_with_two_devices_has_no_other_race():
    assert mtbf(Arbiter("RIA", cells=2, reading=NO_RACE_I)) == mpmath.inf
    assert mtbf(Arbiter("BIA", cells=2, reading=NO_RACE_I)) < mpmath.inf


def test_a_w_too_small_for_a_fraction_scales_every_design():
    tiny = malfunction_probability(10_000, 1)
    found, plain = (compare(malfunction=w, reading=THESIS) for w in (tiny, 1e-30))
    for design, value in found.items():
        assert float(value * mpmath.mpf(tiny) / plain[design]) == pytest.approx(1e-30, 1e-12, 0)


def test_refusals_name_their_cause():
    with pytest.raises(InputError, match="idle_race_weight must be"):
        Reading(idle_race_weight=2)
    with pytest.raises(InputError, match="reading must be a Reading"):
        Arbiter("RIA", reading="thesis")
