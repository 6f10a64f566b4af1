"""The mean time to a malfunction, measured on simulated signals."""

import numpy as np

from derivations.errors import InputError
from derivations.estimate import Estimate
from derivations.papers.prefetch_arbiters.design import Arbiter
from derivations.parameters import Integer


def simulate(arbiter: Arbiter, *, runs: int = 10_000, seed: int = 0) -> Estimate:
    """An estimate of `time_from_idle`, in ns. Raise `arbiter.malfunction` so that they occur."""
    from derivations.papers.prefetch_arbiters import signals  # loads Numba

    timing, prefetch = arbiter.timing, arbiter.design in ("RDA", "RIA")
    load = (arbiter.cells, float(arbiter.request_rate), float(arbiter.malfunction))
    if arbiter.design in ("BIA", "RIA"):
        family = signals.INDEPENDENT_REQUEST
        delays = [timing.decision_time, timing.window, timing.tail_factor, timing.decay_rate]
    else:
        family = signals.POLLING
        delays = [timing.cell_delay, timing.acknowledge_delay, timing.setup_time, timing.hold_time]
        if arbiter.design != "polling":
            family, delays = signals.DAISY_CHAIN, [timing.lead_time, *delays]

    random, count = np.random.default_rng(seed), Integer(at_least=2).check("runs", runs)
    times = np.array([timing.service_time, *delays], dtype=float)
    samples = signals.repeat(random, count, family, load, prefetch, times)
    if samples[-1] == signals.NEVER:
        raise InputError(
            f"a run had no malfunction in {signals.MAX_EVENTS} events: raise malfunction, "
            "or choose a request_rate at which races are common"
        )
    return Estimate.of_mean(samples)
