"""A stiff chain that oscillates, beside SciPy's BDF: python benchmarks/stiff.py [TESTS]...

A valve fails unseen, and is proof-tested monthly by an Erlang clock of 100 phases. A fault that a
test finds is reset within a second. The tests are counted, up to so many. Ours finds the chance of
being down after 29,000 hours to 12 proven digits. SciPy integrates Kolmogorov's equations in
doubles, with no bound on its error. Both are timed in CPU seconds, after compiling.
"""

import sys
import time
from collections.abc import Iterator
from fractions import Fraction
from functools import partial

import numpy as np
from scipy import integrate, sparse

from derivations.markov import Chain, solve

WORKING, UNSEEN, BEING_RESET = range(3)
PHASES, MONTH, HOURS = 100, 730, 29_000

State = tuple[int, int, int]


def moves(most_tests: int, state: State) -> Iterator[tuple[State, Fraction]]:
    condition, phase, tests = state
    tick = Fraction(PHASES, MONTH)
    if condition == BEING_RESET:
        yield (WORKING, phase, tests), Fraction(3600)
        return
    if condition == WORKING:
        yield (UNSEEN, phase, tests), Fraction(1, 10**5)
    if phase < PHASES - 1:
        yield (condition, phase + 1, tests), tick
    else:
        tested = BEING_RESET if condition == UNSEEN else WORKING
        yield (tested, 0, min(tests + 1, most_tests)), tick


def by_ours(chain: Chain) -> float:
    solution = solve(chain, time=HOURS, measures=["point_unavailability"])
    return float(solution["point_unavailability"])


def by_scipy(chain: Chain) -> float:
    size, place = len(chain.states), {state: k for k, state in enumerate(chain.states)}
    sources = [place[move.source] for move in chain.transitions]
    targets = [place[move.target] for move in chain.transitions]
    rates = [float(move.weight) for move in chain.transitions]
    inflow = sparse.csc_array((rates, (targets, sources)), shape=(size, size))
    forward = inflow - sparse.diags_array(inflow.sum(axis=0))
    start = np.zeros(size)
    start[place[chain.start]] = 1
    found = integrate.solve_ivp(
        lambda _, p: forward @ p,
        (0, HOURS),
        start,
        method="BDF",
        t_eval=[HOURS],
        jac=forward,
        rtol=1e-10,
        atol=1e-16,
    )
    return float(found.y[[place[state] for state in chain.down], -1].sum())


def valve(most_tests: int) -> Chain:
    start = (WORKING, 0, 0)
    return Chain.from_moves(start, partial(moves, most_tests), down=lambda s: s[0] != WORKING)


if __name__ == "__main__":
    by_ours(valve(0))  # compiles
    for most_tests in map(int, sys.argv[1:] or (0, 150)):
        chain = valve(most_tests)
        for solver in (by_ours, by_scipy):
            start = time.process_time()
            value = solver(chain)
            seconds = time.process_time() - start
            print(f"{len(chain.states):>7,} states {solver.__name__:<9} {seconds:5.1f} s {value!r}")
