"""From what is known of each group to the system, down the decision diagram.

Only sums and products occur, so any type of number will do: intervals, arrays of them, formulas.
"""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any

from derivations.systems.decision_diagram import DOWN, UP
from derivations.systems.groups import Group

# From a key to the next ones, each with a factor. None stands for 1.
Layer = Callable[[Any], Iterable[tuple[Hashable, Any]]]


def walk(start: Hashable, one: Any, layers: Iterable[Layer]) -> dict[Any, Any]:
    """For each key below the last layer, the sum over the paths to it of their products."""
    weights = {start: one}
    for layer in layers:
        earlier, weights = weights, {}
        for key, weight in earlier.items():
            for later, factor in layer(key):
                term = weight if factor is None else weight * factor
                weights[later] = weights[later] + term if later in weights else term
    return weights


def up_and_down(
    root: int, groups: Sequence[Group], shares: Sequence[Sequence[Any]], one: Any
) -> dict[int, Any]:
    """The chances of `UP` and `DOWN`, given that of each kind of each group."""
    return walk(root, one, map(partial(partial, _to_exits), groups, shares))


def frequency(
    root: int,
    groups: Sequence[Group],
    shares: Sequence[Sequence[Any]],
    flows: Sequence[Mapping[tuple[int, int], Any]],
    one: Any,
) -> Any:
    """How often the system goes from up to down, or None if it cannot.

    A move changes the kind of one group. From there two nodes are followed: before and after.
    """
    layers = map(partial(partial, _to_pairs), groups, shares, flows)
    return walk((root, root), one, layers).get((UP, DOWN))


def _to_exits(group: Group, shares: Sequence[Any], node: int) -> Iterable[tuple[int, Any]]:
    if node not in group.exits:
        return [(node, None)]
    return zip(group.exits[node], shares, strict=True)


def _to_pairs(
    group: Group, shares: Sequence[Any], flows: Mapping[tuple[int, int], Any], pair: tuple[int, int]
) -> Iterable[tuple[tuple[int, int], Any]]:
    if not any(node in group.exits for node in pair):
        return [(pair, None)]
    before, after = (group.exits.get(node, [node] * len(shares)) for node in pair)
    steps = list(zip(zip(before, after, strict=True), shares, strict=True))
    if pair[0] != pair[1]:
        return [step for step in steps if _may_be_a_failure(*step[0])]
    moves = (((before[a], before[b]), flow) for (a, b), flow in flows.items())
    return steps + [step for step in moves if _may_be_a_failure(*step[0])]


def _may_be_a_failure(before: int, after: int) -> bool:
    return before not in (after, DOWN) and after != UP
