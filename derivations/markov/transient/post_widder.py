"""A probability at a fixed time, from its averages over random times.

Averaged over k exponential phases of rate σ, a probability P(u) costs k solutions of one linear
system, without subtraction and however stiff the chain is. That is Post and Widder's inversion of
the Laplace transform. It converges slowly, so we combine many k near σt with the weights that undo
the blur. Two sets of weights must agree, or σ is raised. Both would miss a quick oscillation, so
the chain must also show that it keeps none up. Neither test is a proof.

A steep P is first levelled by a factor exp(αu), so that even exp(−1000) keeps its digits.
"""

import math
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from itertools import takewhile
from operator import mul
from typing import Any, Protocol

from flint import arb, arb_poly, arb_series, ctx

from derivations.markov.transient.problem import Answers, Times
from derivations.numerics import TooLarge
from derivations.numerics.intervals import ball
from derivations.numerics.precision import precision
from derivations.progress import task

OUT_OF_WORK = "the chain is too large to follow to 12 digits for so long a time"

# What has decayed by exp(−FADED) cannot reach the twelfth digit.
FADED = 35
# The number of phases σt, and the distance between the k that are used.
_STAGES = ((64, 4), (256, 8), (1024, 32), (4096, 64), (16_384, 128))
_PROBE = 32
_SHARED_SPAN = 4


class NumericTransform(Protocol):
    """The Laplace transform of one probability. Work beyond a budget raises TooLarge."""

    def begin(self, time: Fraction) -> None:
        """Turn to this time, with a new budget."""

    def averages(self, shift: Any, pace: Any, count: int) -> list[Any] | None:
        """∫ P(u) exp(−shift·u) paceᵏ uᵏ⁻¹/(k−1)! du for k = 1 … count; None if they diverge."""

    def may_oscillate(self, tilt: Any, frequency: Any) -> bool:
        """Whether exp(tilt·u) P(u) may still oscillate at the time, at this frequency or above."""


def inverted(
    transform: NumericTransform, times: Times, bits: int, discrete: bool = False
) -> Answers:
    """See `methods`. For the one mean that has this `transform`."""
    left, refusal = list(times), None
    working = max(ctx.prec, 200) + int(max(times.values())).bit_length()
    while left:
        try:
            with precision(bits=working), task("inversion, phases") as report:
                found = _from_first(transform, [times[k] for k in left], bits + 2, discrete, report)
        except TooLarge as error:
            refusal, found = error, []
        yield from ((key, [x]) for key, x in zip(left, found, strict=False))
        del left[: len(found) or 1]
    if refusal:
        raise refusal


def _from_first(
    transform: NumericTransform, times: list[Fraction], bits: int, discrete: bool, report: Any
) -> list[Any]:
    """The probability at the first of the `times`, and at the next if they need no new rate."""
    transform.begin(time := times[0])
    t, tilt = ball(time), arb(0)
    for stage, (phases, stride) in enumerate(_STAGES):
        # The later stages are costly, and in vain if even the last would miss an oscillation.
        if stage == 1 and transform.may_oscillate(arb(0), _visible_frequency(_STAGES[-1][0], t)):
            break
        for _ in range(4):
            tilt, averages = _levelled(
                transform, tilt, phases / t, discrete, _needed(phases, stride)
            )
            report(phases, _STAGES[-1][0])
            level = _estimate(averages, phases, stride, time if discrete else None)
            if level.rel_accuracy_bits() > bits:
                if transform.may_oscillate(tilt, _visible_frequency(phases, t)):
                    break
                levels = [level, *_next_levels(transform, times, tilt, phases, stride, discrete)]
                growth = (-tilt).log1p() if discrete else -tilt
                right = takewhile(lambda x: x.rel_accuracy_bits() > bits, levels)
                return [x * (growth * ball(u)).exp() for x, u in zip(right, times, strict=False)]
            slope = phases * (averages[phases - 1] / averages[phases] - 1)
            if not abs(slope) > 4:
                break
            tilt = (tilt + slope / t * (1 - tilt * discrete)).mid()
    raise TooLarge("it changes too abruptly to be followed for so long a time")


def _visible_frequency(phases: int, time: Any) -> Any:
    """Up to this frequency, an oscillation survives the averaging and parts the two estimates."""
    return 2 * math.isqrt(phases) / time


def _next_levels(
    transform: NumericTransform,
    times: list[Fraction],
    tilt: Any,
    phases: int,
    stride: int,
    discrete: bool,
) -> list[Any]:
    """The same rate serves somewhat later times, which have more phases."""
    near = [time for time in times[1:] if time <= _SHARED_SPAN * times[0]]
    stages = [(phases * u / times[0], int(stride * math.sqrt(u / times[0]))) for u in near]
    with suppress(TooLarge):
        if len(near) > 2 and not transform.may_oscillate(
            tilt, _visible_frequency(int(stages[-1][0]), ball(near[-1]))
        ):
            pace = phases / ball(times[0]) * (1 - tilt * discrete)
            count = max(_needed(*stage) for stage in stages)
            if averages := transform.averages(pace - tilt, pace, count):
                pairs = zip(stages, near, strict=True)
                return [_estimate(averages, *stage, u if discrete else None) for stage, u in pairs]
    return []


def _reach(phases: Any, stride: int) -> int:
    return int(min(3 * phases // (4 * stride), 64))


def _needed(phases: Any, stride: int) -> int:
    return int(phases // stride + _reach(phases, stride)) * stride


def _estimate(averages: list[Any], phases: Any, stride: int, steps: Fraction | None) -> Any:
    """The levelled probability, as an interval whose width is an estimate."""
    estimates = []
    for n in (_reach(phases, stride), _reach(phases, stride) - 3):
        chosen = averages[(phases // stride - n) * stride - 1 :: stride]
        estimates.append(sum(map(mul, _weights(phases, stride, n, steps), chosen)))
    return estimates[0] + arb(0, (estimates[0] - estimates[1]).abs_upper())


def _levelled(
    transform: NumericTransform, tilt: Any, rate: Any, discrete: bool, count: int
) -> tuple[Any, list[Any]]:
    """A tilt that a short probe finds roughly right, and all the averages under it."""
    safe = arb(0)
    for _ in range(200):
        pace = rate * (1 - tilt * discrete)
        probe = transform.averages(pace - tilt, pace, _PROBE) if pace > 0 else None
        if probe is None:
            tilt = ((tilt + safe) / 2).mid()
        elif (excess := probe[-2] / probe[-1] - 1) > 1:
            safe, tilt = tilt, (tilt + excess * pace).mid()
        elif averages := transform.averages(pace - tilt, pace, count):
            return tilt, averages
    raise TooLarge("it is too small for its digits to be found")


@lru_cache(maxsize=1024)
def _weights(phases: Any, stride: int, reach: int, steps: Fraction | None) -> list[Any]:
    """A mode whose k-th average is xᵏ has the value f(x). Match f near 1 by powers of x**stride."""
    with precision(bits=1024, terms=2 * reach + 1):
        log = arb_series([1, -1]).log()
        exponent = ball(phases) * (1 - (-log / stride).exp())
        if steps is not None:
            with precision(bits=1024 + int(steps).bit_length()):
                exponent = (1 + exponent / ball(steps)).log() * ball(steps)
        taylor = (exponent - (phases // stride - reach) * log).exp()
        return list(arb_poly(taylor.coeffs())(arb_poly([1, -1])).coeffs())
