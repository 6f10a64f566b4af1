"""The description of one daisy-chain arbiter."""

from dataclasses import dataclass, replace
from fractions import Fraction

from derivations.errors import InputError
from derivations.papers.arbiters.requests import LOAD, check_fields
from derivations.parameters import Integer, Real
from derivations.results import format_value

MAX_CELLS = 12  # the chain has 2ⁿ − 1 states, and each further cell takes about six times as long

_TIME = Real(at_least=0)
_KINDS = {
    "cells": Integer(at_least=1, at_most=MAX_CELLS),
    **LOAD,
    "service_time": Real(above=0),
    "setup_time": _TIME,
    "hold_time": _TIME,
    "request_delay": _TIME,
    "grant_delay": _TIME,
    "cell_delay": _TIME,
    "acknowledge_delay": _TIME,
}


@dataclass(frozen=True, kw_only=True)
class DaisyChain:
    """A daisy-chain arbiter and its load. Times are in ns; the defaults are the thesis's example.

    Numbers are kept as exact fractions. A timing outside the model raises InputError.

    Parameters
    ----------
    cells
        n, one for each device.
    request_rate
        u, of each device, per ns.
    malfunction
        W, the chance that a race ends in a malfunction.
    service_time
        T₀, for which a device uses the bus.
    setup_time, hold_time
        T_su and T_h: a request up to so long before the grant, or after it, races with it.
    request_delay, grant_delay
        T_BR, from a request to the controller, and T_G1, from there to the first cell.
    cell_delay, acknowledge_delay
        T_p, for the grant to pass a cell, and T_A, from its arrival to the service.

    Examples
    --------
    >>> DaisyChain(setup_time=15).window
    Fraction(20, 1)
    """

    cells: int = 3
    request_rate: Fraction | float = 1e-3
    malfunction: Fraction | float = 1e-5
    service_time: Fraction | float = 300
    setup_time: Fraction | float = 20
    hold_time: Fraction | float = 5
    request_delay: Fraction | float = 10
    grant_delay: Fraction | float = 10
    cell_delay: Fraction | float = 70
    acknowledge_delay: Fraction | float = 50

    def __post_init__(self) -> None:
        check_fields(self, _KINDS)
        first_grant = self.request_delay + self.grant_delay
        if first_grant < self.setup_time:
            raise InputError(
                "a request that waits when a cycle begins must not race with the grant: the model "
                "needs request_delay + grant_delay ≥ setup_time, but "
                f"{format_value(first_grant)} < {format_value(self.setup_time)} ns"
            )
        after_grant = self.acknowledge_delay + self.service_time
        if after_grant < self.hold_time:
            raise InputError(
                "a race must end within its cycle: the model needs "
                "acknowledge_delay + service_time ≥ hold_time, but "
                f"{format_value(after_grant)} < {format_value(self.hold_time)} ns"
            )

    @property
    def window(self) -> Fraction | float:
        """T_su + T_h, the time within which a request races."""
        return self.setup_time + self.hold_time

    @property
    def shortest_cycle(self) -> Fraction | float:
        """The length of a cycle that serves device 1, without idle time."""
        return self.request_delay + self.grant_delay + self.acknowledge_delay + self.service_time

    def slowed(self, delay: Fraction | float) -> "DaisyChain":
        """The chain in which each cell waits `delay` longer before it passes or keeps the grant."""
        delay = _TIME.check("delay", delay)
        return replace(
            self,
            cell_delay=self.cell_delay + delay,
            acknowledge_delay=self.acknowledge_delay + delay,
        )
