"""Groups of rows that share a crew, and what the solvers need to know of each.

Groups are independent, so each is solved alone. The rule cannot tell some states of a group apart,
such as two and three working units where two are needed. Such states are of one *kind*, and kind 0
holds the intact state.

To add a type of group, write a class that is a `Group`, and let `independent.group_for` choose it
for its rows. If their rates are not constant, `Row.has_constant_rates` must say so.
"""

from collections.abc import Callable, Hashable, Mapping, Sequence
from fractions import Fraction
from itertools import accumulate
from typing import Any, Protocol, TypeVar

import numpy as np

from derivations.numerics.intervals import Finding
from derivations.systems.components import Row
from derivations.systems.decision_diagram import Diagram
from derivations.systems.joint_chain import exits

# For each node that asks a group, the later node to which each kind leads.
Exits = Mapping[int, Sequence[int]]
# From one kind to another, the number of transitions per unit of time.
Flows = dict[tuple[int, int], Any]
# The shares of the states of groups that have been solved, for the next group like them.
Solved = dict[Any, list[Finding]]


class Group(Protocol):
    """Some rows that are independent of all others.

    Its answers are intervals that are right to so many `bits`, in the order of the kinds. A method
    that cannot give them raises `TooLarge`, whose message becomes the note on the missing measure.
    """

    @property
    def exits(self) -> Exits:
        """As from `kinds_and_exits`."""

    @property
    def likeness(self) -> Hashable:
        """Equal for groups that give the same answers, so that only one of them is asked."""

    @property
    def test_intervals(self) -> Sequence[Fraction]:
        """Its probabilities are smooth in time, except at the multiples of these."""

    @property
    def fastest_rate(self) -> Fraction:
        """About 1 / the shortest time in which they change much. It grades the quadrature."""

    @property
    def estimating(self) -> set[str]:
        """The methods behind its answers so far whose error is only estimated."""

    def shares(self, bits: int) -> list[Any]:
        """The long-run fraction of the time in each kind."""

    def flows(self, bits: int) -> Flows:
        """The long-run flows between its kinds."""

    def at_times(self, times: list[Fraction], bits: int) -> list[Any]:
        """The probability of each kind, as an `array_of` its values at these times."""

    def at_phases(self, phases: list[Fraction], bits: int) -> tuple[list[Any], Flows]:
        """The probabilities and flows so long after all its tests coincide, in the long run.

        Each is an `array_of` its values. Only a group with `test_intervals` is asked.
        """


SomeGroup = TypeVar("SomeGroup", bound=Group)


def groups_of(
    rows: Sequence[Row],
    diagram: Diagram,
    solved: Solved,
    make: Callable[[Sequence[Row], Diagram, Sequence[int], Solved], SomeGroup],
) -> list[SomeGroup]:
    """The groups of rows that matter, in the order in which the diagram asks them.

    `make` is given the rows of one group, the diagram, the nodes that ask them, and `solved`.
    """
    groups = []
    nodes = {diagram.root}
    for members in by_crew(rows, diagram):
        asking = diagram.asking(nodes, members)
        group = make(members, diagram, asking, solved)
        groups.append(group)
        nodes.difference_update(asking)
        nodes.update(*group.exits.values())
    return groups


def kinds_and_exits(
    rows: Sequence[Row], diagram: Diagram, nodes: Sequence[int]
) -> tuple[list[int], Exits]:
    """The kind of each state of the rows, and where the kinds lead from the `nodes`.

    The states are in the order of `JointStates`: for one row without tests, by its failed units.
    """
    kind_of: dict[Any, int] = {}
    if len(nodes) == 1:  # As in any series. It is quicker without the tuples.
        kinds = [kind_of.setdefault(end, len(kind_of)) for end in exits(nodes[0], rows, diagram)]
        return kinds, {nodes[0]: tuple(kind_of)}
    by_state = zip(*[exits(node, rows, diagram) for node in nodes], strict=True)
    kinds = [kind_of.setdefault(ends, len(kind_of)) for ends in by_state]
    by_node = zip(*kind_of, strict=True)
    return kinds, dict(zip(nodes, by_node, strict=True))


def array_of(intervals: Sequence[Any]) -> Any:
    """Intervals in a NumPy array, so that one sum or product serves all times."""
    return np.fromiter(intervals, object)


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
