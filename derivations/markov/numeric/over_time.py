"""The measures at a time and up to it, from the mean weights that `transient` finds."""

from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from typing import Any

from derivations.markov.measures import Measure
from derivations.markov.numeric.cancelling import signs_of, zero_if_cancelled
from derivations.markov.system import System
from derivations.markov.transient import Mean, means
from derivations.numerics.intervals import ball
from derivations.numerics.precision import precision
from derivations.numerics.refinement import Finding, is_right, refined

# The most that the compiled methods can be asked for.
COMPILED_BITS = 72


def over_time(
    system: System, asked: list[Measure], times: list[Fraction], bits: int, one_of_many: bool
) -> dict[str, list[Finding]]:
    """A finding at each time. The system, of Fractions, is stopped if the measures need that."""
    found = _attempt(system, asked, times, bits, one_of_many)
    for measure in (measure for measure in asked if measure.of == "rewards"):
        row = found[measure.key]
        # Gains and losses that nearly cancel need more digits.
        blurred = [k for k, x in enumerate(row) if x.method and not is_right(x.value, bits - 1)]
        for k, finding in refined(partial(_again, system, measure, times), blurred, bits).items():
            row[k] = finding
    return found


def _again(
    system: System, measure: Measure, times: list[Fraction], places: list[int], bits: int
) -> Iterator[tuple[int, Finding]]:
    found = _attempt(system, [measure], [times[k] for k in places], max(bits, COMPILED_BITS), False)
    row = (zero_if_cancelled(finding, system, measure, bits) for finding in found[measure.key])
    return zip(places, row, strict=True)


def _attempt(
    system: System, asked: list[Measure], times: list[Fraction], bits: int, one_of_many: bool
) -> dict[str, list[Finding]]:
    terms = {
        (measure.key, sign): Mean(weights, measure.summed)
        for measure in asked
        for sign, weights in _weightings(system, measure).items()
    }
    rows = dict(zip(terms, means(system, [*terms.values()], times, bits, one_of_many), strict=True))
    found = {}
    with precision(bits=2 * bits + 64):
        for measure in asked:
            row = rows[measure.key, 1]
            if losses := rows.get((measure.key, -1)):
                row = list(map(_difference, row, losses))
            if measure.averaged:
                at_once = Mean(terms[measure.key, 1].weights)
                row = [
                    _share(total, time) if time else means(system, [at_once], [time], bits)[0][0]
                    for total, time in zip(row, times, strict=True)
                ]
            found[measure.key] = row
    return found


def _weightings(system: Any, measure: Measure) -> dict[int, Any]:
    """By their sign, sets of states or weights that are not negative."""
    in_arrays = not isinstance(system, System)
    if measure.of == "causes":
        return {1: system.causes[measure.part]}
    if measure.of == "down" and measure.down:
        return {1: system.down}
    if measure.of == "down":
        return {1: ~system.down if in_arrays else set(range(len(system.steps))) - system.down}
    reward, signs = system.rewards[measure.part], {1} | signs_of(system, measure.part)
    if in_arrays:
        return {sign: reward.part(sign) for sign in signs}
    return {k: {state: abs(x) for state, x in reward.items() if k * x > 0} for k in signs}


def _difference(gains: Finding, losses: Finding) -> Finding:
    if gains.value is None or losses.value is None:
        return gains if gains.value is None else losses
    weaker = losses if gains.value == 0 or losses.is_estimated else gains
    return weaker._replace(value=gains.value - losses.value)


def _share(total: Finding, time: Fraction) -> Finding:
    return total if total.value is None else total._replace(value=total.value / ball(time))
