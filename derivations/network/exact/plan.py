"""The steps of a sweep: which link or node each decides, and how the frontier changes."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from operator import or_

from derivations.network.exact.edge_order import Graph, expected_states, node_order
from derivations.network.exact.series_parallel import Core, Part

_DIRECTED_SLOWNESS = 50  # more states, and larger ones
_FEWEST_DENSE = 10  # slots; a narrower sweep takes less time than a choice of orders
_DENSE = 0.3  # the share of all pairs of nodes that are linked


@dataclass(slots=True)
class SweepStep:
    """Decides the link from `source` to `target`, or a node if both are the same.

    The nodes `entering` join the frontier before it, and those `leaving` quit it afterwards.
    """

    part: Part
    source: int
    target: int
    entering: list[int]
    leaving: list[int]
    width: int = 0  # of the frontier afterwards
    certain: bool = False  # the part cannot fail, so that case needs no states
    all_entered: bool = False  # no terminal is still to come


@dataclass
class Plan:
    """The `steps` over `core`. While on the frontier, a node has a `slot`, one of `slots`."""

    core: Core
    steps: list[SweepStep]
    slot: dict[int, int]
    slots: int

    @property
    def width(self) -> int:
        """The most nodes on the frontier between two steps."""
        return max((step.width for step in self.steps), default=0)

    @cached_property
    def cost(self) -> float:
        """A rough count of the states that an undirected sweep visits."""
        terminals = self.core.terminals if len(self.core.terminals) < len(self.slot) else set()
        total, marks, shared = 0.0, 0, 0
        sources = set()  # each block of connected nodes holds one of these
        for step, (opening, closing) in zip(self.steps, self.risk_spans(), strict=True):
            sources.add(step.source)
            marks += len(terminals.intersection(step.leaving))
            shared += opening.bit_count() - closing.bit_count()
            states = expected_states(step.width, min(marks, 3), min(len(sources), step.width))
            total += states * 2 ** min(shared, 100)
        return total

    def risk_spans(self) -> list[tuple[int, int]]:
        """For each step, the risks whose first link it decides, and those whose last."""
        risks = [step.part.risks for step in self.steps]
        before, after = (
            accumulate(risks, or_, initial=0),
            [*accumulate(risks[::-1], or_, initial=0)],
        )
        return [(x & ~a, x & ~b) for x, a, b in zip(risks, before, after[-2::-1], strict=False)]


def make_plan(core: Core, slowness: float = 1, lowered: Callable[[float], float] = float) -> Plan:
    """Order the core's links. The other arguments pace the search, as in `node_order`."""
    if not core.outgoing[core.root]:
        return Plan(core, [], {}, 0)
    graph = {n: around for n in range(len(core.outgoing)) if (around := core.neighbours(n))}
    slowness *= _DIRECTED_SLOWNESS if core.directed else 1
    order = node_order(graph, core.root, core.terminals, slowness, lowered)
    plan = _plan(core, _by_later_end(graph, order))
    is_dense = sum(map(len, graph.values())) >= _DENSE * len(graph) ** 2
    if core.directed or plan.slots < _FEWEST_DENSE or not is_dense:
        return plan
    others = (_plan(core, _by_earlier_end(graph, nodes)) for nodes in (order, order[::-1]))
    return min(plan, *others, key=lambda candidate: candidate.cost)


def _by_later_end(graph: Graph, order: list[int]) -> Iterator[tuple[int, int]]:
    """Each node's links to those before it, which keeps the frontier narrow."""
    waiting: dict[int, int] = {}
    position: dict[int, int] = {}
    for node in order:
        # First the neighbours that this link frees from the frontier, then the oldest.
        earlier = sorted([(waiting[n] > 1, position[n], n) for n in graph[node] if n in waiting])
        position[node] = len(position)
        waiting[node] = len(graph[node]) - len(earlier)
        for _, _, other in earlier:
            waiting[other] -= 1
            yield other, node


def _by_earlier_end(graph: Graph, order: list[int]) -> Iterator[tuple[int, int]]:
    """Each node's links to those after it, so that a dense frontier is widest with few blocks."""
    return ((a, b) for at, a in enumerate(order) for b in order[at + 1 :] if b in graph[a])


def _plan(core: Core, pairs: Iterable[tuple[int, int]]) -> Plan:
    steps = _steps(core, pairs)
    last = {node: step for step in steps for node in (step.source, step.target)}
    slot: dict[int, int] = {}
    free: list[int] = []
    slots = 0
    missing = len(core.terminals)
    for step in steps:
        for node in (step.source, step.target):
            if node not in slot:
                if not free:
                    free.append(slots)
                    slots += 1
                slot[node] = free.pop()
                step.entering.append(node)
                missing -= node in core.terminals
            if last[node] is step:
                step.leaving.append(node)
        for node in step.leaving:
            free.append(slot[node])
        step.width = slots - len(free)
        step.all_entered = not missing
        step.certain = not (step.part.down or step.part.risks)
    return Plan(core, steps, slot, slots)


def _steps(core: Core, pairs: Iterable[tuple[int, int]]) -> list[SweepStep]:
    undecided = dict(core.fragile)
    steps = []
    for a, b in pairs:
        for end in (a, b) if undecided else ():
            if end in undecided:
                steps.append(SweepStep(undecided.pop(end), end, end, [], []))
        if b in core.outgoing[a]:
            steps.append(SweepStep(core.outgoing[a][b], a, b, [], []))
        if core.directed and a in core.outgoing[b]:
            steps.append(SweepStep(core.outgoing[b][a], b, a, [], []))
    return steps
