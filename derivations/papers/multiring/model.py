"""The effective terminal count N, and the checks of the counts and probabilities that it takes.

All arguments may be arrays, which broadcast.
"""

import math
from typing import Any

import numpy as np
from flint import arb
from numpy.typing import ArrayLike, NDArray

from derivations.errors import InputError
from derivations.files import exact
from derivations.numerics.intervals import ball
from derivations.numerics.precision import precision

Floats = NDArray[np.float64]

_LEAST_COUNT = {"terminals": 3, "rings": 1, "groups": 1}


def checked(**given: Any) -> list[Floats]:
    """The arguments as float arrays of one shape. All but the counts are probabilities."""
    arrays = {name: _in_range(name, value) for name, value in given.items()}
    try:
        shaped = np.broadcast_arrays(*arrays.values())
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items() if array.ndim)
        raise InputError(f"the shapes of the arrays do not match: {shapes}") from None
    require_exclusive(arrays.get("bypassable_failure", 0), arrays.get("catastrophic_failure", 0))
    return list(shaped)


def require_single(**given: Any) -> None:
    """Like `checked`, for a function that takes no arrays."""
    for name, value in given.items():
        if _in_range(name, value).ndim:
            raise InputError(f"{name} must be one number here, not an array")
    checked(**given)


def require_exclusive(bypassable_failure: Any, catastrophic_failure: Any) -> None:
    """Refuse probabilities that two exclusive kinds of failure cannot have."""
    total = np.max(bypassable_failure + catastrophic_failure, initial=0)
    if total > 1:
        raise InputError(
            f"bypassable_failure + catastrophic_failure must be at most 1, not {float(total)}: "
            "a ring processor fails in one way or the other"
        )


def complement(*failures: Floats) -> Floats:
    """1 minus the sum of the `failures`, which have one shape.

    Where little is left, the rounding of a double would be a large share of it, so there the
    numbers count as the decimals that they print as.
    """
    left = np.array(1 - sum(failures))
    small = left < 0.1
    terms = zip(*(failure[small].tolist() for failure in failures), strict=True)
    # Doubles that add up to 1 can exceed it slightly when read as decimals.
    left[small] = [float(max(0, 1 - sum(map(exact, term)))) for term in terms]
    return left


def _in_range(name: str, value: Any) -> Floats:
    try:
        array = np.asarray(value, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be a number or an array of numbers") from None
    if name in _LEAST_COUNT:
        allowed = f"a whole number ≥ {_LEAST_COUNT[name]}"
        valid = np.isfinite(array) & (array >= _LEAST_COUNT[name]) & (array == np.floor(array))
    else:
        allowed, valid = "a probability from 0 to 1", (array >= 0) & (array <= 1)
    if not valid.all():
        raise InputError(f"{name} must be {allowed}, not {array[~valid][0]}")
    return array


def effective_terminals(
    terminals: ArrayLike,
    rings: ArrayLike,
    *,
    catastrophic_failure: ArrayLike,
    bypassable_failure: ArrayLike = 0,
    terminal_failure: ArrayLike = 0,
    supervisor_failure: ArrayLike = 0,
    bypass: bool = True,
) -> float | Floats:
    """The mean number of terminals that one terminal reaches: eq. (5), or (4) without `bypass`.

    Parameters
    ----------
    terminals, rings
        The numbers of stations, at least 3 with the supervisor, and of rings.
    catastrophic_failure
        The probability that a ring processor breaks its ring.
    bypassable_failure
        That it has a fault that can be bypassed. The two add up to at most 1.
    terminal_failure, supervisor_failure
        That a terminal, or the supervisor, is down.
    bypass
        Whether there is a bypass.

    Returns
    -------
    float or array
        Arrays among the numbers broadcast.

    Examples
    --------
    >>> effective_terminals([203, 1213], 2, catastrophic_failure=1e-3).round(1).tolist()
    [194.2, 612.7]
    """
    m, l, dc, dr, dt, ds = checked(
        terminals=terminals,
        rings=rings,
        catastrophic_failure=catastrophic_failure,
        bypassable_failure=bypassable_failure,
        terminal_failure=terminal_failure,
        supervisor_failure=supervisor_failure,
    )
    return with_ends_up((m - 2) * _any_ring(m, l, dr, dc, bypass), ds, dt)


def effective_terminals_loopback(
    terminals: ArrayLike,
    *,
    catastrophic_failure: ArrayLike,
    bypassable_failure: ArrayLike = 0,
    terminal_failure: ArrayLike = 0,
    supervisor_failure: ArrayLike = 0,
) -> float | Floats:
    """N for two counter-rotating rings with bypass, averaged over the caller's position.

    When both rings are broken they fold into one, which serves the stations between the nearest
    catastrophic failure on either side of the supervisor.

    Parameters
    ----------
    terminals, catastrophic_failure, bypassable_failure, terminal_failure, supervisor_failure
        As for `effective_terminals`.

    Returns
    -------
    float or array
        The mean number of terminals reached.

    Examples
    --------
    >>> round(effective_terminals_loopback(1213, catastrophic_failure=1e-3), 1)
    789.2
    """
    m, dc, dr, dt, ds = checked(
        terminals=terminals,
        catastrophic_failure=catastrophic_failure,
        bypassable_failure=bypassable_failure,
        terminal_failure=terminal_failure,
        supervisor_failure=supervisor_failure,
    )
    attached = complement(dr, dc) * (complement(dc) + dr)
    folds = [_mean_folds(*pair) for pair in zip(m.flat, dc.flat, strict=True)]
    reached = (m - 2) * _any_ring(m, 2, dr, dc, True) + attached**3 * np.reshape(folds, m.shape)
    return with_ends_up(reached, ds, dt)


def log_ring_fails(stations: Floats, ends: int, dr: Floats, dc: Floats, bypass: bool) -> Floats:
    """ln(1 − P) for a call that needs good processors at `ends` of a ring's `stations`."""
    breaking = (dc,) if bypass else (dr, dc)
    with np.errstate(divide="ignore", invalid="ignore"):
        others = np.where(stations > ends, (stations - ends) * _log_complement(*breaking), 0)
        works = ends * _log_complement(dr, dc) + others
        return np.where(works < -1, np.log1p(-np.exp(works)), np.log(-np.expm1(works)))


def with_ends_up(reached: Floats, ds: Floats, dt: Floats) -> float | Floats:
    """`reached` times α, the probability that caller, callee and supervisor are up."""
    count = complement(ds) * complement(dt) ** 2 * reached
    return count if count.ndim else float(count)


def _any_ring(m: Floats, l: Any, dr: Floats, dc: Floats, bypass: bool) -> Floats:
    """The probability that some ring joins two stations, in a form that keeps small digits."""
    return np.asarray(-np.expm1(l * log_ring_fails(m, 3, dr, dc, bypass)))


def _log_complement(*failures: Floats) -> Floats:
    total = sum(failures)
    return np.where(total < 0.5, np.log1p(-total), np.log(complement(*failures)))


def _mean_folds(terminals: float, catastrophic: float) -> float:
    """6/(m − 1) times the sum of (k + 1)(sᵏ − sⁿ)² for k up to n = m − 3, with s = 1 − Dc."""
    if catastrophic in (0, 1):
        return 0.0
    n = int(terminals) - 3
    # The closed form loses four times the digits of Dc to cancellation.
    with precision(bits=128 - 4 * math.frexp(catastrophic)[1] + n.bit_length()):
        s = ball(1 - exact(catastrophic))

        def ramp(z: arb) -> arb:
            return (1 - z ** (n + 1) * (n + 2 - (n + 1) * z)) / (1 - z) ** 2

        total = ramp(s**2) - 2 * s**n * ramp(s) + s ** (2 * n) * ((n + 1) * (n + 2) // 2)
        return float(6 * total / (n + 2))
