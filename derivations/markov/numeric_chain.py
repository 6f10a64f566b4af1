"""A chain with numbered states and evaluated entries, and the structure of its graph."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cache, cached_property, reduce
from operator import add
from typing import Any, NamedTuple

from derivations.markov.checks import START, by_state, wrong_start
from derivations.markov.graph import ListedGraph
from derivations.markov.transition import Kind, Transition, remembering

# Numbers by state, and such a vector for each state. What is left out is 0.
Vector = dict[int, Any]
Rows = dict[int, Vector]


class Step(NamedTuple):
    """A transition of non-zero weight. In continuous time it has no dwell and no spread."""

    target: int
    weight: Any
    dwell: Any
    spread: Any
    exponential: bool


@dataclass(frozen=True)
class ListedChain:
    """The `steps` that leave each state. `one` is 1 in the type of number that they hold.

    `initial` holds the chance of each state at time 0, and `start` is the first of these. It and
    each of the `rewards` leave out their zeros. `periodic` has, for each period, the target of each
    source that moves then. The graph holds these moves too. `mapped` leaves periods as they are.
    """

    steps: list[list[Step]]
    down: frozenset[int]
    start: int
    one: Any
    continuous: bool
    initial: Vector = field(default_factory=dict)
    rewards: Mapping[str, Vector] = field(default_factory=dict)
    causes: Mapping[str, frozenset[int]] = field(default_factory=dict)
    periodic: Mapping[Any, Mapping[int, int]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not self.initial:
            object.__setattr__(self, "initial", {self.start: self.one})

    def stopped(self) -> "ListedChain":
        """The same system, but never leaving a down state."""
        steps = [[] if state in self.down else row for state, row in enumerate(self.steps)]
        periodic = {
            period: kept
            for period, moves in self.periodic.items()
            if (kept := {state: to for state, to in moves.items() if state not in self.down})
        }
        return replace(self, steps=steps, periodic=periodic)

    def entered(self) -> "ListedChain":
        """With one start: if need be a further state, which draws from `initial` in no time."""
        if len(self.initial) == 1:
            return self
        instant = None if self.continuous else self.one - self.one
        draws = [Step(state, x, instant, instant, False) for state, x in self.initial.items()]
        return replace(self, steps=[*self.steps, draws], start=len(self.steps), initial={})

    def mapped(self, convert: Callable[[Any], Any]) -> "ListedChain":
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

        def each(vector: Vector) -> Vector:
            return {state: once(entry) for state, entry in vector.items()}

        mapped = replace(
            self,
            steps=[[converted(step) for step in row] for row in self.steps],
            one=convert(self.one),
            initial=each(self.initial),
            rewards={name: each(reward) for name, reward in self.rewards.items()},
        )
        # What has been found of the graph holds for both.
        vars(mapped).update(vars(self) | vars(mapped))
        return mapped

    @cached_property
    def graph(self) -> ListedGraph:
        """It holds the periodic moves too."""
        targets = [[step.target for step in row] for row in self.steps]
        for moves in self.periodic.values():
            for source, target in moves.items():
                targets[source].append(target)
        return ListedGraph(targets, list(self.initial))

    @cached_property
    def reachable(self) -> dict[int, int]:
        """The fewest steps from the start to each state that it leads to, nearest first."""
        return self.graph.depths

    @cached_property
    def steps_to_down(self) -> dict[int, int]:
        """The fewest steps to a down state, from each reachable state that leads to one."""
        return self.graph.backwards.distances(sorted(self.down & self.reachable.keys()))

    @property
    def components(self) -> dict[int, int]:
        """A number for each reachable state, shared by states that lead to each other."""
        return self.graph.components

    def among(
        self, states: Iterable[int], inside: Callable[[int, int], bool] | None = None
    ) -> tuple[Rows, Vector]:
        """The weights between some states, and out of them. A move not `inside` counts as out."""
        rows: Rows = {state: {} for state in states}
        exits: Vector = {}
        for state, row in rows.items():
            for target, weight, *_ in self.steps[state]:
                if target not in rows or (inside and not inside(state, target)):
                    exits[state] = exits[state] + weight if state in exits else weight
                elif target != state:
                    row[target] = row[target] + weight if target in row else weight
        return rows, exits

    def balanced_shares(self, rows: Rows) -> Vector | None:
        """Shares that make each flow in the `rows` the same as the flow back, or None."""
        if any(state not in rows[target] for state, row in rows.items() for target in row):
            return None
        shares: Vector = {}
        for root in (state for state in rows if state not in shares):
            shares[root], queue = self.one, [root]
            for state in queue:
                for target, weight in rows[state].items():
                    share = shares[state] * weight / rows[target][state]
                    if target not in shares:
                        shares[target] = share
                        queue.append(target)
                    elif shares[target] != share:
                        return None
        return shares


def steps_of(
    transitions: Iterable[Transition],
    kind: Kind,
    numbers: Mapping[Hashable, int],
    convert: Callable[[Any], Any],
    one: Any,
) -> list[list[Step]]:
    """The `steps` of a `ListedChain` whose states have these `numbers`."""
    converted = remembering(convert)
    steps: list[list[Step]] = [[] for _ in numbers]
    for move in transitions:
        if move.every is not None:
            continue
        weight = converted(move, move.weight)
        if weight == 0 or (kind == "continuous" and move.source == move.target):
            continue
        dwell = spread = None
        if kind != "continuous":
            dwell = one if move.dwell is None else converted(move, move.dwell)
            deviation = Fraction(0) if move.dwell_std is None else move.dwell_std
            spread = dwell if move.exponential else converted(move, deviation)
        step = Step(numbers[move.target], weight, dwell, spread, move.exponential)
        steps[numbers[move.source]].append(step)
    return steps


def start_of(
    initial: Mapping[Any, Any], numbers: Mapping[Hashable, int], convert: Callable[[Any], Any]
) -> Vector:
    """The `initial` of a `ListedChain`, rescaled so that its sum is exactly 1."""
    probabilities = vector_of(START, initial, numbers, convert)
    if not probabilities:
        raise wrong_start("0")
    total = reduce(add, probabilities.values())
    if total == 1:
        return probabilities
    return {state: probability / total for state, probability in probabilities.items()}


def vector_of(
    title: str,
    entries: Mapping[Any, Any],
    numbers: Mapping[Hashable, int],
    convert: Callable[[Any], Any],
) -> Vector:
    """The converted entries that are not 0, by number. A fault is blamed on the `title`."""
    found = by_state(title, entries, cache(convert))
    # An interval that holds 0 neither equals it nor differs from it, and must be kept.
    return {numbers[state]: x for state, x in found.items() if not x == 0}  # noqa: SIM201
