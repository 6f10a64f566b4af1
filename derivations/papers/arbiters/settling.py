"""Where W comes from: the chance that a flip-flop is still undecided after its settling time."""

from collections.abc import Callable
from typing import Any, TypeVar

import mpmath
import sympy

from derivations.errors import InputError
from derivations.files.messages import warn
from derivations.numerics.precision import precision
from derivations.papers.arbiters.requests import real
from derivations.parameters import Real
from derivations.results import WORKING_DIGITS, format_value

Design = TypeVar("Design")


def malfunction_probability(settling_time: Any, resolution_time: Any, tail_factor: Any = 1) -> Any:
    """W = l₁·exp(−t/τ), the law of the thesis's eq. (3.1); None if neither time is given.

    `settling_time` t and `resolution_time` τ share a unit. `tail_factor` l₁ is the flip-flop's
    window over the arbiter's race window. W is a SymPy float, which never underflows, and which
    every design takes as its `malfunction`.

    >>> malfunction_probability(1000, 1).n(5)
    5.0760e-435
    """
    if settling_time is None and resolution_time is None:
        return None
    if settling_time is None or resolution_time is None:
        missing = "settling_time" if settling_time is None else "resolution_time"
        raise InputError(f"settling_time and resolution_time set W together: give {missing} too")
    settling = Real(at_least=0).check("settling_time", settling_time)
    resolution = Real(above=0).check("resolution_time", resolution_time)
    factor = Real(above=0).check("tail_factor", tail_factor)
    exponent = settling / resolution
    # Each digit of the exponent's whole part costs a digit of W.
    with precision(digits=WORKING_DIGITS), mpmath.extraprec(int(exponent).bit_length()):
        chance = real(factor) * mpmath.exp(-real(exponent))
        if chance > 1:
            raise InputError(
                f"W = tail_factor × exp(−settling_time/τ) is {format_value(chance, 6)}, above 1: "
                "the law holds only for a settling_time of at least τ × ln(tail_factor) = "
                f"{format_value(real(resolution) * mpmath.log(real(factor)), 6)}"
            )
        return sympy.Float(chance, WORKING_DIGITS)


def settled(
    design: Callable[..., Design],
    /,
    *,
    settling_time: Any,
    resolution_time: Any,
    tail_factor: Any,
    **fields: Any,
) -> Design:
    """`design(**fields)`, in which the two times, if they are given, set `malfunction`."""
    chance = malfunction_probability(settling_time, resolution_time, tail_factor)
    if chance is None and tail_factor != 1:
        warn("tail_factor has no effect without settling_time and resolution_time")
    return design(**fields | ({} if chance is None else {"malfunction": chance}))
