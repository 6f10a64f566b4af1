"""Seeded chains that are built to defeat a method which only estimates its error.

In each, a narrow pulse of probability passes down and up states in turn, so that the chance of
being down ripples. The ripple is from about as large as that chance to far below its twelfth digit.
"""

import math
import random
from fractions import Fraction
from typing import NamedTuple

import pytest

from derivations.markov import Chain, Transition, solve
from derivations.markov.transient import methods


class Trial(NamedTuple):
    chain: Chain
    time: int


def ripple(draw, phases):
    """An even period, of which a pulse after so many phases keeps between 1 and 1e-18."""
    decay = draw.uniform(0.5, 42)
    return 2 * max(1, round(math.pi * math.sqrt(phases / (2 * decay))))


def stripes(states, period, position=lambda state: state):
    return [state for state in states if position(state) % period >= period // 2]


def clock(draw, scale):
    """Acyclic: a row of states that is still being run through."""
    phases = draw.randint(scale // 2, scale)
    size = 2 * phases + 60
    moves = [(k, k + 1, 1) for k in range(size)]
    return Trial(Chain(moves, down=stripes(range(size), ripple(draw, phases))), phases)


def drift(draw, scale):
    """Reversible, so that all its eigenvalues are real."""
    time, back = draw.randint(scale // 2, scale), Fraction(draw.randint(1, 5), 10)
    size = 2 * time + 60
    moves = [(k, k + 1, 1) for k in range(size)] + [(k + 1, k, back) for k in range(size)]
    return Trial(Chain(moves, down=stripes(range(size), ripple(draw, time * (1 + back)))), time)


def ring(draw, scale):
    """One cycle, whose oscillation is fading."""
    time = draw.randint(scale // 2, scale)
    size = max(4, ripple(draw, time))
    moves = [(k, (k + 1) % size, 1) for k in range(size)]
    return Trial(Chain(moves, down=stripes(range(size), size)), time)


def rings_in_a_row(draw, scale):
    """Each ring is soon left for the next, in the same phase, so none oscillates for long."""
    time = draw.randint(scale // 2, scale)
    size, count = max(4, ripple(draw, time)), 40
    states = [(n, k) for n in range(count) for k in range(size)]
    moves = [((n, k), (n, (k + 1) % size), 1) for n, k in states]
    moves += [((n, k), (n + 1, k), Fraction(count, time)) for n, k in states]
    return Trial(Chain(moves, down=stripes(states, size, lambda state: state[1])), time)


def counted_tests(draw, scale):
    """A rare hidden failure, and an Erlang clock for its tests, which are counted."""
    time = draw.randint(scale // 2, scale)
    size = max(4, ripple(draw, time))
    rate, last = Fraction(1, 10 ** draw.randint(4, 30)), 2 * time
    moves = [((k, "up"), (k, "down"), rate) for k in range(last)]
    moves += [((k, "up"), (k + 1, "up"), 1) for k in range(last)]
    for k in range(last):
        is_tested = (k + 1) % size == 0
        moves.append(((k, "down"), (k + 1, "up" if is_tested else "down"), 1))
    return Trial(Chain(moves, down=[(k, "down") for k in range(last)]), time)


def leaking_clock(draw, scale):
    """The ripple rides on a decay, to a chance of about 1e-20 or 1e-200."""
    phases = draw.randint(scale // 2, scale)
    size, leak = 2 * phases + 60, Fraction(draw.choice([46, 460]), phases)
    moves = [(k, k + 1, 1) for k in range(size)] + [(k, "gone", leak) for k in range(size + 1)]
    return Trial(Chain(moves, down=stripes(range(size), ripple(draw, phases))), phases)


def discrete_clock(draw, scale):
    """In each step it moves on with a chance of 1/20."""
    phases, onward = draw.randint(scale // 2, scale), Fraction(1, 20)
    size = 2 * phases + 60
    moves = [(k, k + 1, onward) for k in range(size)] + [(k, k, 1 - onward) for k in range(size)]
    down = stripes(range(size), ripple(draw, phases))
    return Trial(Chain(moves, down=down, kind="discrete"), 20 * phases)


def discrete_flips(draw, scale):
    """It flips in nearly every step, and now and then moves on to the next pair of states."""
    time, onward = draw.randint(5 * scale, 10 * scale), Fraction(1, 50)
    pause = Fraction(draw.randint(1, 20), time)
    states = [(n, side) for n in range(time // 30) for side in (0, 1)]
    moves = [((n, side), (n, 1 - side), 1 - onward - pause) for n, side in states]
    moves += [((n, side), (n + 1, 1 - side), onward) for n, side in states]
    moves += [(state, state, pause) for state in states]
    return Trial(Chain(moves, down=[x for x in states if x[1]], kind="discrete"), time)


FAMILIES = [
    *(clock, drift, ring, rings_in_a_row, counted_tests, leaking_clock),
    *(discrete_clock, discrete_flips),
]


def trial(family, seed, scale):
    """The time is at most about so many phases of the pulse."""
    return family(random.Random(seed), scale)


def by_only(method, chain, time, *measures):
    """The solution by one method over time, within the widest limits that it is ever given."""
    with pytest.MonkeyPatch.context() as patch:
        for kind, rows in methods.METHODS.items():
            patch.setitem(methods.METHODS, kind, [row for row in rows if row[0] == method][-1:])
        return solve(chain, time=time, measures=measures)


def after_a_fixed_dwell(chain, dwell):
    """The same continuous chain as a semi-Markov one, which starts after a fixed dwell."""
    totals = {}
    for move in chain.transitions:
        totals[move.source] = totals.get(move.source, 0) + Fraction(move.weight)
    moves = [Transition("waiting", chain.start, 1, dwell)]
    for move in chain.transitions:
        total = totals[move.source]
        moves.append(
            Transition(move.source, move.target, move.weight / total, 1 / total, exponential=True)
        )
    return Chain(moves, down=chain.down, kind="semi-markov")
