"""A rule as a reduced, ordered decision diagram with many values (an MDD).

A node asks how many units of one row work, and has a child for each answer. Equal functions are
one node, so a rule that is always true is `UP`, and a row that has no say is asked by no node.

References
----------
Srinivasan, Kam, Malik and Brayton, "Algorithms for discrete function manipulation", ICCAD 1990.
"""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import accumulate, pairwise

from derivations.numerics import TooLarge
from derivations.systems.components import Row
from derivations.systems.rules import AllOf, AnyOf, AtLeast, Not, Rule

DOWN, UP = 0, 1
MAX_EDGES = 5_000_000

_Choice = tuple[int, int, int]


class Diagram:
    """The `rule` over rows with these `counts`, which it asks in their order, one at each level."""

    def __init__(self, rule: Rule, counts: Mapping[str, int]) -> None:
        self.names, self.counts = list(counts), list(counts.values())
        self.level_of = {name: level for level, name in enumerate(counts)}
        self._nodes: list[tuple[int, tuple[int, ...]]] = [(len(counts), ())] * 2
        self._numbers: dict[tuple[int, tuple[int, ...]], int] = {}
        self._chosen: dict[_Choice, int] = {}
        self._edges = 0
        self.root = self._of(rule)

    def children(self, node: int, level: int) -> Sequence[int]:
        """Where each number of working units at a level leads, even if the node does not ask."""
        own, children = self._nodes[node]
        return children if own == level else (node,) * (self.counts[level] + 1)

    def both(self, first: int, second: int) -> int:
        """The node that is up where both are."""
        return self._choose(min(first, second), max(first, second), DOWN)

    def asking(self, nodes: Iterable[int], rows: Iterable[Row]) -> list[int]:
        """Those of the nodes that ask no later than the last of the rows."""
        last = max(self.level_of[row.name] for row in rows)
        return [node for node in nodes if self._nodes[node][0] <= last]

    def in_order(self, rows: Iterable[Row]) -> list[Row]:
        """Rows as they are asked."""
        return sorted(rows, key=lambda row: self.level_of[row.name])

    def is_up(self, working: Mapping[str, int] = {}) -> bool:
        """Whether the system is up with so many units working; in the other rows, with all."""
        node = self.root
        while node not in (UP, DOWN):
            level, children = self._nodes[node]
            node = children[working.get(self.names[level], -1)]
        return node == UP

    @cached_property
    def asked(self) -> set[str]:
        """The rows that have a say."""
        return {self.names[self._nodes[node][0]] for node in self._inner}

    @cached_property
    def is_monotone(self) -> bool:
        """Whether no failure brings the system up."""
        steps = (pair for node in self._inner for pair in pairwise(self._nodes[node][1]))
        return all(self.both(fewer, more) == fewer for fewer, more in set(steps))

    @cached_property
    def _inner(self) -> set[int]:
        found, stack = {DOWN, UP}, [self.root]
        while stack:
            if (node := stack.pop()) not in found:
                found.add(node)
                stack += self._nodes[node][1]
        return found - {DOWN, UP}

    def _of(self, rule: Rule) -> int:
        if isinstance(rule, Not):
            return self._choose(self._of(rule.part), DOWN, UP)
        if isinstance(rule, AtLeast):
            return self._at_least(rule)
        assert isinstance(rule, AllOf | AnyOf)
        # From the bottom up, each step walks only the new part.
        found, *parts = sorted(map(self._of, rule.parts), key=self._level, reverse=True)
        for part in parts:
            found = self._choose(part, *((found, DOWN) if isinstance(rule, AllOf) else (UP, found)))
        return found

    def _at_least(self, rule: AtLeast) -> int:
        """Term by term, a node for each amount that may still be needed."""
        terms = []
        for term, k in rule.weights:
            inner = None if isinstance(term, str) else self._of(term)
            level = self.level_of[str(term)] if inner is None else self._level(inner)
            most = self.counts[level] if inner is None else 1
            terms.append((level, inner, [k * number for number in range(most + 1)]))
        terms.sort(key=lambda term: term[0])
        lows = [*accumulate((min(x[2]) for x in reversed(terms)), initial=0)][::-1]
        highs = [*accumulate((max(x[2]) for x in reversed(terms)), initial=0)][::-1]
        needs, open_needs = {rule.least}, []
        for (*_, amounts), low, high in zip(terms, lows, highs, strict=False):
            open_needs.append(needs := {need for need in needs if low < need <= high})
            self._spend(len(needs) * len(amounts))
            needs = {need - amount for need in needs for amount in amounts}
        later: dict[int, int] = {}
        for place, (level, inner, amounts) in reversed(list(enumerate(terms))):
            found, low = {}, lows[place + 1]
            for need in open_needs[place]:
                children = [later.get(need - x, UP if need - x <= low else DOWN) for x in amounts]
                if inner is None:
                    found[need] = self._asking(level, children)
                else:
                    found[need] = self._choose(inner, children[1], children[0])
            later = found
        return later.get(rule.least, UP if rule.least <= lows[0] else DOWN)

    def _asking(self, level: int, children: Iterable[int]) -> int:
        """The node with these children, which may themselves ask at that level."""
        return self._node(level, (self._answered(x, level, k) for k, x in enumerate(children)))

    def _answered(self, node: int, level: int, working: int) -> int:
        own, children = self._nodes[node]
        return children[working] if own == level else node

    def _choose(self, condition: int, then: int, otherwise: int) -> int:
        """If-then-else. It keeps its own stack, since a diagram may be thousands of levels deep."""
        stack = [(condition, then, otherwise)]
        while (found := self._known((condition, then, otherwise))) is None:
            level = min(map(self._level, stack[-1]))
            below = list(zip(*(self.children(node, level) for node in stack[-1]), strict=True))
            children = list(map(self._known, below))
            if None in children:
                stack += {x for x, child in zip(below, children, strict=True) if child is None}
            else:
                self._spend(len(below))
                self._chosen[stack.pop()] = self._node(level, children)  # type: ignore[arg-type]
        return found

    def _known(self, choice: _Choice) -> int | None:
        condition, then, otherwise = choice
        if condition == UP or then == otherwise:
            return then
        if condition == DOWN:
            return otherwise
        if then in (UP, condition) and otherwise in (DOWN, condition):
            return condition
        return self._chosen.get(choice)

    def _node(self, level: int, answers: Iterable[int]) -> int:
        children = tuple(answers)
        if len(set(children)) == 1:
            return children[0]
        if (level, children) not in self._numbers:
            self._numbers[level, children] = len(self._nodes)
            self._nodes.append((level, children))
        return self._numbers[level, children]

    def _level(self, node: int) -> int:
        return self._nodes[node][0]

    def _spend(self, edges: int) -> None:
        self._edges += edges
        if self._edges > MAX_EDGES:
            raise TooLarge(f"the rule's decision diagram has more than {MAX_EDGES:,} edges")
