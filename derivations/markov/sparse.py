"""A chain with evaluated entries, in arrays: what the solvers for large chains work on."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from derivations.files import exact
from derivations.markov.graph import SparseGraph
from derivations.markov.numeric_chain import ListedChain, Step

# More distinct doubles than this are not worth a Fraction each.
_SHORT_TABLE = 20_000


@dataclass(frozen=True, eq=False)
class CodedColumn:
    """A value for each transition or state, as `codes` into a `table` of the distinct ones.

    The table is a list of entries, or an array of doubles, each of which counts as exact.
    """

    codes: Any
    table: Any

    @classmethod
    def of(cls, values: Iterable[Any]) -> "CodedColumn":
        """From Python objects. Equal ones are usually one object."""
        values = list(values)
        ids = np.fromiter(map(id, values), np.uint64, len(values))
        _, firsts, codes = np.unique(ids, return_index=True, return_inverse=True)
        return cls(codes.astype(np.int32), [values[place] for place in firsts.tolist()])

    @classmethod
    def of_doubles(cls, values: Any) -> "CodedColumn":
        """From finite doubles. While few are distinct, each means the decimal that it prints as."""
        table, codes = np.unique(np.asarray(values, float), return_inverse=True)
        is_short = len(table) <= _SHORT_TABLE
        return cls(codes.astype(np.int32), list(map(exact, table)) if is_short else table)

    @classmethod
    def constant(cls, value: Any, count: int) -> "CodedColumn":
        """One value so many times."""
        return cls(np.broadcast_to(np.int32(0), count), [value])

    @property
    def holds_doubles(self) -> bool:
        """Whether the table is an array."""
        return isinstance(self.table, np.ndarray)

    def __getitem__(self, places: Any) -> "CodedColumn":
        return CodedColumn(self.codes[places], self.table)

    def entry(self, place: int) -> Any:
        """The value at one place. A double comes as a Fraction."""
        value = self.table[self.codes[place]]
        return Fraction(value) if self.holds_doubles else value

    def tolist(self) -> list[Any]:
        """All the values, likewise."""
        table = list(map(Fraction, self.table.tolist())) if self.holds_doubles else self.table
        return [table[code] for code in self.codes.tolist()]

    def mapped(self, convert: Callable[[Any], Any]) -> "CodedColumn":
        """With each entry converted. Doubles stay as they are."""
        return (
            self if self.holds_doubles else CodedColumn(self.codes, list(map(convert, self.table)))
        )

    def signs(self) -> Any:
        """For a table of numbers: −1, 0 or 1 at each place."""
        signs = np.sign(self.table) if self.holds_doubles else [_sign(x) for x in self.table]
        return np.asarray(signs, np.int8)[self.codes]

    def part(self, sign: int) -> "CodedColumn":
        """The size of the numbers that have a sign, and 0 for the others."""
        if self.holds_doubles:
            return CodedColumn(self.codes, (sign * self.table).clip(0))
        return self.mapped(lambda number: max(sign * number, Fraction(0)))

    def double_doubles(self) -> Any:
        """A table of numbers as an array for compiled loops; see `numerics.double_double`."""
        from derivations.numerics.double_double import from_doubles, from_fractions

        return (from_doubles if self.holds_doubles else from_fractions)(self.table)


@dataclass(frozen=True, eq=False)
class SparseChain:
    """A `ListedChain` of Fractions in arrays. Sets of states are masks.

    The moves of state i are those from `begins[i]` to `begins[i + 1]`, and several may have one
    target. No weight is zero. In continuous time none leads back to its source, and there are no
    `dwells`, `spreads` or `exponential`. Probabilities may miss a sum of 1 by a rounding.
    """

    begins: Any
    targets: Any
    weights: CodedColumn
    down: Any
    initial: Mapping[int, Fraction]
    rewards: Mapping[str, CodedColumn]
    causes: Mapping[str, Any]
    dwells: Any = None
    spreads: Any = None
    exponential: Any = None

    @classmethod
    def of(cls, system: "ListedChain | SparseChain") -> "SparseChain":
        """Any system in this form."""
        if isinstance(system, SparseChain):
            return system
        assert not system.periodic, "arrays hold no periodic moves"
        steps, size = [step for row in system.steps for step in row], len(system.steps)
        zero, timed = Fraction(0), not system.continuous

        def mask(states: Iterable[int]) -> Any:
            return np.isin(np.arange(size), list(states))

        return cls(
            np.cumsum([0, *map(len, system.steps)]),
            np.array([step.target for step in steps], np.int32),
            CodedColumn.of(step.weight for step in steps),
            mask(system.down),
            system.initial,
            {
                k: CodedColumn.of(x.get(s, zero) for s in range(size))
                for k, x in system.rewards.items()
            },
            {what: mask(states) for what, states in system.causes.items()},
            CodedColumn.of(step.dwell for step in steps) if timed else None,
            CodedColumn.of(step.spread for step in steps) if timed else None,
            np.array([step.exponential for step in steps], bool) if timed else None,
        )

    @property
    def size(self) -> int:
        """The number of states."""
        return len(self.down)

    @property
    def continuous(self) -> bool:
        """Whether the weights are rates."""
        return self.dwells is None

    @cached_property
    def sources(self) -> Any:
        """The state that each move leaves."""
        return np.repeat(np.arange(self.size, dtype=np.int32), np.diff(self.begins))

    @cached_property
    def graph(self) -> SparseGraph:
        """The transitions without their weights."""
        return SparseGraph(self.begins, self.targets, list(self.initial))

    @property
    def reachable(self) -> Any:
        """An array of the states that the start leads to, nearest first."""
        return self.graph.reachable

    def keeping(self, moves: Any) -> "SparseChain":
        """The same states with only the `moves` of a mask."""
        if moves.all():
            return self
        fields = ["targets", "weights"] + ["dwells", "spreads", "exponential"] * (
            not self.continuous
        )
        kept = {field: getattr(self, field)[moves] for field in fields}
        return replace(self, begins=np.append(0, np.cumsum(moves))[self.begins], **kept)

    def stopped(self) -> "SparseChain":
        """The same system, but never leaving a down state."""
        return self.keeping(~self.down[self.sources])

    def listed(self) -> ListedChain:
        """With a Python object for each move, which takes about 200 bytes and 2 µs."""
        times = [[None] * len(self.targets)] * 2 + [[False] * len(self.targets)]
        if not self.continuous:
            times = [x.tolist() for x in (self.dwells, self.spreads, self.exponential)]
        steps = list(map(Step, self.targets.tolist(), self.weights.tolist(), *times))
        return ListedChain(
            [steps[begin:end] for begin, end in pairwise(self.begins.tolist())],
            frozenset(np.flatnonzero(self.down).tolist()),
            next(iter(self.initial)),
            Fraction(1),
            self.continuous,
            dict(self.initial),
            {k: {s: x for s, x in enumerate(r.tolist()) if x} for k, r in self.rewards.items()},
            {what: frozenset(np.flatnonzero(x).tolist()) for what, x in self.causes.items()},
        )


def _sign(number: Any) -> int:
    return int(number > 0) - int(number < 0)


class Weights(Mapping[int, Any]):
    """A weight for each of some `states`. No object is made for each until a method asks."""

    def __init__(self, states: Any, column: CodedColumn) -> None:
        self.states, self.column = states, column

    @classmethod
    def among(cls, reachable: Any, weights: Any) -> "Weights":
        """From a mask of the states, or a Column; without the zeros."""
        if not isinstance(weights, CodedColumn):
            weights = CodedColumn(weights.view(np.int8), [0, 1])
        states = reachable[weights.signs()[reachable] > 0]
        used, codes = np.unique(weights.codes[states], return_inverse=True)
        table = weights.table[used] if weights.holds_doubles else [weights.table[k] for k in used]
        return cls(states, CodedColumn(codes.astype(np.int32), table))

    @staticmethod
    def in_arrays(weights: Mapping[int, Any]) -> tuple[Any, CodedColumn]:
        """The states and the weights of any weighting."""
        if isinstance(weights, Weights):
            return weights.states, weights.column
        return np.fromiter(weights, np.int32), CodedColumn(
            np.arange(len(weights)), [*weights.values()]
        )

    def __len__(self) -> int:
        return len(self.states)

    def __iter__(self) -> Iterator[int]:
        return iter(self._by_state)

    def __getitem__(self, state: int) -> Any:
        return self._by_state[state]

    @cached_property
    def _by_state(self) -> dict[int, Any]:
        return dict(zip(self.states.tolist(), self.column.tolist(), strict=True))
