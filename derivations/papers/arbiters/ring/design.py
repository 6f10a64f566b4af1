"""The description of one ring arbiter."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

from derivations.errors import InputError
from derivations.papers.arbiters.requests import LOAD, check_fields
from derivations.parameters import Integer, Real
from derivations.results import format_value

MAX_CELLS = 10_000

_KINDS = {
    "cells": Integer(at_least=1, at_most=MAX_CELLS),
    **LOAD,
    "gate_delay": Real(above=0),
    "pass_time": Real(above=0),
    "grant_time": Real(at_least=0),
    "release_time": Real(at_least=0),
}


@dataclass(frozen=True, kw_only=True)
class Ring:
    """A ring arbiter and its load. Times are in ns, and the defaults are the thesis's example.

    Numbers are kept as exact fractions. A timing outside the model raises InputError.

    Parameters
    ----------
    cells
        n, one for each device.
    request_rate
        u, of each device, per ns.
    malfunction
        W, the chance that a race ends in a malfunction.
    gate_delay
        d: a request this close to the token races with it.
    pass_time, grant_time
        T₁, in which the token passes a cell; T₂, for which a cell that serves keeps it longer.
    release_time
        T₃, from the token's arrival until the served device may ask again.

    Examples
    --------
    >>> Ring(cells=8, request_rate=1e-4).request_rate
    Fraction(1, 10000)
    """

    cells: int = 3
    request_rate: Fraction | float = 1e-3
    malfunction: Fraction | float = 1e-5
    gate_delay: Fraction | float = 7
    pass_time: Fraction | float = 14
    grant_time: Fraction | float = 221
    release_time: Fraction | float = 249

    def __post_init__(self) -> None:
        check_fields(self, _KINDS)
        lap = self.cells * self.pass_time
        if lap < 2 * self.gate_delay:
            raise InputError(
                "the token must not return to a cell during its last race (τ₂ ≥ 0): the model "
                "needs cells × pass_time ≥ 2 × gate_delay, but "
                f"{format_value(lap)} < {format_value(2 * self.gate_delay)} ns"
            )
        if lap + self.grant_time < self.release_time + self.gate_delay:
            raise InputError(
                "a service must end before the cell's next race can begin (τ₄ ≥ 0): the model "
                "needs cells × pass_time + grant_time ≥ release_time + gate_delay, but "
                f"{format_value(lap + self.grant_time)} < "
                f"{format_value(self.release_time + self.gate_delay)} ns"
            )

    @property
    def fewest_cells(self) -> int:
        """The size of the smallest ring that the model allows with these timings."""
        after_service = self.release_time + self.gate_delay - self.grant_time
        return math.ceil(max(2 * self.gate_delay, after_service) / self.pass_time)

    def slowed(self, delay: Fraction | float) -> "Ring":
        """The ring in which each cell waits `delay` longer before it passes or serves."""
        delay = Real(at_least=0).check("delay", delay)
        return replace(
            self, pass_time=self.pass_time + delay, release_time=self.release_time + delay
        )
