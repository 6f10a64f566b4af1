"""Periodic moves by dense matrices in mpmath, instant by instant, with no code of ours."""

import random
from fractions import Fraction
from functools import cache
from itertools import count

import mpmath
from mpmath import mpf

from derivations.markov import Chain, Transition
from tests.support import expm

DIGITS = 150
DISCOUNT = mpf(10) ** -70


def real(x):
    return mpf(Fraction(x).numerator) / Fraction(x).denominator


def random_model(seed):
    """Up to five states, with moves between any, and one to three periods."""
    draw = random.Random(seed)
    size = draw.randint(2, 5)
    pairs = [(i, j) for i in range(size) for j in range(size) if i != j]
    sizes = draw.choice([[1], [1, 1, Fraction(1, 10**6)], [Fraction(1, 10**5), 1, 1000]])
    rates = {
        pair: Fraction(draw.randint(1, 9), 4) * draw.choice(sizes)
        for pair in draw.sample(pairs, draw.randint(1, min(len(pairs), size + 2)))
    }
    periods = draw.choice([[1], ["3/2"], [2, 3], [1, 4], ["1/2", "3/4"], [2, 3, 6], [1, 2, 3]])
    periodic = {
        Fraction(period): {s: draw.randrange(size) for s in draw.sample(range(size), 2)}
        for period in periods
    }
    down = draw.sample(range(1, size), draw.randint(1, max(1, size - 2)))
    start = draw.choice([{0: 1}, {0: 1}, {0: Fraction(3, 4), size - 1: Fraction(1, 4)}])
    reward = {s: draw.choice([0, 1, 5, -2]) for s in range(size)}
    return Reference(size, rates, periodic, down, start, reward)


class Reference:
    def __init__(self, size, rates, periodic, down, start, reward):
        self.size, self.rates, self.periodic = size, rates, periodic
        self.down, self.start, self.reward = down, start, reward
        self.up = [s for s in range(size) if s not in down]
        shortest = min(periodic)
        times = (k * shortest for k in count(1))
        self.period = next(t for t in times if not any(t % period for period in periodic))
        self.stretch = cache(self.stretch)

    def chain(self):
        moves = [(*pair, rate) for pair, rate in self.rates.items()]
        for period, targets in self.periodic.items():
            moves += [Transition(*pair, every=period) for pair in targets.items()]
        return Chain(
            moves,
            states=range(self.size),
            down=self.down,
            start=self.start,
            rewards=self.reward,
            causes={"first": self.down[:1]},
        )

    def stretch(self, length, stopped):
        """exp(Qt), its integral, and the integral of that: Van Loan's blocks."""
        n, blocks = self.size, mpmath.zeros(3 * self.size)
        for (i, j), rate in self.rates.items():
            if not (stopped and i in self.down):
                blocks[i, j] += real(rate)
                blocks[i, i] -= real(rate)
        for i in range(2 * n):
            blocks[i, n + i] = 1
        whole = expm(blocks * real(length))
        return [whole[:n, k * n : (k + 1) * n] for k in range(3)]

    def until(self, end, stopped):
        """P(end), ∫P, ∫tP, and the mean number of periodic moves from up to down."""
        n, now = self.size, Fraction(0)
        chances, spent, timed, jumps = mpmath.eye(n), mpmath.zeros(n), mpmath.zeros(n), 0
        instants = {k * x for x in self.periodic for k in range(1, int(end / x) + 1)}
        for time in sorted(instants | {end}):
            flow, once, twice = self.stretch(time - now, stopped)
            spent += chances * once
            timed += chances * (once * real(time) - twice)
            chances, moves, failing, now = chances * flow, mpmath.zeros(n), mpmath.zeros(n, 1), time
            for i in range(n):
                due = [x for x in self.periodic if time % x == 0 and i in self.periodic[x]]
                j = self.periodic[max(due)][i] if due and not (stopped and i in self.down) else i
                moves[i, j], failing[i] = 1, i in self.up and j in self.down
            jumps, chances = chances * failing + jumps, chances * moves
        return chances, spent, timed, jumps

    def first(self):
        return mpmath.matrix([[real(self.start.get(s, 0)) for s in range(self.size)]])

    def discounted(self, chances):
        return mpmath.inverse(mpmath.eye(self.size) - (1 - DISCOUNT) * chances)

    def settled(self):
        """The long-run chances as a common period begins."""
        return DISCOUNT * self.first() * self.discounted(self.until(self.period, False)[0])

    def earned(self, row, states):
        return sum(row[s] * self.reward[s] for s in states)

    def measures(self, time):
        every, period, first = range(self.size), real(self.period), self.first()
        _, spent, _, jumps = self.until(self.period, False)
        shares = (settled := self.settled()) * spent / period
        frequency = (settled * jumps)[0] / period + sum(
            shares[i] * real(x)
            for (i, j), x in self.rates.items()
            if i in self.up and j in self.down
        )
        chances, spent, timed, _ = self.until(self.period, True)
        periods = first * (sums := self.discounted(chances))
        passed = periods * spent
        moment = periods * chances * sums * spent * period + periods * timed
        mttf = total(passed, self.up)
        now, so_far, *_ = (first * x for x in self.until(time, False)[:2])
        alive = first * self.until(time, True)[0]
        return {
            "availability": total(shares, self.up),
            "unavailability": total(shares, self.down),
            "failure_frequency": frequency,
            "mean_up_time": total(shares, self.up) / frequency if frequency > 1e-45 else None,
            "mean_down_time": total(shares, self.down) / frequency if frequency > 1e-45 else None,
            "mean_cycle_time": 1 / frequency if frequency > 1e-45 else None,
            "reward_rate": self.earned(shares, every),
            "mttf": mttf,
            "mttf_std": mpmath.sqrt(abs(2 * total(moment, self.up) - mttf**2)),
            "cause[first]": DISCOUNT * periods[self.down[0]],
            "reward_to_failure": self.earned(passed, self.up),
            "point_availability": total(now, self.up),
            "point_unavailability": total(now, self.down),
            "interval_availability": total(so_far, self.up) / real(time),
            "interval_unavailability": total(so_far, self.down) / real(time),
            "reliability": total(alive, self.up),
            "unreliability": total(alive, self.down),
            "cause_by_time[first]": alive[self.down[0]],
            "reward_at_time": self.earned(now, every),
            "reward_by_time": self.earned(so_far, every),
        }


def total(row, states):
    return sum((row[s] for s in states), mpf(0))


def agrees(found, expected):
    """To 12 digits; the discount leaves a trace of what is 0, and bounds what is infinite."""
    if expected is None or abs(expected) > 1e45:
        return not mpmath.isfinite(found)
    return abs(found - expected) <= 1e-12 * abs(expected) + 1e-30


def voting(needed, channels, rate, coverage, interval, repair=8, beta="0.02", beta_d="0.01"):
    """A state counts the channels that are working, failed unseen, and under repair."""
    rate, coverage, beta, beta_d = map(Fraction, (rate, coverage, beta, beta_d))
    unseen, seen, moves = rate * (1 - coverage), rate * coverage, []
    states = [
        (w, h, channels - w - h) for w in range(channels, -1, -1) for h in range(channels - w + 1)
    ]
    for w, h, r in states:
        if w:
            moves += [
                ((w, h, r), (w - 1, h + 1, r), w * (1 - beta) * unseen),
                ((w, h, r), (w - 1, h, r + 1), w * (1 - beta_d) * seen),
                ((w, h, r), (0, h + w, r), beta * unseen),
                ((w, h, r), (0, h, r + w), beta_d * seen),
            ]
        moves += [((w, h, r), (w + 1, h, r - 1), Fraction(r, repair))] if r else []
        moves += [Transition((w, h, r), (w, 0, r + h), every=interval)] if h else []
    return Chain(moves, down=[state for state in states if state[0] < needed])
