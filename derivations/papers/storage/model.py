"""How durable a code is, and how much parity a target needs."""

from bisect import bisect_left
from dataclasses import dataclass
from typing import Any

import mpmath

from derivations import markov
from derivations.numerics.big_float import BigFloat
from derivations.numerics.precision import precision
from derivations.papers.storage.cancellation import window_loss_rate
from derivations.papers.storage.inputs import DAYS_PER_YEAR, MAX_PARITY, checked
from derivations.results import WORKING_DIGITS, to_mpf


@dataclass(frozen=True)
class Durability:
    """What `durability` finds: mpmath numbers, right to 12 digits at any size.

    Attributes
    ----------
    mttdl
        The mean time to data loss, in years.
    loss_probability, nines
        The probability of a loss within the time, and minus its decimal logarithm.
    window_estimate, window_rate
        The usual estimate of that probability, and the annual rate of loss that it implies. It
        knows no limit on rebuilds, no read errors and no common cause.
    overhead
        The bytes stored for each byte of data.

    Examples
    --------
    >>> found = durability(1, 2, annual_failure_rate=0.02, repair_days=1)
    >>> print(f"{found.nines:.2f} nines for {found.overhead:g} times the space")
    9.75 nines for 3 times the space
    """

    mttdl: BigFloat
    loss_probability: BigFloat
    nines: BigFloat
    window_estimate: BigFloat
    window_rate: BigFloat
    overhead: BigFloat


def durability(
    data_shards: int,
    parity_shards: int,
    *,
    annual_failure_rate: float,
    repair_days: float,
    repairers: int | None = None,
    read_error: float = 0,
    common_cause_rate: float = 0,
    years: float = 1,
) -> Durability:
    """The durability of one group of shards, all whole at first, with exponential rebuild times.

    Parameters
    ----------
    data_shards, parity_shards
        k and m, the latter at most 255.
    annual_failure_rate
        Failures of one shard per year.
    repair_days
        The mean time to replace and rebuild a shard.
    repairers
        How many shards can be rebuilt at once; by default all.
    read_error
        The probability that the failure which uses up the last parity shard loses data, because
        the rebuild meets an unreadable sector. Without parity it has no effect.
    common_cause_rate
        Events per year that destroy all shards at once.
    years
        The time within which a loss counts.

    Returns
    -------
    Durability

    Examples
    --------
    >>> found = durability(17, 3, annual_failure_rate=0.00405, repair_days=6.5)
    >>> print(f"{found.loss_probability:.3e}, but {found.window_estimate:.3e} by windows")
    2.843e-11, but 7.354e-12 by windows
    """
    k, m, failure, days, crew, unreadable, common, time = checked(
        data_shards=data_shards,
        parity_shards=parity_shards,
        annual_failure_rate=annual_failure_rate,
        repair_days=repair_days,
        repairers=repairers,
        read_error=read_error,
        common_cause_rate=common_cause_rate,
        years=years,
    )
    rebuild = days / DAYS_PER_YEAR
    moves = []
    for missing in range(m + 1):
        failing = (k + m - missing) * failure
        fatal = {m: 1, m - 1: unreadable}.get(missing, 0)
        moves += [
            (missing, missing + 1, (1 - fatal) * failing),
            (missing, missing - 1, min(missing, crew or m) / rebuild),
            (missing, "lost", fatal * failing + common),
        ]
    chain = markov.Chain([(str(i), str(j), x) for i, j, x in moves if x], down=["lost"], start="0")
    solved = markov.solve(chain, time=time, measures=["mttf", "unreliability"])
    mttdl, lost, kept = found = [solved[x] for x in ("mttf", "unreliability", "reliability")]
    if None in found:
        raise markov.TooLarge(" ".join(solved.notes))
    by_windows = window_loss_rate(k + m, m, failure, rebuild)
    with precision(digits=WORKING_DIGITS):
        logarithm = mpmath.log(lost) if lost < kept else mpmath.log1p(-kept)
        return Durability(
            mttdl=mttdl,
            loss_probability=lost,
            nines=BigFloat(-logarithm / mpmath.ln10),
            window_estimate=BigFloat(-mpmath.expm1(-by_windows * to_mpf(time))),
            window_rate=by_windows,
            overhead=BigFloat(k + m) / k,
        )


def fewest_parity_shards(nines: float, data_shards: int, **conditions: Any) -> int | None:
    """The fewest parity shards that give so many nines; None if 255 are too few.

    Parameters
    ----------
    nines
        The target.
    data_shards, **conditions
        As for `durability`.

    Returns
    -------
    int or None

    Examples
    --------
    >>> fewest_parity_shards(11, 17, annual_failure_rate=0.00405, repair_days=6.5)
    4
    """
    target = to_mpf(*checked(nines=nines))

    def suffices(parity: int) -> bool:
        return bool(durability(data_shards, parity, **conditions).nines >= target)

    # Read errors can make the first parity shard a loss. Each further one is a gain.
    low = 0
    for high in (0, 1, 2, 4, 8, 16, 32, 64, MAX_PARITY):
        if suffices(high):
            return bisect_left(range(high), True, lo=low, key=suffices)
        low = high + 1
    return None
