"""The description of one arbiter: how chapter 3 is read, the delays of Table 3.1, and the load."""

from dataclasses import KW_ONLY, dataclass, fields
from fractions import Fraction
from typing import Any

from derivations.errors import InputError, unknown_name
from derivations.papers.arbiters.requests import LOAD, check_fields
from derivations.parameters import Flag, Integer, Real
from derivations.results import format_value

_READING_KINDS = {
    "waits_for_fall": Flag(),
    "timed_from_onset": Flag(),
    "idle_race_weight": Real(at_least=0, at_most=1),
}

_MAY_BE_ZERO = ("setup_time", "hold_time")

MAX_CELLS = 8  # RDA has n·2ⁿ⁻¹ + 1 states


@dataclass(frozen=True, kw_only=True)
class Reading:
    """How the models follow the text. The defaults are `OURS`; `THESIS` is the text to the letter.

    - `waits_for_fall`: in RDA, a prefetched service also waits until the grant has fallen again at
      the winner's cell (section 3.2.1). The fall takes as long as the rise. We omit that wait.
    - `timed_from_onset`: in RIA, the time d in which a race can settle runs from its second
      request (section 3.3.3). We time it from the first.
    - `idle_race_weight`: in BIA and RIA, the share of W with which a race that ends an idle time,
      race (I), malfunctions. It is 1 in the text; less shows what a result owes to that race.

    Examples
    --------
    >>> Reading(waits_for_fall=True, timed_from_onset=True) == THESIS
    True
    """

    waits_for_fall: bool = False
    timed_from_onset: bool = False
    idle_race_weight: Fraction | float = 1

    def __post_init__(self) -> None:
        check_fields(self, _READING_KINDS)


OURS = Reading()
THESIS = Reading(waits_for_fall=True, timed_from_onset=True)


@dataclass(frozen=True, kw_only=True)
class Timing:
    """What all the arbiters share. Any real numbers may be given; they are kept as fractions."""

    service_time: Any
    flip_flop_delay: Any
    gate_delay: Any = 10
    setup_time: Any = 10
    hold_time: Any = 10

    def __post_init__(self) -> None:
        kinds = {field.name: Real(above=0) for field in fields(self)}
        check_fields(self, kinds | dict.fromkeys(_MAY_BE_ZERO, Real(at_least=0)))

    @property
    def window(self) -> Fraction:
        """t_M, the length of the interval in which a request starts a race."""
        return self.setup_time + self.hold_time


@dataclass(frozen=True, kw_only=True)
class DaisyTiming(Timing):
    """The daisy chains, and the polling arbiter that is built from the same cells.

    Parameters
    ----------
    service_time
        T₀, for which a device uses the bus. All times are in ns.
    flip_flop_delay, gate_delay
        The delays of one flip-flop and of one gate.
    setup_time, hold_time
        A request up to so long before a decision, or after it, races with it.
    cell_delay
        For the grant to pass a cell.

    Examples
    --------
    >>> DaisyTiming(setup_time=15).window
    Fraction(25, 1)
    """

    service_time: Any = 1000
    flip_flop_delay: Any = 40
    cell_delay: Any = 70

    def __post_init__(self) -> None:
        super().__post_init__()
        owner, hold = "a daisy chain", self.hold_time
        require(owner, "setup_time ≤ 2·gate_delay", self.setup_time, self.lead_time)
        require(owner, "hold_time ≤ cell_delay", hold, self.cell_delay)
        require(owner, "hold_time ≤ flip_flop_delay + gate_delay", hold, self.acknowledge_delay)

    @property
    def lead_time(self) -> Fraction:
        """T_BR + T_G1, from the start of a sweep until the grant reaches the first cell."""
        return 2 * self.gate_delay

    @property
    def acknowledge_delay(self) -> Fraction:
        """T_A, from the grant's arrival until the device may be served."""
        return self.flip_flop_delay + self.gate_delay


@dataclass(frozen=True, kw_only=True)
class IndependentTiming(Timing):
    """The independent-request arbiters. `tail_factor` and `decay_rate` are l₁ and l₂ of (3.1).

    Parameters
    ----------
    service_time
        T₀, for which a device uses the bus. All times are in ns.
    flip_flop_delay, gate_delay
        The delays of one flip-flop and of one gate.
    setup_time, hold_time
        A request up to so long before a decision, or after it, races with it.
    tail_factor, decay_rate
        Metastability outlasts a time d with probability l₁·exp(−l₂·d).

    Examples
    --------
    >>> IndependentTiming(gate_delay=12).decision_time
    Fraction(34, 1)
    """

    service_time: Any = 200
    flip_flop_delay: Any = 10
    tail_factor: Any = 5
    decay_rate: Any = 0.31

    def __post_init__(self) -> None:
        super().__post_init__()
        inequality = "setup_time + hold_time ≤ 2·gate_delay + flip_flop_delay"
        require("an independent-request arbiter", inequality, self.window, self.decision_time)

    @property
    def decision_time(self) -> Fraction:
        """T_D, from a request that finds the resource free until its service starts."""
        return 2 * self.gate_delay + self.flip_flop_delay


def require(owner: str, inequality: str, smaller: Fraction, larger: Fraction) -> None:
    """Refuse a timing that breaks one of a model's inequalities."""
    if smaller > larger:
        found = f"{format_value(smaller)} > {format_value(larger)} ns"
        raise InputError(f"the model of {owner} needs {inequality}, but {found}")


_TIMINGS: dict[str, Any] = {
    "BDA": DaisyTiming,
    "RDA": DaisyTiming,
    "BIA": IndependentTiming,
    "RIA": IndependentTiming,
    "polling": DaisyTiming,
}
DESIGNS = tuple(_TIMINGS)

_KINDS = {
    "cells": Integer(at_least=1, at_most=MAX_CELLS),
    **LOAD,
}


@dataclass(frozen=True)
class Arbiter:
    """One of the `DESIGNS`. The defaults, `timing` included, are those of Table 3.1.

    Parameters
    ----------
    design
        "BDA" or "RDA", a basic or a prefetching daisy chain; "BIA" or "RIA", the same with
        independent requests; or "polling".
    cells
        n, one for each device, up to 8.
    request_rate
        u, of each device, per ns.
    malfunction
        W, the chance that a race ends in a malfunction.
    timing
        An `IndependentTiming` for BIA and RIA, and else a `DaisyTiming`.
    reading
        How the model follows the text: `OURS`, `THESIS` or another `Reading`.

    Examples
    --------
    >>> Arbiter("RIA", cells=4).timing.service_time
    Fraction(200, 1)
    """

    design: str
    _: KW_ONLY
    cells: int = 3
    request_rate: Fraction | float = 1e-3
    malfunction: Fraction | float = 3.6e-8
    timing: Any = None
    reading: Reading = OURS

    def __post_init__(self) -> None:
        if self.design not in _TIMINGS:
            raise unknown_name("design", str(self.design), DESIGNS)
        check_fields(self, _KINDS)
        if not isinstance(self.reading, Reading):
            raise InputError(f"reading must be a Reading, such as THESIS, not {self.reading!r}")
        expected = _TIMINGS[self.design]
        if self.timing is None:
            object.__setattr__(self, "timing", expected())
        if not isinstance(self.timing, expected):
            raise InputError(f"the timing of {self.design} must be a {expected.__name__}")
        if self.design == "polling":
            inequality = "setup_time + hold_time ≤ cells × cell_delay"
            lap = self.cells * self.timing.cell_delay
            require("a polling arbiter", inequality, self.timing.window, lap)
