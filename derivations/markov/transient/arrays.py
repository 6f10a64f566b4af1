"""Weightings of the states of a chain that is held in arrays."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from derivations.markov.sparse import CodedColumn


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
