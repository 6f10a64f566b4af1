"""The arbiters beside a dense solve of their full chains: `python benchmarks/arbiters.py`.

The peer is LAPACK, through NumPy, on the thesis's equations (1.17)–(1.18) and their daisy-chain
counterpart. Times are CPU seconds on one thread. It exits with 1 if a target or a value is missed.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import sys
import time
import tracemalloc
from collections.abc import Callable
from functools import partial, reduce
from itertools import product
from typing import Any

import numpy as np

from derivations.papers.arbiters import daisy_chain as daisy
from derivations.papers.arbiters import ring
from derivations.papers.arbiters.daisy_chain.model import _conditioned_law

TARGET_SECONDS = {("ring", 1000): 0.05, ("daisy chain", 10): 10}


def by_dense_solve(moves: Any, lengths: Any, fails: Any) -> float:
    equations = (moves / moves.sum(axis=1, keepdims=True)).T - np.eye(len(moves))
    equations[0] = 1
    law = np.linalg.solve(equations, np.arange(len(moves)) == 0)
    return float(law @ lengths / (law @ fails))


def dense_ring(arbiter: ring.Ring) -> float:
    _, u, W, d, T1, T2, T3 = map(float, vars(arbiter).values())
    modes = np.array(list(product((1, 2, 3), repeat=arbiter.cells)))
    last, size = modes[:, 0], len(modes)
    safe = arbiter.cells * T1 + (modes == 2).sum(axis=1) * T2 - np.where(last == 1, 2 * d, T3 + d)
    quiet = np.exp(-u * safe) * (last != 3)
    race = -quiet * np.expm1(-2 * u * d)
    rows = np.stack([quiet - race, 1 - quiet + race * (1 - W) / 2, race * (1 - W) / 2], axis=1)
    moves, states = np.zeros((size, size)), np.arange(size)[:, None]
    moves[states, 3 * states % size + np.arange(3)] = rows
    return by_dense_solve(moves, rows @ [T1, T1 + T2, T1], race * W)


def dense_daisy(arbiter: daisy.DaisyChain) -> float:
    n = arbiter.cells
    _, u, W, T0, setup, hold, T_BR, T_G1, T_p, T_A = map(float, vars(arbiter).values())
    grants = T_BR + T_G1 + T_p * np.arange(n)
    early, late = np.exp(-u * (grants - setup)), np.exp(-u * (grants + hold))
    race = early - late
    passes, keeps = late + race * (1 - W) / 2, 1 - early + race * (1 - W) / 2
    moves, lengths, fails = np.zeros((2**n, 2**n)), np.zeros(2**n), np.zeros(2**n)
    for index, state in enumerate(product((0, 1), repeat=n)):
        for J in range(state.index(1) + 1 if index else 0):
            length = grants[J] + T_A + T0
            silent = np.exp(-u * length)
            ends = [[silent, passes[j] - silent] for j in range(J)]
            ends += [[1 if state[J] else keeps[J], 0]]
            ends += [[0, 1] if waits else [silent, 1 - silent] for waits in state[J + 1 :]]
            row = reduce(np.multiply.outer, map(np.array, ends)).ravel()
            failing = 0 if state[J] else passes[:J].prod() * race[J] * W
            moves[index] += row
            lengths[index] += row.sum() * length + failing * grants[J]
            fails[index] += failing
    for table in (moves, lengths, fails):
        table[0] = table[2 ** np.arange(n)].mean(axis=0)
    lengths[0] += 1 / (n * u)
    return by_dense_solve(moves, lengths, fails)


def measure(solve: Callable[[], Any]) -> tuple[Any, float, float]:
    """The value, the least seconds of the runs that fit in half a second, and the peak in MB."""
    times: list[float] = []
    while sum(times) < 0.5:
        _conditioned_law.cache_clear()
        start = time.process_time()
        value = solve()
        times.append(time.process_time() - start)
    _conditioned_law.cache_clear()
    tracemalloc.start()
    solve()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return value, min(times), peak / 1e6


def main() -> int:
    cases = [("ring", ring.mtbf, dense_ring, ring.Ring(cells=n)) for n in (3, 5, 7)]
    cases += [("ring", ring.mtbf, None, ring.Ring(cells=n)) for n in (1000, 10_000)]
    cases += [
        ("daisy chain", daisy.mtbf, dense_daisy, daisy.DaisyChain(cells=n)) for n in (3, 10, 12)
    ]
    missed = False
    print("| MTBF of | Cells | Seconds | MB | Dense: seconds | MB | Relative difference |")
    print("| --- | --- | --- | --- | --- | --- | --- |")
    for name, ours, peer, arbiter in cases:
        value, seconds, megabytes = measure(partial(ours, arbiter))
        missed |= seconds > TARGET_SECONDS.get((name, arbiter.cells), np.inf)
        beside = "out of reach | |"
        if peer:
            other, its_seconds, its_megabytes = measure(partial(peer, arbiter))
            difference = abs(float(other / value - 1))
            missed |= difference > 1e-9
            beside = f"{its_seconds:.2g} | {its_megabytes:.0f} | {difference:.0e}"
        print(f"| {name} | {arbiter.cells} | {seconds:.2g} | {megabytes:.0f} | {beside} |")
    print("\n| Other results | Cells | Seconds | MB |\n| --- | --- | --- | --- |")
    for name, solve, arbiter in (
        ("ring, worst rate", ring.worst_rate, ring.Ring(cells=1000)),
        ("ring, exact time", ring.time_to_malfunction, ring.Ring(cells=ring.MAX_EXACT_CELLS)),
        ("daisy chain, exact time", daisy.time_to_malfunction, daisy.DaisyChain(cells=10)),
    ):
        _, seconds, megabytes = measure(partial(solve, arbiter))
        print(f"| {name} | {arbiter.cells} | {seconds:.2g} | {megabytes:.0f} |")
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
