"""The inner loop of a large sweep whose states need more than a word. Importing this loads Numba.

A state is a row of small integers, with the same meaning as in `frontier_states`.
Successors appear in the same order as there, so the sums agree to the last bit.

- Undirected: the field of each slot.
- Directed: `reached`, the rows of `matrix`, then the `needs`, as sets of slots and padded with 0.
"""

from typing import Any

import numpy as np

from derivations.network.exact import frontier_states
from derivations.network.exact.frontier_states import CONNECTED, FAILED
from derivations.numerics.jit import inlined, interrupted, kernel

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_OPEN = 0


def expand_partitions(states: Any, rule: frontier_states.Rule, stay: list[int]) -> tuple[Any, Any]:
    """As `frontier_numba.expand`, for states that are rows or still integers."""
    bits, mark, dead, ones, a, b, entering, leaving, all_entered, certain = rule
    size = len(stay)
    if isinstance(states, list):
        states = np.array([_fields(state, bits, size) for state in states], np.uint32)
    masks = [_fields(packed, bits, size) for packed in (ones, entering, leaving)]
    numbers = np.array([a, b, all_entered, certain, mark, dead])
    return _expand(states.reshape(-1, size), False, numbers, np.array([*masks, stay]))


def expand_reachability(states: Any, rule: Any) -> tuple[Any, Any]:
    """The same for a directed sweep, whose states are rows or still tuples."""
    size = rule.size

    def row(state: Any, length: int) -> list[int]:
        reached, matrix, needs = state
        sets = [sum(bit << at for at, bit in enumerate(_fields(n, size, size))) for n in needs]
        return [reached, *_fields(matrix, size, size), *sets] + [0] * (length - len(needs))

    if isinstance(states, list):
        most = max((len(state[2]) for state in states), default=0)
        states = np.array([row(state, most) for state in states], np.uint32)
        states = states.reshape(-1, 1 + size + most)
    numbers = [rule.source, rule.target, rule.all_entered, rule.certain, rule.root_entered, size]
    masks = np.array([row(rule.entering, 2), row(rule.kept, 2)])
    found, children = _expand(states, True, np.array([*numbers, len(rule.entering[2])]), masks)
    width = found.shape[1]
    while width > 1 + size and not found[:, width - 1].any():
        width -= 1
    return np.ascontiguousarray(found[:, :width]), children


def _fields(packed: int, bits: int, count: int) -> list[int]:
    return [packed >> bits * at & (1 << bits) - 1 for at in range(count)]


@kernel
def _expand(states: Any, directed: bool, numbers: Any, masks: Any) -> tuple[Any, Any]:
    parents = len(states)
    width = states.shape[1] + (numbers[6] if directed else 0)
    bits = 4
    while 1 << bits < 3 * parents:
        bits += 1
    table = np.zeros(1 << bits, np.int32)
    found = np.empty((2 * parents + 2, width), np.uint32)
    children = np.empty((2, parents), np.int32)
    state = np.zeros(width, np.int64)
    count = 2
    for parent in range(parents):
        if parent & 0xFFFF == 0xFFFF and interrupted():
            break
        for branch in range(2):
            for at in range(width):
                state[at] = states[parent, at] if at < states.shape[1] else 0
            works = branch == 1 or numbers[3] == 1
            if directed:
                outcome = _reach(state, works, numbers, masks)
            else:
                outcome = _merge(state, works, numbers, masks)
            if outcome != _OPEN:
                children[branch, parent] = outcome + 2
                continue
            mixed = np.uint64(0)
            for at in range(width):
                mixed = (mixed ^ (mixed >> np.uint64(32)) ^ np.uint64(state[at])) * _GOLDEN
                found[count, at] = state[at]
            place = np.int64(mixed >> np.uint64(64 - bits))
            while table[place]:
                known, same = table[place], 0
                while same < width and found[known, same] == state[same]:
                    same += 1
                if same == width:
                    break
                place = (place + 1) & ((1 << bits) - 1)
            if not table[place]:
                table[place] = count
                count += 1
            children[branch, parent] = table[place]
    return found[2:count], children


@inlined
def _merge(state: Any, works: bool, numbers: Any, masks: Any) -> int:
    """One branch of `frontier_states.successors`, in place.

    `masks`: in use, entering, leaving, stay.
    """
    a, b, all_entered, mark, dead = numbers[0], numbers[1], numbers[2], numbers[4], numbers[5]
    state[a] |= masks[1, a]
    state[b] |= masks[1, b]
    head = a if state[a] == mark else state[a]
    other = b if state[b] == mark else state[b]
    if a == b and not works:
        state[a] = dead
    elif works and head != other and head != dead and other != dead:
        if masks[3, head] < masks[3, other]:
            head, other = other, head
        absorbs_terminal = state[other] == mark
        if absorbs_terminal:
            state[head], state[other] = mark, other
        marked = 0
        for slot in range(state.size):
            if masks[0, slot] and state[slot] == other:
                state[slot] = head
            marked += state[slot] == mark
        if absorbs_terminal and all_entered and marked == 1:
            return CONNECTED
    for slot in (a, b):
        if masks[2, slot]:
            if state[slot] == mark:
                return FAILED
            state[slot] = 0
    return _OPEN


@inlined
def _reach(state: Any, works: bool, numbers: Any, masks: Any) -> int:
    """One branch of a rule of `frontier_states.transitions`, in place.

    `masks`: what enters, and what is kept.
    """
    source, target, first_need = numbers[0], numbers[1], 1 + numbers[5]
    for at in range(first_need):
        state[at] |= masks[0, at]
    for new in range(numbers[6]):
        state[state.size - 1 - new] = masks[0, first_need + new]
    onward = state[1 + target]
    if source == target:
        if not works:
            state[1 + target] &= ~(1 << target)
    elif works and state[0] >> source & 1:
        state[0] |= onward
        for at in range(1, first_need):
            state[at] &= ~onward
        for at in range(first_need, state.size):
            if state[at] >> target & 1:
                state[at] = 0
    elif works:
        feeders = 0
        for at in range(1, first_need):
            if state[at] >> source & 1:
                feeders |= 1 << (at - 1)
                state[at] |= onward
        for at in range(first_need, state.size):
            if state[at] >> target & 1:
                state[at] |= feeders

    # Forget what no later step can use, and put the needs in order.
    end = first_need
    for at in range(first_need, state.size):
        if state[at]:
            need, place = state[at] & masks[1, first_need], end
            if not need:
                return FAILED
            while place > first_need and state[place - 1] > need:
                state[place] = state[place - 1]
                place -= 1
            state[place] = need
            end += 1
    if numbers[2] and end == first_need:
        return CONNECTED
    for at in range(first_need):
        state[at] &= masks[1, at]
    if numbers[4] and not state[0]:
        return FAILED
    kept = first_need
    for at in range(first_need, end):
        implied = False
        for earlier in range(first_need, kept):
            implied |= state[at] & state[earlier] == state[earlier]
        if not implied:
            state[kept] = state[at]
            kept += 1
    for at in range(kept, state.size):
        state[at] = 0
    return _OPEN
