"""The mean over time of functions that are smooth but for some instants, by Gauss–Legendre rules.

After each instant the functions are sums of exponentials. Panels that double in length meet each
of these at its own scale, and a panel on which two rules disagree is halved.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache
from itertools import pairwise
from typing import Any

from flint import arb

from derivations.numerics import TooLarge
from derivations.numerics.intervals import ball
from derivations.numerics.precision import precision

QUADRATURE = "Gauss–Legendre quadrature"
_ORDERS = (12, 16)
_NODE_BITS = 104

_Panel = tuple[Fraction, Fraction]


def integrals(
    functions: Callable[[list[Fraction]], Sequence[Sequence[Any]]],
    instants: Sequence[Fraction],
    fastest: Fraction,
    bits: int,
    most_times: int,
) -> list[list[Any]]:
    """For each function, its integral between each two `instants`, with an estimated error.

    `functions` gives each one's intervals at some times. None is negative, and none has an exponent
    much beyond `fastest`.
    """
    if bits > _NODE_BITS - 4:
        raise TooLarge("a mean over time does not reach the digits that this needs")
    pending = [
        (place, panel)
        for place, ends in enumerate(pairwise(instants))
        for panel in _graded(*ends, fastest)
    ]
    totals: list[list[Any]] = []
    while pending:
        if (most_times := most_times - len(pending) * sum(_ORDERS)) < 0:
            raise TooLarge("the mean over time needs the groups' chances at too many times")
        nodes = [a + (b - a) * x for _, (a, b) in pending for n in _ORDERS for x, _ in _rule(n)]
        found = [_by_panel([panel for _, panel in pending], row) for row in functions(nodes)]
        totals = totals or [[arb(0)] * (len(instants) - 1) for _ in found]
        wholes = [list(row) for row in totals]
        for whole, row in zip(wholes, found, strict=True):
            for (place, _), (fine, _) in zip(pending, row, strict=True):
                whole[place] += fine
        earlier, pending = pending, []
        for (place, (a, b)), *results in zip(earlier, *found, strict=True):
            allowed = (whole[place] / 2**bits for whole in wholes)
            if any(error > x for (_, error), x in zip(results, allowed, strict=True)):
                pending += [(place, (a, (a + b) / 2)), (place, ((a + b) / 2, b))]
            else:
                for total, (fine, error) in zip(totals, results, strict=True):
                    total[place] += fine + arb(0, error)
    return totals


def _graded(begin: Fraction, end: Fraction, fastest: Fraction) -> list[_Panel]:
    halvings = int((end - begin) * fastest / 4).bit_length()
    return list(pairwise([begin, *(begin + (end - begin) / 2**k for k in range(halvings, -1, -1))]))


def _by_panel(panels: list[_Panel], values: Sequence[Any]) -> list[tuple[Any, Any]]:
    """The finer rule's integral, and how far the other's lies from it."""
    remaining, found = iter(values), []
    for a, b in panels:
        rough, fine = (
            ball(b - a) * sum(weight * next(remaining) for _, weight in _rule(n)) for n in _ORDERS
        )
        found.append((fine, abs(fine.mid() - rough.mid()).mid()))
    return found


@cache
def _rule(order: int) -> list[tuple[Fraction, Any]]:
    """Nodes and weights for the panel from 0 to 1."""
    scale = 2**_NODE_BITS
    with precision(bits=2 * _NODE_BITS):
        roots = (arb.legendre_p_root(order, k, weight=True) for k in range(order))
        nodes = [(((1 + x) / 2 * scale).mid().floor().unique_fmpz(), w / 2) for x, w in roots]
    return [(Fraction(int(node), scale), weight) for node, weight in nodes]
