"""The network's service, simulated from its rules."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np

from derivations.estimate import Estimate
from derivations.papers.node.simulation import simulate_ready


def simulate_service(
    links: Collection[tuple[int, int]],
    holdings: Mapping[int, Collection[str]],
    rates: Mapping[int, Sequence[float]],
    link_availability: float,
    time: float,
    *,
    trials: int = 20_000,
    seed: int = 1,
) -> Estimate:
    """The share of trials in which node 1 reaches a holder of every resource at `time`.

    `rates` gives each node's rates of failure, repair, filling and draining.

    Parameters
    ----------
    links
        Pairs of node numbers.
    holdings, rates
        By node: its resources, and those four rates.
    link_availability, time
        That of every link, and when to look.
    trials, seed
        How many histories, and the seed that makes them repeatable.

    Returns
    -------
    Estimate
        The `mean`, and a 99.999% confidence interval from `low` to `high`.

    Examples
    --------
    >>> sound = dict.fromkeys([1, 2], (0, 1, 0, 1))
    >>> simulate_service([(1, 2)], {2: ["disk"]}, sound, 0.9, time=1).covers(0.9)
    True
    """
    random = np.random.default_rng(seed)
    ready = {}
    for node, (failure, repair, fill, drain) in rates.items():
        own_seed = int(random.integers(2**32))
        share = simulate_ready(failure, repair, fill, drain, time, nodes=trials, seed=own_seed).mean
        # The histories are independent, so dealing them out at random loses nothing.
        ready[node] = random.permutation(trials) < round(share * trials)
    usable = [
        (a, b, ready[a] & ready[b] & (random.random(trials) < float(link_availability)))
        for a, b in links
    ]
    reached = {node: ready[node] & (node == 1) for node in ready}
    for _ in ready:
        for a, b, works in usable:
            joined = works & (reached[a] | reached[b])
            reached[a], reached[b] = reached[a] | joined, reached[b] | joined
    served = np.ones(trials, bool)
    for resource in set().union(*holdings.values()):
        served &= np.any([reached[node] for node in holdings if resource in holdings[node]], axis=0)
    return Estimate.of_proportion(int(served.sum()), trials)
