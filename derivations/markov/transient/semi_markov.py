"""Semi-Markov chains over time, whose dwells are fixed, exponential, or some of each."""

import heapq
import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import groupby
from operator import add
from typing import Any

from flint import arb, arb_series, ctx

from derivations.errors import InputError
from derivations.markov.numeric_chain import ListedChain, Step
from derivations.markov.steady import Elimination, Rows
from derivations.markov.transient.post_widder import FADED, OUT_OF_WORK, inverted
from derivations.markov.transient.problem import Answers, Mean, Times
from derivations.numerics import TooLarge
from derivations.numerics.intervals import ball
from derivations.numerics.precision import precision

# In states, times the square of the length of their series.
_MAX_SERIES_WORK = 3e7
_MAX_PATHS = 4000

TOO_MANY_INSTANTS = "the fixed dwells end at too many instants; round them to fewer digits"


@dataclass
class DrawnMoves:
    """A chain whose state is the move that has been drawn: where it leads, and after how long.

    `draws` gives the chance of each move on entering a state, once those that take no time have
    been followed. A state that is never left has one move, whose step is None. The chain begins in
    a further state, the `start`, whose draw stands for the initial distribution.
    """

    steps: list[Step | None]
    sources: list[int]
    draws: dict[int, dict[int, Fraction]]
    start: int
    chain: ListedChain

    @classmethod
    def of(cls, chain: ListedChain) -> "DrawnMoves":
        """The moves of a chain of Fractions."""
        steps: list[Step | None] = []
        sources: list[int] = []
        start = len(chain.steps)
        # An instant move to a state is noted under that state's complement, a negative number.
        draws = {start: {~state: chance for state, chance in chain.initial.items()}}
        waiting = {state: {start} for state in chain.initial}
        for state in chain.reachable:
            total = sum(step.weight for step in chain.steps[state])
            draw = draws[state] = {}
            options: list[Step | None] = [*chain.steps[state]] or [None]
            for step in options:
                if step and step.dwell == 0:
                    draw[~step.target] = draw.get(~step.target, 0) + step.weight / total
                    waiting.setdefault(step.target, set()).add(state)
                else:
                    draw[len(steps)] = step.weight / total if step else Fraction(1)
                    sources.append(state)
                    steps.append(step)
        for state, earlier in waiting.items():
            if (onward := 1 - draws[state].pop(~state, Fraction(0))) == 0:
                raise InputError("the chain ends in a loop whose dwells are all zero")
            draws[state] = {move: chance / onward for move, chance in draws[state].items()}
            for source in earlier - {state}:
                share = draws[source].pop(~state)
                for move, chance in draws[state].items():
                    draws[source][move] = draws[source].get(move, 0) + share * chance
                    if move < 0:
                        waiting[~move].add(source)
        return cls(steps, sources, draws, start, chain)

    @property
    def size(self) -> int:
        """The number of moves."""
        return len(self.steps)

    @property
    def is_delayed(self) -> bool:
        """Whether it comes from `delayed`."""
        return self.start > len(self.chain.steps)

    def spread(self, weights: dict[int, Any]) -> dict[int, Any]:
        """The weights of states, given to their moves."""
        return {m: x for state, x in weights.items() for m in self._leaving.get(state, ())}

    def delayed(self, rate: Fraction) -> "DrawnMoves":
        """The same chain after a further move, which ends at that rate."""
        wait, start = Step(self.start, 1, 1 / rate, 1 / rate, True), self.start + 1
        draws = self.draws | {start: {self.size: Fraction(1)}}
        return DrawnMoves([*self.steps, wait], [*self.sources, start], draws, start, self.chain)

    def as_continuous(self) -> ListedChain:
        """The chain if every dwell is exponential."""

        def entering(state: int, dwell: Fraction) -> list[Step]:
            return [Step(m, p / dwell, None, None, False) for m, p in self.draws[state].items()]

        steps = [entering(step.target, step.dwell) if step else [] for step in self.steps]
        initial = self.draws[self.start]
        return ListedChain(steps, frozenset(), next(iter(initial)), Fraction(1), True, initial)

    @cached_property
    def _leaving(self) -> dict[int, list[int]]:
        return {s: list(moves) for s, moves in groupby(range(self.size), self.sources.__getitem__)}


def by_events(moves: DrawnMoves, asked: list[Mean], times: Times, bits: int, most: int) -> Answers:
    """See `methods`. For fixed dwells, from each instant at which a state can be entered."""
    unit = math.lcm(*(step.dwell.denominator for step in moves.steps if step))
    keys, ends = list(times), [int(time * unit) for time in times.values()]
    dwells = [int(step.dwell * unit) if step else ends[-1] + 1 for step in moves.steps]
    targets = [step.target if step else -1 for step in moves.steps]
    draws = {s: [(m, ball(p)) for m, p in draw.items()] for s, draw in moves.draws.items()}
    chances, queue = {(0, moves.start): arb(1)}, [(0, moves.start)]
    counted: list[list[Any]] = [[] for _ in moves.steps]
    for number, (weights, summed) in enumerate(asked):
        for move, weight in weights.items():
            counted[move].append((number, ball(weight), summed))
    # For each time: from the moves under way, and from those that ended since the time before.
    totals, ended = ([[arb(0)] * len(asked) for _ in ends] for _ in range(2))
    past, earlier = 0, [arb(0)] * len(asked)
    while past < len(ends):
        if not queue or ends[past] < queue[0][0]:
            earlier = list(map(add, earlier, ended[past]))
            yield keys[past], list(map(add, earlier, totals[past]))
            past += 1
            continue
        now, state = heapq.heappop(queue)
        chance = chances.pop((now, state))
        if (most := most - len(draws[state])) < 0:
            raise TooLarge(TOO_MANY_INSTANTS)
        for move, share in draws[state]:
            event, held = (now + dwells[move], targets[move]), chance * share
            over = bisect_left(ends, event[0], past)
            for number, weight, summed in counted[move]:
                for k in range(past, over):
                    lasted = ball(times[keys[k]] - Fraction(now, unit)) if summed else 1
                    totals[k][number] += held * weight * lasted
                if summed and over < len(ends):
                    ended[over][number] += held * weight * dwells[move] / unit
            if event in chances:
                chances[event] += held
            elif over < len(ends):
                chances[event] = held
                heapq.heappush(queue, event)


def by_inversion(moves: DrawnMoves, asked: list[Mean], times: Times, bits: int) -> Answers:
    """See `methods`."""
    if late := {key: time for key, time in times.items() if time}:
        yield from inverted(DwellTransform(moves, asked[0].weights), late, bits)
    if len(late) < len(times):
        raise TooLarge


class DwellTransform:
    """For `post_widder`, once exponential dwells have blurred the ends of the fixed ones."""

    def __init__(self, moves: DrawnMoves, weights: dict[int, Any]) -> None:
        self._moves, self._wanted, self._chain = moves, weights, moves.as_continuous()
        self._leading = replace(self._chain, down=frozenset(self._wanted)).steps_to_down

    def begin(self, time: Fraction) -> None:
        """See `Transform`."""
        self._time, self._work_left = time, _MAX_SERIES_WORK
        if self.may_oscillate(arb(0), 256 / ball(time)):
            raise TooLarge("the fixed dwells still set the rhythm at that time")

    def averages(self, shift: Any, pace: Any, count: int) -> list[Any] | None:
        """See `Transform`. They are the Taylor coefficients of the transform."""
        self._work_left -= count**2 * len(self._leading)
        if self._work_left < 0:
            raise TooLarge(OUT_OF_WORK)
        steps = [step for m, step in enumerate(self._moves.steps) if m in self._leading]
        if not all(1 + shift * ball(x.dwell) > 0 if x else shift > 0 for x in steps if _decays(x)):
            return None
        shortest = min((step.dwell for step in steps if step), default=self._time)
        spare = 2 * int(self._time / shortest).bit_length() + 200
        with precision(bits=ctx.prec + spare, terms=count):
            s, zero = arb_series([shift.mid(), -pace.mid()]), arb_series([])

            def discount(step: Step) -> Any:
                dwell = ball(step.dwell)
                return 1 / (1 + s * dwell) if step.exponential else (-s * dwell).exp()

            try:
                factors, discounts = self._eliminated(discount, zero)
            except (ValueError, ZeroDivisionError):  # A total may be zero.
                return None
            if not all(total[0] > 0 for total in factors.totals):
                return None
            stays = {m: (1 - discounts[m]) / s * ball(x) for m, x in self._wanted.items()}
            return [x * pace for x in factors.at_start(stays).coeffs()]

    def may_oscillate(self, tilt: Any, frequency: Any) -> bool:
        """See `Transform`. A fast oscillation needs a loop or a long path that does not damp it.

        Each dwell is charged with the most that it keeps of one, against a decay of twice `FADED`
        by the time. The sum over all paths may then make up for half of that.
        """
        from derivations.markov.transient.resolvent import Resolvent

        fixed = [step.dwell for step in self._moves.steps if step and not _decays(step)]
        # Below this frequency the fixed dwells of a loop act as exponential ones would.
        slow = ball(1 / sum(fixed))
        decay, lowest = tilt + 2 * FADED / ball(self._time), frequency.max(slow)

        def most_kept(step: Step) -> Any:
            dwell = ball(step.dwell)
            if step.exponential:
                return ((1 - decay * dwell) ** 2 + (lowest * dwell) ** 2).rsqrt()
            return (decay * dwell).exp()

        with precision(bits=ctx.prec + 2 * int(self._time / min(fixed)).bit_length()):
            paths, _ = self._eliminated(most_kept, arb(0))
            if self._time < 4 * sum(fixed) or not all(total > 0 for total in paths.totals):
                return True
            path_sums = paths.solve(dict.fromkeys(self._leading, arb(1)))
        if not all(total < math.exp(FADED) for total in path_sums.values()):
            return True
        smooth = Resolvent(self._chain, self._wanted, 0)
        smooth.begin(self._time)
        return bool(frequency < slow) and smooth.may_oscillate(tilt, frequency)

    def _eliminated(self, discount: Callable[[Step], Any], zero: Any) -> tuple[Elimination, Any]:
        moves, start = self._moves, self._moves.size
        rows: Rows = {}
        exits, discounts = {}, {}
        for move in (*self._leading, start):
            if move == start:
                kept, draw = zero + 1, moves.draws[moves.start]
            elif step := moves.steps[move]:
                kept, draw = discount(step), moves.draws[step.target]
            else:
                kept, draw = zero, {}
            discounts[move] = kept
            inside = {m: p for m, p in draw.items() if m in self._leading}
            rows[move] = {m: kept * ball(p) for m, p in inside.items() if m != move}
            exits[move] = 1 - kept * ball(Fraction(sum(inside.values())))
        return Elimination(rows, exits, start, zero, _MAX_PATHS), discounts


def _decays(step: Step | None) -> bool:
    return step is None or step.exponential
