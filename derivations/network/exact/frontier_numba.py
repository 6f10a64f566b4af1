"""The inner loops of a large sweep whose states fit in one word. Importing this loads Numba."""

import numpy as np

from derivations.network.exact.frontier_states import Rule, fields_equal, successors
from derivations.numerics.jit import also_compiled, interrupted, kernel

also_compiled(fields_equal)
also_compiled(successors)

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


@kernel
def expand(states: np.ndarray, rule: Rule, stay: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct successors in order of appearance, and each state's two indices among them.

    Indices 0 and 1 stand for failure and connection, so the successors count from 2.
    """
    bits = 4
    while 1 << bits < 3 * states.size:
        bits += 1
    table = np.zeros(1 << bits, np.int32)
    shift, last = np.uint64(64 - bits), (1 << bits) - 1
    found = np.empty(2 * states.size + 2, np.int64)
    children = np.empty((2, states.size), np.int32)
    count = 2
    for parent in range(states.size):
        if parent & 0xFFFF == 0xFFFF and interrupted():
            break
        down, up = successors(states[parent], rule, stay)  # type: ignore[arg-type]
        index = 0
        for branch in range(2):
            state = up if branch else down
            if state < 0:
                index = state + 2
            elif branch == 0 or up != down:
                mixed = np.uint64(state) * _GOLDEN
                at = np.int64(((mixed ^ (mixed >> np.uint64(32))) * _GOLDEN) >> shift)
                while table[at] and found[table[at]] != state:
                    at = (at + 1) & last
                if not table[at]:
                    table[at] = count
                    found[count] = state
                    count += 1
                index = table[at]
            children[branch, parent] = index
    return found[2:count], children


@kernel
def spread(mass: np.ndarray, children: np.ndarray, size: int, down: float, up: float) -> np.ndarray:
    """The same sums as `frontier.spread`, in the same order."""
    result = np.zeros(size + 2)
    block = np.zeros(2)
    for start in range(0, mass.size, 1024):
        for parent in range(start, min(start + 1024, mass.size)):
            result[children[0, parent]] += mass[parent] * down
            result[children[1, parent]] += mass[parent] * up
        block += result[:2]
        result[:2] = 0.0
    result[:2] = block
    return result


@kernel
def head_start(
    table: np.ndarray, chances: np.ndarray, most: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray, float, float]:
    """Take steps while a layer has at most `most` states, to spare Python's cost of each.

    A row of `table` is a rule and its `stay`; one of `chances` is (down, up). Gives the size of
    each layer that was expanded, the last states with their mass, and the two outcomes so far.
    """
    states, mass = np.zeros(1, np.int64), np.ones(1)
    sizes = np.zeros(len(table), np.int64)
    failed = connected = 0.0
    done = 0
    while done < len(table) and states.size <= most:
        if done % 64 == 63 and interrupted():
            break
        row = table[done]
        rule = row[0], row[1], row[2], row[3], row[4], row[5], row[6], row[7], row[8], row[9]
        sizes[done] = states.size
        states, children = expand(states, rule, row[10:])
        mass = spread(mass, children, states.size, chances[done, 0], chances[done, 1])
        failed, connected, mass = failed + mass[0], connected + mass[1], mass[2:]
        done += 1
    return sizes[:done], states, mass, failed, connected
