"""A numeric chain in arrays, and the columns of values that it is made of.

Few of a large chain's entries are distinct, so a `CodedColumn` holds each once, and gives each
transition or state a code. Exact arithmetic is then done once for each entry.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Set
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from types import MappingProxyType
from typing import Any

import numpy as np

from derivations.files import exact
from derivations.markov.graph import SparseGraph
from derivations.markov.numeric_chain import ListedChain, NumericChain, Step, only_dwell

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
class SparseChain(NumericChain):
    """A chain of Fractions in arrays. A weighting is a mask or a `CodedColumn`.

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
    periodic = MappingProxyType({})

    @classmethod
    def of(cls, chain: NumericChain) -> "SparseChain":
        """Any chain of Fractions in this storage."""
        if isinstance(chain, SparseChain):
            return chain
        assert not chain.periodic, "arrays hold no periodic moves"
        listed = chain.listed()
        steps = [step for row in listed.steps for step in row]
        dwells = spreads = exponential = None
        if not listed.continuous:
            dwells = CodedColumn.of(step.dwell for step in steps)
            spreads = CodedColumn.of(step.spread for step in steps)
            exponential = np.array([step.exponential for step in steps], bool)
        return cls(
            np.cumsum([0, *map(len, listed.steps)]),
            np.array([step.target for step in steps], np.int32),
            CodedColumn.of(step.weight for step in steps),
            mask_of(listed.down, listed.size),
            listed.initial,
            {name: _column_of(reward, listed.size) for name, reward in listed.rewards.items()},
            {what: mask_of(states, listed.size) for what, states in listed.causes.items()},
            dwells,
            spreads,
            exponential,
        )

    @property
    def size(self) -> int:
        return len(self.down)

    @cached_property
    def continuous(self) -> bool:  # type: ignore[override]
        return self.dwells is None

    @cached_property
    def sources(self) -> Any:
        """The state that each move leaves."""
        return np.repeat(np.arange(self.size, dtype=np.int32), np.diff(self.begins))

    @cached_property
    def graph(self) -> SparseGraph:
        return SparseGraph(self.begins, self.targets, list(self.initial))

    @property
    def reachable(self) -> Any:
        """They come as an array."""
        return self.graph.reachable

    @property
    def up(self) -> Any:
        return ~self.down

    @property
    def down_states(self) -> frozenset[int]:
        return frozenset(np.flatnonzero(self.down).tolist())

    def reward_signs(self, name: str) -> set[int]:
        signs = self.rewards[name].signs()
        return {sign for sign in (1, -1) if sign in signs}

    def reward_part(self, name: str, sign: int) -> CodedColumn:
        return self.rewards[name].part(sign)

    def reachable_weights(self, weighting: Any) -> tuple["SparseWeights", Any]:
        if isinstance(weighting, Set):
            weighting = mask_of(weighting, self.size)
        if isinstance(weighting, Mapping):
            column = _column_of(weighting, self.size)
        elif isinstance(weighting, CodedColumn):
            column = weighting
        else:
            column = CodedColumn(weighting.view(np.int8), [0, 1])
        weights = SparseWeights.among(self.reachable, column)
        is_constant = len(weights.column.table) == 1
        return weights, weights.column.entry(0) if is_constant else 0

    def step_time(self) -> Fraction | None:
        if self.exponential.any() or any(self.spreads.table):
            return None
        return only_dwell(self.dwells.table)

    def keeping(self, moves: Any) -> "SparseChain":
        """The same states with only the `moves` of a mask."""
        if moves.all():
            return self
        begins = np.append(0, np.cumsum(moves))[self.begins]
        kept = replace(
            self, begins=begins, targets=self.targets[moves], weights=self.weights[moves]
        )
        if self.continuous:
            return kept
        return replace(
            kept,
            dwells=self.dwells[moves],
            spreads=self.spreads[moves],
            exponential=self.exponential[moves],
        )

    def stopped(self) -> "SparseChain":
        return self.keeping(~self.down[self.sources])

    @property
    def listing_cost(self) -> int:
        # Even with no transition, the states need their lists.
        return max(len(self.targets), 1)

    def listed(self) -> ListedChain:
        """Each transition takes 140 to 200 bytes, and about 2 µs."""
        times = [[None] * len(self.targets)] * 2 + [[False] * len(self.targets)]
        if not self.continuous:
            times = [x.tolist() for x in (self.dwells, self.spreads, self.exponential)]
        steps = list(map(Step, self.targets.tolist(), self.weights.tolist(), *times))
        return ListedChain(
            [steps[begin:end] for begin, end in pairwise(self.begins.tolist())],
            self.down_states,
            next(iter(self.initial)),
            Fraction(1),
            self.continuous,
            dict(self.initial),
            {k: {s: x for s, x in enumerate(r.tolist()) if x} for k, r in self.rewards.items()},
            {what: frozenset(np.flatnonzero(x).tolist()) for what, x in self.causes.items()},
        )


def mask_of(states: Iterable[int], size: int) -> Any:
    """An array of so many truth values, which holds at the `states`."""
    mask = np.zeros(size, bool)
    mask[list(states)] = True
    return mask


def _column_of(vector: Mapping[int, Any], size: int) -> CodedColumn:
    zero = Fraction(0)
    return CodedColumn.of(vector.get(state, zero) for state in range(size))


def _sign(number: Any) -> int:
    return int(number > 0) - int(number < 0)


class SparseWeights(Mapping[int, Any]):
    """A weight for each of some `states`. No object is made for each until a method asks."""

    def __init__(self, states: Any, column: CodedColumn) -> None:
        self.states, self.column = states, column

    @classmethod
    def of(cls, weights: Mapping[int, Any]) -> "SparseWeights":
        """Any weights by state in this storage."""
        if isinstance(weights, SparseWeights):
            return weights
        column = CodedColumn(np.arange(len(weights)), list(weights.values()))
        return cls(np.fromiter(weights, np.int32), column)

    @classmethod
    def among(cls, states: Any, weights: CodedColumn) -> "SparseWeights":
        """Those of an array of `states` whose weight is not 0."""
        states = states[weights.signs()[states] > 0]
        used, codes = np.unique(weights.codes[states], return_inverse=True)
        table = weights.table[used] if weights.holds_doubles else [weights.table[k] for k in used]
        return cls(states, CodedColumn(codes.astype(np.int32), table))

    def __len__(self) -> int:
        return len(self.states)

    def __iter__(self) -> Iterator[int]:
        return iter(self._by_state)

    def __getitem__(self, state: int) -> Any:
        return self._by_state[state]

    @cached_property
    def _by_state(self) -> dict[int, Any]:
        return dict(zip(self.states.tolist(), self.column.tolist(), strict=True))
