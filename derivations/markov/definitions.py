"""The amounts that a chain gathers, from the sums that each solver supplies.

Each is made of two sums over a *vector*, which says what a visit to each state yields: its amount
per unit of time in the long run, and its total until the first failure. A reward is split into
gains and losses, so that the solvers see nothing negative and only the last step subtracts.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import cached_property, partial
from typing import Any

from derivations.model.long_run import NotFinite, SignUnknown, long_run_value
from derivations.model.measures import Amount, Measure


class Definitions(ABC):
    """A solver supplies the sums. Only it looks inside its vectors and its sets of states."""

    up: Any
    down: Any
    causes: Mapping[str, Any]
    # In the type of number that the sums have.
    one: Any

    def of(self, measure: Measure) -> Any:
        """A measure that needs no time, or its square if its row says so; or else `NotFinite`."""
        if measure.is_long_run:
            return long_run_value(measure, partial(self._rate_of, measure.part))
        if measure.over_time:
            raise ValueError(f"{measure.name} needs a time")
        match measure.counts:
            case Amount.UP if measure.squared:
                square = self._mttf * self._mttf
                return self.second_moment() - square
            case Amount.UP:
                return self._mttf
            case Amount.CAUSE:
                states = self.causes[measure.part]
                return self.at_first(states) + self.until_failure(self.moves(self.up, states))
            case Amount.REWARD:
                self._require_end(measure.part)
                gains, losses = map(self.until_failure, self.earned(measure.part))
                return gains - losses
        raise ValueError(f"a chain has no total of {measure.counts} until failure")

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

    def _rate_of(self, reward: str, amount: Amount) -> Any:
        match amount:
            case Amount.TIME:
                return self.one
            case Amount.UP:
                return self.long_run(self.time_up)
            case Amount.DOWN:
                return self.long_run(self.time_down)
            case Amount.FAILURES:
                return self.long_run(self._failures)
            case Amount.REWARD:
                gains, losses = map(self.long_run, self.earned(reward))
                return gains - losses
        raise ValueError(f"a chain has no long-run rate of {amount}")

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
