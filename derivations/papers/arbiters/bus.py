"""A shared bus whose arbiter malfunctions, played transfer by transfer.

Transfers are asked for at random, and wait their turn. Each attempt to win the bus may end in a
malfunction, which costs a recovery and another attempt. Many buses advance together.
"""

from typing import NamedTuple

import numpy as np

from derivations.estimate import Estimate
from derivations.parameters import Real

_TRANSFERS = 400  # on each bus


class BusTimes(NamedTuple):
    """The mean and mean square of the time for which a transfer holds the bus; its mean wait."""

    mean: Estimate
    square: Estimate
    wait: Estimate


def simulate(
    *,
    rate: float,
    transfer: float,
    recovery: float,
    spoiled: float,
    runs: int = 20_000,
    seed: int = 0,
) -> BusTimes:
    """Transfers come at `rate`, and each attempt malfunctions with probability `spoiled`.

    The wait is that of a late transfer on a bus that began empty, so keep it well below full load.

    Parameters
    ----------
    rate
        Of the requests for a transfer, from all processors together.
    transfer, recovery
        The time that a transfer takes, and that a malfunction adds.
    spoiled
        The probability that an attempt malfunctions.
    runs, seed
        How many buses, and the seed that makes them repeatable.

    Returns
    -------
    BusTimes
        An `Estimate` each of `mean`, `square` and `wait`.

    Examples
    --------
    >>> simulate(rate=1e-3, transfer=235, recovery=900, spoiled=0.2, runs=2000).mean.covers(460)
    True
    """
    Real(above=0).check("rate", rate)
    Real(at_least=0, below=1).check("spoiled", spoiled)
    random = np.random.default_rng(seed)
    wait, held = np.zeros(runs), np.zeros(runs)
    for _ in range(_TRANSFERS):
        wait = np.maximum(wait + held - random.exponential(1 / rate, runs), 0)
        held, trying = np.full(runs, float(transfer)), np.arange(runs)
        while (trying := trying[random.random(trying.size) < spoiled]).size:
            held[trying] += recovery
    return BusTimes(*map(Estimate.of_mean, (held, held**2, wait)))
