"""The true time to a malfunction, which needs all 3ⁿ states."""

from collections.abc import Callable
from itertools import product
from typing import Any

import mpmath
from flint import arb, ctx

from derivations.errors import InputError
from derivations.papers.durations import TimeToMalfunction
from derivations.papers.ring_arbiter.design import Ring
from derivations.papers.ring_arbiter.visits import BITS, Visit, as_mpf, kappa, rho, visits, wide

MAX_EXACT_CELLS = 7


def time_to_malfunction(ring: Ring) -> TimeToMalfunction:
    """The mean and standard deviation of the time to absorption, which (1.27) approximates."""
    if ring.cells > MAX_EXACT_CELLS:
        raise InputError(
            f"the exact time needs 3ⁿ states, so cells must be at most {MAX_EXACT_CELLS}, "
            f"not {ring.cells}; mtbf has no such limit"
        )
    if not ring.malfunction:
        return TimeToMalfunction(mpmath.inf, mpmath.inf)
    with ctx.workprec(BITS):
        kernels = visits(ring, wide(ring.request_rate))
        states = list(product((1, 2, 3), repeat=ring.cells))
        moves, fails = _transitions(states, kernels)
        short, long = wide(ring.pass_time), wide(ring.pass_time + ring.grant_time)
        dwell = [long if state[-1] == 2 else short for state in states]

        total = _total_until_absorbed(moves, fails)
        mean = total([sum(p * dwell[j] for j, p in row.items()) for row in moves])
        gain = [time * (time + 2 * rest) for time, rest in zip(dwell, mean, strict=True)]
        square = total([sum(p * gain[j] for j, p in row.items()) for row in moves])

        weights = [_weight(state, kernels) for state in states]
        first, second = (
            sum(w * x for w, x in zip(weights, moment, strict=True)) / sum(weights)
            for moment in (mean, square)
        )
        return TimeToMalfunction(as_mpf(first), as_mpf((second - first**2).mid().sqrt()))


def _transitions(
    states: list[tuple[int, ...]], kernels: list[tuple[Visit, Visit]]
) -> tuple[list[dict[int, Any]], list[Any]]:
    """The rows of B₁, without the entries that are always zero, and the column B₂ of (1.1)."""
    number = {state: i for i, state in enumerate(states)}
    moves, fails = [], []
    for last, *others in states:
        if last == 3:
            modes, failing = {2: arb(1)}, arb(0)
        else:
            *surviving, failing = kernels[others.count(2)][last - 1]
            modes = dict(enumerate(surviving, start=1))
        moves.append({number[*others, mode]: p for mode, p in modes.items()})
        fails.append(failing)
    return moves, fails


def _weight(state: tuple[int, ...], kernels: list[tuple[Visit, Visit]]) -> Any:
    weight = kappa(kernels) ** state.count(3) if 3 in state else arb(1)
    for first, second in kernels[: state.count(2)]:
        weight *= rho(first, second)
    return weight


def _total_until_absorbed(
    moves: list[dict[int, Any]], fails: list[Any]
) -> Callable[[list[Any]], list[Any]]:
    """Eliminate the states without a subtraction, the one that adds the fewest arrows first.

    The result maps a gain at each step from each state to the mean total from each state.
    """
    rows = {i: {j: p for j, p in row.items() if j != i} for i, row in enumerate(moves)}
    sources: dict[int, set[int]] = {i: set() for i in rows}
    for i, row in rows.items():
        for j in row:
            sources[j].add(i)
    fails, steps = list(fails), []
    while rows:
        k = min(rows, key=lambda state: len(rows[state]) * len(sources[state]))
        row = rows.pop(k)
        leaves = sum(row.values(), fails[k]).mid()
        shares = {i: (rows[i].pop(k) / leaves).mid() for i in sources[k]}
        for i, share in shares.items():
            target = rows[i]
            target.update({j: share * p + target.get(j, 0) for j, p in row.items() if j != i})
            fails[i] += share * fails[k]
        for j in row:
            sources[j] = (sources[j] | sources[k]) - {j, k}
        steps.append((k, row, leaves, shares))

    def total(gains: list[Any]) -> list[Any]:
        totals = list(gains)
        for k, _, _, shares in steps:
            for i, share in shares.items():
                totals[i] += share * totals[k]
        for k, row, leaves, _ in reversed(steps):
            totals[k] = (sum((p * totals[j] for j, p in row.items()), totals[k]) / leaves).mid()
        return totals

    return total
