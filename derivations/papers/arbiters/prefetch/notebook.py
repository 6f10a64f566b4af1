"""For notebook 06: its symbols, and a chain as lists of moves whose chances are formulas.

This is bookkeeping: the notebook itself says how each arbiter works. The numeric models use none
of it.
"""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import combinations
from typing import Any, NamedTuple

import mpmath
import sympy as sp

from derivations.papers.arbiters.prefetch.design import Arbiter, DaisyTiming
from derivations.papers.arbiters.prefetch.steps import IDLE as IDLE  # for the notebook

u, W, W_A, l1, l2 = sp.symbols("u W W_A l_1 l_2", positive=True)
T0, T_A, T_D, T_p, T_su, T_h, t_M = sp.symbols("T_0 T_A T_D T_p T_su T_h t_M", positive=True)
phi, theta, c = sp.symbols("varphi theta c", nonnegative=True)  # the fields of a Reading
Q = sp.Function("Q")

DEVICES = (1, 2, 3)
INDICES = (*DEVICES, "a", "b", "j")

FAILS = "malfunction"


def per_cell(name: str) -> dict[Any, Any]:
    """A symbol for each of three cells, and for the unnamed cells a, b and j."""
    return {index: sp.Symbol(f"{name}_{index}", positive=True) for index in INDICES}


g = per_cell("g")


def exponential(formula: Any) -> Any:
    """`formula` with exp(−ut) in place of each Q(t)."""
    return sp.S(formula).replace(Q, lambda time: sp.exp(-u * time))


def numbers(arbiter: Arbiter) -> dict[Any, Any]:
    """The exact value of each symbol that applies to `arbiter`."""
    timing, reading = arbiter.timing, arbiter.reading
    point = {u: arbiter.request_rate, W: arbiter.malfunction, W_A: (1 - arbiter.malfunction) / 2}
    point |= {T0: timing.service_time, t_M: timing.window}
    point |= {T_su: timing.setup_time, T_h: timing.hold_time, c: reading.idle_race_weight}
    point |= {phi: int(reading.waits_for_fall), theta: int(reading.timed_from_onset)}
    if isinstance(timing, DaisyTiming):
        point |= {T_A: timing.acknowledge_delay, T_p: timing.cell_delay}
        point |= {g[j]: timing.lead_time + (j - 1) * timing.cell_delay for j in DEVICES}
    else:
        point |= {T_D: timing.decision_time, l1: timing.tail_factor, l2: timing.decay_rate}
    return {symbol: sp.S(number) for symbol, number in point.items()}


class Move(NamedTuple):
    """One way in which a step can go: the state it leads `to`, its `chance`, its mean `time`."""

    to: Hashable
    chance: Any
    time: Any

    def where(self, changes: Mapping[Any, Any]) -> "Move":
        """The same move, with `changes` made in both formulas."""
        return Move(self.to, *(sp.S(part).xreplace(changes) for part in self[1:]))


@dataclass(frozen=True, eq=False)
class MoveLists:
    """The moves out of each state, and the `meaning` of the short names in them.

    A name with the index j stands for that of every cell.
    """

    rows: Mapping[Any, Sequence[Move]]
    meaning: Mapping[Any, Any]

    def chance(self, state: Hashable, to: Hashable) -> Any:
        """B(to | state), the sum over all moves that lead there."""
        return sp.Add(*(move.chance for move in self.rows[state] if move.to == to))

    def time(self, state: Hashable) -> Any:
        """The mean time of a step from `state`."""
        return sp.Add(*(move.chance * move.time for move in self.rows[state]))

    def row(self, state: Hashable) -> list[tuple[str, Any]]:
        """Each chance of a step from `state`, beside its name in LaTeX."""
        return [
            (rf"B(\text{{{to}}} \mid \text{{{state}}})", self.chance(state, to))
            for to in self._targets(state)
        ]

    def spelt_out(self, formula: Any) -> Any:
        """`formula` with no short name left in it."""
        formula = sp.S(formula)
        while formula.free_symbols & self._names.keys():
            formula = formula.xreplace(self._names)
        return formula

    def totals(self) -> list[Any]:
        """The sum of each row's chances, spelt out."""
        sums = (sp.expand(sum(move.chance for move in row)) for row in self.rows.values())
        return [exponential(self.spelt_out(total)) for total in sums]

    def at(self, point: Mapping[Any, Any]) -> tuple[dict[Any, Any], ...]:
        """By state, at mpmath's precision: the chances to survive, to fail, and the mean time."""
        symbols, evaluate = self._compiled
        value = {symbol: mpmath.mpf(sp.N(point[symbol], mpmath.mp.dps)) for symbol in symbols}
        quiet = cache(lambda time: mpmath.exp(-value[u] * time))
        moves, failures, times = {}, {}, {}
        for state, entries in zip(self.rows, evaluate(*value.values(), quiet), strict=True):
            times[state], *chances = entries
            moves[state] = dict(zip(self._targets(state), chances, strict=True))
            failures[state] = moves[state].pop(FAILS, 0)
        return moves, failures, times

    def _targets(self, state: Hashable) -> list[Hashable]:
        return list(dict.fromkeys(move.to for move in self.rows[state]))

    @cached_property
    def _names(self) -> dict[Any, Any]:
        return {
            _at_cell(name, index): _at_cell(formula, index)
            for name, formula in self.meaning.items()
            for index in (INDICES if name.name.endswith("_j") else "j")
        }

    @cached_property
    def _compiled(self) -> tuple[list[Any], Any]:
        rows = [[self.time(x), *(self.chance(x, to) for to in self._targets(x))] for x in self.rows]
        spelt = sp.Tuple(*(sp.Tuple(*map(self.spelt_out, row)) for row in rows))
        symbols = sorted(spelt.free_symbols | {u}, key=str)
        return symbols, sp.lambdify([*symbols, Q], spelt, "mpmath", docstring_limit=0)


def subsets(devices: Iterable[Any]) -> list[tuple[Any, ...]]:
    """Every set of the `devices`, from none to all."""
    among = tuple(devices)
    return [chosen for size in range(len(among) + 1) for chosen in combinations(among, size)]


def listed(rows: Mapping[Any, Sequence[Move]]) -> tuple[list[str], list[list[Any]]]:
    """The header and lines of a table of all moves. Those alike in state and time share a line."""
    lines = []
    for state, row in rows.items():
        for place, (to, time) in enumerate(dict.fromkeys((move.to, move.time) for move in row)):
            chances = [move.chance for move in row if (move.to, move.time) == (to, time)]
            chance = sp.factor_terms(sp.Add(*chances)) if len(chances) > 1 else chances[0]
            lines.append(["" if place else _written(state), _written(to), chance, time])
    return ["From", "To", "Probability", "Mean time"], lines


def _written(state: Any) -> str:
    """A set of devices as {1, 3}, and a device in service before it as in 2, {1, 3}."""
    if not isinstance(state, tuple):
        return str(state)
    parts = ", ".join(map(_written, state))
    return parts if any(isinstance(part, tuple) for part in state) else f"{{{parts}}}"


def _at_cell(formula: Any, index: Any) -> Any:
    indexed = (symbol for symbol in formula.free_symbols if symbol.name.endswith("_j"))
    return formula.xreplace({x: sp.Symbol(f"{x.name[:-1]}{index}", positive=True) for x in indexed})


Chain = MoveLists  # The name under which it was released.
