"""A rule as nested votes, which is the shape of its block diagram."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from derivations.errors import InputError
from derivations.systems.rules import AllOf, AtLeast, Not, Rule


class Vote(NamedTuple):
    """It passes if the weights of its working inputs reach `needed`. A name is all its units."""

    inputs: tuple[tuple["str | Vote", int], ...]
    needed: int

    @property
    def is_series(self) -> bool:
        """Whether its inputs are votes, and it needs them all."""
        are_votes = all(isinstance(part, Vote) and weight == 1 for part, weight in self.inputs)
        return are_votes and self.needed == len(self.inputs)

    def names(self) -> Iterator[str]:
        """The components, as often as they occur."""
        for part, _ in self.inputs:
            yield from [part] if isinstance(part, str) else part.names()


def as_votes(rule: Rule, counts: Mapping[str, int]) -> Vote | bool:
    """Without `not`, and without the parts that the `counts` settle; an InputError if it cannot.

    >>> from derivations.systems import parse_rule
    >>> as_votes(parse_rule("not (2*db < 3 or web > 3)"), {"db": 2, "web": 3})
    Vote(inputs=(('db', 1),), needed=2)
    """
    weights, needed = _as_sum(rule)
    inputs: list[tuple[Any, int]] = []
    for term, weight in (pair for pair in weights if pair[1]):
        if isinstance(term, str):
            inputs.append((term, weight))
            continue
        # A rule that counts against is its opposite counting for.
        part = as_votes(term if weight > 0 else Not(term), counts)
        needed -= min(weight, 0) + abs(weight) * (part is True)
        inputs += [(part, abs(weight))] * isinstance(part, Vote)

    reach = [k * (counts.get(x, math.inf) if isinstance(x, str) else 1) for x, k in inputs]
    if not sum(x for x in reach if x < 0) < needed <= sum(x for x in reach if x > 0):
        return needed <= 0
    if min(reach) < 0:
        raise InputError("blocks cannot show a rule that asks for a unit to have failed")
    factor = math.gcd(*(weight for _, weight in inputs))
    vote = Vote(tuple((x, k // factor) for x, k in inputs), -(-needed // factor))
    return inputs[0][0] if vote.is_series and len(inputs) == 1 else vote


def _as_sum(rule: Any) -> tuple[list[tuple[Any, int]], int]:
    """Weighted terms, and the least that they must add up to."""
    if isinstance(rule, AtLeast):
        return list(rule.weights), rule.least
    if isinstance(rule, Not):
        weights, least = _as_sum(rule.part)
        return [(term, -weight) for term, weight in weights], 1 - least
    return [(part, 1) for part in rule.parts], len(rule.parts) if isinstance(rule, AllOf) else 1
