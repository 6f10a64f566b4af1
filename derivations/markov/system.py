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

        def converted(step: Step) -> Step:
            if self.continuous:
                return Step(step.target, convert(step.weight), None, None, False)
            weight, dwell, spread = map(convert, (step.weight, step.dwell, step.spread))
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

    def closed_classes(self) -> list[list[int]]:
        """The reachable sets of states that lead to each other and to nothing else."""
        import networkx

        graph = networkx.DiGraph({state: self.targets(state) for state in self.reachable})
        return sorted(sorted(members) for members in networkx.attracting_components(graph))


def _distances(origins: list[int], neighbours: Callable[[int], Iterable[int]]) -> dict[int, int]:
    distances = dict.fromkeys(origins, 0)
    queue = list(origins)
    for state in queue:
        for neighbour in neighbours(state):
            if neighbour not in distances:
                distances[neighbour] = distances[state] + 1
                queue.append(neighbour)
    return distances
