"""The description of one daisy-chain arbiter."""

from dataclasses import dataclass
from fractions import Fraction

from derivations.errors import InputError
from derivations.papers.arbitration import LOAD, check_fields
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
    """

    cells: int = 3
    request_rate: Fraction | float = 1e-3  # u, of each device, per ns
    malfunction: Fraction | float = 1e-5  # W, the chance that a race ends in a malfunction
    service_time: Fraction | float = 300  # T₀, for which a device holds the resource
    setup_time: Fraction | float = 20  # T_su: a request this long before the grant races with it
    hold_time: Fraction | float = 5  # T_h: so does one this long after
    request_delay: Fraction | float = 10  # T_BR, from a request to the controller
    grant_delay: Fraction | float = 10  # T_G1, from the controller to the first cell
    cell_delay: Fraction | float = 70  # T_p, for the grant to pass a cell
    acknowledge_delay: Fraction | float = 50  # T_A, from the grant to the start of the service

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
