"""Fixed and exponential dwells together, followed exactly from tick to tick.

The tick divides all fixed dwells. Exponential dwells end at the events of one Poisson clock. Within
a tick, probability is sorted by the number of events so far, and a fixed dwell delays it by whole
ticks with that number unchanged. Nothing is subtracted.
"""

import math
from fractions import Fraction
from typing import Any

import numpy as np
from flint import arb, ctx
from numba import njit

from derivations.markov.dwells import Moves
from derivations.markov.elimination import TooLarge
from derivations.markov.entries import ball
from derivations.markov.wide import (
    ZERO,
    add,
    from_intervals,
    get,
    normal,
    put,
    times,
    to_intervals,
    zeros,
)

MAX_WORK = 1e9  # products of two numbers
_MAX_STORED = 10_000_000


def by_ticks(moves: Moves, time: Fraction, most: float = MAX_WORK) -> tuple[Any, Any]:
    """The chances of up and of down."""
    fixed = [step.dwell if step and not step.exponential else 0 for step in moves.steps]
    rates = [1 / step.dwell if step and step.exponential else 0 for step in moves.steps]
    ending = [dwell for dwell in fixed if 0 < dwell <= time] or [2 * time or Fraction(1)]
    tick = Fraction(
        math.gcd(*(d.numerator for d in ending)), math.lcm(*(d.denominator for d in ending))
    )
    last, pace = time // tick, Fraction(max(rates))
    counts = _event_counts(pace * min(tick, time), last, sum(map(bool, rates)))
    delays = [min(math.ceil(dwell / tick), last + 1) if dwell else 0 for dwell in fixed]
    place = {state: number for number, state in enumerate(moves.draws)}
    draws = [(place[s], m, p) for s, draw in moves.draws.items() for m, p in draw.items()]
    work = (last + 1) * counts * (len(draws) + 3 * len(fixed))
    if work > most or counts * (sum(delays) + 2 * len(fixed)) > _MAX_STORED:
        raise TooLarge("the fixed dwells end at too many instants; round them to fewer digits")
    with ctx.workprec(200):
        whole, whole_tail = _poisson(pace * min(tick, time), counts)
        part, part_tail = _poisson(pace * (time - last * tick), counts)
        leave = [Fraction(rate / pace if rate else 0) for rate in rates]
        numbers = [[p for *_, p in draws], leave, [1 - p for p in leave]]
        arrays = [from_intervals(map(ball, column)) for column in numbers]
        # Of what entered in the tick that the dwell is about to end, only the later part stays.
        rest = _rest(pace * min(tick, time), pace * (time - last * tick), counts)
        weights = tuple(map(from_intervals, (whole, whole_tail, part, part_tail, rest)))
    targets = [place[step.target] if step else 0 for step in moves.steps]
    layout = ([s for s, *_ in draws], [m for _, m, _ in draws], targets, delays)
    indices = tuple(np.array(column, dtype=np.int64) for column in layout)
    held = _follow(indices, tuple(arrays), weights, len(place), place[moves.start], last)
    totals = [arb(0), arb(0)]
    for move, chance in enumerate(to_intervals(held, 16 + (last + 1) * counts)):
        totals[move in moves.down] += chance
    return totals[0], totals[1]


def _event_counts(mean: Fraction, ticks: int, exponentials: int) -> int:
    """Enough that more events in one tick matter to no probability, however many it needs."""
    if mean == 0:
        return 1
    if mean > _MAX_STORED:
        return int(mean)
    log_mean = math.log(mean.numerator) - math.log(mean.denominator)
    count, negligible = int(mean) + 1, -60 - math.log(ticks + 1)
    while count * log_mean - float(mean) - math.lgamma(count + 1) > negligible:
        count += 1 + count // 100
    return count + exponentials + 1


def _poisson(mean: Fraction, counts: int) -> tuple[list[Any], list[Any]]:
    """The chances of exactly k events, and of at least k."""
    rate = ball(mean)
    chances = [(-rate).exp()]
    for k in range(1, counts + 50):
        chances.append(chances[-1] * rate / k)
    tails = [arb(0)]
    for chance in reversed(chances):
        tails.append(tails[-1] + chance)
    return chances[:counts], tails[::-1][:counts]


def _rest(whole: Fraction, part: Fraction, counts: int) -> list[Any]:
    """The chance that event k comes after the `part` of a tick, but within the `whole`."""
    sides = []
    for mean in (whole, part):
        chances, tails = _poisson(mean, counts)
        heads = [arb(0)]
        for chance in chances[:-1]:
            heads.append(heads[-1] + chance)
        sides.append((heads, tails))
    (heads, tails), (part_heads, part_tails) = sides
    # Take the difference of whichever pair is not close to 1.
    return [
        part_heads[k] - heads[k] if k <= part else tails[k] - part_tails[k] for k in range(counts)
    ]


@njit(cache=True)
def _follow(indices: Any, numbers: Any, weights: Any, states: int, start: int, last: int) -> Any:
    """The probability that each move holds at the end."""
    drawn_in, drawn, targets, delays = indices
    chances, leave, stay = numbers
    whole, whole_tail, part, part_tail, rest = weights
    size, counts = len(targets), len(whole)
    first = np.cumsum(delays + 1) - (delays + 1)
    entered = zeros((first[-1] + delays[-1] + 1) * counts)
    held, now, arriving = zeros(size), zeros(size), zeros(states)
    written, read = np.zeros(size, np.int64), np.zeros(size, np.int64)
    put(arriving, start, (1.0, 0.0, 0.0))
    for tick in range(last + 1):
        for m in range(size):
            written[m] = (first[m] + tick % (delays[m] + 1)) * counts
            read[m] = (first[m] + (tick + 1) % (delays[m] + 1)) * counts
            if not delays[m]:
                put(now, m, normal(get(held, m)))
                put(held, m, ZERO)
        for k in range(counts):
            for m in range(size):
                ending = ZERO
                if delays[m]:
                    ending = get(entered, read[m] + k)
                elif k:
                    ending = times(get(now, m), get(leave, m))
                    put(now, m, times(get(now, m), get(stay, m)))
                put(arriving, targets[m], add(get(arriving, targets[m]), ending))
            for d in range(len(drawn)):
                share = times(get(arriving, drawn_in[d]), get(chances, d))
                put(now, drawn[d], add(get(now, drawn[d]), share))
            for state in range(states):
                put(arriving, state, ZERO)
            for m in range(size):
                x = normal(get(now, m))
                if not delays[m]:
                    put(now, m, x)
                    weight = get(whole if tick < last else part, k)
                else:
                    put(now, m, ZERO)
                    put(entered, written[m] + k, x)
                    if tick + delays[m] < last:
                        continue
                    stays = rest if tick + delays[m] == last else whole_tail
                    weight = get(stays if tick < last else part_tail, k)
                put(held, m, normal(add(get(held, m), times(x, weight))))
    return held
