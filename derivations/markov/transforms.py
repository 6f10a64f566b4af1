"""Transforms of the mean weight of the chain's state over time, such as the chance to be up.

A transform discounts the future. That is the same as giving every state one more way out, so the
state elimination that finds a mean time also finds a transform.
"""

import math
from collections.abc import Callable
from fractions import Fraction

from derivations.errors import InputError, NotDetermined
from derivations.markov.numeric_chain import ListedChain, Step
from derivations.markov.steady import Elimination, Rows, Vector
from derivations.numerics import TooLarge
from derivations.numerics.rational import Field, Rational

MAX_TICKS = 20_000


def require_known_dwells(chain: ListedChain) -> None:
    """Refuse a dwell of which only the mean and the standard deviation are known."""
    steps = (step for state in chain.reachable for step in chain.steps[state])
    if not chain.continuous and not all(step.exponential or step.spread == 0 for step in steps):
        raise NotDetermined(
            "a dwell's mean and dwell_std do not settle it; make the dwell fixed or exponential, "
            "or a series of such"
        )


def has_fixed_dwells(chain: ListedChain) -> bool:
    """True if all dwells are fixed, and False if all that take time are exponential."""
    require_known_dwells(chain)
    steps = [step for state in chain.reachable for step in chain.steps[state]]
    if all(step.spread == 0 for step in steps):
        return True
    if all(step.exponential or step.dwell == 0 for step in steps):
        return False
    raise NotDetermined("with both fixed and exponential dwells there is no closed form")


def laplace_transform(chain: ListedChain, field: Field, weights: Vector) -> Rational:
    """∫ P(t) exp(−st) dt, where s is the field's last variable."""
    s, one = field.variable(len(field.variables) - 1), chain.one
    if chain.continuous:
        return _discounted(chain, weights, lambda step: one, s) / s
    return _discounted(chain, weights, lambda step: one / (one + s * step.dwell), None) / s


def generating_function(
    chain: ListedChain, field: Field, weights: Vector
) -> tuple[Rational, Fraction]:
    """Σ P(n ticks) zⁿ, where z is the field's last variable; and the tick, which divides dwells."""
    given = [step.dwell.as_fraction() for s in chain.reachable for step in chain.steps[s]]
    if None in given:
        raise NotDetermined("it needs a number for every fixed dwell")
    dwells = set(given)
    tick = Fraction(
        math.gcd(*(dwell.numerator for dwell in dwells)) or 1,
        math.lcm(*(dwell.denominator for dwell in dwells)),
    )
    if sum(dwells) / tick > MAX_TICKS:
        raise TooLarge(f"the fixed dwells add up to over {MAX_TICKS:,} times their common divisor")
    z = field.variable(len(field.variables) - 1)
    function = _discounted(chain, weights, lambda s: z ** int(s.dwell.as_fraction() / tick), None)
    return function / (chain.one - z), tick


def _discounted(
    chain: ListedChain,
    weights: Vector,
    discount: Callable[[Step], Rational],
    way_out: Rational | None,
) -> Rational:
    """The mean weight of the state from which the extra way out is taken."""
    one, entry, chain = chain.one, len(chain.steps), chain.entered()
    zero = one - one
    rows: Rows = {state: {} for state in chain.reachable}
    exits = {}
    for state, row in rows.items():
        exits[state] = (state != entry and way_out) or (zero if chain.steps[state] else one)
        for step in chain.steps[state]:
            kept = step.weight * discount(step)
            exits[state] += step.weight - kept
            if step.target != state:
                row[step.target] = row.get(step.target, zero) + kept
    wanted = {state: weight * weights[state] for state, weight in exits.items() if state in weights}
    try:
        chance: Rational = Elimination(rows, exits, chain.start, zero).at_start(wanted)
    except ZeroDivisionError:
        raise InputError("the chain ends in a loop whose dwells are all zero") from None
    return chance
