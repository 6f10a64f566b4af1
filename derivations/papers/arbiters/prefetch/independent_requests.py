"""The basic and the prefetching independent-request arbiter, BIA and RIA.

The devices are alike and have no order, so a state only counts those that wait.

`charge_races` times each of RIA's races (II) from its onset: the second request, as section 3.3.3
has it. The onset leaves the time d of the service. That is negative if the service ends inside the
window, and such a race has no shield. The density of d and the chance to outlast d are both sums of
exponentials between known limits, so their product has an exact integral.
"""

from functools import cache
from itertools import product
from math import comb
from typing import Any, NamedTuple

import mpmath

from derivations.papers.arbiters.prefetch.design import OURS, IndependentTiming, Reading
from derivations.papers.arbiters.prefetch.steps import (
    IDLE,
    Model,
    ModelRow,
    after_idling,
    decay_integral,
    real,
    request_counts,
    requests,
    silent,
)


class _ExponentialPiece(NamedTuple):
    """factor·exp(−rate·d), for d from `low` to `high`."""

    factor: Any
    rate: Any
    low: Any
    high: Any


def charge_races(
    step: ModelRow,
    waiting: int,
    rivals: int,
    rate: Any,
    malfunction: Any,
    timing: IndependentTiming,
) -> None:
    """Move the chance of a malfunction out of the moves of `step`, which was built with W = 0.

    None or one of the devices is `waiting` when the service starts, and the first has `rivals`.
    """
    pairs = list(product(_onsets(waiting, rivals, rate, timing), _outlasting(timing)))

    @cache
    def harm(quiet: int) -> Any:
        """The chance of a malfunction, with `quiet` given devices silent from onset to grant."""
        total = mpmath.fsum(
            a.factor * b.factor * decay_integral(a.rate + b.rate + quiet * rate, low, high)
            for a, b in pairs
            if (low := max(a.low, b.low)) < (high := min(a.high, b.high))
        )
        return malfunction * silent(quiet * rate, real(timing.decision_time)) * total

    step.failure = harm(0)
    for more in range(rivals):  # that ask after the two which race
        quiet = rivals - 1 - more
        lost = mpmath.fsum((-1) ** j * comb(more, j) * harm(quiet + j) for j in range(more + 1))
        step.moves[1 + more] -= comb(rivals - 1, more) * lost


def _onsets(
    waiting: int, rivals: int, rate: Any, timing: IndependentTiming
) -> list[_ExponentialPiece]:
    """The density of d."""
    service, window = real(timing.service_time), real(timing.window)
    if waiting:
        second = rivals * rate
        return [
            _ExponentialPiece(second * silent(second, service), -second, service - window, service)
        ]
    # The first request came a time x earlier, inside both the window and the service. Over those
    # x the density sums to scale·e^(first·d)·(e^(u·min(window, service − d)) − e^(u·max(0, −d))).
    first = (rivals + 1) * rate
    scale = rivals * first * silent(first, service)
    return [
        _ExponentialPiece(scale / silent(rate, window), -first, -window, service - window),
        _ExponentialPiece(scale / silent(rate, service), rate - first, service - window, service),
        _ExponentialPiece(-scale, rate - first, -window, 0),
        _ExponentialPiece(-scale, -first, 0, service),
    ]


def _outlasting(timing: IndependentTiming) -> list[_ExponentialPiece]:
    """Eq. (3.1), capped at 1."""
    factor, decay = real(timing.tail_factor), real(timing.decay_rate)
    cap = max(0, mpmath.log(factor) / decay)
    return [
        _ExponentialPiece(1, 0, -mpmath.inf, cap),
        _ExponentialPiece(factor, decay, cap, mpmath.inf),
    ]


def basic(
    cells: int, rate: Any, malfunction: Any, timing: IndependentTiming, reading: Reading = OURS
) -> Model:
    """BIA. A state is the number of devices that wait when a service ends."""
    window, service = real(timing.window), real(timing.service_time)
    cycle = real(timing.decision_time) + service

    def serve(waiting: int, harm: Any) -> ModelRow:
        step = _resolve(waiting, cells, rate, harm, window, cycle)
        step.dwell -= step.failure * service  # a malfunction ends the cycle at the grant
        if 0 in step.moves:
            step.moves[IDLE] = step.moves.pop(0)
        return step

    start = serve(1, malfunction * real(reading.idle_race_weight))
    model: Model = {IDLE: after_idling([start] * cells, rate)}
    return model | {waiting: serve(waiting, malfunction) for waiting in range(1, cells)}


def prefetching(
    cells: int, rate: Any, malfunction: Any, timing: IndependentTiming, reading: Reading = OURS
) -> Model:
    """RIA. A state is the number of devices that wait when a service starts."""
    window, service = real(timing.window), real(timing.service_time)
    decision = real(timing.decision_time)
    outlasts = min(1, real(timing.tail_factor) * silent(real(timing.decay_rate), service))
    start = _resolve(1, cells, rate, malfunction * real(reading.idle_race_weight), window, decision)
    model: Model = {IDLE: after_idling([start] * cells, rate)}
    for waiting in range(cells):
        # Devices that wait together race at once, so both readings time them alike.
        from_onset = reading.timed_from_onset and waiting < 2
        harm = 0 if from_onset else malfunction
        model[waiting] = (
            _resolve(waiting, cells - 1, rate, harm * outlasts, window, service + decision)
            if waiting
            else _listen(cells - 1, rate, harm, timing)
        )
        if from_onset:
            charge_races(model[waiting], waiting, cells - 2, rate, malfunction, timing)
    return model


def _resolve(
    waiting: int, eligible: int, rate: Any, harm: Any, window: Any, length: Any
) -> ModelRow:
    """A choice that starts now, in a step of fixed `length`. A race fails with chance `harm`."""
    free = eligible - waiting
    tied = waiting > 1
    step = ModelRow(failure=harm * (1 if tied else requests(free * rate, window)), dwell=length)
    for count, chance in enumerate(request_counts(free, rate, length)):
        step.moves[waiting - 1 + count] = (1 - harm) * chance
    if not tied:
        calm = harm * silent(free * rate, window)
        for count, chance in enumerate(request_counts(free, rate, length - window)):
            step.moves[count] += calm * chance
    return step


def _listen(eligible: int, rate: Any, malfunction: Any, timing: IndependentTiming) -> ModelRow:
    """A service that starts with nobody waiting: (3.2) integrated over the time of the race."""
    window, service = real(timing.window), real(timing.service_time)
    decision = real(timing.decision_time)
    factor, decay = real(timing.tail_factor), real(timing.decay_rate)
    cap = min(service, max(0, mpmath.log(factor) / decay))
    total_rate, free = eligible * rate, eligible - 1
    unused = silent(total_rate, service)

    # A first request with d of the service left has the density λ·unused·e^(λd), λ = total_rate.
    @cache
    def plain(power: int) -> Any:
        return decay_integral(power * rate - total_rate, 0, service)

    @cache
    def harmful(power: int) -> Any:
        slope = power * rate - total_rate
        tail = factor * decay_integral(slope + decay, cap, service)
        return malfunction * (decay_integral(slope, 0, cap) + tail)

    step = ModelRow(
        failure=total_rate * unused * harmful(0) * requests(free * rate, window),
        dwell=service + requests(total_rate, service) * decision,
    )
    step.moves[IDLE] = unused
    for count in range(free + 1):
        terms = []
        for j in range(count + 1):
            power = free - count + j
            raced = requests((free - power) * rate, window)
            term = silent(power * rate, decision) * (plain(power) - raced * harmful(power))
            terms.append((-1) ** j * comb(count, j) * term)
        step.moves[count] = total_rate * unused * comb(free, count) * mpmath.fsum(terms)
    return step
