"""Random histories of the individual units, as a check that knows nothing of the chain.

Each unit draws how much wear it can take, and when it has failed, how much work its repair needs.
Wear and work accrue at the rate that its place gives it: running or in standby, under repair or
in the queue. An interrupted repair goes on later from where it stopped.
"""

import math
from collections.abc import Mapping
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from derivations.errors import InputError
from derivations.estimate import Estimate
from derivations.files import exact
from derivations.numerics import TooLarge
from derivations.systems.system import System

MAX_EVENTS = 20_000  # of one history
_WORKING, _HIDDEN, _FAILED = range(3)


def simulate(
    system: System,
    values: Mapping[Any, Any] | None,
    time: Any,
    *,
    histories: int = 10_000,
    seed: int = 1,
) -> dict[str, Estimate]:
    """Follow many copies of a system from new up to a `time`.

    Parameters
    ----------
    system : System
    values : mapping or None
        A number for each of its names.
    time : number
    histories, seed : int, optional
        The same seed gives the same histories.

    Returns
    -------
    dict of Estimate
        The `unreliability`, `point_unavailability` and `interval_unavailability` at that time.
        Also the `unavailability` and `failure_frequency` of its second half, which are those of
        the long run if the first half is long enough to forget the start. The interval of a mean
        can be trusted only if some hundred histories fail.

    Examples
    --------
    >>> from derivations.systems import Component
    >>> unit = System([Component("pump", failure_rate=1, repair_rate=3)], up="pump")
    >>> found = simulate(unit, {}, 20)["unavailability"]
    >>> found.covers(0.25), found.covers(0.26)
    (True, False)
    """
    if not (end := float(exact(time))) > 0:
        raise InputError("a simulation needs a time above 0")
    copies = _Copies(system, values, histories, seed)
    early, late = copies.run(end / 2), copies.run(end)
    has_failed = np.minimum(early.first_down, late.first_down) < math.inf
    return {
        "unavailability": Estimate.of_mean(late.time_down / (end / 2)),
        "failure_frequency": Estimate.of_mean(late.failures / (end / 2)),
        "point_unavailability": Estimate.of_proportion(int(copies.is_down.sum()), histories),
        "unreliability": Estimate.of_proportion(int(has_failed.sum()), histories),
        "interval_unavailability": Estimate.of_mean((early.time_down + late.time_down) / end),
    }


def simulate_mttf(
    system: System,
    values: Mapping[Any, Any] | None = None,
    *,
    histories: int = 10_000,
    seed: int = 1,
) -> Estimate:
    """Follow many copies of a system from new until each is first down.

    Parameters
    ----------
    system, values, histories, seed
        As for `simulate`.

    Returns
    -------
    Estimate
        Of the mean time to failure. If a history is too long to follow, this raises TooLarge.

    Examples
    --------
    >>> from derivations.systems import Component
    >>> cold = System([Component("pump", count=2, failure_rate=1, active=1)], up="pump")
    >>> simulate_mttf(cold).covers(2)
    True
    """
    lives = _Copies(system, values, histories, seed).run(math.inf).first_down
    if lives.max() == math.inf:
        return Estimate(math.inf, math.inf, math.inf)
    return Estimate.of_mean(lives)


class _HistoryTotals(NamedTuple):
    """A number for each history."""

    first_down: Any
    time_down: Any
    failures: Any


class _Copies:
    """Copies of a system, side by side. An array has a line for each, and a column a unit."""

    def __init__(
        self, system: System, values: Mapping[Any, Any] | None, histories: int, seed: int
    ) -> None:
        self._rows = rows = system.rows(values)
        counts, names = [row.count for row in rows], [row.name for row in rows]
        self._holds = cache(lambda *up: system.rule.holds(dict(zip(names, up, strict=True))))
        self._firsts = np.cumsum([0, *counts[:-1]])
        self._row_of = np.repeat(range(len(rows)), counts)
        self._intervals = np.array([float(row.test_interval or math.inf) for row in rows])
        self._is_restored = np.repeat([row.repair_rate == math.inf for row in rows], counts)
        self._random = np.random.default_rng(seed)

        self._state = np.full((histories, sum(counts)), _WORKING, np.int8)
        # The wear or work that each unit has left; then the wait for each row's common cause.
        self._left = self._random.exponential(size=(histories, sum(counts) + len(rows)))
        self._tests_done, self._clock = np.zeros((histories, len(rows))), np.zeros(histories)
        self.is_down = self._judge(self._state)

    def run(self, end: float) -> _HistoryTotals:
        """Go on to the time `end`; if that is infinite, to each copy's first failure."""
        first_down = np.where(self.is_down, self._clock, math.inf)
        tally = _HistoryTotals(first_down, np.zeros_like(first_down), np.zeros_like(first_down))
        going = np.arange(len(first_down))
        for _ in range(MAX_EVENTS):
            if end == math.inf:
                going = going[~self.is_down[going]]
            if not (going := going[self._clock[going] < end]).size:
                return tally
            was_down, before = self.is_down[going], self._clock[going]
            self._step(going, end)
            tally.time_down[going] += np.where(was_down, self._clock[going] - before, 0)
            failed = going[self.is_down[going] & ~was_down]
            tally.failures[failed] += 1
            first_down[failed] = np.minimum(first_down[failed], self._clock[failed])
        raise TooLarge(f"a history needs more than {MAX_EVENTS:,} events")

    def _step(self, going: Any, end: float) -> None:
        """Take these copies to their next event, or to the `end`."""
        state, left, clock = self._state[going], self._left[going], self._clock[going]
        speeds = self._speeds(state)
        waits = np.divide(left, speeds, out=np.full_like(left, math.inf), where=speeds > 0)
        tests = (self._tests_done[going] + 1) * self._intervals
        due = clock[:, None] + waits
        now = np.minimum(due.min(axis=1), tests.min(axis=1, initial=end))
        self._clock[going] = now
        now = np.where(now < math.inf, now, math.nan)[:, None]  # At infinity nothing is due.

        ended, struck = np.hsplit(due == now, [state.shape[1]])
        # In doubles, three times 0.1 is not quite 0.3.
        tested = tests <= now * (1 + 1e-15)
        after = self._after(state, ended, struck[:, self._row_of], tested[:, self._row_of])
        left = np.maximum(left - speeds * (now - clock[:, None]), 0)
        afresh = np.hstack([after != state, struck])
        left[afresh] = self._random.exponential(size=afresh.sum())

        self._state[going], self._left[going] = after, left
        self._tests_done[going] += tested
        self.is_down[going] = self._judge(after)

    def _speeds(self, state: Any) -> Any:
        """How fast each entry of `_left` is used up."""
        speeds, claimed = [], dict[str, Any]()
        for row, units in zip(self._rows, np.hsplit(state, self._firsts[1:]), strict=True):
            works, is_served = units == _WORKING, units == _FAILED
            runs = works.cumsum(axis=1) <= row.active
            wear = works * np.where(runs, float(row.failure_rate), float(row.standby_rate))
            if not 0 < row.repair_rate < math.inf:
                speeds.append(wear)
                continue
            if row.crew is not None:
                place = claimed.get(row.crew, 0) + is_served.cumsum(axis=1)
                claimed[row.crew] = place[:, -1:]
                is_served &= place <= row.crew_size
            speeds.append(wear + is_served * float(row.repair_rate))
        causes = np.tile([float(row.common_cause) for row in self._rows], (len(state), 1))
        return np.hstack([*speeds, causes])

    def _after(self, state: Any, ended: Any, struck: Any, tested: Any) -> Any:
        """The states, once some lives or repairs have ended, or units are struck or tested."""
        return np.select(
            [
                (state == _WORKING) & (ended | struck),
                (state == _FAILED) & ended,
                (state == _HIDDEN) & tested,
            ],
            [
                np.where(self._intervals[self._row_of] < math.inf, _HIDDEN, _FAILED),
                _WORKING,
                np.where(self._is_restored, _WORKING, _FAILED),
            ],
            state,
        )

    def _judge(self, state: Any) -> Any:
        """Which copies are down."""
        working = np.add.reduceat(state == _WORKING, self._firsts, axis=1, dtype=int)
        return ~np.fromiter(map(self._holds, *working.T.tolist()), bool)
