"""From a chain to a `NumericChain` in one type of number."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from fractions import Fraction
from functools import cache, reduce
from operator import add
from typing import TYPE_CHECKING, Any

from derivations.markov.checks import wrong_start
from derivations.markov.given import START, by_state, reward_title
from derivations.markov.numeric_chain import NumericChain, Step
from derivations.markov.transition import by_period, remembering

if TYPE_CHECKING:
    from derivations.markov.chain import Chain


def system_of(
    chain: "Chain", numbers: Mapping[Hashable, int], convert: Callable[[Any], Any]
) -> NumericChain:
    """See `Chain.system`. Its states have these `numbers`."""
    converted = remembering(convert)
    one = convert(Fraction(1))
    steps: list[list[Step]] = [[] for _ in chain.states]
    for move in (move for move in chain.transitions if move.every is None):
        weight = converted(move, move.weight)
        if weight == 0 or (chain.kind == "continuous" and move.source == move.target):
            continue
        dwell = spread = None
        if chain.kind != "continuous":
            dwell = one if move.dwell is None else converted(move, move.dwell)
            deviation = Fraction(0) if move.dwell_std is None else move.dwell_std
            spread = dwell if move.exponential else converted(move, deviation)
        step = Step(numbers[move.target], weight, dwell, spread, move.exponential)
        steps[numbers[move.source]].append(step)

    def numbered(states: Iterable[Hashable]) -> frozenset[int]:
        return frozenset(numbers[state] for state in states)

    def vector(title: str, entries: Mapping[Any, Any]) -> dict[int, Any]:
        found = by_state(title, entries, cache(convert))
        return {numbers[state]: x for state, x in found.items() if not x == 0}  # noqa: SIM201

    initial = vector(START, chain.initial)
    if not initial:
        raise wrong_start("0")
    total = reduce(add, initial.values())
    return NumericChain(
        steps,
        numbered(chain.down),
        next(iter(initial)),
        one,
        chain.kind == "continuous",
        initial if total == 1 else {state: x / total for state, x in initial.items()},
        {name: vector(reward_title(name), x) for name, x in chain.rewards.items()},
        {what: numbered(states) for what, states in chain.causes.items()},
        {
            period: {numbers[source]: numbers[to] for source, to in moves.items()}
            for period, moves in by_period(chain.periodic, cache(convert)).items()
        },
    )
