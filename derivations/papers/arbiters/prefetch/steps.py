"""One row of a semi-Markov model, and the probabilities of waiting that all models use."""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass, field
from math import comb
from typing import Any

import mpmath

from derivations.papers.arbiters.requests import real, requests, silent

__all__ = [
    "IDLE", "Model", "ModelRow", "after_idling", "decay_integral", "exactly", "real",
    "request_counts",
    "requests", "silent",
]  # fmt: skip

IDLE = "idle"


@dataclass
class ModelRow:
    """Where a state leads without a malfunction, the chance of one, and the mean time taken."""

    moves: dict[Hashable, Any] = field(default_factory=lambda: defaultdict(mpmath.mpf))
    failure: Any = 0
    dwell: Any = 0

    def add(self, other: "ModelRow", weight: Any) -> None:
        """Mix in `other`, which happens with probability `weight`."""
        for target, probability in other.moves.items():
            self.moves[target] += weight * probability
        self.failure += weight * other.failure
        self.dwell += weight * other.dwell


Model = dict[Hashable, ModelRow]


def exactly(count: int, devices: int, rate: Any, time: Any) -> Any:
    """The probability that `count` of the `devices` request in `time`."""
    return request_counts(devices, rate, time)[count] if 0 <= count <= devices else mpmath.mpf(0)


def request_counts(devices: int, rate: Any, time: Any) -> list[Any]:
    """The probabilities that 0, 1, … and all of the `devices` request in `time`."""
    asks, quiet = requests(rate, time), silent(rate, time)
    return [comb(devices, k) * asks**k * quiet ** (devices - k) for k in range(devices + 1)]


def decay_integral(rate: Any, start: Any, end: Any) -> Any:
    """The integral of exp(−rate·x) from `start` to `end`, for a rate of either sign or none."""
    if rate == 0:
        return end - start
    return silent(rate, start) * requests(rate, end - start) / rate


def after_idling(starts: list[ModelRow], rate: Any) -> ModelRow:
    """Eqs. (2.1) and (2.18): wait for the first request, which is any device's alike."""
    step = ModelRow(dwell=1 / (len(starts) * rate))
    for start in starts:
        step.add(start, mpmath.mpf(1) / len(starts))
    return step
