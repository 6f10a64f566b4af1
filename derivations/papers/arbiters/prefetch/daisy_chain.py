"""The basic and the prefetching daisy chain, BDA and RDA.

A *sweep* is one run of the grant down the chain. Cells are numbered from 1, and the devices that
wait are a sorted tuple of such numbers.
"""

from collections.abc import Iterator
from functools import cache
from itertools import combinations, product
from math import comb
from typing import Any

import mpmath

from derivations.papers.arbiters.prefetch.design import OURS, DaisyTiming, Reading
from derivations.papers.arbiters.prefetch.steps import (
    IDLE,
    Model,
    ModelRow,
    after_idling,
    decay_integral,
    real,
    requests,
    silent,
)

Devices = tuple[int, ...]


def basic(cells: int, rate: Any, malfunction: Any, timing: DaisyTiming) -> Model:
    """BDA. A state is the devices that wait when a service ends."""
    chain = _SweepRules(cells, rate, malfunction, timing)
    model: Model = {}
    for waiting in _subsets(chain.devices):
        if 0 < len(waiting) < cells:
            step, winners = chain.sweep(waiting, chain.devices)
            for winner, chance in winners.items():
                end = chain.acknowledged(winner) + chain.service
                step.dwell += chance * end
                for left, probability in chain.outcomes(waiting, chain.devices, winner, end):
                    step.moves[left or IDLE] += probability
            model[waiting] = step
    return {IDLE: after_idling([model[device,] for device in chain.devices], rate)} | model


def prefetching(
    cells: int, rate: Any, malfunction: Any, timing: DaisyTiming, reading: Reading = OURS
) -> Model:
    """RDA. A state is the device whose service starts, and those that wait at that moment."""
    chain = _SweepRules(cells, rate, malfunction, timing)
    starts = [chain.choose((device,), chain.devices, 0) for device in chain.devices]
    model: Model = {IDLE: after_idling(starts, rate)}
    if reading.waits_for_fall:  # not after an idle time, when RDA acts as BDA (section 3.3.1)
        chain = _SweepRules(cells, rate, malfunction, timing, trips=2)
    for served in chain.devices:
        others = tuple(device for device in chain.devices if device != served)
        for waiting in _subsets(others):
            model[served, waiting] = (
                chain.choose(waiting, others, chain.service) if waiting else chain.listen(others)
            )
    return model


class _SweepRules:
    """The rules of a sweep, which is over after so many `trips` of an edge down the chain."""

    def __init__(
        self, cells: int, rate: Any, malfunction: Any, timing: DaisyTiming, trips: int = 1
    ) -> None:
        self.devices = tuple(range(1, cells + 1))
        self.rate, self.malfunction, self.trips = rate, malfunction, trips
        self.service, self.hold = real(timing.service_time), real(timing.hold_time)
        self.acknowledge = real(timing.acknowledge_delay)
        self.silent = cache(lambda time: silent(rate, time))
        self.requests = cache(lambda time: requests(rate, time))
        self.decay = cache(decay_integral)
        self.slack_requests = cache(self._slack_requests)
        self.edge, self.race, self.even, self.catches, self.passes = {}, {}, {}, {}, {}
        for cell in self.devices:
            edge = timing.lead_time + (cell - 1) * timing.cell_delay
            opens = real(edge - timing.setup_time)
            self.edge[cell] = real(edge)
            self.race[cell] = self.silent(opens) * self.requests(real(timing.window))
            self.even[cell] = self.race[cell] * (1 - malfunction) / 2
            self.catches[cell] = self.requests(opens) + self.even[cell]
            self.passes[cell] = self.silent(self.edge[cell] + self.hold) + self.even[cell]

    def acknowledged(self, cell: int) -> Any:
        """When a sweep that `cell` wins is over."""
        return self.trips * self.edge[cell] + self.acknowledge

    def sweep(self, waiting: Devices, eligible: Devices) -> tuple[ModelRow, dict[int, Any]]:
        """The malfunctions of a sweep, as a step with no moves, and each cell's chance to win."""
        step, winners, reach = ModelRow(), {}, mpmath.mpf(1)
        for cell in eligible[: eligible.index(waiting[0])]:
            failure = reach * self.race[cell] * self.malfunction
            step.failure += failure
            step.dwell += failure * self.edge[cell]
            winners[cell] = reach * self.catches[cell]
            reach *= self.passes[cell]
        return step, winners | {waiting[0]: reach}

    def outcomes(
        self, waiting: Devices, eligible: Devices, winner: int, end: Any
    ) -> Iterator[tuple[Devices, Any]]:
        """Who may wait at `end`, each with the probability of that and of this `winner`."""
        options: list[list[tuple[Devices, Any]]] = []
        for cell in eligible:
            if cell == winner:
                options.append([((), 1 if cell in waiting else self.catches[cell])])
            elif cell in waiting:
                options.append([((cell,), 1)])
            else:
                options.append([((), self.silent(end)), ((cell,), self._waits(cell, winner, end))])
        for choice in product(*options):
            yield sum((part for part, _ in choice), ()), mpmath.fprod(p for _, p in choice)

    def choose(self, waiting: Devices, eligible: Devices, busy: Any) -> ModelRow:
        """A sweep that starts now, while the resource stays in use for the time `busy`."""
        step, winners = self.sweep(waiting, eligible)
        for winner, chance in winners.items():
            end = max(busy, self.acknowledged(winner))
            step.dwell += chance * end
            for left, probability in self.outcomes(waiting, eligible, winner, end):
                step.moves[winner, left] += probability
        return step

    def listen(self, eligible: Devices) -> ModelRow:
        """A service that starts with nobody waiting, integrated over the first request's time."""
        total_rate = len(eligible) * self.rate
        unused = silent(total_rate, self.service)
        step = ModelRow(dwell=self.decay(total_rate, 0, self.service))
        step.moves[IDLE] = unused
        share = requests(total_rate, self.service) / len(eligible)
        for first in eligible:
            failures, winners = self.sweep((first,), eligible)
            step.add(failures, share)
            for winner, chance in winners.items():
                length = self.acknowledged(winner)
                latest = max(0, self.service - length)  # a sweep begun by then ends in time
                slack = latest - self.decay(total_rate, 0, latest)
                step.dwell += chance * (share * length + slack / len(eligible))
                for left, probability in self.outcomes((first,), eligible, winner, length):
                    free = tuple(cell for cell in eligible if cell != winner and cell not in left)
                    for more in _subsets(free):
                        joins = self.slack_requests(len(more), len(free), latest)
                        step.moves[winner, tuple(sorted(left + more))] += probability * joins
        return step

    def _waits(self, cell: int, winner: int, end: Any) -> Any:
        if cell > winner:
            return self.requests(end)
        closes = self.edge[cell] + self.hold
        return self.even[cell] + self.silent(closes) * self.requests(end - closes)

    def _slack_requests(self, count: int, free: int, latest: Any) -> Any:
        """One device starts a sweep, and a given `count` of the `free` request after it."""
        rate, total_rate = self.rate, (len(self.devices) - 1) * self.rate
        in_time = mpmath.fsum(
            (-1) ** j
            * comb(count, j)
            * self.decay((free - count + j) * rate - total_rate, 0, latest)
            for j in range(count + 1)
        )
        late = 0 if count else self.decay(total_rate, latest, self.service)
        return rate * (silent(total_rate, latest) * in_time + late)


def _subsets(devices: Devices) -> Iterator[Devices]:
    for size in range(len(devices) + 1):
        yield from combinations(devices, size)
