"""The voter and the recovery block played out run by run, with no formula."""

from functools import partial
from typing import Any, Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from derivations.errors import unknown_name
from derivations.estimate import Estimate
from derivations.papers.responsiveness.modules import Floats, Module, deadlines, modules

Design = Literal["nvp", "nvp_strict", "recovery_block"]

_RIGHT, _UNDECIDED = 0, -1


class Simulation(NamedTuple):
    """The share of right answers by the deadline, and the mean time to answer without one."""

    responsiveness: Estimate
    mean_time: Estimate


def simulate(
    design: Design,
    deadline: float,
    reliability: ArrayLike,
    rate: ArrayLike,
    *,
    stages: ArrayLike = 1,
    trials: int = 200_000,
    seed: int = 0,
) -> Simulation:
    """Draw each module's run time and answer, and apply the rules of `design` to them."""
    play = _rules_of(design)
    times, answers, unit = _draw(modules(reliability, rate, stages), trials, seed)
    returned, _ = play(times, answers, float(deadlines(deadline)) / unit)
    mean = Estimate.of_mean(play(times, answers, np.inf)[1])
    return Simulation(
        Estimate.of_proportion(int((returned == _RIGHT).sum()), trials),
        Estimate(unit * mean.mean, unit * mean.low, unit * mean.high),
    )


def simulate_wrong(
    design: Design,
    deadline: float,
    reliability: ArrayLike,
    rate: ArrayLike,
    *,
    stages: ArrayLike = 1,
    trials: int = 200_000,
    seed: int = 0,
) -> Estimate:
    """Like `simulate`, for the share of runs in which `design` returns a wrong answer."""
    times, answers, unit = _draw(modules(reliability, rate, stages), trials, seed)
    returned, _ = _rules_of(design)(times, answers, float(deadlines(deadline)) / unit)
    return Estimate.of_proportion(int((returned > _RIGHT).sum()), trials)


def _rules_of(design: Design) -> Any:
    if design not in get_args(Design):
        raise unknown_name("design", design, get_args(Design))
    return _retry if design == "recovery_block" else partial(_vote, strict=design == "nvp_strict")


def _draw(team: list[Module], trials: int, seed: int) -> tuple[Floats, NDArray[Any], float]:
    """The run time and the answer of each module in each trial, and the unit of the times."""
    p, speed, k = np.array(team, dtype=float).T
    random = np.random.default_rng(seed)
    # In units of the longest mean run time, so that the variance cannot overflow.
    times = random.gamma(k, speed.min() / speed / k, (trials, len(p)))
    # Module i gives the wrong answer i + 1, so wrong answers never agree.
    answers = np.where(random.random(times.shape) < p, _RIGHT, 1 + np.arange(len(p)))
    return times, answers, float(1 / speed.min())


def _vote(
    times: Floats, answers: NDArray[Any], deadline: float, strict: bool
) -> tuple[NDArray[Any], Floats]:
    """What the voter returns in each trial, and when."""
    order = times.argsort(axis=1)
    times, answers = (np.take_along_axis(array, order, axis=1) for array in (times, answers))
    returned = np.full(len(times), _UNDECIDED)
    when = np.minimum(times[:, -1], deadline)
    finished = times < deadline
    for latest in range(1, times.shape[1]):
        agrees = (answers[:, :latest] == answers[:, [latest]]).any(axis=1)
        decides = agrees & finished[:, latest] & (returned == _UNDECIDED)
        returned[decides], when[decides] = answers[decides, latest], times[decides, latest]
    if not strict:
        alone = finished.sum(axis=1) == 1
        returned[alone] = answers[alone, 0]
    return returned, when


def _retry(times: Floats, answers: NDArray[Any], deadline: float) -> tuple[NDArray[Any], Floats]:
    """What the recovery block returns in each trial, and when."""
    returned = np.full(len(times), _UNDECIDED)
    clock = np.zeros(len(times))
    for time, answer in zip(times.T, answers.T, strict=True):
        trying = returned == _UNDECIDED
        clock[trying] += time[trying]
        returned[trying & (answer == _RIGHT) & (clock < deadline)] = _RIGHT
    return returned, np.minimum(clock, deadline)
