"""What the measures that need no time mean, whichever solver finds them.

Each is made of two sums over a *vector*, which says what a visit to each state yields: its amount
per unit of time in the long run, and its total until the first failure. A reward is split into
gains and losses, so that the solvers see nothing negative and only the last step subtracts.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import cached_property
from typing import Any

from derivations.markov.transforms import NotDetermined
from derivations.model.measures import Measure

NO_FAILURES = "the failure frequency is 0"


class NotFinite(NotDetermined):
    """A measure whose `value` is ∞ or −∞, or nan if it is not defined. The message says why."""

    def __init__(self, reason: str, value: float = math.nan) -> None:
        super().__init__(reason)
        self.value = value


class SignUnknown(NotFinite):
    """More digits, or values for the names, may yet show that the measure is ∞ or −∞."""


class Definitions(ABC):
    """A solver supplies the sums. Only it looks inside its vectors and its sets of states."""

    up: Any
    down: Any
    causes: Mapping[str, Any]

    def of(self, measure: Measure) -> Any:
        """A measure, or its square if the table of measures says so; or else `NotFinite`."""
        match measure.name:
            case "availability":
                return self.long_run(self.time_up)
            case "unavailability":
                return self.long_run(self.time_down)
            case "failure_frequency":
                return self.long_run(self._failures)
            case "mean_up_time":
                return self._per_failure(self.time_up)
            case "mean_down_time":
                return self._per_failure(self.time_down)
            case "mttf":
                return self._mttf
            case "mttf_std":
                square = self._mttf * self._mttf
                return self.second_moment() - square
            case "cause":
                states = self.causes[measure.part]
                return self.at_first(states) + self.until_failure(self.moves(self.up, states))
            case "reward_rate":
                gains, losses = map(self.long_run, self.earned(measure.part))
                return gains - losses
            case "reward_to_failure":
                self._require_end(measure.part)
                gains, losses = map(self.until_failure, self.earned(measure.part))
                return gains - losses
        raise KeyError(measure.name)

    @cached_property
    def time_up(self) -> Any:
        """The vector of the time spent up."""
        return self.time_in(self.up)

    @cached_property
    def time_down(self) -> Any:
        """The vector of the time spent down."""
        return self.time_in(self.down)

    @property
    @abstractmethod
    def safe_state(self) -> int | None:
        """A state that can be reached before any failure, and from which none can follow."""

    @abstractmethod
    def time_in(self, states: Any) -> Any:
        """The mean time of a visit to each of the states, times the total weight that leaves it."""

    @abstractmethod
    def moves(self, sources: Any, targets: Any) -> Any:
        """The weight from each of the `sources` into the `targets`."""

    @abstractmethod
    def earned(self, reward: str) -> tuple[Any, Any]:
        """`time_in` all states times the reward: where that is positive, and minus the rest."""

    @abstractmethod
    def at_first(self, states: Any) -> Any:
        """The chance to start in one of the states."""

    @abstractmethod
    def long_run(self, vector: Any) -> Any:
        """Its amount per unit of time, which is exactly 0 if no closed class yields any."""

    @abstractmethod
    def until_failure(self, vector: Any) -> Any:
        """Its mean total until the chain is down, or in a closed class that has no down state."""

    @abstractmethod
    def second_moment(self) -> Any:
        """The mean square of the time to failure. There is no `safe_state`."""

    @abstractmethod
    def drifts(self, reward: str) -> set[int]:
        """The signs of a reward's long-run rates, in the closed classes that put off all failure.

        A class that earns nothing anywhere is left out. One whose sign is in doubt gives 0.
        """

    @cached_property
    def _failures(self) -> Any:
        return self.moves(self.up, self.down)

    @cached_property
    def _mttf(self) -> Any:
        if self.safe_state is not None:
            raise NotFinite("", math.inf)  # `why_infinite` knows the state's name.
        return self.until_failure(self.time_up)

    def _per_failure(self, vector: Any) -> Any:
        share, frequency = self.long_run(vector), self.long_run(self._failures)
        if frequency == 0:
            raise NotFinite(NO_FAILURES, math.nan if share == 0 else math.inf)
        return share / frequency

    def _require_end(self, reward: str) -> None:
        signs = set() if self.safe_state is None else self.drifts(reward)
        never = "the chain may never fail, and then"
        if {1, -1} <= signs:
            raise NotFinite(f"{never} either gains or loses without end")
        if 0 in signs:
            raise SignUnknown(f"{never} earns without end at a mean rate that has no definite sign")
        for sign in signs:
            raise NotFinite(
                f"{never} {'gains' if sign > 0 else 'loses'} without end", sign * math.inf
            )
