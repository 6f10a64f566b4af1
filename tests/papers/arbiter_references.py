"""The arbiters' full chains, written out from the thesis and solved by a general linear solver.

Ball arithmetic bounds the error, and the precision doubles until 20 digits are certain.
"""

from fractions import Fraction
from itertools import product

import mpmath
from flint import arb, arb_mat, ctx, fmpq


def ring_values(ring):
    """Eq. (1.27), and the mean and standard deviation of the time to absorption."""
    return _certified(_ring_rows, ring)


def daisy_values(chain):
    """Eq. (2.21), and the mean and standard deviation of the time to absorption."""
    return _certified(_daisy_rows, chain)


def _ball(number):
    return arb(fmpq(*Fraction(number).as_integer_ratio()))


def _ring_rows(ring):
    n, u, W, d, T1, T2, T3 = vars(ring).values()
    race, tie = 1 - _ball(-2 * u * d).exp(), _ball((1 - W) / 2)
    rows = {}
    for state in product((1, 2, 3), repeat=n):
        lap = n * T1 + state.count(2) * T2
        quiet = _ball(-u * (lap - 2 * d if state[0] == 1 else lap - T3 - d)).exp()
        chances = [quiet * (1 - race), 1 - quiet + quiet * race * tie, quiet * race * tie]
        if state[0] == 3:
            chances = [arb(0), arb(1), arb(0)]
        rows[state] = [
            ((*state[1:], mode), chance, _ball(T1 + T2 * (mode == 2)), 0)
            for mode, chance in enumerate(chances, 1)
        ] + [(None, (state[0] != 3) * quiet * race * _ball(W), 0, 0)]
    return rows


def _daisy_rows(chain):
    n, u, W, T0, setup, hold, T_BR, T_G1, T_p, T_A = vars(chain).values()
    grants = [T_BR + T_G1 + j * T_p for j in range(n)]
    tie = _ball((1 - W) / 2)

    def quiet(time):
        return _ball(-u * time).exp()

    def race(j):
        return quiet(grants[j] - setup) - quiet(grants[j] + hold)

    def row(state):
        found, reached = [], arb(1)
        for J in range(state.index(1) + 1):
            length = grants[J] + T_A + T0
            for after in product((0, 1), repeat=n):
                if after[J] or any(state[j] > after[j] for j in range(J + 1, n)):
                    continue
                chance = arb(1) if state[J] else 1 - quiet(grants[J] - setup) + race(J) * tie
                for j in (j for j in range(n) if j != J and not state[j]):
                    unseen = race(j) * tie + quiet(grants[j] + hold) if j < J else 1
                    chance *= unseen - quiet(length) if after[j] else quiet(length)
                found.append((after, chance, _ball(length), 0))
            if not state[J]:
                found.append((None, reached * race(J) * _ball(W), _ball(grants[J]), 0))
                reached *= race(J) * tie + quiet(grants[J] + hold)
        return found

    rows = {state: row(state) for state in product((0, 1), repeat=n) if 0 < sum(state) < n}
    idle = 1 / _ball(n * u)
    rows[(0,) * n] = [
        (after, chance / n, time + idle, idle**2)
        for state in list(rows)
        if sum(state) == 1
        for after, chance, time, _ in rows[state]
    ]
    return rows


def _solve(rows):
    """A row lists (next state or None, probability, mean time, variance of the time)."""
    index, size = {state: i for i, state in enumerate(rows)}, len(rows)
    system, balance = arb_mat(size, size), arb_mat(size, size)
    for state, i in index.items():
        system[i, i] += 1
        balance[i, i] -= 1
        survives = sum(p for after, p, _, _ in rows[state] if after)
        for after, p, _, _ in rows[state]:
            if after:
                system[i, index[after]] -= p
                balance[index[after], i] += p / survives
    for i in range(size):
        balance[0, i] = 1
    law = balance.solve(arb_mat(size, 1, [1] + [0] * (size - 1))).transpose()

    def per_step(gain):
        return arb_mat([[sum(p * gain(s, t, v) for s, p, t, v in row)] for row in rows.values()])

    times, fails = per_step(lambda s, t, v: t), per_step(lambda s, t, v: int(s is None))
    mean = system.solve(times)
    square = system.solve(
        per_step(lambda s, t, v: t * t + v + (2 * t * mean[index[s], 0] if s else 0))
    )
    time, hazard, first, second = ((law * column)[0, 0] for column in (times, fails, mean, square))
    return [time / hazard, first, (second - first**2).sqrt()]


def _certified(rows_of, arbiter):
    for doublings in range(10):
        with ctx.workprec(256 << doublings):
            try:
                values = _solve(rows_of(arbiter))
            except ZeroDivisionError:
                continue
            if all(value.rel_accuracy_bits() > 70 for value in values):
                return [mpmath.mpf(value.str(20, radius=False)) for value in values]
    raise AssertionError(f"no precision was enough for {arbiter}")
