"""Semi-Markov chains over time, whose dwells are fixed, exponential, or some of each."""

import heapq
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import arb, arb_series, ctx

from derivations.errors import InputError
from derivations.markov.elimination import Elimination, Rows, TooLarge
from derivations.markov.entries import ball
from derivations.markov.extrapolation import FADED, series_length
from derivations.markov.system import Step, System

MAX_EVENTS = 1_000_000
# In states, times the square of the length of their series.
_MAX_SERIES_WORK = 3e7
_MAX_PATHS = 4000


@dataclass(frozen=True)
class Moves:
    """A chain whose state is the move that has been drawn: where it leads, and after how long.

    `draws` gives the chance of each move on entering a state, once those that take no time have
    been followed. A state that is never left has one move, whose step is None.
    """

    steps: list[Step | None]
    down: frozenset[int]
    draws: dict[int, dict[int, Fraction]]
    start: int

    @classmethod
    def of(cls, system: System) -> "Moves":
        """The moves of a system of Fractions."""
        steps: list[Step | None] = []
        down = set()
        draws: dict[int, dict[int, Fraction]] = {}
        # An instant move to a state is noted under that state's complement, a negative number.
        waiting: dict[int, set[int]] = {}
        for state in system.reachable:
            total = sum(step.weight for step in system.steps[state])
            draw = draws[state] = {}
            options: list[Step | None] = [*system.steps[state]] or [None]
            for step in options:
                if step and step.dwell == 0:
                    draw[~step.target] = draw.get(~step.target, 0) + step.weight / total
                    waiting.setdefault(step.target, set()).add(state)
                else:
                    draw[len(steps)] = step.weight / total if step else Fraction(1)
                    down |= {len(steps)} if state in system.down else set()
                    steps.append(step)
        for state, sources in waiting.items():
            if (onward := 1 - draws[state].pop(~state, Fraction(0))) == 0:
                raise InputError("the chain ends in a loop whose dwells are all zero")
            draws[state] = {move: chance / onward for move, chance in draws[state].items()}
            for source in sources - {state}:
                share = draws[source].pop(~state)
                for move, chance in draws[state].items():
                    draws[source][move] = draws[source].get(move, 0) + share * chance
                    if move < 0:
                        waiting[~move].add(source)
        return cls(steps, frozenset(down), draws, system.start)

    def as_continuous(self) -> System:
        """The chain if every dwell is exponential. Its start only leads to the first moves."""

        def entering(state: int, dwell: Fraction) -> list[Step]:
            return [Step(m, p / dwell, None, None, False) for m, p in self.draws[state].items()]

        steps = [entering(step.target, step.dwell) if step else [] for step in self.steps]
        steps.append(entering(self.start, Fraction(1)))
        return System(steps, self.down, len(self.steps), Fraction(1), True)


def by_events(moves: Moves, time: Fraction, most: int = MAX_EVENTS) -> tuple[Any, Any]:
    """Up and down for fixed dwells, from each instant at which a state can be entered."""
    unit = time.denominator
    for step in filter(None, moves.steps):
        unit *= (step.dwell * unit).denominator
    end, totals = int(time * unit), [arb(0), arb(0)]
    dwells = [int(step.dwell * unit) if step else end + 1 for step in moves.steps]
    targets = [step.target if step else -1 for step in moves.steps]
    draws = {s: [(m, ball(p)) for m, p in draw.items()] for s, draw in moves.draws.items()}
    chances, queue = {(0, moves.start): arb(1)}, [(0, moves.start)]
    while queue:
        now, state = heapq.heappop(queue)
        chance = chances.pop((now, state))
        if (most := most - len(draws[state])) < 0:
            raise TooLarge("the fixed dwells end at too many instants; round them to fewer digits")
        for move, share in draws[state]:
            event = (now + dwells[move], targets[move])
            if event[0] > end:
                totals[move in moves.down] += chance * share
            elif event in chances:
                chances[event] += chance * share
            else:
                chances[event] = chance * share
                heapq.heappush(queue, event)
    return totals[0], totals[1]


class DwellTransform:
    """For `extrapolation`, once exponential dwells have blurred the ends of the fixed ones."""

    def __init__(self, moves: Moves, down: bool, time: Fraction) -> None:
        self._moves, self._time, self._system = moves, time, moves.as_continuous()
        self._wanted = {m for m in range(len(moves.steps)) if (m in moves.down) == down}
        steps, start = self._system.steps, self._system.start
        self._leading = System(steps, frozenset(self._wanted), start, 1, True).steps_to_down
        self._work_left = _MAX_SERIES_WORK
        if self.may_swing(arb(0), 256 / ball(time)):
            raise TooLarge("the fixed dwells still set the rhythm at that time")

    def averages(self, shift: Any, pace: Any, count: int) -> list[Any] | None:
        """See `Transform`. They are the Taylor coefficients of the transform."""
        self._work_left -= count**2 * len(self._leading)
        if self._work_left < 0:
            raise TooLarge("the chain is too large to follow to 12 digits for so long a time")
        steps = [step for m, step in enumerate(self._moves.steps) if m in self._leading]
        if not all(1 + shift * ball(x.dwell) > 0 if x else shift > 0 for x in steps if _decays(x)):
            return None
        shortest = min((step.dwell for step in steps if step), default=self._time)
        spare = 2 * int(self._time / shortest).bit_length() + 200
        with ctx.workprec(ctx.prec + spare), series_length(count):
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
            stays = {m: (1 - discounts[m]) / s for m in self._wanted & discounts.keys()}
            return [x * pace for x in factors.at_start(stays).coeffs()]

    def may_swing(self, tilt: Any, frequency: Any) -> bool:
        """See `Transform`. A fast swing needs a loop that does not damp it."""
        from derivations.markov.resolvent import Resolvent

        fixed = [step.dwell for step in self._moves.steps if step and not _decays(step)]
        # Below this frequency the fixed dwells of a loop act as exponential ones would.
        slow = ball(1 / sum(fixed))
        decay, lowest = tilt + FADED / ball(self._time), frequency.max(slow)

        def most_kept(step: Step) -> Any:
            dwell = ball(step.dwell)
            if step.exponential:
                return ((1 - decay * dwell) ** 2 + (lowest * dwell) ** 2).rsqrt()
            return (decay * dwell).exp()

        with ctx.workprec(ctx.prec + 2 * int(self._time / min(fixed)).bit_length()):
            totals = self._eliminated(most_kept, arb(0))[0].totals
        if self._time < 4 * sum(fixed) or not all(total > 0 for total in totals):
            return True
        smooth = Resolvent(self._system, self._wanted, self._time, 0, {})
        return bool(frequency < slow) and smooth.may_swing(tilt, frequency)

    def _eliminated(self, discount: Callable[[Step], Any], zero: Any) -> tuple[Elimination, Any]:
        moves, start = self._moves, self._system.start
        rows: Rows = {}
        exits, discounts = {}, {}
        for move in self._leading:
            step = None if move == start else moves.steps[move]
            kept = discounts[move] = discount(step) if step else zero + int(move == start)
            draw = (
                moves.draws[step.target if step else moves.start] if step or move == start else {}
            )
            inside = {m: p for m, p in draw.items() if m in self._leading}
            rows[move] = {m: kept * ball(p) for m, p in inside.items() if m != move}
            exits[move] = 1 - kept * ball(Fraction(sum(inside.values())))
        return Elimination(rows, exits, start, zero, _MAX_PATHS), discounts


def _decays(step: Step | None) -> bool:
    return step is None or step.exponential
