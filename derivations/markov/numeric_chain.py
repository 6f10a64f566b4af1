"""A chain with numbered states and evaluated entries: what the solvers work on.

`NumericChain` is the interface, and `Chain.numeric` gives one. It has two storages, since neither
can do the other's work:

- `ListedChain` has an object for each transition. Its entries may be of any type of number, such
  as intervals, batches or rational functions. It needs no NumPy or SciPy, which take about 0.3 s to
  load, where a small chain is solved in 2 ms.
- `sparse_chain.SparseChain` holds Fractions in arrays, as compiled loops need them. A transition
  takes about 13 bytes, where its object would take 140 or more.

A solver that chooses a method takes any `NumericChain`. A method that is written for one storage
is given `chain.listed()` or `SparseChain.of(chain)`.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cache, cached_property, reduce
from operator import add
from typing import Any, NamedTuple

from derivations.markov.checks import START, by_state, wrong_start
from derivations.markov.graph import ListedGraph, TransitionGraph
from derivations.markov.transition import Kind, Transition, remembering
from derivations.numerics.batch import sign_of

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


class NumericChain(ABC):
    """What a solver may ask of a chain, however it is stored.

    A *weighting* gives each state a weight that is not negative. `up`, `down`, each of the `causes`
    and a `reward_part` are weightings in the storage's own form, which only `reachable_weights`
    has to understand.

    Attributes
    ----------
    continuous : bool
        Whether the weights of the transitions are rates. If not, they are probabilities.
    initial : mapping
        The probability of each state at time 0, without the zeros.
    periodic : mapping
        For each period, the target of each source that moves then.
    """

    continuous: bool
    initial: Mapping[int, Any]
    periodic: Mapping[Any, Mapping[int, int]]
    down: Any
    causes: Mapping[str, Any]

    @property
    @abstractmethod
    def size(self) -> int:
        """The number of states."""

    @property
    @abstractmethod
    def graph(self) -> TransitionGraph:
        """The transitions without their weights, the periodic ones among them."""

    @property
    @abstractmethod
    def reachable(self) -> Collection[int]:
        """The states that the start leads to, nearest first."""

    @property
    @abstractmethod
    def up(self) -> Any:
        """The weighting that counts the states that are not down."""

    @property
    @abstractmethod
    def down_states(self) -> frozenset[int]:
        """The numbers of the down states."""

    @abstractmethod
    def reward_signs(self, name: str) -> set[int]:
        """Which of 1 and −1 are the sign of a reward in some state."""

    @abstractmethod
    def reward_part(self, name: str, sign: int) -> Any:
        """The weighting by the size of a reward, where it has that sign."""

    @abstractmethod
    def reachable_weights(self, weighting: Any) -> tuple[Mapping[int, Any], Any]:
        """The weights of the reachable states, without zeros; and their common value, or else 0.

        The weighting may also be a set of states, which weigh 1, or a mapping by state.
        """

    @abstractmethod
    def step_time(self) -> Fraction | None:
        """For a chain of probabilities, the fixed time that every transition takes, if any."""

    @abstractmethod
    def stopped(self) -> "NumericChain":
        """The same chain, but never leaving a down state."""

    @abstractmethod
    def listed(self) -> "ListedChain":
        """The same chain with an object for each transition."""

    @property
    @abstractmethod
    def listing_cost(self) -> int:
        """The number of transitions of which `listed` must first make objects."""


@dataclass(frozen=True)
class ListedChain(NumericChain):
    """The `steps` that leave each state. `one` is 1 in the type of number that they hold.

    `start` is the first of the `initial` states. Each of the `rewards` leaves out its zeros. A
    weighting is a set or a mapping.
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

    @property
    def size(self) -> int:
        return len(self.steps)

    @cached_property
    def up(self) -> frozenset[int]:
        return frozenset(range(self.size)) - self.down

    @property
    def down_states(self) -> frozenset[int]:
        return self.down

    def reward_signs(self, name: str) -> set[int]:
        return set(map(sign_of, self.rewards[name].values()))

    def reward_part(self, name: str, sign: int) -> Vector:
        return {state: abs(x) for state, x in self.rewards[name].items() if sign * x > 0}

    def reachable_weights(self, weighting: Any) -> tuple[Vector, Any]:
        if not isinstance(weighting, Mapping):
            weighting = dict.fromkeys(weighting, 1)
        weights = {state: x for state, x in weighting.items() if x and state in self.reachable}
        values = set(weights.values())
        return weights, values.pop() if len(values) == 1 else 0

    def step_time(self) -> Fraction | None:
        steps = [step for state in self.reachable for step in self.steps[state]]
        if any(step.exponential or step.spread for step in steps):
            return None
        return only_dwell(step.dwell for step in steps)

    def listed(self) -> "ListedChain":
        return self

    @property
    def listing_cost(self) -> int:
        return 0

    def stopped(self) -> "ListedChain":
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
        """The same chain in another type of number. Periods stay as they are."""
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


def only_dwell(dwells: Iterable[Fraction]) -> Fraction | None:
    """The value that all the dwells have, unless it is 0. If there are none, any serves."""
    distinct = set(dwells) or {Fraction(1)}
    if len(distinct) > 1 or 0 in distinct:
        return None
    return distinct.pop()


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
