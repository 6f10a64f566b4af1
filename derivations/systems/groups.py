"""Groups of rows that share a crew. Each is a Markov chain of its own.

The rule cannot tell some states of a group apart, such as two and three working units where two
are needed. Such states are of one *kind*, and kind 0 holds the intact state.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property, partial
from itertools import accumulate
from typing import Any

from derivations.markov.numeric.dispatch import evaluated, long_run_shares
from derivations.markov.periodic import chances_at_phases
from derivations.markov.transient import chances
from derivations.model.entries import value_of
from derivations.numerics import TooLarge
from derivations.numerics.intervals import Finding, ball
from derivations.systems.components import Row
from derivations.systems.decision_diagram import Diagram
from derivations.systems.joint_chain import JointStates, exits, require_few_states

# States times the nodes from which they are followed.
_MOST_EXITS = 20_000_000

# The shares of the states of groups that have been solved, for the next group like them.
Solved = dict[Any, list[Finding]]


class Group:
    """Some `rows`, and for each node that asks them, its `exits`: a later node for each kind."""

    def __init__(
        self, rows: Sequence[Row], diagram: Diagram, nodes: Sequence[int], solved: Solved
    ) -> None:
        self.rows, self._diagram, self._solved = tuple(rows), diagram, solved
        self.name = name_of(rows)
        # A lone row without tests needs no solver.
        self.is_plain = len(rows) == 1 and not rows[0].is_tested
        if not self.is_plain and require_few_states(rows, diagram) * len(nodes) > _MOST_EXITS:
            raise TooLarge(f"the rule tells too many states of the crew {self.name!r} apart")
        numbers: dict[tuple[int, ...], int] = {}
        by_state = zip(*(exits(node, rows, diagram) for node in nodes), strict=True)
        self.kinds = [numbers.setdefault(ends, len(numbers)) for ends in by_state]
        self.exits = dict(zip(nodes, zip(*numbers, strict=True), strict=True))
        self.kind_count = len(numbers)
        # The methods behind its answers so far whose error is only estimated.
        self.estimating: set[str] = set()

    @cached_property
    def likeness(self) -> Any:
        """Equal for groups that differ only in their names."""
        rows = tuple(row._replace(name="", crew=row.crew and "crew") for row in self.rows)
        order = tuple(map(self.rows.index, self._diagram.in_order(self.rows)))
        return rows, order, tuple(self.kinds)

    @cached_property
    def states(self) -> JointStates:
        """Its states, in the order of the `kinds`."""
        return JointStates(self.rows, self._diagram)

    def shares(self, bits: int) -> list[Any]:
        """The long-run share of the time in each kind, as intervals."""
        return self.by_kind(self._of_states(bits))

    def flows(self, bits: int) -> dict[tuple[int, int], Any]:
        """The long-run number of moves from one kind to another, per unit of time."""
        return self.flows_from(self._of_states(bits))

    def flows_from(self, shares: Sequence[Any]) -> dict[tuple[int, int], Any]:
        """The same where the states have these chances."""
        rates = list(map(ball, self.states.moves.weights.table))
        flows: dict[tuple[int, int], Any] = {}
        for pair, source, code in self.crossings():
            flows[pair] = flows.get(pair, 0) + shares[source] * rates[code]
        return flows

    def chances(self, times: list[Fraction], bits: int, is_settled: bool) -> list[list[Any]]:
        """The chance of each kind at each time; or of each state, once the group `is_settled`."""
        if is_settled:
            parts = [{state} for state in range(len(self.kinds))]
            return list(map(self._intervals, chances_at_phases(self._system, parts, times, bits)))
        parts = [set() for _ in range(self.kind_count)]
        for state, kind in enumerate(self.kinds):
            parts[kind].add(state)
        return list(map(self._intervals, chances(self._system, parts, times, bits)))

    def by_kind(self, shares: Sequence[Any]) -> list[Any]:
        """What the states have, summed for each kind."""
        sums: list[Any] = [0] * self.kind_count
        for kind, share in zip(self.kinds, shares, strict=True):
            sums[kind] += share
        return sums

    def crossings(self) -> Any:
        """For each move between two kinds: these, its source, and the place of its rate."""
        import numpy as np

        kinds, (_, sources, targets, rates) = np.array(self.kinds), self.states.moves
        crosses = kinds[sources] != kinds[targets]
        sources, targets = sources[crosses], targets[crosses]
        pairs = zip(kinds[sources].tolist(), kinds[targets].tolist(), strict=True)
        return zip(pairs, sources.tolist(), rates.codes[crosses].tolist(), strict=True)

    @cached_property
    def _system(self) -> Any:
        return evaluated(self.states.chain(()), partial(value_of, values={}))

    def _of_states(self, bits: int) -> list[Any]:
        if self.is_plain:
            return shares_of_row(self.rows[0], ball)
        if (key := (self.likeness[:2], bits)) not in self._solved:
            self._solved[key] = long_run_shares(self._system, self.states.size, bits)
        return self._intervals(self._solved[key])

    def _intervals(self, findings: Sequence[Finding]) -> list[Any]:
        """Their intervals, or `TooLarge` with the reason why one is missing."""
        if reason := next((x.reason for x in findings if x.reason), ""):
            raise TooLarge(reason)
        self.estimating.update(x.method for x in findings if x.is_estimated)
        return [x.value for x in findings]


def groups_of(rows: Sequence[Row], diagram: Diagram, solved: Solved) -> list[Group]:
    """The groups of the rows that `matter`, in the order in which the diagram asks them."""
    groups, nodes = [], {diagram.root}
    for members in by_crew(rows, diagram):
        asking = diagram.asking(nodes, members)
        groups.append(group := Group(members, diagram, asking, solved))
        nodes.difference_update(asking)
        nodes.update(*group.exits.values())
    return groups


def name_of(rows: Sequence[Row]) -> str:
    """A group goes by its one row, or by its crew."""
    return rows[0].name if len(rows) == 1 else max(row.crew or "" for row in rows)


def by_crew(rows: Sequence[Row], diagram: Diagram) -> list[list[Row]]:
    """The rows of each crew, in the order of the table; the crews in that of the diagram."""
    ordered = diagram.in_order(rows)
    lasts = {row.crew: place for place, row in enumerate(ordered) if row.crew}
    # A row whose values have freed it from its crew is still asked among the others.
    ends = accumulate((lasts.get(row.crew or "", k) for k, row in enumerate(ordered)), max)
    end_of = {row.name: end for row, end in zip(ordered, ends, strict=True)}
    crews: dict[int, list[Row]] = {end: [] for end in end_of.values()}
    for row in rows:
        crews[end_of[row.name]].append(row)
    return list(crews.values())


def those_that_matter(rows: Sequence[Row], diagram: Diagram) -> list[Row]:
    """Rows that the rule asks, or that go before such a one in its crew.

    A crew that has a repairer for each of their units links nothing, and is left out.
    """
    kept, units = [], dict[str | None, int]()
    for row in reversed(rows):
        if row.name in diagram.asked or (row.crew and row.crew in units):
            kept.append(row)
            units[row.crew] = units.get(row.crew, 0) + row.count
    freed = (x._replace(crew=None) if x.crew and units[x.crew] <= x.crew_size else x for x in kept)
    return [row for row in freed if row.crew or row.name in diagram.asked][::-1]


def shares_of_row(row: Row, convert: Any) -> list[Any]:
    """The long-run chance of each number of failed units, in the type to which rates `convert`.

    Repairs come one at a time, so the flow that takes more than j failed units back to j equals the
    flow from j or fewer to more. That gives each share from those before it, without subtraction.
    """
    if row.repair_rate == 0:
        return [convert(int(failed == row.count - row.end)) for failed in range(row.count + 1)]
    failure, repair = convert(row.failure_rate), convert(row.repair_rate)
    standby = convert(row.standby_rate) if row.standby_rate else 0
    repairers = row.crew_size if row.crew else row.count
    shares = [total := convert(1)]
    for failed in range(1, row.count + 1):
        running = min(working := row.count - failed + 1, row.active)
        flow = shares[-1] * (running * failure + (working - running) * standby)
        if row.common_cause:
            flow += total * convert(row.common_cause)
        shares.append(flow / (min(failed, repairers) * repair))
        total += shares[-1]
    return [share / total for share in shares]
