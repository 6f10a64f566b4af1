"""The description of one ring arbiter."""

from dataclasses import dataclass
from fractions import Fraction

from derivations.errors import InputError
from derivations.papers.arbitration import LOAD, check_fields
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
    """

    cells: int = 3
    request_rate: Fraction | float = 1e-3  # u, of each device, per ns
    malfunction: Fraction | float = 1e-5  # W, the chance that a race ends in a malfunction
    gate_delay: Fraction | float = 7  # d: a request within d of the token races with it
    pass_time: Fraction | float = 14  # T₁, for the token to pass a cell
    grant_time: Fraction | float = 221  # T₂, added when the cell serves its device
    release_time: Fraction | float = 249  # T₃, from the token's arrival to the end of the service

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
