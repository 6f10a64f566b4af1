"""The responsiveness and mean time of both designs, and how they compare."""

from collections.abc import Iterable
from fractions import Fraction
from math import factorial
from typing import Any

import numpy as np
from flint import arb, fmpq
from numpy.typing import ArrayLike

from derivations.papers.responsiveness.exponentials import ExponentialSum
from derivations.papers.responsiveness.modules import Floats, Module, deadlines, modules

_ZERO, _ONE = ExponentialSum(), ExponentialSum.constant(1)


def nvp(
    deadline: ArrayLike, reliability: ArrayLike, rate: ArrayLike, *, stages: ArrayLike = 1
) -> float | Floats:
    """The probability that N-version programming answers rightly by each `deadline`: eq. (1)."""
    from scipy.special import gammainc, gammaincc

    times = deadlines(deadline)
    chances = []
    for p, speed, k in modules(reliability, rate, stages):
        with np.errstate(over="ignore"):
            work = k * (float(speed) * times)
        done = gammainc(k, work)
        chances.append((gammaincc(k, work), float(p) * done, float(1 - p) * done))
    return _probability(_right_vote(chances, 0.0, 1.0))


def recovery_block(
    deadline: ArrayLike, reliability: ArrayLike, rate: ArrayLike, *, stages: ArrayLike = 1
) -> float | Floats:
    """The probability that a recovery block answers rightly by each `deadline`: eq. (2)."""
    curve = _recovery_curve(modules(reliability, rate, stages))
    return _probability(curve.at_each(deadlines(deadline)))


def nvp_mean_time(reliability: ArrayLike, rate: ArrayLike, *, stages: ArrayLike = 1) -> float:
    """The mean time until two modules agree or all have finished, with no deadline: eq. (5)."""
    none, one, none_of_all, one_of_all = _ONE, _ZERO, _ONE, _ZERO
    for running, right, wrong in map(_chances, modules(reliability, rate, stages)):
        none, one = none * (running + wrong), one * (running + wrong) + none * right
        none_of_all, one_of_all = none_of_all * wrong, one_of_all * wrong + none_of_all * right
    # The voter waits while under two answers are right, unless all the answers are in.
    return float(arb((none + one - none_of_all - one_of_all).integral()))


def recovery_block_mean_time(reliability: ArrayLike, rate: ArrayLike) -> float:
    """The mean time until a module passes or all have failed, with no deadline: eq. (6).

    Only the mean of each run time matters, so this holds for any number of stages.
    """
    mean = Fraction(0)
    for module in reversed(modules(reliability, rate)):
        mean = 1 / module.rate + (1 - module.reliability) * mean
    return float(arb(_rational(mean)))


def crossovers(reliability: ArrayLike, rate: ArrayLike, *, stages: ArrayLike = 1) -> list[float]:
    """The deadlines at which the better design changes, in order; empty if it never does."""
    team = modules(reliability, rate, stages)
    lead = _right_vote(map(_chances, team), _ZERO, _ONE) - _recovery_curve(team)
    return [float(arb(deadline)) for deadline in lead.sign_changes()]


def best_order(reliability: ArrayLike, rate: ArrayLike) -> list[int]:
    """The modules' indices, from 0, in the best order for a recovery block.

    Falling reliability × rate gives the least mean time and, for exponential run times, the
    greatest responsiveness at every deadline.
    """
    team = modules(reliability, rate)
    return sorted(range(len(team)), key=lambda i: -team[i].reliability * team[i].rate)


def _right_vote(chances: Iterable[tuple[Any, Any, Any]], zero: Any, one: Any) -> Any:
    """The chance of a right vote, from each module's of being running, right or wrong.

    It only adds and multiplies, so doubles keep their digits.
    """
    silent, lone_right, none_right, one_right, agreed = one, zero, one, zero, zero
    for running, right, wrong in chances:
        agreed = agreed + one_right * right
        one_right = one_right * (running + wrong) + none_right * right
        none_right = none_right * (running + wrong)
        silent, lone_right = silent * running, lone_right * running + silent * right
    return agreed + lone_right


def _chances(module: Module) -> tuple[ExponentialSum, ExponentialSum, ExponentialSum]:
    """The probabilities that by the time t a module is still running, right, or wrong."""
    speed = module.stages * _rational(module.rate)
    running = ExponentialSum((speed**k / factorial(k), speed, k) for k in range(module.stages))
    right = ExponentialSum.constant(_rational(module.reliability)) * (_ONE - running)
    return running, right, _ONE - running - right


def _recovery_curve(team: list[Module]) -> ExponentialSum:
    """From the last module back: once it has run, it is right or the rest take over."""
    curve = _ZERO
    for module in reversed(team):
        right = ExponentialSum.constant(_rational(module.reliability))
        curve = right + (_ONE - right) * curve
        for _ in range(module.stages):
            curve = curve.delayed(module.stages * _rational(module.rate))
    return curve


def _rational(number: Fraction) -> fmpq:
    return fmpq(number.numerator, number.denominator)


def _probability(values: Any) -> float | Floats:
    clipped = np.clip(values, 0, 1)
    return clipped if clipped.ndim else float(clipped)
