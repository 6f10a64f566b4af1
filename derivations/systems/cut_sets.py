"""The leading terms of unavailability and frequency, as sums over the minimal cuts.

An *event* in a row is that so many units fail one by one, or that its common cause strikes. A
*minimal cut* is a choice of events that can bring the system down, and does not if any one is
lessened. Its term is the chance of the down states to which exactly these events lead, as far as
the lowest power of each failure rate. The cuts are not listed but walked, so they may be billions.
"""

import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import chain
from typing import Any, NamedTuple

import sympy

from derivations.numerics import TooLarge
from derivations.systems.components import Row, require_constant_rates
from derivations.systems.decision_diagram import DOWN, UP, Diagram
from derivations.systems.groups import by_crew
from derivations.systems.path_sums import walk

MOST_TERMS = 1000
_MOST_STEPS, _MOST_IN_A_CREW, _MOST_FAILURES = 300_000, 3000, 100


class RowFailure(NamedTuple):
    """So many units of a row work, after its common cause or else after single failures."""

    name: str
    working: int
    is_common: bool


class _Key(NamedTuple):
    """The nodes for the rows so far: as they are, as the events left them, and the `rival`.

    That is up only if the system is up with each event lessened in turn.
    """

    node: int
    worst: int
    rival: int


_Steps = dict[_Key, list[tuple[_Key, tuple[RowFailure, ...]]]]


class MinimalCuts:
    """Those of some rows, under a rule by which no failure brings the system up."""

    def __init__(self, rows: Sequence[Row], diagram: Diagram) -> None:
        require_constant_rates(rows)
        self._diagram, self._start = diagram, _Key(diagram.root, diagram.root, UP)
        by_row = self._by_row(diagram.in_order(rows))
        self._layers = [
            _joined([by_row[row.name] for row in diagram.in_order(members)])
            for members in by_crew(rows, diagram)
        ]

    def terms(self, rows: Sequence[Row]) -> tuple[Any, Any]:
        """The unavailability and the frequency, for the same rows in SymPy, without tests."""
        term = _Terms(rows).of
        layers = (partial(_weighted, steps, term) for steps in self._layers)
        found = walk(self._start, _Share({sympy.S.One: 1}, {}), layers).values()
        total = sum(found, _Share({}, {}))
        return _formula(total.chance), _formula(total.inflow)

    def listed(self, most: int) -> list[tuple[RowFailure, ...]]:
        """Each cut once, with no unit working after a common cause; or `TooLarge`."""
        cuts: set[tuple[_Key, tuple[RowFailure, ...]]] = {(self._start, ())}
        for steps in self._layers:
            cuts = {
                (later, events + tuple(x._replace(working=0) if x.is_common else x for x in more))
                for key, events in cuts
                for later, more in steps.get(key, ())
            }
            if len({events for _, events in cuts}) > most:
                raise TooLarge(f"with tests, the limit is {most} minimal cuts")
        return sorted({events for _, events in cuts})

    def _by_row(self, rows: Sequence[Row]) -> dict[str, _Steps]:
        """The steps of each row that are on the way to some cut."""
        layers: dict[str, _Steps] = {}
        keys, count = {self._start}, 0
        for row in rows:
            layers[row.name] = steps = {}
            for key in sorted(keys):
                steps[key] = list(self._steps(row, key))
                if (count := count + len(steps[key])) > _MOST_STEPS:
                    raise TooLarge("the minimal cuts are too many and too unlike")
            keys = {later for found in steps.values() for later, _ in found}
        keys = {key for key in keys if key.node == DOWN}
        for name, steps in reversed(layers.items()):
            kept = {key: [x for x in found if x[0] in keys] for key, found in steps.items()}
            layers[name] = {key: found for key, found in kept.items() if found}
            keys = set(layers[name])
        return layers

    def _steps(self, row: Row, key: _Key) -> Iterator[tuple[_Key, tuple[RowFailure, ...]]]:
        both, level = self._diagram.both, self._diagram.level_of[row.name]
        node, worst, rival = (self._diagram.children(x, level) for x in key)
        for events, working, lowest, lessened in _choices(row):
            later = rival[lowest] if lessened is None else both(rival[lowest], worst[lessened])
            if node[working] != UP and both(later, worst[lowest]) != later:
                yield _Key(node[working], worst[lowest], later), events


def _choices(row: Row) -> Iterator[tuple[tuple[RowFailure, ...], int, int, int | None]]:
    """An event or none, and the working units: now, at the worst, and with the event lessened."""
    if row.repair_rate == 0:
        yield (), row.end, row.end, None
        return
    yield (), row.count, row.count, None
    lowest = 0 if row.failure_rate != 0 else row.active if row.standby_rate != 0 else row.count
    for working in range(row.count - 1, lowest - 1, -1):
        yield (RowFailure(row.name, working, False),), working, working, working + 1
    for working in range(row.count if row.common_cause != 0 else 0):
        yield (RowFailure(row.name, working, True),), working, 0, row.count


def _joined(layers: list[_Steps]) -> _Steps:
    """One step for each path through the rows of a crew."""
    steps = layers[0]
    for layer in layers[1:]:
        if sum(len(layer[key]) for found in steps.values() for key, _ in found) > _MOST_IN_A_CREW:
            raise TooLarge(f"one crew has a part in more than {_MOST_IN_A_CREW:,} minimal cuts")
        steps = {
            first: [(last, events + more) for key, events in found for last, more in layer[key]]
            for first, found in steps.items()
        }
    return steps


# A sum, as the coefficient of each product. It stays multiplied out, so that each cut is a term.
_Sum = dict[Any, Any]


@dataclass(frozen=True)
class _Share:
    """The `chance` of some states, and the rate at which failures lead into them."""

    chance: _Sum
    inflow: _Sum

    def __add__(self, other: "_Share") -> "_Share":
        chance = _added(self.chance, other.chance.items())
        return _Share(chance, _added(self.inflow, other.inflow.items()))

    def __mul__(self, other: "_Share") -> "_Share":
        inflow = chain(_times(self.inflow, other.chance), _times(self.chance, other.inflow))
        return _Share(_added({}, _times(self.chance, other.chance)), _added({}, inflow))


def _times(first: _Sum, second: _Sum) -> Iterator[tuple[Any, Any]]:
    return ((x * y, j * k) for x, j in first.items() for y, k in second.items())


def _added(total: _Sum, terms: Iterable[tuple[Any, Any]]) -> _Sum:
    total = dict(total)
    for product, coefficient in terms:
        total[product] = total.get(product, 0) + coefficient
        if len(total) > MOST_TERMS:
            raise TooLarge(f"it is a sum of more than {MOST_TERMS:,} unlike terms")
    return total


def _formula(total: _Sum) -> Any:
    return sympy.Add(*(coefficient * product for product, coefficient in total.items()))


def _weighted(steps: _Steps, term: Callable[..., _Share], key: _Key) -> Iterator[Any]:
    return ((later, term(events) if events else None) for later, events in steps.get(key, ()))


class _Terms:
    """While failures are rare, a state is entered by a last event and left by the first repair."""

    def __init__(self, rows: Sequence[Row]) -> None:
        self._rows = {row.name: row for row in rows}
        self._places = {row.name: place for place, row in enumerate(rows)}
        self._of = cache(self._derived)

    def of(self, events: tuple[RowFailure, ...]) -> _Share:
        """The term of some events in one group."""
        if (
            sum(self._rows[x.name].count - x.working * (not x.is_common) for x in events)
            > _MOST_FAILURES
        ):
            raise TooLarge(f"a minimal cut has more than {_MOST_FAILURES} units of one group")
        found = self._of(tuple(sorted(events, key=lambda event: self._places[event.name])))
        return _Share(*(dict(x.as_coefficients_dict()) for x in found))

    def _derived(self, events: tuple[RowFailure, ...]) -> tuple[Any, Any]:
        if not events:
            return sympy.S.One, sympy.S.Zero
        inflow = repaired = sympy.S.Zero
        for place, (name, working, is_common) in enumerate(events):
            row, others = self._rows[name], events[:place] + events[place + 1 :]
            before = working + (-1 if is_common else 1)
            earlier = (*others[:place], RowFailure(name, before, is_common), *others[place:])
            chance = self._of(earlier if 0 <= before < row.count else others)[0]
            if not is_common:
                inflow += chance * sympy.factor_terms(row.single_failures(before))
            elif working == 0:
                inflow += chance * row.common_cause
            else:
                repaired += chance * self._repairs(earlier)[place]
        tidy = sympy.factor if len(events) > 1 else operator.pos
        return tidy((inflow + repaired) / sum(self._repairs(events))), tidy(inflow)

    def _repairs(self, events: tuple[RowFailure, ...]) -> list[Any]:
        """The rate of a repair in each row."""
        rates, busy = [], 0
        for name, working, _ in events:
            row = self._rows[name]
            served = min(row.count - working, row.crew_size - busy if row.crew else row.count)
            busy += served if row.crew else 0
            rates.append(served * row.repair_rate)
        return rates
