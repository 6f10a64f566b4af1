"""Putting numbers into a notebook's formulas.

A *team* is a list of exact pairs (reliability, rate). A *design* turns a team into a SymPy formula
in the deadline τ.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from math import prod
from typing import Any

import mpmath
import sympy as sp
from numpy.typing import ArrayLike

from derivations.errors import InputError
from derivations.numerics.precision import precision
from derivations.papers.responsiveness.modules import modules
from derivations.papers.responsiveness.printed import tau

Team = Sequence[tuple[Any, Any]]
Design = Callable[[Team], Any]


def team_of(reliability: ArrayLike, rate: ArrayLike) -> Team:
    """The modules as a team, if it is small enough to be worked out in SymPy."""
    team = [(sp.Rational(p), sp.Rational(speed)) for p, speed, _ in modules(reliability, rate)]
    if len(team) > 20 or prod(alike + 1 for alike in Counter(team).values()) > 2**10:
        raise InputError(
            "reliability and rate may list 10 modules, or up to 20 if most are alike; "
            "the functions in derivations.papers.responsiveness take more"
        )
    return team


def columns(team: Team) -> tuple[list[Any], list[Any]]:
    """The reliabilities and the rates, as the numeric functions take them."""
    return [p for p, _ in team], [rate for _, rate in team]


def at(design: Design, team: Team, deadline: Any) -> Any:
    """The value of a design that starts from 0, to well over 12 digits."""
    time = sp.Rational(deadline)
    formula = sp.lambdify(tau, design(team), "mpmath", cse=True, docstring_limit=0)
    with precision(digits=_digits(team, time)):
        return formula(mpmath.mpf(time.p) / time.q) if time else 0


def changes_sign(design: Design, team: Team, deadline: float) -> bool:
    """Whether a design has opposite signs a part in 10¹³ before and after `deadline`."""
    formula = design(team)
    # What tends to 0 can be tiny beside its constant terms, so let those cancel exactly.
    if formula.xreplace(dict.fromkeys(formula.atoms(sp.exp), 0)) == 0:
        formula = sp.expand(formula)
    sides = (sp.Rational(deadline) * (1 + sp.Rational(side, 10**13)) for side in (-1, 1))
    before, after = (at(lambda _: formula, team, side) for side in sides)
    return bool(before * after < 0)


def block_by_chain(team: Team, deadline: Any) -> Any:
    """The recovery block's responsiveness, as the matrix exponential of a Markov chain.

    The chain has a state for each module, then one for giving up and one for success.
    """
    n, time = len(team), sp.Rational(deadline)
    with precision(digits=_digits(team, time)):
        chain = mpmath.zeros(n + 2)
        for i, (p, rate) in enumerate(team):
            for target, share in {i: -1, i + 1: 1 - p, n + 1: p}.items():
                flow = share * rate * time
                chain[i, target] = mpmath.mpf(flow.p) / flow.q
        return mpmath.expm(chain)[0, n + 1]


def _digits(team: Team, time: Any) -> int:
    """Terms cancel at a short deadline and where rates nearly coincide: both need long numbers."""
    numbers = [time, *(number for module in team for number in module)]
    return 40 + 2 * (len(team) + 1) * max(len(str(number)) for number in numbers)
