"""How each measure responds to each name: difference quotients with many spare digits."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

from flint import arb, ctx

from derivations.errors import InputError, unknown_name
from derivations.markov.chain import Chain
from derivations.markov.entries import ball, names_in, value_of
from derivations.markov.numeric import COMPILED_BITS, all_values, as_mpf, checked_time, intervals

# A step is 2**-bits of the value. It shrinks until two steps give the same quotient.
_STEP_BITS = (64, 128, 512, 2048, 4096)
# The first tries need so few digits that compiled code can supply them.
_QUICK_STEP_BITS = (30, 38, 46)
_GROUPS = (
    ("availability", "unavailability"),
    ("mttf", "mttf_std"),
    ("point_availability", "point_unavailability"),
    ("reliability", "unreliability"),
)


class Sensitivity(NamedTuple):
    """∂f/∂x, and the `elasticity` (x/f) ∂f/∂x: the per cent that f gains if x gains one."""

    derivative: Any
    elasticity: Any


def sensitivities(
    chain: Chain,
    values: Mapping[Any, Any],
    time: Any = None,
    *,
    measures: Iterable[str] | None = None,
    negligible: float = 0,
) -> dict[str, dict[str, Sensitivity]]:
    """By measure and name, as mpmath numbers. None stands for what is not defined.

    A large chain is much quicker with only some `measures`, and if an elasticity may be off by a
    `negligible` amount.
    """
    point, when = all_values(chain, values), checked_time(time)
    groups = {m: group for group in _GROUPS[: 2 if when is None else 4] for m in group}
    wanted = list(groups if measures is None else measures)
    for measure in wanted:
        if measure not in groups:
            raise unknown_name("measure", measure, groups)

    @cache
    def solved(name: str, value: Fraction | None, bits: int, only: tuple[str, ...]) -> Any:
        moved = point if value is None else point | {name: value}
        return intervals(chain, moved, when, bits, only)[0]

    def quickly(name: str = "", value: Fraction | None = None) -> Any:
        return solved(name, value, COMPILED_BITS, tuple(wanted))

    def precisely(measure: str, bits: int, name: str = "", value: Fraction | None = None) -> Any:
        only = (measure,) if "mttf" in measure else groups[measure]
        return solved(name, value, 2 * bits + 64, only)[measure]

    def quotient(measure: str, name: str, bits: int) -> Any:
        step = _allowed_step(chain, point, name, Fraction(1, 2**bits))
        here = None if step is None else precisely(measure, bits)
        if step is None or here is None or not here.is_finite():
            return None
        there = precisely(measure, bits, name, point[name] + step)
        return (there - here) / ball(step) if there is not None and there.is_finite() else None

    def slope(measure: str, name: str) -> Any:
        value, stops = quickly()[measure], groups[measure] in _GROUPS[1::2]
        if value is None or not value.is_finite():
            return None
        if stops and name not in chain.names_before_failure:
            return arb(0)
        # Of a probability and its complement, the smaller has more digits to spare.
        pair = groups[measure] if "mttf" not in measure else (measure,)
        known = [m for m in pair if quickly()[m] is not None]
        smaller = min(known, key=lambda m: quickly()[m].mid())
        for bits in _QUICK_STEP_BITS if point[name] else ():
            ratio = 1 + Fraction(1, 2**bits)
            sides = (point[name] * ratio, point[name] / ratio)
            if not all(_is_allowed(chain, point, name, side) for side in sides):
                continue
            above, below = (quickly(name, side)[smaller] for side in sides)
            here = quickly()[smaller]
            if not all(x is not None and x.is_finite() and x > 0 for x in (above, here, below)):
                break
            blurred, bias = _elasticity(above, here, below, ratio)
            found = blurred + arb(0, bias)
            if found.rel_accuracy_bits() >= 42 or found.rad() < negligible:
                found = arb(0) if 0 in found else found * here / ball(point[name])
                return found if smaller == measure else -found
            if bias < 256 * blurred.rad():  # A shorter step would only magnify the rounding.
                break
        found = _limit(quotient(smaller, name, bits) for bits in _STEP_BITS)
        return found if found is None or smaller == measure else -found

    def sensitivity(measure: str, name: str) -> Sensitivity:
        found, value = slope(measure, name), quickly()[measure]
        if found is None or value == 0:
            return Sensitivity(as_mpf(found), None)
        return Sensitivity(as_mpf(found), as_mpf(found * ball(point[name]) / value))

    with ctx.workprec(200):
        return {m: {name: sensitivity(m, name) for name in chain.names} for m in wanted}


def _elasticity(above: Any, here: Any, below: Any, ratio: Fraction) -> tuple[Any, Any]:
    """A central difference of logarithms, and an estimate of its bias."""
    rise, bend = (above / below).log(), (above * below / here**2).log().abs_upper()
    step = 2 * ball(ratio).log()
    bias = bend if 0 in rise else bend * step + bend**2 / rise.abs_lower()
    return rise / step, (bias / step).abs_upper()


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
    steps = (sign * share * (abs(point[name]) or 1) for sign in (1, -1))
    return next((x for x in steps if _is_allowed(chain, point, name, point[name] + x)), None)


def _is_allowed(chain: Chain, point: dict[str, Fraction], name: str, value: Fraction) -> bool:
    entries = (entry for entry in chain.distinct_entries if name in names_in(entry))
    try:
        return all(value_of(entry, point | {name: value}) >= 0 for entry in entries)
    except InputError:
        return False
