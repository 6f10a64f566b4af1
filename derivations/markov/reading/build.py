"""A chain from numbered states and arrays of transitions."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from derivations.markov.array_chain import ArrayChain
from derivations.markov.chain import Chain, Kind, Transition
from derivations.markov.reading.selectors import Marks
from derivations.markov.sparse_chain import CodedColumn, mask_of

# A chain with more transitions than this is kept in arrays.
MAX_LISTED = 5000


class TransitionArrays(NamedTuple):
    """Transitions among `size` states, in any order."""

    size: int
    sources: Any
    targets: Any
    weights: CodedColumn


def assemble(
    moves: TransitionArrays,
    kind: Kind,
    marks: Marks,
    rewards: Mapping[str, CodedColumn],
    by_state: Mapping[int, Any],
    where: str,
    states: Sequence[Any] | None = None,
) -> Chain:
    """The chain, whose `states` are s0, s1 and so on unless they are named.

    `by_state` is one more reward, which has no name.
    """
    size, sources, targets, weights = _with_loops(moves)
    if by_state:
        rewards = {**rewards, "": CodedColumn.of(by_state.get(state, 0) for state in range(size))}
    if len(sources) > MAX_LISTED:
        return ArrayChain(
            sources.searchsorted(np.arange(size + 1, dtype=sources.dtype)),
            targets,
            weights,
            states=states,
            down=mask_of(marks.down, size),
            start=marks.beginning(range(size)),
            kind=kind,
            rewards=rewards,
            causes={what: mask_of(numbers, size) for what, numbers in marks.causes.items()},
            where=where,
        )
    names = [f"s{number}" for number in range(size)] if states is None else states
    rows = zip(sources.tolist(), targets.tolist(), weights.tolist(), strict=True)
    return Chain(
        [Transition(names[i], names[j], weight, where=where) for i, j, weight in rows],
        states=names,
        kind=kind,
        rewards={
            name: {state: x for state, x in zip(names, column.tolist(), strict=True) if x != 0}
            for name, column in rewards.items()
        },
        **marks.arguments(names),
    )


def _with_loops(moves: TransitionArrays) -> TransitionArrays:
    """In the order of their sources, with a move to itself for each state that has none."""
    size, sources, targets, weights = moves
    if len(stuck := np.flatnonzero(np.bincount(sources, minlength=size) == 0)):
        table = np.append(weights.table, 1) if weights.holds_doubles else [*weights.table, 1]
        weights = CodedColumn(np.append(weights.codes, np.full(len(stuck), len(table) - 1)), table)
        sources, targets = np.append(sources, stuck), np.append(targets, stuck)
    if (sources[1:] >= sources[:-1]).all():
        return TransitionArrays(size, sources, targets, weights)
    order = sources.argsort(kind="stable")
    return TransitionArrays(size, sources[order], targets[order], weights[order])
