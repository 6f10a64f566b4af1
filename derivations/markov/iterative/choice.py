"""Iteration or elimination: first the one that should be quicker, and the other if that fails."""

import math

from derivations.markov.elimination import ELIMINATION
from derivations.markov.iterative.bounded import Bounded
from derivations.markov.iterative.links import Links
from derivations.markov.iterative.proof import iterated
from derivations.numerics import TooLarge
from derivations.progress import task

ITERATION = "Gauss–Seidel iteration with a proven bound"
# Among the methods, this marks a result whose error is estimated.
ALLOWANCE = "an allowance for rounding"
# With such a width and so many links a state, even the search for an order of removal is hopeless.
_VERY_WIDE, _MANY_LINKS = 4000, 6
# An elimination that fills in is not worth the last few bits of the aim, nor those beyond so many.
_SLACK_BITS, _ENOUGH_BITS = 6, 74


def balance(links: Links, bits: int, what: str) -> Bounded:
    """A solution to so many `bits`, or as many as can be had. States are numbered nearest first."""
    if not len(links.sources):
        return Bounded.ones(links.size)
    # In that order, a link reaches forward by about as many states as lie at one distance.
    # State 0 may stand for the start, and lead anywhere.
    width = (links.targets - links.sources).max(where=links.sources > 0, initial=0)
    # For each link, elimination takes about width² steps, and iteration a sweep for each distance.
    is_thin = int(width) ** 3 < links.size
    if is_thin and (found := _eliminated(links, bits)):
        return found
    with task(f"{what}, bits settled") as report:
        numbers, error = iterated(links, bits, report)
    is_hopeless = width > _VERY_WIDE and len(links.sources) > _MANY_LINKS * links.size
    is_short = error > 2.0 ** -min(bits - _SLACK_BITS, _ENOUGH_BITS)
    if is_short and not is_thin and not is_hopeless and (found := _eliminated(links, bits)):
        return found
    if error > 0.1:
        raise TooLarge(
            "the chain is too densely linked for elimination, and too slow to settle for iteration "
            "to prove a digit; merge equivalent states"
        )
    return Bounded(numbers, -math.log1p(-error), frozenset([ITERATION]))


def _eliminated(links: Links, bits: int) -> Bounded | None:
    from derivations.markov.elimination.compiled import balanced

    weights = links.table[links.codes]
    try:
        numbers, bound = balanced(links.sources, links.targets, weights, links.size)
    except TooLarge:
        return None
    if bound < 2.0**-bits:
        return Bounded(numbers, bound, frozenset([ELIMINATION]))
    # The bound always gives 12 digits, but a small difference of two results needs more. Roundings
    # mostly cancel, so one for each state is ample: tests/markov/test_estimates.py tries that.
    allowance = (16 + links.size) * 2.0**-104
    return Bounded(numbers, allowance, frozenset([ELIMINATION, ALLOWANCE]))
