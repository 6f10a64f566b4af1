"""The states of a sweep: which frontier nodes are connected, or who reaches whom.

In an undirected network, a state is a partition of the frontier, packed into one integer. Each
slot has a field of bits. Of the nodes in a connected block, the one that stays longest on the
frontier is its head, and the others' fields hold the head's slot. The head's own field holds its
slot too, or all ones if the block has a terminal. A failed node's field is all ones but the lowest.
So each partition has one spelling, and a block ends exactly when its head leaves. `successors`
states the rules for these integers: Python runs it as it is, and Numba compiles it.

In a directed network, a state is `(reached, matrix, needs)`, and `transitions` gives the rules.
`reached` has a bit for each slot that the root reaches. `matrix` has a row of bits for each slot:
the other slots, not yet reached, to which it leads. `needs` has an entry for each terminal still to
be reached: the rows that lead to it. A node's row is forgotten after its last incoming link, and
its column after its last outgoing one, so that more states become equal. A failed node has neither.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

from derivations.network.exact.plan import Plan

FAILED, CONNECTED = -2, -1
WORD_BITS = 60

Rule = tuple[int, int, int, int, int, int, int, int, int, int]

# Of a directed sweep.
State = tuple[int, int, tuple[int, ...]]
START: State = (0, 0, ())


def field_bits(plan: Plan) -> int:
    """The bits that a field needs, to name any slot, a terminal's block or a failed node."""
    return (plan.slots + any(step.source == step.target for step in plan.steps)).bit_length()


def rules(plan: Plan) -> Iterator[tuple[Rule, list[int]]]:
    """For each step, the arguments of `successors`."""
    bits, slot = field_bits(plan), plan.slot
    mark = (1 << bits) - 1
    dead = mark - 1 if plan.slots < mark else -1
    departures = (node for step in plan.steps for node in step.leaving)
    leaves_at = {node: rank for rank, node in enumerate(departures)}
    stay = [0] * plan.slots
    occupied = 0
    for step in plan.steps:
        entering = leaving = 0
        for node in step.entering:
            entering |= (mark if node in plan.core.terminals else slot[node]) << bits * slot[node]
            occupied |= 1 << bits * slot[node]
            stay[slot[node]] = leaves_at[node]
        for node in step.leaving:
            leaving |= mark << bits * slot[node]
        a, b = slot[step.source], slot[step.target]
        flags = int(step.all_entered), int(step.certain)
        yield (bits, mark, dead, occupied, a, b, entering, leaving, *flags), stay
        occupied &= ~leaving


def fields_equal(state: int, value: int, bits: int, ones: int) -> int:
    """Of the fields whose lowest bits are `ones`, those that hold `value`, all found at once."""
    tops = ones << (bits - 1)
    difference = state ^ (ones * value)
    nonzero = ((difference & (tops - ones)) + (tops - ones)) | difference
    return (~nonzero & tops) >> (bits - 1)


def successors(state: int, rule: Rule, stay: list[int]) -> tuple[int, int]:
    """The states that follow if the step's part fails, and if it works."""
    bits, mark, dead, ones, a, b, entering, leaving, all_entered, certain = rule
    down = up = state | entering
    head = (up >> bits * a) & mark
    other = (up >> bits * b) & mark
    if a == b:
        down ^= (a ^ dead) << bits * a
    elif head != dead and other != dead:
        head = a if head == mark else head
        other = b if other == mark else other
        if head != other:
            if stay[head] < stay[other]:
                head, other = other, head
            absorbs_terminal = (up >> bits * other) & mark == mark
            if absorbs_terminal:
                up ^= (mark ^ other) << bits * other
                up |= mark << bits * head
            up ^= fields_equal(up, other, bits, ones) * (other ^ head)
            if absorbs_terminal and all_entered:
                blocks = fields_equal(up, mark, bits, ones)
                if blocks & (blocks - 1) == 0:
                    up = CONNECTED
    if leaving:
        down = FAILED if fields_equal(down, mark, bits, ones) & leaving else down & ~leaving
        if up != CONNECTED:
            up = FAILED if fields_equal(up, mark, bits, ones) & leaving else up & ~leaving
    return (up if certain else down), up


class _DirectedStep(NamedTuple):
    size: int
    rows: int  # the lowest bit of every row
    source: int
    target: int
    entering: State
    kept: State  # masks; its needs hold a single one
    root_entered: bool
    all_entered: bool
    certain: bool


def transitions(plan: Plan) -> Iterator[Callable[[State], tuple[Any, Any]]]:
    """For each step, the function from a state to its successors if the part fails or works."""
    size, slot, core = plan.slots, plan.slot, plan.core
    rows = sum(1 << size * row for row in range(size))
    links = [step for step in plan.steps if step.source != step.target]
    last_in = {step.target: step for step in links}
    last_out = {step.source: step for step in links}
    open_rows = open_columns = 0
    root_entered = False
    for step in plan.steps:
        reached = matrix = 0
        needs = []
        for node in step.entering:
            row, column = 1 << size * slot[node], 1 << slot[node]
            open_rows |= row * (node in last_in)
            open_columns |= column * (node in last_out)
            if node == core.root:
                reached, root_entered = column, True
            else:
                matrix |= row * column
                needs += [row] * (node in core.terminals)
        if last_in.get(step.target) is step:
            open_rows &= ~(1 << size * slot[step.target])
        if last_out.get(step.source) is step:
            open_columns &= ~(1 << slot[step.source])
        rule = _DirectedStep(
            size,
            rows,
            slot[step.source],
            slot[step.target],
            (reached, matrix, tuple(needs)),
            (open_columns, open_rows * open_columns, (open_rows,)),
            root_entered,
            step.all_entered,
            step.certain,
        )
        yield partial(_successors, rule)


def _successors(rule: _DirectedStep, state: State) -> tuple[Any, Any]:
    size, rows, source, target, entering = rule[:5]
    reached, matrix, needs = state[0] | entering[0], state[1] | entering[1], state[2] + entering[2]
    target_row = 1 << size * target
    if source == target:
        down = _settle(rule, reached, matrix & ~(target_row << target), needs)
        return down, _settle(rule, reached, matrix, needs)
    onward = (matrix >> size * target) & ((1 << size) - 1)
    if reached >> source & 1:
        unmet = tuple([need for need in needs if not need & target_row])
        up = _settle(rule, reached | onward, matrix & ~(rows * onward), unmet)
    else:
        feeders = (matrix >> source) & rows
        widened = tuple([need | feeders if need & target_row else need for need in needs])
        up = _settle(rule, reached, matrix | feeders * onward, widened)
    return (up if rule.certain else _settle(rule, reached, matrix, needs)), up


def _settle(rule: _DirectedStep, reached: int, matrix: int, needs: tuple[int, ...]) -> State | int:
    """Forget what no later step can use, and see whether the outcome is already sure."""
    if rule.all_entered and not needs:
        return CONNECTED
    columns, cells, (rows,) = rule.kept
    reached &= columns
    if rule.root_entered and not reached:
        return FAILED
    # A need that includes another is met whenever that one is.
    strictest: list[int] = []
    for need in sorted([need & rows for need in needs]):
        if not need:
            return FAILED
        for other in strictest:
            if need & other == other:
                break
        else:
            strictest.append(need)
    return reached, matrix & cells, tuple(strictest)
