"""The mean time to a malfunction, measured on simulated signals."""

import numpy as np

from derivations.errors import InputError
from derivations.estimate import Estimate
from derivations.papers.arbiters.prefetch.design import Arbiter
from derivations.parameters import Integer


def simulate(arbiter: Arbiter, *, runs: int = 10_000, seed: int = 0) -> Estimate:
    """An estimate of `time_from_idle`, in ns. Raise `arbiter.malfunction` so that they occur.

    Parameters
    ----------
    arbiter
        An `Arbiter`.
    runs, seed
        How many histories, and the seed that makes them repeatable.

    Returns
    -------
    Estimate
        The `mean`, and a 99.999% confidence interval from `low` to `high`.

    Examples
    --------
    >>> fragile = Arbiter("BIA", malfunction=0.5)
    >>> estimate = simulate(fragile, runs=2000)
    >>> estimate.low < estimate.mean < estimate.high < 1.3 * estimate.low
    True
    """
    from derivations.papers.arbiters.prefetch import signals_numba  # loads Numba

    timing, prefetch = arbiter.timing, arbiter.design in ("RDA", "RIA")
    load = (arbiter.cells, float(arbiter.request_rate), float(arbiter.malfunction))
    if arbiter.design in ("BIA", "RIA"):
        family = signals_numba.INDEPENDENT_REQUEST
        delays = [timing.decision_time, timing.window, timing.tail_factor, timing.decay_rate]
    else:
        family = signals_numba.POLLING
        delays = [timing.cell_delay, timing.acknowledge_delay, timing.setup_time, timing.hold_time]
        if arbiter.design != "polling":
            family, delays = signals_numba.DAISY_CHAIN, [timing.lead_time, *delays]

    random, count = np.random.default_rng(seed), Integer(at_least=2).check("runs", runs)
    times = np.array([timing.service_time, *delays], dtype=float)
    reading = arbiter.reading
    read = (reading.waits_for_fall, reading.timed_from_onset, float(reading.idle_race_weight))
    samples = signals_numba.repeat(random, count, family, load, prefetch, times, *read)
    if samples[-1] == signals_numba.NEVER:
        raise InputError(
            f"a run had no malfunction in {signals_numba.MAX_EVENTS} events: raise malfunction, "
            "or choose a request_rate at which races are common"
        )
    return Estimate.of_mean(samples)
