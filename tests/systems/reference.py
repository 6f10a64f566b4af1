"""A chain with one variable for each unit, solved densely. It shares no code with the package.

A row is a dict of the table's columns, and a rule is a function of the working units by name.
Time passes in periods, after each of which all tests start over. A sum over all periods is
discounted by a hair, so that it is one linear system whatever the chain's classes are: what
should be 0 then comes out as next to nothing, and what should be infinite as huge.
"""

import itertools
import math
from fractions import Fraction
from functools import cache

import mpmath
from flint import arb, arb_mat, ctx, fmpq

BITS, HAIR, NOTHING = 1024, Fraction(1, 10**160), Fraction(1, 10**90)
WORKS, HIDDEN, FAILED = "works", "hidden", "failed"


class Units:
    def __init__(self, rows, is_up):
        self.rows, self.is_up = rows, is_up
        self.units = [row for row in rows for _ in range(row["count"])]
        self.intervals = {row["test_interval"] for row in rows} - {None}
        self.states = list(itertools.product(*map(conditions, self.units)))
        self.up = [state for state in self.states if is_up(self.working(state))]

    def working(self, state):
        names = [row["name"] for row, x in zip(self.units, state, strict=True) if x == WORKS]
        return {row["name"]: names.count(row["name"]) for row in self.rows}

    def moves(self, state):
        """Pairs of a target and a rate."""
        running, repairing = [], []
        for k, (row, condition) in enumerate(zip(self.units, state, strict=True)):
            if condition == WORKS:
                runs = running.count(row["name"]) < (row["active"] or math.inf)
                running.append(row["name"])
                rate = row["failure_rate"] if runs else row["standby_rate"]
                yield changed(state, [k], conditions(row)[1]), rate
            elif condition == FAILED and (
                row["crew"] is None or repairing.count(row["crew"]) < row["crew_size"]
            ):
                repairing.append(row["crew"])
                yield changed(state, [k], WORKS), row["repair_rate"]
        for row in self.rows:
            if hit := [k for k, x in enumerate(state) if x == WORKS and self.units[k] is row]:
                yield changed(state, hit, conditions(row)[1]), row["common_cause"]

    def tested(self, state, time):
        return tuple(
            (WORKS if row["repair_rate"] == math.inf else FAILED)
            if x == HIDDEN and time % row["test_interval"] == 0
            else x
            for row, x in zip(self.units, state, strict=True)
        )

    def measures(self, time):
        """Every measure, as mpmath numbers. One that is not defined is nan."""
        with ctx.workprec(BITS), mpmath.workprec(BITS):
            period = common_multiple(self.intervals) if self.intervals else time
            free, mortal = Course(self, self.states), Course(self, self.up)
            up, down, failures, _ = (x * number(HAIR / period) for x in free.for_ever(period))
            up, down, failures = (x * (x > number(NOTHING)) for x in (up, down, failures))
            (up_at, down_at), (time_up, time_down, _, _) = free.until(time)
            (alive, _), (_, _, deaths, _) = mortal.until(time)
            mttf, deviation = mortal.life(period)
            return {
                "availability": up,
                "unavailability": down,
                "failure_frequency": failures,
                "mean_up_time": quotient(up, failures),
                "mean_down_time": quotient(down, failures),
                "mean_cycle_time": quotient(up + down, failures),
                "mttf": mttf,
                "mttf_std": deviation,
                "point_availability": up_at,
                "point_unavailability": down_at,
                "reliability": alive,
                "unreliability": deaths if self.states[0] in self.up else mpmath.mpf(1),
                "interval_availability": time_up / number(time),
                "interval_unavailability": time_down / number(time),
            }


class Course:
    """The flow of probability among some states; what leaves them is lost.

    Four further columns gather the time up, the time down, the failures, and the integral of the
    first of these.
    """

    def __init__(self, units, states):
        self.units, self.size = units, len(states)
        self.index = {state: k for k, state in enumerate(states)}
        self.start = arb_mat([[int(state == units.states[0]) for state in states] + [0] * 4])
        self.generator = arb_mat(self.size + 4, self.size + 4)
        for state, k in self.index.items():
            self.generator[k, self.size + (state not in units.up)] = 1
            for target, rate in units.moves(state):
                self.generator[k, k] -= ball(rate)
                self.add(self.generator, state, target, ball(rate))
        self.generator[self.size, self.size + 3] = 1
        self.flow = cache(lambda time: (self.generator * ball(time)).exp().mid())

    def add(self, matrix, state, target, weight):
        if target in self.index:
            matrix[self.index[state], self.index[target]] += weight
        if state in self.units.up and target not in self.units.up:
            matrix[self.index[state], self.size + 2] += weight

    def test(self, time):
        matrix = arb_mat(self.size + 4, self.size + 4)
        for k in range(self.size, self.size + 4):
            matrix[k, k] = 1
        for state in self.index:
            self.add(matrix, state, self.units.tested(state, time), 1)
        return matrix

    def passage(self, time):
        """The matrix from 0 to just after a time."""
        tests = {x * k for x in self.units.intervals for k in range(1, time // x + 1)}
        steps = itertools.pairwise(sorted({0, *tests, time}))
        return math.prod(self.flow(end - start) * self.test(end) for start, end in steps)

    def until(self, time):
        """The chances to be up and down, and the four sums."""
        row = [number(x) for x in (self.start * self.passage(time)).entries()]
        up = [row[k] for state, k in self.index.items() if state in self.units.up]
        down = [row[k] for state, k in self.index.items() if state not in self.units.up]
        return (mpmath.fsum(up), mpmath.fsum(down)), row[self.size :]

    def for_ever(self, period, power=1):
        """The four sums, over all periods. With the power 2, the k-th period counts k times."""
        if self.units.states[0] not in self.index:
            return [mpmath.mpf(0)] * 4
        rows, n = self.passage(period).tolist()[: self.size], self.size
        identity = arb_mat([[int(i == j) for j in range(n)] for i in range(n)])
        matrix = identity - arb_mat([row[:n] for row in rows]) * ball(1 - HAIR)
        sums = arb_mat([row[n:] for row in rows])
        for _ in range(power):
            sums = matrix.solve(sums, algorithm="approx")
        return [number(x) for x in sums.tolist()[0]]

    def life(self, period):
        """The mean and the deviation of the time up, whose mean square is 2∫tR(t)dt."""
        mean, _, _, to_period_end = self.for_ever(period)
        if mean * number(NOTHING) > 1:
            return mpmath.inf, mpmath.inf
        square = 2 * (number(period) * self.for_ever(period, 2)[0] - to_period_end)
        return mean, mpmath.sqrt(square - mean**2)


def conditions(row):
    if row["test_interval"] is None:
        return WORKS, FAILED
    return (WORKS, HIDDEN) if row["repair_rate"] == math.inf else (WORKS, HIDDEN, FAILED)


def changed(state, places, condition):
    return tuple(condition if k in places else x for k, x in enumerate(state))


def common_multiple(times):
    numerators, denominators = zip(*(time.as_integer_ratio() for time in times), strict=True)
    return Fraction(math.lcm(*numerators), math.gcd(*denominators))


def quotient(share, frequency):
    return share / frequency if frequency else mpmath.inf if share else mpmath.nan


def ball(fraction):
    return arb(fmpq(*fraction.as_integer_ratio()))


def number(x):
    mantissa, exponent = (x if isinstance(x, arb) else ball(x)).mid().man_exp()
    return mpmath.ldexp(int(mantissa), int(exponent))
