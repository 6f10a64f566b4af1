"""A chain with numbered states and evaluated entries, and the structure of its graph."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple


class Step(NamedTuple):
    """A transition of non-zero weight. In continuous time it has no dwell and no spread."""

    target: int
    weight: Any
    dwell: Any
    spread: Any
    exponential: bool


@dataclass(frozen=True)
class System:
    """The `steps` that leave each state. `one` is 1 in the type of number that they hold."""

    steps: list[list[Step]]
    down: frozenset[int]
    start: int
    one: Any
    continuous: bool

    def targets(self, state: int) -> list[int]:
        """The states one step from `state`."""
        return [step.target for step in self.steps[state]]

    def stopped(self) -> "System":
        """The same system, but never leaving a down state."""
        steps = [[] if state in self.down else row for state, row in enumerate(self.steps)]
        return System(steps, self.down, self.start, self.one, self.continuous)

    def mapped(self, convert: Callable[[Any], Any]) -> "System":
        """The same system in another type of number."""

        # Equal entries are usually one object.
        known: dict[int, Any] = {}

        def once(entry: Any) -> Any:
            if id(entry) not in known:
                known[id(entry)] = convert(entry)
            return known[id(entry)]

        def converted(step: Step) -> Step:
            if self.continuous:
                return Step(step.target, once(step.weight), None, None, False)
            weight, dwell, spread = map(once, (step.weight, step.dwell, step.spread))
            return Step(step.target, weight, dwell, spread, step.exponential)

        steps = [[converted(step) for step in row] for row in self.steps]
        return System(steps, self.down, self.start, convert(self.one), self.continuous)

    @cached_property
    def reachable(self) -> dict[int, int]:
        """The fewest steps from the start to each state that it leads to, nearest first."""
        return _distances([self.start], self.targets)

    @cached_property
    def steps_to_down(self) -> dict[int, int]:
        """The fewest steps to a down state, from each reachable state that leads to one."""
        sources: dict[int, list[int]] = {state: [] for state in self.reachable}
        for state in self.reachable:
            for step in self.steps[state]:
                sources[step.target].append(state)
        return _distances(sorted(self.down & sources.keys()), sources.__getitem__)

    @cached_property
    def components(self) -> dict[int, int]:
        """For each reachable state, one of the states that it leads to and that lead back to it."""
        # Kosaraju: search backwards, from the states that a forward search finishes last.
        sources: dict[int, list[int]] = {self.start: []}
        path, finished = [(self.start, iter(self.targets(self.start)))], []
        while path:
            state, onward = path[-1]
            for target in onward:
                if target in sources:
                    sources[target].append(state)
                else:
                    sources[target] = [state]
                    path.append((target, iter(self.targets(target))))
                    break
            else:
                finished.append(path.pop()[0])
        roots: dict[int, int] = {}

        def unclaimed(state: int) -> list[int]:
            return [source for source in sources[state] if source not in roots]

        for root in reversed(finished):
            if root not in roots:
                roots.update(dict.fromkeys(_distances([root], unclaimed), root))
        return roots

    def closed_classes(self) -> list[list[int]]:
        """The reachable sets of states that lead to each other and to nothing else."""
        roots = self.components
        left = {roots[s] for s in roots for step in self.steps[s] if roots[step.target] != roots[s]}
        classes: dict[int, list[int]] = {}
        for state in sorted(roots):
            if roots[state] not in left:
                classes.setdefault(roots[state], []).append(state)
        return list(classes.values())

    def balanced_shares(self, members: list[int]) -> dict[int, Any] | None:
        """Shares that make each flow within a component equal the flow back, if there are any."""
        weights: dict[int, dict[int, Any]] = {state: {} for state in members}
        for state, row in weights.items():
            for target, weight, *_ in self.steps[state]:
                if target in weights:
                    row[target] = row[target] + weight if target in row else weight
        if any(state not in weights[target] for state, row in weights.items() for target in row):
            return None
        shares, queue = {members[0]: self.one}, members[:1]
        for state in queue:
            for target, weight in weights[state].items():
                share = shares[state] * weight / weights[target][state]
                if target not in shares:
                    shares[target] = share
                    queue.append(target)
                elif shares[target] != share:
                    return None
        return shares


def _distances(origins: list[int], neighbours: Callable[[int], Iterable[int]]) -> dict[int, int]:
    distances = dict.fromkeys(origins, 0)
    queue = list(origins)
    for state in queue:
        for neighbour in neighbours(state):
            if neighbour not in distances:
                distances[neighbour] = distances[state] + 1
                queue.append(neighbour)
    return distances
