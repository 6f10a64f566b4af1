"""Local multirings joined by a backbone multiring.

The `terminals` − 1 users of a single multiring are shared among `groups` as evenly as whole numbers
allow. Each group is a multiring with a supervisor of its own, which is also its gateway: a station
on the backbone. The backbone has a further supervisor. One group is the single multiring.
"""

from itertools import product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from derivations.errors import InputError
from derivations.papers.multiring.model import (
    Floats,
    checked,
    complement,
    log_ring_fails,
    require_single,
    with_ends_up,
)

MOST_SEARCHED = 10**6


def effective_terminals_multistage(
    terminals: ArrayLike,
    groups: ArrayLike,
    rings: ArrayLike,
    *,
    catastrophic_failure: ArrayLike,
    bypassable_failure: ArrayLike = 0,
    terminal_failure: ArrayLike = 0,
    supervisor_failure: ArrayLike = 0,
    bypass: bool = True,
) -> float | Floats:
    """N for `groups` local multirings on a backbone, averaged over the callers. Arrays broadcast.

    `groups` is below `terminals`; the other arguments are as for `effective_terminals`.

    >>> effective_terminals_multistage(203, [1, 17], 2, catastrophic_failure=1e-3).round(1).tolist()
    [194.2, 200.9]
    """
    m, g, l, dc, dr, dt, ds = checked(
        terminals=terminals,
        groups=groups,
        rings=rings,
        catastrophic_failure=catastrophic_failure,
        bypassable_failure=bypassable_failure,
        terminal_failure=terminal_failure,
        supervisor_failure=supervisor_failure,
    )
    if (g >= m).any():
        raise InputError("groups must be fewer than terminals: each group needs a user")
    reached, _ = _reached_and_log_missed(m - 1, g, l, dr, dc, ds, bypass)
    return with_ends_up(reached, ds, dt)


def best_groups(
    terminals: int,
    rings: int,
    *,
    catastrophic_failure: float,
    bypassable_failure: float = 0,
    supervisor_failure: float = 0,
    bypass: bool = True,
) -> int:
    """The number of groups that maximises N; 1 if a backbone does not pay.

    N can have several peaks, so every number is tried, for up to a million terminals.
    Failures of terminals only scale N, so they do not matter here.

    Parameters
    ----------
    terminals, rings, catastrophic_failure, bypassable_failure, supervisor_failure, bypass
        As for `effective_terminals`, but no arrays.

    Returns
    -------
    int

    Examples
    --------
    >>> best_groups(203, 2, catastrophic_failure=1e-3)
    17
    """
    given = {
        "terminals": terminals,
        "rings": rings,
        "bypassable_failure": bypassable_failure,
        "catastrophic_failure": catastrophic_failure,
        "supervisor_failure": supervisor_failure,
    }
    require_single(**given)
    m, l, dr, dc, ds = checked(**given)
    if m > MOST_SEARCHED:
        raise InputError(
            f"terminals must be at most {MOST_SEARCHED} for the search; "
            "approximate_best_groups takes more"
        )
    groups = np.arange(1.0, float(m))
    reached, log_missed = _reached_and_log_missed(m - 1, groups, l, dr, dc, ds, bypass)
    # The odds tell splits apart both where nearly all calls get through and where few do.
    with np.errstate(divide="ignore"):
        return 1 + int(np.argmax(np.log(reached) - log_missed))


def approximate_best_groups(terminals: ArrayLike, rings: ArrayLike) -> float | Floats:
    """The best number of groups to leading order: 2^(1/(2l)) √m, rounded. Arrays broadcast.

    It holds where groups are large, their rings seldom break, and such breaks still cost more
    calls than failed supervisors and bypassed processors do.

    Parameters
    ----------
    terminals, rings
        As for `effective_terminals`.

    Returns
    -------
    float or array

    Examples
    --------
    >>> approximate_best_groups(10_000, 2)
    119.0
    """
    m, l = checked(terminals=terminals, rings=rings)
    count = np.minimum(np.rint(2 ** (1 / (2 * l)) * np.sqrt(m)), m - 1)
    return count if count.ndim else float(count)


def _reached_and_log_missed(
    users: Floats, g: Floats, l: Floats, dr: Floats, dc: Floats, ds: Floats, bypass: bool
) -> tuple[Floats, Floats]:
    """N/α, and the logarithm of what it lacks of all the other users. Neither is a difference."""

    def leg(stations: Floats, ends: int) -> tuple[Floats, Floats]:
        log_fails = l * log_ring_fails(stations, ends, dr, dc, bypass)
        return -np.expm1(log_fails), log_fails

    small, larger = np.divmod(users, g)
    sizes, counts = (small, small + 1), (g - larger, larger)
    reached: Any = 0
    log_missed: Any = -np.inf
    with np.errstate(divide="ignore"):
        supervisor, backbone = (complement(ds), np.log(ds)), leg(g + 1, 3)
        to_gateway = [leg(size + 1, 2) for size in sizes]
        # Each kind of call: how many a mean caller has, and the parts that it needs.
        calls = [
            (count * size / users * (size - 1), [leg(size + 1, 3)])
            for count, size in zip(counts, sizes, strict=True)
        ]
        for i, j in product((0, 1), repeat=2):
            callees = np.maximum(counts[j] - (i == j), 0) * sizes[j]
            parts = [to_gateway[i], backbone, to_gateway[j], supervisor, supervisor]
            calls.append((counts[i] * sizes[i] / users * callees, parts))
        for left, parts in calls:
            for works, log_fails in parts:
                log_missed = np.logaddexp(log_missed, np.log(left) + log_fails)
                left = left * works
            reached = reached + left
    return np.asarray(reached), np.asarray(log_missed)
