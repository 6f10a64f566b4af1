"""One multiring, and several on a backbone, played out component by component, with no formula.

Station 0 of each multiring is its supervisor. That of group i is also station i of the backbone.

A `scheme` is "none", "bypass" or "loopback"; the last is bypass on two counter-rotating rings that
fold into one when both are broken.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import permutations, product
from math import prod
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import NDArray

from derivations.errors import InputError, unknown_name
from derivations.estimate import Estimate

Scheme = Literal["none", "bypass", "loopback"]

_GOOD, _BYPASSABLE, _CATASTROPHIC = range(3)
_MOST_ENUMERATED_PROCESSORS = 12
_DRAWS_AT_ONCE = 1_000_000

Links = frozenset[tuple[int, int]]


def enumerate_states(
    terminals: int, rings: int, failures: Sequence[Any], scheme: Scheme, callers: Sequence[int] = ()
) -> Any:
    """The mean number of terminals reached, summed over every state of every component.

    `failures` is (Ds, Dt, Dr, Dc), as fractions or SymPy symbols. The mean is over the stations
    `callers`, by default all but the supervisor.
    """
    _require_system(terminals, rings, scheme)
    size = terminals * rings
    if size > _MOST_ENUMERATED_PROCESSORS:
        raise InputError(f"terminals × rings must be at most {_MOST_ENUMERATED_PROCESSORS}")
    supervisor, terminal, bypassable, catastrophic = failures
    states = np.indices((3,) * size, dtype=np.int8).reshape(size, -1).T
    processors = states.reshape(-1, rings, terminals)
    # States with the same numbers of faults are equally likely, so they are counted together.
    faults = ((states == _BYPASSABLE).sum(axis=1), (states == _CATASTROPHIC).sum(axis=1))
    reached = np.zeros((size + 1, size + 1, terminals), dtype=np.int64)
    callers = callers or range(1, terminals)
    for source in callers:
        links = np.zeros_like(reached)
        np.add.at(links, faults, _linked(processors, np.full(len(states), source), scheme))
        for up in product([True, False], repeat=terminals):
            if up[0] and up[source]:
                others = [k for k in range(1, terminals) if k != source and up[k]]
                reached[:, :, up.count(False)] += links[:, :, others].sum(axis=2)
    total = sum(
        int(reached[r, c, down])
        * (bypassable**r * catastrophic**c * (1 - bypassable - catastrophic) ** (size - r - c))
        * (terminal**down * (1 - terminal) ** (terminals - 1 - down))
        for r, c, down in np.argwhere(reached).tolist()
    )
    return (1 - supervisor) * total / len(callers)


def simulate(
    terminals: int, rings: int, failures: Sequence[Any], scheme: Scheme, trials: int, seed: int = 0
) -> Estimate:
    """The mean number of terminals reached, from random states and one random call in each.

    `failures` is (Ds, Dt, Dr, Dc).
    """
    _require_system(terminals, rings, scheme)
    supervisor, terminal, bypassable, catastrophic = map(float, failures)
    random = np.random.default_rng(seed)
    batch = max(1, _DRAWS_AT_ONCE // (terminals * rings))
    hits = 0
    for done in range(0, trials, batch):
        count = min(batch, trials - done)
        draws = random.random((count, rings, terminals))
        processors = (draws < bypassable + catastrophic).astype(np.int8) + (draws < catastrophic)
        source = random.integers(1, terminals, count)
        target = 1 + (source - 1 + random.integers(1, terminals - 1, count)) % (terminals - 1)
        up = (random.random((count, 3)) >= [supervisor, terminal, terminal]).all(axis=1)
        hits += int((up & _linked(processors, source, scheme)[np.arange(count), target]).sum())
    share, others = Estimate.of_proportion(hits, trials), terminals - 2
    return Estimate(others * share.mean, others * share.low, others * share.high)


def _require_system(terminals: int, rings: int, scheme: Scheme) -> None:
    if scheme not in get_args(Scheme):
        raise unknown_name("scheme", scheme, get_args(Scheme))
    if terminals < 3 or rings < 1:
        raise InputError("a system needs at least 3 terminals and 1 ring")
    if scheme == "loopback" and rings != 2:
        raise InputError(f"loopback needs 2 rings, not {rings}")


def _linked(processors: NDArray[Any], source: NDArray[Any], scheme: Scheme) -> NDArray[np.bool_]:
    """For `processors[state, ring, station]`, the stations to which each state joins `source`."""
    state = np.arange(len(processors))
    good = processors == _GOOD
    breaks = ~good if scheme == "none" else processors == _CATASTROPHIC
    broken = breaks.any(axis=2)
    usable = ~broken & good[:, :, 0] & good[state, :, source]
    linked = (good & usable[:, :, None]).any(axis=1)
    if scheme == "loopback":
        whole = ~breaks.any(axis=1)
        clockwise = np.logical_and.accumulate(whole, axis=1)
        anticlockwise = np.logical_and.accumulate(whole[:, ::-1], axis=1)[:, ::-1]
        on_fold = (clockwise | anticlockwise) & whole[:, :1] & good.any(axis=1)
        linked |= on_fold & (broken.all(axis=1) & on_fold[:, 0] & on_fold[state, source])[:, None]
    return np.asarray(linked)


def enumerate_groups(
    sizes: Sequence[int], rings: int, failures: Sequence[Any], *, bypass: bool = True
) -> Any:
    """The mean number of users reached, summed over every state of every component.

    `sizes` holds the number of users in each group, a handful in all.
    `failures` is (Ds, Dt, Dr, Dc), as fractions or polynomials.
    """
    supervisor, terminal, *processor = failures
    # A gateway that is down takes its group with it, so the backbone need not fail it again.
    downs = [[supervisor] + [0] * len(sizes), *([supervisor] + [terminal] * n for n in sizes)]
    users = [(group, k + 1) for group, size in enumerate(sizes, start=1) for k in range(size)]
    total = 0
    for state in product(*(_links(down, rings, processor, bypass).items() for down in downs)):
        links, chances = zip(*state, strict=True)
        calls = sum(
            (a, b) in links[i]
            if i == j
            else (a, 0) in links[i] and (i, j) in links[0] and (0, b) in links[j]
            for (i, a), (j, b) in permutations(users, 2)
        )
        total += calls * prod(chances)
    return total / len(users)


def _links(down: list[Any], rings: int, processor: list[Any], bypass: bool) -> dict[Links, Any]:
    """For one multiring, each set of pairs of stations that can talk, with its probability."""
    bypassable, catastrophic = processor
    chance = {"good": 1 - bypassable - catastrophic, "off": bypassable, "cut": catastrophic}
    ring: dict[Links, Any] = defaultdict(int)
    for states in product(chance, repeat=len(down)):
        whole = states[0] == "good" and "cut" not in states and (bypass or "off" not in states)
        attached = [k for k, state in enumerate(states) if whole and state == "good"]
        ring[frozenset(permutations(attached, 2))] += prod(chance[state] for state in states)
    links: dict[Links, Any] = defaultdict(int)
    for up in product([True, False], repeat=len(down)):
        likely = prod(1 - d if is_up else d for d, is_up in zip(down, up, strict=True))
        for state in product(ring.items(), repeat=rings):
            pairs = {(a, b) for joined, _ in state for a, b in joined if up[0] and up[a] and up[b]}
            links[frozenset(pairs)] += likely * prod(weight for _, weight in state)
    return links
