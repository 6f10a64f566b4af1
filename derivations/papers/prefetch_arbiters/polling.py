"""A central arbiter that polls the devices in turn, without pause.

It is built from the daisy chain's parts: a poll takes T_p, and a service adds T_A + T₀.
"""

from itertools import product
from typing import Any

from derivations.papers.prefetch_arbiters.design import Arbiter
from derivations.papers.prefetch_arbiters.steps import Model, Step, real, requests, silent
from derivations.papers.prefetch_arbiters.timing import DaisyTiming
from derivations.papers.ring_arbiter import Ring

PASSED, SERVED, DEFERRED = 1, 2, 3  # chapter 1's modes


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


def model(cells: int, rate: Any, malfunction: Any, timing: DaisyTiming) -> Model:
    """A state is the modes of the last n polls, oldest first. The first state is the idle one."""
    poll, held = real(timing.cell_delay), real(timing.acknowledge_delay + timing.service_time)
    steps: Model = {}
    for last, *others in product((PASSED, SERVED, DEFERRED), repeat=cells):
        step = steps[last, *others] = Step()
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
