"""How many terminals to attach, and how many rings to lay.

Near the optimum N(m + 1) and N(m) differ by a part in 1/γ², which doubles cannot see. The searches
therefore take decimals exactly as written and compare in interval arithmetic.
"""

from collections.abc import Callable
from fractions import Fraction

import numpy as np
from flint import arb
from numpy.typing import ArrayLike

from derivations.errors import InputError
from derivations.files import exact
from derivations.numerics.intervals import ball
from derivations.numerics.precision import precision
from derivations.papers.multiring.model import Floats, checked, complement, require_single

_MOST_RINGS = 10**18


def best_terminals(
    rings: int,
    *,
    catastrophic_failure: float,
    bypassable_failure: float = 0,
    bypass: bool = True,
) -> int | None:
    """The terminal count that maximises N, and the smallest of them if several tie.

    None if nothing can break a ring: N then grows without limit and there is no optimum.
    Failures of terminals and of the supervisor only scale N, so they do not matter here.

    Parameters
    ----------
    rings, catastrophic_failure, bypassable_failure, bypass
        As for `effective_terminals`, but no arrays.

    Returns
    -------
    int or None

    Examples
    --------
    >>> best_terminals(2, catastrophic_failure=1e-3, bypassable_failure=1e-4)
    1213
    """
    require_single(
        rings=rings,
        catastrophic_failure=catastrophic_failure,
        bypassable_failure=bypassable_failure,
    )
    good, breaking = _processor(bypassable_failure, catastrophic_failure, bypass)
    if good == 0:
        return 3
    if breaking == 0:
        return None

    def effective(m: int) -> arb:
        return (m - 2) * (1 - (1 - _one_ring(m, good, breaking)) ** int(rings))

    # N is log-concave, so it rises to one peak and then falls. Intervals that overlap are a tie.
    with precision(bits=_bits(good, breaking, Fraction(int(rings)))):
        return _first(3, lambda m: not effective(m + 1) > effective(m))


def approximate_best_terminals(
    rings: ArrayLike,
    *,
    catastrophic_failure: ArrayLike,
    bypassable_failure: ArrayLike = 0,
    bypass: bool = True,
) -> float | Floats:
    """The replacement for eq. (8): 1 + ln(e + 0.55 β (l − 1))/γ, rounded, and at least 3.

    It loses under 0.1% of the best N for up to 10 rings and γ ≤ 0.01, and is infinite where
    there is no optimum. Arrays broadcast.

    Parameters
    ----------
    rings, catastrophic_failure, bypassable_failure, bypass
        As for `effective_terminals`.

    Returns
    -------
    float or array

    Examples
    --------
    >>> approximate_best_terminals([1, 2], catastrophic_failure=1e-3).tolist()
    [1001.0, 1185.0]
    """
    l, dc, dr = checked(
        rings=rings,
        catastrophic_failure=catastrophic_failure,
        bypassable_failure=bypassable_failure,
    )
    good, gamma = complement(dr, dc), dc if bypass else dr + dc
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        beta = (good / (1 - gamma)) ** 3
        count = np.rint(1 + np.log(np.e + 0.55 * beta * (l - 1)) / gamma)
    count = np.where(good > 0, np.maximum(count, 3), 3.0)
    return count if count.ndim else float(count)


def fewest_rings(
    target: float,
    terminals: int,
    *,
    catastrophic_failure: float,
    bypassable_failure: float = 0,
    terminal_failure: float = 0,
    supervisor_failure: float = 0,
    bypass: bool = True,
) -> int | None:
    """The fewest rings for which N is at least `target`; None if even 10¹⁸ rings fall short.

    Parameters
    ----------
    target
        The mean number of terminals that one terminal is to reach.
    terminals, catastrophic_failure, bypassable_failure, terminal_failure, supervisor_failure
        As for `effective_terminals`, but no arrays.
    bypass
        Likewise.

    Returns
    -------
    int or None

    Examples
    --------
    >>> fewest_rings(200, 203, catastrophic_failure=1e-3, bypassable_failure=1e-4)
    4
    """
    require_single(
        terminals=terminals,
        catastrophic_failure=catastrophic_failure,
        bypassable_failure=bypassable_failure,
        terminal_failure=terminal_failure,
        supervisor_failure=supervisor_failure,
    )
    try:
        wanted = exact(target)
    except (TypeError, ValueError):
        raise InputError(f"target must be one finite number, not {target!r}") from None
    if wanted < 0:
        raise InputError(f"target must be at least 0, not {target}")
    if wanted == 0:
        return 1
    m = int(terminals)
    ceiling = (m - 2) * (1 - exact(supervisor_failure)) * (1 - exact(terminal_failure)) ** 2
    if wanted > ceiling:
        return None
    good, breaking = _processor(bypassable_failure, catastrophic_failure, bypass)
    allowed_miss = 1 - wanted / ceiling
    with precision(bits=_bits(good, breaking, allowed_miss)):
        miss = 1 - _one_ring(m, good, breaking)

        def enough(rings: int) -> bool:
            return not miss**rings > ball(allowed_miss)

        return _first(1, enough) if enough(_MOST_RINGS) else None


def _processor(bypassable: float, catastrophic: float, bypass: bool) -> tuple[Fraction, Fraction]:
    """The probabilities that a processor is good, and that it breaks its ring (γ)."""
    # Doubles that add up to 1 can exceed it slightly when read as decimals.
    failed = min(exact(bypassable) + exact(catastrophic), Fraction(1))
    return 1 - failed, exact(catastrophic) if bypass else failed


def _one_ring(terminals: int, good: Fraction, breaking: Fraction) -> arb:
    return ball(good) ** 3 * ball(1 - breaking) ** (terminals - 3)


def _bits(*numbers: Fraction) -> int:
    """Bits with which only a true tie leaves two intervals overlapping."""
    return 256 + 8 * sum(max(x.numerator, x.denominator).bit_length() for x in numbers)


def _first(start: int, holds: Callable[[int], bool]) -> int:
    """The first integer from `start` on at which `holds` turns true, to stay so."""
    low, high = start - 1, start
    while not holds(high):
        low, high = high, 2 * high
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high
