"""Merging states that behave alike, such as those that differ in which of equal units is down."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

from derivations.markov.numeric_chain import ListedChain, Step


def lumped(chain: ListedChain) -> ListedChain:
    """A chain of rational functions with the same measures. A group keeps its first state.

    States stay together while they are all up or all down, agree in each cause and each reward, and
    have the same weights to each group, and periodic moves to the same groups.
    """
    states = list(chain.reachable)
    first: dict[Hashable, int] = {}
    group = {state: first.setdefault(_marks(chain, state), state) for state in states}
    members: dict[int, list[int]] = {}
    sources: dict[int, list[int]] = {state: [] for state in states}
    for state in states:
        members.setdefault(group[state], []).append(state)
        for target in chain.graph.successors(state):
            sources[target].append(state)

    def merged(state: int) -> dict[Hashable, Step]:
        steps: dict[Hashable, Step] = {}
        for target, weight, *dwell in chain.steps[state]:
            if group[target] != group[state] or not chain.continuous:
                key = (group[target], *dwell)
                total = steps[key].weight + weight if key in steps else weight
                steps[key] = Step(group[target], total, *dwell)
        return steps

    unsettled = set(members)
    while unsettled:
        if len(members[(old := unsettled.pop())]) == 1:
            continue
        parts: dict[Any, list[int]] = {}
        for state in members[old]:
            chain.one.field.renew_budget()
            weights = frozenset((key, step.weight) for key, step in merged(state).items())
            jumps = tuple(group.get(moves.get(state, -1)) for moves in chain.periodic.values())
            parts.setdefault((weights, jumps), []).append(state)
        for part in parts.values():
            members[part[0]] = part
            group |= dict.fromkeys(part, part[0])
        moved = [state for part in parts.values() if part[0] != old for state in part]
        unsettled |= {group[source] for state in moved for source in (state, *sources[state])}
    if len(members) == len(states):
        return chain
    steps = [list(merged(s).values()) if s in members else [] for s in range(len(chain.steps))]
    initial: dict[int, Any] = {}
    for state, chance in chain.initial.items():
        initial[group[state]] = (
            initial[group[state]] + chance if group[state] in initial else chance
        )
    periodic = {
        period: {state: group[target] for state, target in moves.items() if state in members}
        for period, moves in chain.periodic.items()
    }
    return replace(chain, steps=steps, initial=initial, periodic=periodic)


def _marks(chain: ListedChain, state: int) -> Hashable:
    # Alike states are equally far from a down state, which settles most chains at once.
    return (
        chain.steps_to_down.get(state),
        *(reward.get(state) for reward in chain.rewards.values()),
        *(state in cause for cause in chain.causes.values()),
    )
