"""A ring arbiter played event by event, from its signals and timing alone.

Each device holds the time at which its request line rises. The token goes from cell to cell,
and each cell compares the two times. Many independent arbiters advance together, one a column.
"""

import numpy as np
from numpy.typing import NDArray

from derivations.errors import InputError
from derivations.estimate import Estimate
from derivations.papers.arbiters.ring.design import Ring

WARM_UP_LAPS = 30


def simulate(ring: Ring, *, runs: int = 20_000, seed: int = 0) -> Estimate:
    """The mean time to a malfunction, in ns. Raise `ring.malfunction` so that they occur.

    Parameters
    ----------
    ring
        A `Ring`.
    runs, seed
        How many histories, and the seed that makes them repeatable.

    Returns
    -------
    Estimate
        The `mean`, and a 99.999% confidence interval from `low` to `high`.

    Examples
    --------
    >>> simulate(Ring(malfunction=0.5, request_rate=2e-3), runs=2000).covers(4258.7)
    True
    """
    return Estimate.of_mean(malfunction_times(ring, runs=runs, seed=seed))


def malfunction_times(
    ring: Ring, *, runs: int = 20_000, seed: int = 0, max_visits: int = 200_000
) -> NDArray[np.float64]:
    """For each run, the time from a warmed-up start to the token's arrival at a malfunction.

    Parameters
    ----------
    ring
        A `Ring`.
    runs, seed
        How many histories, and the seed that makes them repeatable.
    max_visits
        A run that lasts longer is an InputError.

    Returns
    -------
    array
        A time in ns for each run.

    Examples
    --------
    >>> malfunction_times(Ring(malfunction=0.5), runs=100).shape
    (100,)
    """
    rings = _Rings(ring, runs, np.random.default_rng(seed))
    for visit in range(WARM_UP_LAPS * ring.cells):
        rings.visit_without_malfunction(visit % ring.cells)
    started, times = rings.clock.copy(), []
    for visit in range(max_visits):
        cell = visit % ring.cells
        served, failed = rings.decide(cell)
        if failed.any():
            times.append(rings.clock[failed] - started[failed])
            started, served = started[~failed], served[~failed]
            rings.keep(~failed)
            if not started.size:
                return np.concatenate(times)
        rings.move_on(cell, served)
    raise InputError(
        f"a run had no malfunction in {max_visits} visits of the token: raise malfunction, "
        "or choose a request_rate at which races are common"
    )


class _Rings:
    def __init__(self, ring: Ring, runs: int, random: np.random.Generator) -> None:
        self.random = random
        self.mean_wait = 1 / float(ring.request_rate)
        self.malfunction = float(ring.malfunction)
        self.gate_delay = float(ring.gate_delay)
        self.pass_time = float(ring.pass_time)
        self.grant_time = float(ring.grant_time)
        self.release_time = float(ring.release_time)
        self.clock = np.zeros(runs)  # when the token reaches the next cell
        # When each request line was last seen low, and when it rises.
        self.low_at = np.full((ring.cells, runs), -self.gate_delay)
        self.rises = self.low_at + random.exponential(self.mean_wait, self.low_at.shape)

    def decide(self, cell: int) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
        """Where the cell serves its device, and where it malfunctions."""
        lead = self.clock - self.rises[cell]
        served = lead > self.gate_delay
        failed = np.zeros_like(served)
        racing = np.flatnonzero(np.abs(lead) <= self.gate_delay)
        served[racing] = self.random.random(racing.size) < 0.5
        failed[racing] = self.random.random(racing.size) < self.malfunction
        return served, failed

    def move_on(self, cell: int, served: NDArray[np.bool_]) -> None:
        runs = np.flatnonzero(served)
        released = self.clock[runs] + self.release_time
        self.low_at[cell] = self.clock + self.gate_delay
        self.low_at[cell, runs] = released
        self.rises[cell, runs] = released + self.random.exponential(self.mean_wait, runs.size)
        self.clock += self.pass_time
        self.clock[runs] += self.grant_time

    def visit_without_malfunction(self, cell: int) -> None:
        """The thesis's start: a visit that malfunctions is played again with a new request."""
        served, failed = self.decide(cell)
        for _ in range(10_000):
            if not failed.any():
                return self.move_on(cell, served)
            waits = self.random.exponential(self.mean_wait, failed.sum())
            self.rises[cell, failed] = self.low_at[cell, failed] + waits
            served_now, failed_now = self.decide(cell)
            served[failed] = served_now[failed]
            failed &= failed_now
        raise InputError("nearly every visit malfunctions: lower malfunction or request_rate")

    def keep(self, runs: NDArray[np.bool_]) -> None:
        self.clock = self.clock[runs]
        self.low_at = self.low_at.compress(runs, axis=1)
        self.rises = self.rises.compress(runs, axis=1)
