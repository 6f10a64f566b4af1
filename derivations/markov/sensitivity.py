"""How each measure responds to each name: difference quotients with hundreds of spare digits."""

from collections.abc import Mapping
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

from flint import arb, ctx

from derivations.errors import InputError
from derivations.markov.chain import Chain
from derivations.markov.entries import ball, names_in, value_of
from derivations.markov.numeric import all_values, as_mpf, checked_time, intervals

# A step is 2**-bits of the value. It shrinks until two steps give the same quotient.
_STEP_BITS = (64, 128, 512, 2048, 4096)


class Sensitivity(NamedTuple):
    """∂f/∂x, and the `elasticity` (x/f) ∂f/∂x: the per cent that f gains if x gains one."""

    derivative: Any
    elasticity: Any


def sensitivities(
    chain: Chain, values: Mapping[Any, Any], time: Any = None
) -> dict[str, dict[str, Sensitivity]]:
    """By measure and name, as mpmath numbers. None stands for what is not defined."""
    point, when = all_values(chain, values), checked_time(time)

    @cache
    def measures(name: str, step: Fraction, bits: int) -> dict[str, Any]:
        moved = point | {name: point[name] + step} if step else point
        return intervals(chain, moved, when, 2 * bits + 64)[0]

    def quotient(measure: str, name: str, bits: int) -> Any:
        step = _allowed_step(chain, point, name, Fraction(1, 2**bits))
        if step is None:
            return None
        here, there = measures("", Fraction(0), bits)[measure], measures(name, step, bits)[measure]
        if here is None or there is None or not (here.is_finite() and there.is_finite()):
            return None
        with ctx.workprec(128):
            return (there - here) / ball(step)

    def sensitivity(measure: str, value: Any, name: str) -> Sensitivity:
        slope = _limit(quotient(measure, name, bits) for bits in _STEP_BITS)
        if slope is None or value == 0:
            return Sensitivity(as_mpf(slope), None)
        with ctx.workprec(128):
            return Sensitivity(as_mpf(slope), as_mpf(slope * ball(point[name]) / value))

    return {
        measure: {name: sensitivity(measure, value, name) for name in chain.names}
        for measure, value in measures("", Fraction(0), _STEP_BITS[0]).items()
    }


def _limit(quotients: Any) -> Any:
    earlier = None
    for quotient in quotients:
        if quotient is None or quotient.is_zero():
            return quotient
        if earlier is not None and abs(quotient - earlier) < abs(quotient) * 1e-14:
            return quotient
        shrinks = earlier is not None and quotient.abs_upper() < earlier.abs_upper() * 1e-14
        earlier = quotient
    # Quotients that never settle tend to zero, or else the measure jumps.
    return arb(0) if shrinks else None


def _allowed_step(
    chain: Chain, point: dict[str, Fraction], name: str, share: Fraction
) -> Fraction | None:
    """A step up, or else down, that makes no entry negative: a coverage of 1 can only fall."""
    entries = {e for move in chain.transitions for e in move.entries() if name in names_in(e)}
    for sign in (1, -1):
        step = sign * share * (abs(point[name]) or 1)
        try:
            if all(value_of(entry, point | {name: point[name] + step}) >= 0 for entry in entries):
                return step
        except InputError:
            continue
    return None
