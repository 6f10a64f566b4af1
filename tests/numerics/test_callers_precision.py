"""No number depends on the precision that the caller has set in mpmath or flint."""

import mpmath
import pytest
from flint import ctx

from derivations import markov, network, report
from derivations.numerics.precision import precision
from derivations.papers import multiring, responsiveness
from derivations.papers.arbiters import daisy_chain as daisy
from derivations.papers.arbiters import prefetch, ring
from derivations.papers.arbiters.settling import malfunction_probability
from derivations.papers.node.model import ready_probability
from derivations.results import encode_value

FAULTS = {"catastrophic_failure": 1e-3, "bypassable_failure": 1e-4}
TEAM = [0.9, 0.8, 0.95], [10, 7, 3]
PAIR = markov.Chain([(2, 1, "2*lam"), (1, 2, "mu"), (1, 0, "lam"), (0, 2, "mu/7")], down=[0])
RATES = {"lam": "1/3", "mu": 5}
CALLS = {
    "node": lambda: ready_probability(0.002, 0.11, 0.648, 208.5, 10),
    "best ring": lambda: multiring.best_terminals(2, **FAULTS),
    "loopback": lambda: multiring.effective_terminals_loopback(203, **FAULTS),
    "block": lambda: responsiveness.recovery_block([0, 1e-9, 0.2, float("inf")], *TEAM),
    "voter's time": lambda: responsiveness.nvp_mean_time(*TEAM),
    "block's time": lambda: responsiveness.recovery_block_mean_time(*TEAM),
    "crossover": lambda: responsiveness.crossovers(0.9, 10),
    "W": lambda: malfunction_probability(60, 3.2, 5),
    "ring": lambda: [ring.mtbf(ring.Ring()), ring.worst_rate(ring.Ring())],
    "ring, exactly": lambda: ring.time_to_malfunction(ring.Ring()),
    "daisy chain": lambda: daisy.time_to_malfunction(daisy.DaisyChain()),
    "five designs": prefetch.compare,
    "from idle": lambda: prefetch.time_from_idle(prefetch.Arbiter("RIA")),
    "summary": lambda: markov.summarise(PAIR, RATES, "7/3").values,
    "sensitivities": lambda: markov.sensitivities(PAIR, RATES, 2),
    "time curves": lambda: report.time_curves(PAIR, RATES).data,
    "tiny network": lambda: network.reliability(network.grid(2, 3, "7e-200")),
}


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_a_coarse_precision_changes_nothing_and_is_left_as_it_was(call):
    expected = encode_value(call())
    with precision(digits=2, bits=12):
        found = call()
        assert (mpmath.mp.dps, ctx.prec) == (2, 12)
    assert encode_value(found) == expected
