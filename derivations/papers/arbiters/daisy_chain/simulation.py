"""A daisy-chain arbiter played event by event, from its signals and timing alone.

Each device holds the time at which its request line rises. The first request wakes the
controller, whose grant runs down the chain until a cell keeps it or malfunctions. Many
independent arbiters advance together, one a column.
"""

import numpy as np
from numpy.typing import NDArray

from derivations.errors import InputError
from derivations.estimate import Estimate
from derivations.papers.arbiters.daisy_chain.design import DaisyChain

WARM_UP_CYCLES = 40

Times = NDArray[np.float64]


def simulate(chain: DaisyChain, *, runs: int = 20_000, seed: int = 0) -> Estimate:
    """The mean time to a malfunction, in ns. Raise `chain.malfunction` so that they occur.

    Parameters
    ----------
    chain
        A `DaisyChain`.
    runs, seed
        How many histories, and the seed that makes them repeatable.

    Returns
    -------
    Estimate
        The `mean`, and a 99.999% confidence interval from `low` to `high`.

    Examples
    --------
    >>> simulate(DaisyChain(malfunction=0.5, request_rate=0.1), runs=2000).covers(890.08)
    True
    """
    return Estimate.of_mean(malfunction_times(chain, runs=runs, seed=seed))


def malfunction_times(
    chain: DaisyChain, *, runs: int = 20_000, seed: int = 0, max_cycles: int = 50_000
) -> Times:
    """For each run, the time from the end of a warmed-up cycle to the grant that malfunctions.

    Parameters
    ----------
    chain
        A `DaisyChain`.
    runs, seed
        How many histories, and the seed that makes them repeatable.
    max_cycles
        A run that lasts longer is an InputError.

    Returns
    -------
    array
        A time in ns for each run.

    Examples
    --------
    >>> malfunction_times(DaisyChain(malfunction=0.5, request_rate=0.1), runs=100).shape
    (100,)
    """
    random = np.random.default_rng(seed)
    rises = _waits(chain, random, (chain.cells, runs))
    for _ in range(WARM_UP_CYCLES):
        rises = _cycle_without_malfunction(chain, random, rises)
    clock, times = np.zeros(runs), []
    for _ in range(max_cycles):
        length, failed, rises = _cycle(chain, random, rises)
        clock += length
        times.append(clock[failed])
        clock, rises = clock[~failed], rises.compress(~failed, axis=1)
        if not clock.size:
            return np.concatenate(times)
    raise InputError(
        f"a run had no malfunction in {max_cycles} cycles: raise malfunction, "
        "or choose a request_rate at which races are common"
    )


def _waits(chain: DaisyChain, random: np.random.Generator, shape: tuple[int, ...]) -> Times:
    return random.exponential(1 / float(chain.request_rate), shape)


def _cycle(
    chain: DaisyChain, random: np.random.Generator, rises: Times
) -> tuple[Times, NDArray[np.bool_], Times]:
    """One cycle: its length, whether it malfunctioned, and `rises` as counted from its end."""
    runs = rises.shape[1]
    woken = np.maximum(rises.min(axis=0), 0)
    grant = float(chain.request_delay + chain.grant_delay)  # since the controller was woken
    length, winner = np.zeros(runs), np.zeros(runs, dtype=int)
    failed = np.zeros(runs, dtype=bool)
    travelling = np.arange(runs)
    for cell in range(chain.cells):
        request = rises[cell, travelling] - woken[travelling]
        kept = request <= grant - float(chain.setup_time)
        racing = np.flatnonzero(~kept & (request <= grant + float(chain.hold_time)))
        broken = random.random(racing.size) < float(chain.malfunction)
        kept[racing] = broken | (random.random(racing.size) < 0.5)
        failed[travelling[racing[broken]]] = True
        stopped, travelling = travelling[kept], travelling[~kept]
        length[stopped], winner[stopped] = woken[stopped] + grant, cell
        grant += float(chain.cell_delay)
    length[~failed] += float(chain.acknowledge_delay + chain.service_time)
    after = rises - length
    after[winner, np.arange(runs)] = _waits(chain, random, (runs,))
    return length, failed, after


def _cycle_without_malfunction(
    chain: DaisyChain, random: np.random.Generator, rises: Times
) -> Times:
    """The thesis's start: a cycle that malfunctions is played again with new future requests."""
    _, failed, after = _cycle(chain, random, rises)
    again = np.flatnonzero(failed)
    for _ in range(10_000):
        if not again.size:
            return after
        before = rises[:, again]
        redrawn = np.where(before > 0, _waits(chain, random, before.shape), before)
        _, failed, after[:, again] = _cycle(chain, random, redrawn)
        again = again[failed]
    raise InputError("nearly every cycle malfunctions: lower malfunction or request_rate")
