"""The arbiters as request lines, flip-flops and timers, run one event at a time.

Nothing here knows a state or a transition probability of the models. Each arbiter starts with
no request raised and returns the time of the first malfunction, or NEVER if it gives up.
"""

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from derivations.numerics.jit import interrupted, kernel

NEVER = np.inf
NOBODY = -1
MAX_EVENTS = 10_000_000
DAISY_CHAIN, INDEPENDENT_REQUEST, POLLING = range(3)


@kernel
def repeat(
    rng: Generator,
    runs: int,
    family: int,
    load: tuple[int, float, float],
    prefetch: bool,
    t: NDArray[np.float64],
    waits_for_fall: bool = False,
    timed_from_onset: bool = False,
    idle_race_weight: float = 1.0,
) -> NDArray[np.float64]:
    """The results of many runs, with the times `t` in the order that the family's function takes.

    It stops at a run that gives up. Handing Numba a generator costs more than a short run does.
    """
    samples, times = np.full(runs, NEVER), (t[0], t[1], t[2], t[3], t[4])
    for run in range(runs):
        if family == DAISY_CHAIN:
            samples[run] = daisy_chain(rng, *load, prefetch, *times, t[5], waits_for_fall)
        elif family == INDEPENDENT_REQUEST:
            samples[run] = independent_request(
                rng, *load, prefetch, *times, timed_from_onset, idle_race_weight
            )
        else:
            samples[run] = polling(rng, *load, *times)
        if samples[run] == NEVER or interrupted():
            break
    return samples


@kernel
def daisy_chain(
    rng: Generator,
    cells: int,
    rate: float,
    malfunction: float,
    prefetch: bool,
    service: float,
    lead: float,
    cell_delay: float,
    acknowledge: float,
    setup: float,
    hold: float,
    waits_for_fall: bool = False,
) -> float:
    """A grant runs down the chain until a cell's flip-flop catches it."""
    rises = np.array([rng.exponential(1 / rate) for _ in range(cells)])
    raised = np.full(cells, NEVER)  # when each line that waits for the grant went up
    grant = chosen = owner = resting = NOBODY
    sweep_start = edge = 0.0
    prefetched = False
    latches = acknowledges = finishes = NEVER
    for _ in range(MAX_EVENTS):
        device = int(rises.argmin())
        now = min(rises[device], latches, acknowledges, finishes)
        if now == latches:
            caught = raised[grant] <= max(sweep_start, edge - setup)
            if not caught and raised[grant] < NEVER:
                if rng.random() < malfunction:
                    return edge
                caught = rng.random() < 0.5
            if caught:
                raised[grant], chosen, grant = NEVER, grant, NOBODY
                falls = lead + chosen * cell_delay if waits_for_fall and prefetched else 0.0
                latches, acknowledges = NEVER, max(now, edge + acknowledge + falls)
            else:
                grant, edge = grant + 1, edge + cell_delay
                latches = edge + hold
        elif now == acknowledges:
            acknowledges = NEVER
        elif now == finishes:
            resting, owner, finishes = owner, NOBODY, NEVER
        else:
            raised[device], rises[device] = now, NEVER

        if chosen != NOBODY and acknowledges == NEVER and owner == NOBODY:
            owner, chosen, finishes = chosen, NOBODY, now + service
        if grant == NOBODY and chosen == NOBODY:
            if resting != NOBODY:
                rises[resting], resting = now + rng.exponential(1 / rate), NOBODY
            if raised.min() < NEVER and (prefetch or owner == NOBODY):
                grant, sweep_start, edge = 0, now, now + lead
                latches, prefetched = edge + hold, owner != NOBODY
    return NEVER


@kernel
def independent_request(
    rng: Generator,
    cells: int,
    rate: float,
    malfunction: float,
    prefetch: bool,
    service: float,
    decision: float,
    window: float,
    tail_factor: float,
    decay_rate: float,
    timed_from_onset: bool = False,
    idle_race_weight: float = 1.0,
) -> float:
    """All lines meet in one flip-flop with many inputs, the resolver."""
    rises = np.array([rng.exponential(1 / rate) for _ in range(cells)])
    raised = np.full(cells, NEVER)
    owner = resting = chosen = NOBODY
    engaged = hidden = exposed = False
    entered = harm = 0.0
    closes = grants = finishes = NEVER
    for _ in range(MAX_EVENTS):
        device = int(rises.argmin())
        now = min(rises[device], closes, grants, finishes)
        if now == closes:
            exposed = (raised < NEVER).sum() > 1
            if exposed and hidden:
                # The race began behind a service, and does harm only if it outlasts it.
                lasts = (np.log(tail_factor) + rng.exponential(1.0)) / decay_rate
                onset = max(entered, np.sort(raised)[1]) if timed_from_onset else entered
                exposed = onset + max(lasts, 0.0) > grants - decision
            chosen, closes = int(raised.argmin()), NEVER
            raised[chosen] = NEVER
        elif now == finishes:
            resting, owner, finishes = owner, NOBODY, NEVER
        elif now == grants:
            if exposed and rng.random() < harm:
                return now
            owner, engaged, grants, finishes = chosen, False, NEVER, now + service
        else:
            raised[device], rises[device] = now, NEVER

        if not engaged:
            if resting != NOBODY:
                rises[resting], resting = now + rng.exponential(1 / rate), NOBODY
            if raised.min() < NEVER and (prefetch or owner == NOBODY):
                engaged, entered, closes = True, now, now + window
                hidden = owner != NOBODY
                was_idle = not hidden and raised.min() == now
                harm = malfunction * (idle_race_weight if was_idle else 1.0)
                grants = (finishes if hidden else now) + decision
    return NEVER


@kernel
def polling(
    rng: Generator,
    cells: int,
    rate: float,
    malfunction: float,
    service: float,
    cell_delay: float,
    acknowledge: float,
    setup: float,
    hold: float,
) -> float:
    """A counter addresses the devices in turn, and one flip-flop samples the addressed line."""
    # The round before time 0 found every line low.
    sampled = hold + cell_delay * (np.arange(cells) - cells)
    rises = np.array([last + rng.exponential(1 / rate) for last in sampled])
    address, edge = 0, 0.0
    for _ in range(MAX_EVENTS):
        caught = rises[address] <= edge - setup
        if not caught and rises[address] <= edge + hold:
            if rng.random() < malfunction:
                return edge
            caught = rng.random() < 0.5
        if caught:
            edge += acknowledge + service
            rises[address] = edge + rng.exponential(1 / rate)
        address, edge = (address + 1) % cells, edge + cell_delay
    return NEVER
