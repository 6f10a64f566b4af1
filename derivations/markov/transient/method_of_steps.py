"""Fixed and exponential dwells together, followed exactly from tick to tick.

The tick divides all fixed dwells. Exponential dwells end at the events of one Poisson clock. Within
a tick, probability is sorted by the number of events so far, and a fixed dwell delays it by whole
ticks with that number unchanged. Nothing is subtracted.
"""

import math
from fractions import Fraction
from itertools import accumulate
from typing import Any

import numpy as np
from flint import arb

from derivations.markov.transient.problem import Answers, Mean, Times
from derivations.markov.transient.semi_markov import TOO_MANY_INSTANTS, DrawnMoves
from derivations.numerics import TooLarge
from derivations.numerics.double_double import (
    ZERO,
    add,
    from_fractions,
    from_intervals,
    get,
    normal,
    put,
    times,
    to_intervals,
    zeros,
)
from derivations.numerics.intervals import ball
from derivations.numerics.jit import interrupted, kernel
from derivations.numerics.precision import precision

_MAX_WORK = 1e9
_MAX_STORED = 10_000_000


def by_ticks(moves: DrawnMoves, asked: list[Mean], when: Times, bits: int, work: float) -> Answers:
    """See `methods`."""
    work = min(work * min(math.isqrt(len(when)), 4), max(work, _MAX_WORK))
    within = list(when.items())
    while within and not (plan := _TickPlan(moves, within[-1][1])).fits(work):
        within.pop()
    for key, held in plan.answers(within) if within else ():
        yield key, [sum(held[m] * ball(x) for m, x in mean.weights.items()) for mean in asked]
    if len(within) < len(when):
        raise TooLarge(TOO_MANY_INSTANTS)


class _TickPlan:
    """The tick, and the counts of events in one, that serve up to the `end`."""

    def __init__(self, moves: DrawnMoves, end: Fraction) -> None:
        fixed = [step.dwell if step and not step.exponential else 0 for step in moves.steps]
        rates = [1 / step.dwell if step and step.exponential else 0 for step in moves.steps]
        ending = [dwell for dwell in fixed if 0 < dwell <= end] or [2 * end or Fraction(1)]
        self.tick = tick = Fraction(
            math.gcd(*(d.numerator for d in ending)), math.lcm(*(d.denominator for d in ending))
        )
        self.moves, self.ticks, self.pace = moves, end // tick + 1, Fraction(max(rates))
        self.mean = self.pace * min(tick, end)
        self.counts = _event_counts(self.mean, self.ticks - 1, sum(map(bool, rates)))
        self.delays = [min(math.ceil(dwell / tick), self.ticks) for dwell in fixed]
        self.leave = [Fraction(rate / self.pace if rate else 0) for rate in rates]

    def fits(self, work: float) -> bool:
        size, draws = len(self.delays), sum(map(len, self.moves.draws.values()))
        # A wait adds two counts. They are not charged, so that an integral reaches as far.
        counts = self.counts - 2 * self.moves.is_delayed
        stored = counts * (sum(self.delays) + 2 * size)
        return bool(self.ticks * counts * (draws + 3 * size) <= work and stored <= _MAX_STORED)

    def answers(self, asked: list[tuple[int, Fraction]]) -> Answers:
        """The chance of each move at these times."""
        moves, counts, delays = self.moves, self.counts, np.array(self.delays)
        place = {state: number for number, state in enumerate(moves.draws)}
        draws = [(place[s], m, p) for s, draw in moves.draws.items() for m, p in draw.items()]
        targets = [place[step.target] if step else 0 for step in moves.steps]
        # Each move remembers what entered it in as many ticks as it delays, and in this one.
        first = np.cumsum(delays + 1) - (delays + 1)
        layout = ([s for s, *_ in draws], [m for _, m, _ in draws], targets, delays, first)
        indices = tuple(np.array(column, dtype=np.int64) for column in layout)
        memory = zeros((delays + 1).sum() * counts), zeros(len(delays)), zeros(len(place))
        memory[2][place[moves.start]] = (1, 0, 0)
        with precision(bits=200):
            whole = _poisson(self.mean, counts)
            shares = [[p for *_, p in draws], self.leave, [1 - p for p in self.leave]]
            numbers = (*map(from_fractions, shares), from_intervals(whole[0]))
        done, whole_tail = 0, from_intervals(whole[1])
        for key, time in asked:
            last = time // self.tick
            _follow(indices, numbers, memory, done, last + 1)
            done, mean = last + 1, self.pace * (time - last * self.tick)
            with precision(bits=200):
                part = _poisson(mean, counts)
                weights = (whole_tail, *map(from_intervals, (*part, _rest(whole, part, mean))))
            yield key, to_intervals(_held(indices, weights, memory[0], last), 16 + done * counts)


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
    return chances[:counts], list(accumulate(reversed(chances)))[::-1][:counts]


def _rest(whole: Any, part: Any, mean: Fraction) -> list[Any]:
    """The chance that event k comes after the `part` of a tick, but within the `whole`."""
    heads, part_heads = (list(accumulate(x[0], initial=arb(0))) for x in (whole, part))
    # Take the difference of whichever pair is not close to 1.
    return [
        part_heads[k] - heads[k] if k <= mean else whole[1][k] - part[1][k]
        for k in range(len(whole[0]))
    ]


@kernel
def _follow(indices: Any, numbers: Any, memory: Any, begin: int, end: int) -> None:
    """Carry the `memory` through some ticks."""
    drawn_in, drawn, targets, delays, first = indices
    chances, leave, stay, whole = numbers
    entered, held, arriving = memory
    size, counts = len(targets), len(whole)
    now, written, read = zeros(size), np.zeros(size, np.int64), np.zeros(size, np.int64)
    for tick in range(begin, end):
        for m in range(size):
            written[m] = (first[m] + tick % (delays[m] + 1)) * counts
            read[m] = (first[m] + (tick + 1) % (delays[m] + 1)) * counts
            put(now, m, get(held, m))
            put(held, m, ZERO)
        for k in range(counts):
            if (tick * counts + k) % 256 == 0 and interrupted():
                return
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
            for state in range(len(arriving)):
                put(arriving, state, ZERO)
            for m in range(size):
                x = normal(get(now, m))
                put(entered, written[m] + k, x)
                put(now, m, ZERO if delays[m] else x)
                if not delays[m]:
                    put(held, m, normal(add(get(held, m), times(x, get(whole, k)))))


@kernel
def _held(indices: Any, weights: Any, entered: Any, last: int) -> Any:
    """The probability that each move holds, part of the way through the `last` tick."""
    delays, first = indices[3:]
    whole_tail, part, part_tail, rest = weights
    held, counts = zeros(len(delays)), len(part)
    for m, delay in enumerate(delays):
        for tick in range(max(last - delay, 0), last + 1):
            # Of what entered in the tick that the dwell is about to end, only the later part stays.
            earlier = rest if tick + delay == last else whole_tail
            stays = earlier if tick < last else part_tail if delay else part
            for k in range(counts):
                x = get(entered, (first[m] + tick % (delay + 1)) * counts + k)
                put(held, m, normal(add(get(held, m), times(x, get(stays, k)))))
    return held
