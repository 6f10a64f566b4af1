"""The Markov chain of some rows, built in arrays.

A row's *condition* is its number of working units, and of hidden failures. A state has a condition
for each row, and its *code* is the number whose digits these are.
"""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache, cached_property
from numbers import Rational
from typing import Any

import numpy as np

from derivations.markov import Chain, NotDetermined, Transition
from derivations.markov.array_chain import Lazy
from derivations.markov.chain import MAX_STATES
from derivations.markov.periodic.supports import MAX_STATES as MAX_TESTED_STATES
from derivations.markov.reading.build import TransitionArrays, assemble
from derivations.markov.reading.selectors import Marks
from derivations.markov.sparse_chain import CodedColumn
from derivations.numerics import TooLarge
from derivations.systems.components import Row, require_constant_rates
from derivations.systems.decision_diagram import DOWN, UP, Diagram

# States times rows, which is about the number of transitions.
MAX_DIGITS = 25_000_000


class JointStates:
    """The states of some `rows`, the first of which is the intact one.

    Earlier rows go first in a crew. With `only_up`, the rows hold all that have a say in the rule,
    and one last state stands for all that are down.
    """

    def __init__(self, rows: Sequence[Row], diagram: Diagram, only_up: bool = False) -> None:
        require_constant_rates(rows)
        self.rows, self._diagram, self._only_up = rows, diagram, only_up
        self._in_order, count = diagram.in_order(rows), require_few_states(rows, diagram, only_up)
        self.size = count + only_up
        self._conditions = {row.name: np.array(conditions(row)) for row in rows}
        self._strides, stride = {}, 1
        for row in reversed(self._in_order):
            self._strides[row.name], stride = stride, stride * len(self._conditions[row.name])
        self._code_type = np.int64 if stride < 2**63 else object
        self._codes = self._listed() if only_up else np.arange(count)

    def working(self, state: int) -> dict[str, int]:
        """The working units of each row."""
        return {row.name: self._condition(state, row)[0] for row in self.rows}

    def chain(self, down: Iterable[int], rewards: Mapping[str, Iterable[Any]] = {}) -> Chain:
        """The chain with these states `down`. A reward has an entry for each state."""
        marks, titles = Marks(set(down), {0: 1}, {}), Lazy(self.size, cache(self._title))
        if not any(row.is_tested for row in self.rows):
            columns = {name: CodedColumn.of(entries) for name, entries in rewards.items()}
            return assemble(self.moves, "continuous", marks, columns, {}, "", titles)
        names, (_, sources, targets, rates) = list(titles), self.moves
        moves = zip(sources.tolist(), targets.tolist(), rates.tolist(), strict=True)
        return Chain(
            [
                *(Transition(names[i], names[j], rate) for i, j, rate in moves),
                *(Transition(names[i], names[j], every=every) for i, j, every in self._tests()),
            ],
            states=names,
            rewards={name: dict(zip(names, x, strict=True)) for name, x in rewards.items()},
            **marks.arguments(names),
        )

    @cached_property
    def moves(self) -> TransitionArrays:
        """The failures and repairs."""
        sources, targets, codes, table = [], [], [], list[Any]()
        for row, steps, kinds, rates in self._changes():
            is_possible = np.array([rate != 0 for rate in rates])
            sources.append(chosen := np.flatnonzero(is_possible[kinds]).astype(np.int32))
            targets.append(self._places(self._codes[chosen] + self._shifts(row, steps[chosen])))
            codes.append((kinds[chosen] + len(table)).astype(np.int32))
            table += rates
        weights = CodedColumn(np.concatenate(codes), table)
        return TransitionArrays(
            self.size, np.concatenate(sources), np.concatenate(targets), weights
        )

    def _changes(self) -> Iterator[tuple[Row, Any, Any, list[Any]]]:
        """Each kind of move: by state, the change in a row's digit and a place among the rates."""
        busy: dict[str | None, Any] = {}
        for row in self.rows:
            digits, (working, hidden) = self._digits(row), self._conditions[row.name].T
            hides = row.is_tested
            failed = self._steps(row, working - 1, hidden + hides)
            rates = [row.single_failures(k) for k in range(row.count + 1)]
            yield row, failed[digits], working[digits], rates
            if row.common_cause != 0:
                struck = self._steps(row, 0 * working, hidden + hides * working)
                yield row, struck[digits], np.sign(working)[digits], [0, row.common_cause]
            if row.repair_rate not in (0, math.inf):
                served = (row.count - working - hidden)[digits]
                if row.crew is not None:
                    served = np.minimum(served, row.crew_size - busy.get(row.crew, 0))
                    busy[row.crew] = busy.get(row.crew, 0) + served
                rates = [k * row.repair_rate for k in range(row.count + 1)]
                yield row, self._steps(row, working + 1, hidden)[digits], served, rates

    def _tests(self) -> Iterator[tuple[int, int, Any]]:
        """A source, a target and a period. Where several tests are due, one move does them all."""
        tested = [row for row in self.rows if row.is_tested]
        for period, due in _periods(tested).items():
            codes = self._codes
            for row in due:
                working, hidden = self._conditions[row.name].T
                found = self._steps(
                    row, working + hidden * (row.repair_rate == math.inf), 0 * hidden
                )
                codes = codes + self._shifts(row, found[self._digits(row)])
            targets = enumerate(self._places(codes).tolist())
            yield from ((source, target, period) for source, target in targets if source != target)

    def _shifts(self, row: Row, steps: Any) -> Any:
        return steps.astype(self._code_type) * self._strides[row.name]

    def _steps(self, row: Row, working: Any, hidden: Any) -> Any:
        """From each condition to the one with these numbers, or 0 if there is none."""
        digits = {x: digit for digit, x in enumerate(conditions(row))}
        pairs = zip(working.tolist(), hidden.tolist(), strict=True)
        return np.array([digits.get(pair, digit) - digit for digit, pair in enumerate(pairs)])

    def _places(self, codes: Any) -> Any:
        places = self._codes.searchsorted(codes) if self._only_up else codes
        is_listed = self._codes[places.clip(max=len(self._codes) - 1)] == codes
        return np.where(is_listed, places, self.size - 1).astype(np.int32)

    def _digits(self, row: Row) -> Any:
        digits = self._codes // self._strides[row.name] % len(self._conditions[row.name])
        return digits.astype(np.int32)

    def _condition(self, state: int, row: Row) -> list[int]:
        table = self._conditions[row.name]
        return table[self._codes[state] // self._strides[row.name] % len(table)].tolist()

    def _title(self, state: int) -> str:
        if state == len(self._codes):
            return "down"
        parts = ((row.name, *self._condition(state, row)) for row in self.rows)
        return " ".join(f"{name}={k}" + f"({x} hidden)" * bool(x) for name, k, x in parts)

    def _listed(self) -> Any:
        """The codes of the up states, in order."""
        codes, nodes = [0], [self._diagram.root]
        for row in self._in_order:
            base, nodes = len(conditions(row)), _expanded(nodes, row, self._diagram)
            codes = [
                codes[place // base] * base + place % base
                for place, node in enumerate(nodes)
                if node != DOWN
            ]
            nodes = [node for node in nodes if node != DOWN]
        return np.array(codes, self._code_type)


def joint_chain(rows: Sequence[Row], diagram: Diagram) -> Chain:
    """The chain of all states of the rows, which hold all that have a say in the rule."""
    states, ends = JointStates(rows, diagram), exits(diagram.root, rows, diagram)
    return states.chain(state for state, node in enumerate(ends) if node == DOWN)


def chain_until_failure(rows: Sequence[Row], diagram: Diagram) -> Chain:
    """The same with one down state, which is never left."""
    if not diagram.is_up():
        return Chain([("down", "down", 1)], down=["down"])
    states = JointStates(rows, diagram, only_up=True)
    return states.chain([states.size - 1])


def exits(node: int, rows: Sequence[Row], diagram: Diagram) -> list[int]:
    """Where each state of the rows leads, from a node that asks no row before them."""
    if len(rows) == 1 and rows[0].test_interval is None:  # the usual case, three times as fast
        return list(diagram.children(node, diagram.level_of[rows[0].name])[::-1])
    nodes = [node]
    for row in diagram.in_order(rows):
        nodes = _expanded(nodes, row, diagram)
    return nodes


def count_states(rows: Sequence[Row], diagram: Diagram, only_up: bool = False) -> int:
    """How many states the rows have, without listing them."""
    if not only_up:
        return math.prod(sum(_ways(row)) for row in rows)
    counts = Counter({diagram.root: 1})
    for row in diagram.in_order(rows):
        level, ways, earlier, counts = diagram.level_of[row.name], _ways(row), counts, Counter()
        for node, count in earlier.items():
            for child, alike in zip(diagram.children(node, level), ways, strict=True):
                counts[child] += count * alike
    return counts[UP]


def require_few_states(rows: Sequence[Row], diagram: Diagram, only_up: bool = False) -> int:
    """Their number, or `TooLarge`."""
    count, most = count_states(rows, diagram, only_up), min(MAX_STATES - 1, MAX_DIGITS // len(rows))
    if any(row.is_tested for row in rows):
        most = min(most, MAX_TESTED_STATES - 1)
    if count > most:
        size = f"{count:,}" if count < 10**12 else f"about 1e{round(math.log10(count))}"
        raise TooLarge(
            f"the joint chain of {len(rows):,} components has {size} {'up ' * only_up}states, "
            f"and its limit is {most:,}"
        )
    return count


def conditions(row: Row) -> list[tuple[int, int]]:
    """The working units and the hidden failures, by digit."""
    return [(k, hidden) for k in range(row.count, -1, -1) for hidden in _hidden(row, k)]


def _periods(tested: Sequence[Row]) -> dict[Any, list[Row]]:
    """The common multiples of the rows' intervals, and the rows that are due at each."""
    ratios = [row.test_interval / tested[0].test_interval for row in tested]
    if not all(isinstance(ratio, Rational) for ratio in ratios):
        raise NotDetermined("which tests coincide depends on the values of their intervals")
    scale = math.lcm(*(ratio.denominator for ratio in ratios))
    ticks, multiples = [int(ratio * scale) for ratio in ratios], set[int]()
    for own in ticks:
        multiples |= {own, *(math.lcm(own, other) for other in multiples)}
    return {
        tested[0].test_interval * multiple / scale: [
            row for row, own in zip(tested, ticks, strict=True) if multiple % own == 0
        ]
        for multiple in sorted(multiples)
    }


def _expanded(nodes: list[int], row: Row, diagram: Diagram) -> list[int]:
    """The child of each node for each condition of the row."""
    level, working = diagram.level_of[row.name], [k for k, _ in conditions(row)]
    children = {node: diagram.children(node, level) for node in set(nodes)}
    return [children[node][k] for node in nodes for k in working]


def _hidden(row: Row, working: int) -> range:
    failed = row.count - working
    if not row.is_tested:
        return range(1)
    return range(failed if row.repair_rate == math.inf else 0, failed + 1)


def _ways(row: Row) -> list[int]:
    """The number of conditions with each number of working units."""
    return [len(_hidden(row, working)) for working in range(row.count + 1)]
