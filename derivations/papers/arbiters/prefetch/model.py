"""The mean time between malfunctions of each design, and the model of the polling arbiter.

That is a central arbiter that polls the devices in turn, without pause. It is built from the daisy
chain's parts: a poll takes T_p, and a service adds T_A + T₀. The models of the other designs are in
`daisy_chain` and `independent_requests`.
"""

from contextlib import suppress
from fractions import Fraction
from itertools import product
from typing import Any

import mpmath
import numpy as np

from derivations.errors import InputError
from derivations.markov.steady import Elimination, Rows, Vector
from derivations.numerics.precision import precision
from derivations.papers.arbiters import ring as ring_arbiter
from derivations.papers.arbiters.dense_gth import stationary_law
from derivations.papers.arbiters.prefetch import daisy_chain, independent_requests
from derivations.papers.arbiters.prefetch.design import (
    OURS,
    Arbiter,
    DaisyTiming,
    IndependentTiming,
    Reading,
)
from derivations.papers.arbiters.prefetch.steps import Model, ModelRow, real, requests, silent
from derivations.papers.arbiters.ring import Ring
from derivations.results import WORKING_DIGITS

PASSED, SERVED, DEFERRED = 1, 2, 3  # chapter 1's modes

MAX_EXACT_STATES = 250

# At W = 1 nothing survives a tie, so the conditioned chain is taken as the limit.
_ALMOST_ONE = 1 - Fraction(1, 10**30)


def as_ring(arbiter: Arbiter) -> Ring:
    """The ring with the same chain: its token arrives in the middle of the race window."""
    timing = arbiter.timing
    held = timing.acknowledge_delay + timing.service_time
    return Ring(
        cells=arbiter.cells,
        request_rate=arbiter.request_rate,
        malfunction=arbiter.malfunction,
        gate_delay=timing.window / 2,
        pass_time=timing.cell_delay,
        grant_time=held,
        release_time=held - (timing.hold_time - timing.setup_time) / 2,
    )


def polling_model(cells: int, rate: Any, malfunction: Any, timing: DaisyTiming) -> Model:
    """A state is the modes of the last n polls, oldest first. The first state is the idle one."""
    poll, held = real(timing.cell_delay), real(timing.acknowledge_delay + timing.service_time)
    steps: Model = {}
    for last, *others in product((PASSED, SERVED, DEFERRED), repeat=cells):
        step = steps[last, *others] = ModelRow()
        if last == DEFERRED:
            step.moves[*others, SERVED] = 1
        else:
            unseen = timing.setup_time if last == SERVED else timing.window
            early = real(cells * timing.cell_delay - unseen) + others.count(SERVED) * held
            race = silent(rate, early) * requests(rate, real(timing.window))
            step.failure = race * malfunction
            step.moves[*others, PASSED] = silent(rate, early + real(timing.window))
            step.moves[*others, DEFERRED] = race * (1 - malfunction) / 2
            step.moves[*others, SERVED] = requests(rate, early) + step.moves[*others, DEFERRED]
        step.dwell = poll * sum(step.moves.values()) + held * step.moves[*others, SERVED]
    return steps


_BUILDERS: dict[str, Any] = {
    "BDA": daisy_chain.basic,
    "RDA": daisy_chain.prefetching,
    "BIA": independent_requests.basic,
    "RIA": independent_requests.prefetching,
    "polling": polling_model,
}


def mtbf(arbiter: Arbiter) -> mpmath.mpf:
    """The mean time between malfunctions by eq. (2.21), in ns; infinite if none can occur.

    Parameters
    ----------
    arbiter
        An `Arbiter`.

    Returns
    -------
    mpmath number
        It may exceed a double.

    Examples
    --------
    >>> round(float(mtbf(Arbiter("RIA"))))
    499748011909
    """
    if _never_fails(arbiter):
        return mpmath.inf
    if arbiter.design == "polling":
        return ring_arbiter.mtbf(as_ring(arbiter))
    with precision(digits=_digits(arbiter)):
        steps = model(arbiter)
        rows = _rows(steps, conditioned=True)
        dwells, failures = _columns(steps)
        if isinstance(arbiter.timing, DaisyTiming) and arbiter.cells > 2:
            # Many states, but doubles suffice: those in which cell 1 can race are never rare.
            matrix = np.array([[float(row.get(j, 0)) for j in rows] for row in rows.values()])
            law = stationary_law(matrix).tolist()
            return mpmath.fdot(law, dwells.values()) / mpmath.fdot(law, failures.values())
        # Here a state too rare for a double can hold the risk. Sum from one idle time to the next.
        returns = {i: row.pop(0) for i, row in rows.items() if 0 in row}
        tour = _eliminated(rows, returns)
        return tour.at_start(dwells) / tour.at_start(failures)


def time_from_idle(arbiter: Arbiter) -> mpmath.mpf:
    """The exact mean time, in ns, from no request at all to the first malfunction.

    Parameters
    ----------
    arbiter
        An `Arbiter` whose chain has up to 250 states.

    Returns
    -------
    mpmath number

    Examples
    --------
    >>> round(float(time_from_idle(Arbiter("BIA", malfunction=0.5))))
    11123
    """
    if _never_fails(arbiter):
        return mpmath.inf
    with precision(digits=_digits(arbiter)):
        steps = model(arbiter)
        if len(steps) > MAX_EXACT_STATES:
            raise InputError(
                f"the exact time is limited to {MAX_EXACT_STATES} states, but {arbiter.design} "
                f"with {arbiter.cells} cells has {len(steps)}; mtbf has no such limit"
            )
        dwells, failures = _columns(steps)
        return _eliminated(_rows(steps, conditioned=False), failures).at_start(dwells)


def compare(
    *,
    cells: int = 3,
    request_rate: Any = 1e-3,
    malfunction: Any = 3.6e-8,
    daisy_timing: DaisyTiming | None = None,
    independent_timing: IndependentTiming | None = None,
    reading: Reading = OURS,
) -> dict[str, mpmath.mpf]:
    """The MTBF of every design, in ns, best first. Give both timings the same service time.

    The defaults are Table 3.1's with 200 ns of service. The ring is chapter 1's, built from the
    daisy chain's gates. It and the polling arbiter are left out where their models do not apply.

    Parameters
    ----------
    cells, request_rate, malfunction, reading
        As for `Arbiter`.
    daisy_timing, independent_timing
        A `DaisyTiming` and an `IndependentTiming`.

    Returns
    -------
    dict
        mpmath numbers by design.

    Examples
    --------
    >>> list(compare(request_rate=0.01))[:2]
    ['polling', 'RIA']
    """
    chained = daisy_timing or DaisyTiming(service_time=200)
    timings = {"BDA": chained, "RDA": chained, "BIA": independent_timing, "RIA": independent_timing}
    load = {"cells": cells, "request_rate": request_rate, "malfunction": malfunction}
    found = {
        name: mtbf(Arbiter(name, timing=timing, reading=reading, **load))
        for name, timing in timings.items()
    }
    gate, service = chained.gate_delay, chained.service_time
    with suppress(InputError):
        found["polling"] = mtbf(Arbiter("polling", timing=chained, **load))
    with suppress(InputError):
        times = {"grant_time": service + 3 * gate, "release_time": service + 7 * gate}
        ring = ring_arbiter.Ring(gate_delay=gate, pass_time=2 * gate, **times, **load)
        found["ring"] = ring_arbiter.mtbf(ring)
    return dict(sorted(found.items(), key=lambda item: item[1], reverse=True))


def model(arbiter: Arbiter) -> Model:
    """The semi-Markov model at mpmath's current precision. Its first state is the idle one."""
    rate, malfunction = real(arbiter.request_rate), real(min(arbiter.malfunction, _ALMOST_ONE))
    reading = () if arbiter.design in ("BDA", "polling") else (arbiter.reading,)
    return _BUILDERS[arbiter.design](arbiter.cells, rate, malfunction, arbiter.timing, *reading)


def _never_fails(arbiter: Arbiter) -> bool:
    alone = arbiter.cells == 1 and arbiter.design != "polling"
    only_race_i = (arbiter.design, arbiter.cells) == ("RIA", 2)
    spared = only_race_i and not arbiter.reading.idle_race_weight
    return alone or spared or not arbiter.malfunction or not arbiter.timing.window


def _digits(arbiter: Arbiter) -> int:
    """The integrals over the time of a request cancel to the order (uT)ⁿ."""
    timing = arbiter.timing
    shortest = min(timing.service_time, timing.gate_delay, timing.window or timing.gate_delay)
    return WORKING_DIGITS + arbiter.cells * len(str(int(1 / (arbiter.request_rate * shortest))))


def _rows(steps: Model, *, conditioned: bool) -> Rows:
    number = {state: i for i, state in enumerate(steps)}
    rows = {}
    for state, step in steps.items():
        total = mpmath.fsum(step.moves.values()) if conditioned else mpmath.mpf(1)
        rows[number[state]] = {number[target]: p / total for target, p in step.moves.items()}
    return rows


def _columns(steps: Model) -> tuple[Vector, Vector]:
    numbered = list(enumerate(steps.values()))
    return {i: step.dwell for i, step in numbered}, {i: step.failure for i, step in numbered}


def _eliminated(rows: Rows, exits: Vector) -> Elimination:
    without_loops = {i: {j: p for j, p in row.items() if j != i} for i, row in rows.items()}
    return Elimination(without_loops, exits, 0, mpmath.mpf(0))
