"""Sparse state elimination without subtraction, in any type of number.

It solves  (exit_i + Σ_j w_ij) x_i = b_i + Σ_j w_ij x_j,  where x_i is the reward gathered from
state i until the chain exits. Removing a state reroutes the paths through it. A path back to its
own source is dropped, and each total is summed afresh, as Grassmann, Taksar and Heyman do. So
nothing cancels, and the relative error does not depend on how stiff the chain is.
"""

import heapq
import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any, Protocol

from derivations.markov.numeric_chain import Rows, Vector
from derivations.numerics import TooLarge


class Factors(Protocol):
    """Eliminated equations. A right-hand side may leave out its zeros."""

    def at_start(self, rewards: Mapping[int, Any]) -> Any:
        """The solution at the start state."""

    def solve(self, rewards: Mapping[int, Any]) -> Vector:
        """The solution at every state."""


# From the weights between states, the weights of their exits, the start state and a zero.
Factorise = Callable[[Rows, Vector, int, Any], Factors]


def removal_order(
    rows: Rows, start: int, max_paths: float = math.inf, depth: Mapping[int, int] | None = None
) -> Iterator[tuple[int, list[int]]]:
    """Each state, and those that then lead to it: next the one that makes the fewest new paths.

    If states have a `depth`, the deepest go first.
    """
    targets = {state: set(row) for state, row in rows.items()}
    sources: dict[int, set[int]] = {state: set() for state in rows}
    for state, row in rows.items():
        for target in row:
            sources[target].add(state)

    def priority(state: int) -> tuple[float, int, int]:
        turn = math.inf if state == start else -depth[state] if depth else 0
        return turn, len(sources[state]) * len(targets[state]), -state

    queue = sorted(map(priority, rows))
    while queue:
        entry = heapq.heappop(queue)
        if (state := -entry[2]) not in targets or entry != priority(state):
            continue
        # If none makes fewer paths than this one, the rest average at least a quarter as many.
        ahead = 0 if depth else entry[1] * (len(targets) - 1) // 4
        if (max_paths := max_paths - entry[1]) < ahead:
            raise TooLarge("the chain is too large to solve at the precision that it needs")
        before, after = sources.pop(state), targets.pop(state)
        for neighbours, links, others in ((before, targets, after), (after, sources, before)):
            for neighbour in neighbours:
                links[neighbour] |= others
                links[neighbour] -= {state, neighbour}
        for neighbour in before | after:
            heapq.heappush(queue, priority(neighbour))
        yield state, sorted(before)


class Elimination:
    """Removes the states in the `removal_order`, which ends with the start."""

    def __init__(
        self,
        rows: Rows,
        exits: Vector,
        start: int,
        zero: Any,
        max_paths: float = math.inf,
        depth: Mapping[int, int] | None = None,
    ) -> None:
        self._zero, self._start = zero, start
        self._removed: list[tuple[int, Any, Vector, Vector]] = []
        order = list(removal_order(rows, start, max_paths, depth))
        rows, exits = {state: dict(row) for state, row in rows.items()}, dict(exits)
        for state, sources in order:
            row = rows.pop(state)
            total = sum(row.values(), exits.get(state, zero))
            shares = {source: rows[source].pop(state) / total for source in sources}
            for source, share in shares.items():
                rerouted = rows[source]
                for target, weight in row.items():
                    if target in rerouted:
                        rerouted[target] += share * weight
                    elif target != source:
                        rerouted[target] = share * weight
                if state in exits:
                    exits[source] = exits.get(source, zero) + share * exits[state]
            self._removed.append((state, total, row, shares))

    @property
    def totals(self) -> list[Any]:
        """The weight that left each state at its removal."""
        return [total for _, total, _, _ in self._removed]

    def at_start(self, rewards: Mapping[int, Any]) -> Any:
        """The solution at the start state, which needs no back-substitution."""
        return self._forward(rewards).get(self._start, self._zero) / self._removed[-1][1]

    def solve(self, rewards: Mapping[int, Any]) -> Vector:
        """The solution at every state."""
        solution = self._forward(rewards)
        for state, total, row, _ in reversed(self._removed):
            onward = (weight * solution[target] for target, weight in row.items())
            solution[state] = sum(onward, solution.get(state, self._zero)) / total
        return solution

    def visits(self, reward: Any = 1) -> Vector:
        """What a `reward` in each state is worth at the start."""
        worth = {self._start: reward / self._removed[-1][1]}
        for state, _, _, shares in reversed(self._removed[:-1]):
            worth[state] = sum((worth[source] * x for source, x in shares.items()), self._zero)
        return worth

    def _forward(self, rewards: Mapping[int, Any]) -> Vector:
        gathered = dict(rewards)
        for state, _, _, shares in self._removed:
            if state in gathered:
                for source, share in shares.items():
                    gathered[source] = gathered.get(source, self._zero) + share * gathered[state]
        return gathered
