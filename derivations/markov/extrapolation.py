"""A probability at a fixed time, from its averages over random times.

Averaged over k exponential phases of rate σ, a probability P(u) costs k solutions of one linear
system, without subtraction and however stiff the chain is. That is Post and Widder's inversion of
the Laplace transform. It converges slowly, so we combine many k near σt with the weights that undo
the blur. Two sets of weights must agree, or σ is raised.

A steep P is first levelled by a factor exp(αu), so that even exp(−1000) keeps its digits.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from functools import cache
from typing import Any, Protocol

from flint import arb, arb_poly, arb_series, ctx

from derivations.markov.elimination import TooLarge
from derivations.markov.entries import ball

# What has decayed by exp(−FADED) cannot reach the twelfth digit.
FADED = 35
# The number of phases σt, and the distance between the k that are used.
_STAGES = ((64, 4), (256, 8), (1024, 32), (4096, 64), (16_384, 128))
_PROBE = 32


class Transform(Protocol):
    """The Laplace transform of one probability. Work beyond a budget raises TooLarge."""

    def averages(self, shift: Any, pace: Any, count: int) -> list[Any] | None:
        """∫ P(u) exp(−shift·u) paceᵏ uᵏ⁻¹/(k−1)! du for k = 1 … count; None if they diverge."""

    def may_swing(self, tilt: Any, frequency: Any) -> bool:
        """Whether exp(tilt·u) P(u) may still swing at the time, at this frequency or above."""


def at_time(transform: Transform, time: Fraction, bits: int, *, discrete: bool = False) -> Any:
    """The probability at a `time` above zero, as an interval whose width is an estimate."""
    t, tilt = ball(time), arb(0)
    for phases, stride in _STAGES:
        middle, reach = phases // stride, min(3 * phases // (4 * stride), 64)
        for _ in range(4):
            tilt, averages = _levelled(
                transform, tilt, phases / t, discrete, middle + reach, stride
            )
            estimates = []
            for n in (reach, reach - 3):
                weights = _weights(phases, stride, n, time if discrete else None)
                chosen = averages[(middle - n) * stride - 1 :: stride]
                estimates.append(sum(w * a for w, a in zip(weights, chosen, strict=False)))
            level = estimates[0] + arb(0, (estimates[0] - estimates[1]).abs_upper())
            if level.rel_accuracy_bits() > bits:
                # A swing faster than this is damped by the averaging, so both could miss it.
                if transform.may_swing(tilt, 2 * math.isqrt(phases) / t):
                    break
                return level * (t * (-tilt).log1p() if discrete else -tilt * t).exp()
            slope = phases * (averages[phases - 1] / averages[phases] - 1)
            if not abs(slope) > 4:
                break
            tilt = (tilt + slope / t * (1 - tilt * discrete)).mid()
    raise TooLarge("it changes too abruptly to be followed for so long a time")


def _levelled(
    transform: Transform, tilt: Any, rate: Any, discrete: bool, last: int, stride: int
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
        elif averages := transform.averages(pace - tilt, pace, last * stride):
            return tilt, averages
    raise TooLarge("it is too small for its digits to be found")


@cache
def _weights(phases: int, stride: int, reach: int, steps: Fraction | None) -> list[Any]:
    """A mode whose k-th average is xᵏ has the value f(x). Match f near 1 by powers of x**stride."""
    with ctx.workprec(1024), series_length(2 * reach + 1):
        log = arb_series([1, -1]).log()
        exponent = phases * (1 - (-log / stride).exp())
        if steps is not None:
            with ctx.workprec(1024 + int(steps).bit_length()):
                exponent = (1 + exponent / ball(steps)).log() * ball(steps)
        taylor = (exponent - (phases // stride - reach) * log).exp()
        return list(arb_poly(taylor.coeffs())(arb_poly([1, -1])).coeffs())


@contextmanager
def series_length(count: int) -> Iterator[None]:
    """Let flint's power series have so many terms."""
    earlier, ctx.cap = ctx.cap, count
    try:
        yield
    finally:
        ctx.cap = earlier
