"""The responsiveness and mean time of both designs, and how they compare."""

from collections.abc import Iterable
from fractions import Fraction
from math import factorial
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq
from numpy.typing import ArrayLike

from derivations.numerics.intervals import as_float
from derivations.papers.responsiveness.exponentials import ExponentialSum
from derivations.papers.responsiveness.modules import Floats, Module, deadlines, modules

_ZERO, _ONE = ExponentialSum(), ExponentialSum.constant(1)


class _VoterOutcomes(NamedTuple):
    """The chances of the three ways in which the voter returns an answer."""

    agreed: Any
    lone_right: Any
    lone_wrong: Any


def nvp(
    deadline: ArrayLike, reliability: ArrayLike, rate: ArrayLike, *, stages: ArrayLike = 1
) -> float | Floats:
    """The probability that N-version programming answers rightly by each `deadline`: eq. (1).

    Parameters
    ----------
    deadline
        A time or an array of times, which may be infinite.
    reliability
        The probability that a module is right: one for all, or a list with an entry a module. With
        no list anywhere, there are three modules.
    rate
        One over a module's mean run time, given in the same way.
    stages
        Of its Erlang run time, given in the same way; 1 makes it exponential.

    Returns
    -------
    float or array
        In the shape of `deadline`.

    Examples
    --------
    >>> round(nvp(0.2, reliability=[0.9, 0.8, 0.95], rate=[10, 5, 20]), 6)
    0.909805
    """
    vote = _vote_by(deadline, modules(reliability, rate, stages))
    return _probability(vote.agreed + vote.lone_right)


def nvp_strict(
    deadline: ArrayLike, reliability: ArrayLike, rate: ArrayLike, *, stages: ArrayLike = 1
) -> float | Floats:
    """The probability that two modules agree by each `deadline`.

    It is the responsiveness of a voter that returns no lone answer, and so is never wrong.

    Parameters
    ----------
    deadline, reliability, rate, stages
        As for `nvp`.

    Returns
    -------
    float or array

    Examples
    --------
    >>> round(nvp_strict(0.05, reliability=0.9, rate=10), 6)
    0.287392
    """
    return _probability(_vote_by(deadline, modules(reliability, rate, stages)).agreed)


def nvp_wrong(
    deadline: ArrayLike, reliability: ArrayLike, rate: ArrayLike, *, stages: ArrayLike = 1
) -> float | Floats:
    """The probability that the voter of `nvp` returns a wrong answer at each `deadline`.

    That happens when one module alone has finished, and is wrong.

    Parameters
    ----------
    deadline, reliability, rate, stages
        As for `nvp`.

    Returns
    -------
    float or array

    Examples
    --------
    >>> round(nvp_wrong(0.05, reliability=0.9, rate=10), 6)
    0.043425
    """
    return _probability(_vote_by(deadline, modules(reliability, rate, stages)).lone_wrong)


def recovery_block(
    deadline: ArrayLike, reliability: ArrayLike, rate: ArrayLike, *, stages: ArrayLike = 1
) -> float | Floats:
    """The probability that a recovery block answers rightly by each `deadline`: eq. (2).

    Parameters
    ----------
    deadline, reliability, rate, stages
        As for `nvp`.

    Returns
    -------
    float or array

    Examples
    --------
    >>> round(recovery_block(0.05, reliability=0.9, rate=10), 6)
    0.36237
    """
    curve = _recovery_curve(modules(reliability, rate, stages))
    return _probability(curve.at_each(deadlines(deadline)))


def nvp_mean_time(reliability: ArrayLike, rate: ArrayLike, *, stages: ArrayLike = 1) -> float:
    """The mean time until two modules agree or all have finished, with no deadline: eq. (5).

    Parameters
    ----------
    reliability, rate, stages
        As for `nvp`.

    Returns
    -------
    float

    Examples
    --------
    >>> round(nvp_mean_time(reliability=0.9, rate=10), 6)
    0.102333
    """
    none, one, none_of_all, one_of_all = _ONE, _ZERO, _ONE, _ZERO
    for running, right, wrong in map(_chances, modules(reliability, rate, stages)):
        none, one = none * (running + wrong), one * (running + wrong) + none * right
        none_of_all, one_of_all = none_of_all * wrong, one_of_all * wrong + none_of_all * right
    # The voter waits while under two answers are right, unless all the answers are in.
    return as_float((none + one - none_of_all - one_of_all).integral())


def recovery_block_mean_time(reliability: ArrayLike, rate: ArrayLike) -> float:
    """The mean time until a module passes or all have failed, with no deadline: eq. (6).

    Only the mean of each run time matters, so this holds for any number of stages.

    Parameters
    ----------
    reliability, rate
        As for `nvp`.

    Returns
    -------
    float

    Examples
    --------
    >>> recovery_block_mean_time(reliability=0.9, rate=10)
    0.111
    """
    mean = Fraction(0)
    for module in reversed(modules(reliability, rate)):
        mean = 1 / module.rate + (1 - module.reliability) * mean
    return as_float(_rational(mean))


def crossovers(reliability: ArrayLike, rate: ArrayLike, *, stages: ArrayLike = 1) -> list[float]:
    """The deadlines at which the better design changes, in order; empty if it never does.

    Parameters
    ----------
    reliability, rate, stages
        As for `nvp`.

    Returns
    -------
    list of float

    Examples
    --------
    >>> [round(deadline, 6) for deadline in crossovers(reliability=0.9, rate=10)]
    [0.355228]
    """
    team = modules(reliability, rate, stages)
    vote = _vote(map(_chances, team), _ZERO, _ONE)
    lead = vote.agreed + vote.lone_right - _recovery_curve(team)
    return [as_float(deadline) for deadline in lead.sign_changes()]


def best_order(reliability: ArrayLike, rate: ArrayLike) -> list[int]:
    """The modules' indices, from 0, in the best order for a recovery block.

    Falling reliability × rate gives the least mean time and, for exponential run times, the
    greatest responsiveness at every deadline.

    Parameters
    ----------
    reliability, rate
        As for `nvp`.

    Returns
    -------
    list of int

    Examples
    --------
    >>> best_order(reliability=[0.9, 0.8, 0.95], rate=[10, 5, 20])
    [2, 0, 1]
    """
    team = modules(reliability, rate)
    return sorted(range(len(team)), key=lambda i: -team[i].reliability * team[i].rate)


def _vote_by(deadline: ArrayLike, team: list[Module]) -> _VoterOutcomes:
    from scipy.special import gammainc, gammaincc

    times = deadlines(deadline)
    chances = []
    for p, speed, k in team:
        with np.errstate(over="ignore"):
            work = k * (float(speed) * times)
        done = gammainc(k, work)
        chances.append((gammaincc(k, work), float(p) * done, float(1 - p) * done))
    return _vote(chances, 0.0, 1.0)


def _vote(chances: Iterable[tuple[Any, Any, Any]], zero: Any, one: Any) -> _VoterOutcomes:
    """How a vote ends, from each module's chances of being running, right or wrong.

    It only adds and multiplies, so doubles keep their digits.
    """
    silent = none_right = one
    lone_right = lone_wrong = one_right = agreed = zero
    for running, right, wrong in chances:
        agreed = agreed + one_right * right
        one_right = one_right * (running + wrong) + none_right * right
        none_right = none_right * (running + wrong)
        lone_right = lone_right * running + silent * right
        lone_wrong = lone_wrong * running + silent * wrong
        silent = silent * running
    return _VoterOutcomes(agreed, lone_right, lone_wrong)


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
