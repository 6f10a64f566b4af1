"""The measures that need no joint chain, as intervals: each group is solved alone."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from typing import Any

from flint import arb

from derivations.markov.periodic import common_period
from derivations.model.long_run import NotFinite, long_run_value
from derivations.model.measures import Amount, Measure
from derivations.numerics import TooLarge
from derivations.numerics.intervals import Finding, ball, is_right
from derivations.numerics.precision import precision
from derivations.systems.components import Row
from derivations.systems.decision_diagram import DOWN, UP, Diagram
from derivations.systems.groups import Group, Solved, array_of, groups_of
from derivations.systems.markov_group import MarkovGroup
from derivations.systems.path_sums import frequency, up_and_down
from derivations.systems.quadrature import QUADRATURE, integrals

INDEPENDENT = "independent groups"
# For a mean over time: the tests within it, and the times by the groups that are unlike.
_MOST_INSTANTS = 2000
_MOST_CHANCES = 500_000
# The places in a pair of probabilities.
_SIDES = {Amount.UP: 0, Amount.DOWN: 1}


def group_for(rows: Sequence[Row], diagram: Diagram, nodes: Sequence[int], solved: Solved) -> Group:
    """The group that solves these rows. This is the one place that chooses its type."""
    return MarkovGroup(rows, diagram, nodes, solved)


class Independent:
    """Solves rows of Fractions to so many `bits`."""

    def __init__(
        self,
        rows: Sequence[Row],
        diagram: Diagram,
        times: list[Fraction],
        bits: int,
        solved: Solved,
    ) -> None:
        self._rows, self._diagram, self._times, self._wanted = rows, diagram, times, bits
        # The errors of the groups add up.
        self._bits = bits + len(rows).bit_length() + 2
        self._solved = solved
        # By key, why a measure that was asked for is infinite or not defined.
        self.not_finite: dict[str, NotFinite] = {}

    def of(self, measure: Measure) -> list[Finding]:
        """A finding, or one for each time. Until failure, the measure is taken at that time."""
        try:
            with precision(bits=self._bits + 64):
                numbers = self._numbers(measure)
        except TooLarge as error:
            return [Finding(None, reason=str(error))] * (
                len(self._times) if measure.over_time else 1
            )
        estimating = {method for group in self._groups for method in group.estimating}
        if measure.summed or (measure.is_long_run and len(self._tested) > 1):
            estimating.add(QUADRATURE)
        method = ", ".join([INDEPENDENT, *sorted(estimating)])
        return [
            Finding(x, method, is_estimated=bool(estimating))
            if is_right(x, self._wanted) or not x.is_finite()
            else Finding(None, reason="its groups are not known to enough digits")
            for x in numbers
        ]

    def _numbers(self, measure: Measure) -> list[Any]:
        if not measure.over_time:
            try:
                return [long_run_value(measure, self._rate_of)]
            except NotFinite as error:
                self.not_finite[measure.key] = error
                return [arb(error.value)]
        side = _SIDES[measure.counts]
        if not measure.summed:
            return list(self._at_times[side])
        means = self._means[side]
        if measure.averaged:
            return list(means)
        return [mean * ball(time) for mean, time in zip(means, self._times, strict=True)]

    def _rate_of(self, amount: Amount) -> Any:
        if amount is Amount.TIME:
            return arb(1)
        if amount is Amount.FAILURES:
            return self._frequency
        return self._long_run[_SIDES[amount]]

    @cached_property
    def _groups(self) -> list[Group]:
        return groups_of(self._rows, self._diagram, self._solved, group_for)

    @cached_property
    def _tested(self) -> list[Group]:
        return [group for group in self._groups if group.test_intervals]

    @cached_property
    def _shares(self) -> list[list[Any]]:
        return [group.shares(self._bits) for group in self._groups]

    @cached_property
    def _long_run(self) -> Sequence[Any]:
        if len(self._tested) > 1:
            return self._over_period[:2]
        return self._up_and_down(self._shares, arb(1))

    @cached_property
    def _frequency(self) -> Any:
        if len(self._tested) > 1:
            return self._over_period[2]
        flows = [group.flows(self._bits) for group in self._groups]
        return self._failures(self._shares, flows, arb(1))

    @cached_property
    def _over_period(self) -> list[Any]:
        """Groups with tests are independent at each moment, but their means are not."""
        period = common_period(_test_intervals(self._tested))
        steady = {
            group: (group.shares(self._bits), group.flows(self._bits))
            for group in self._groups
            if group not in self._tested
        }

        def at(times: list[Fraction]) -> list[Any]:
            tested = _asked_once(self._tested, lambda x: x.at_phases(times, self._bits + 8))
            found = steady | tested
            shares, flows = zip(*map(found.__getitem__, self._groups), strict=True)
            ones = array_of([arb(1)] * len(times))
            return [*self._up_and_down(shares, ones), self._failures(shares, flows, ones)]

        return [
            sum(parts) / ball(period) for parts in self._integrals(at, [period], self._tested)[1]
        ]

    @cached_property
    def _at_times(self) -> Sequence[Any]:
        return self._at(self._times)

    @cached_property
    def _means(self) -> list[list[Any]]:
        instants, found = self._integrals(self._at, self._times, self._groups)
        at_first = [int(self._diagram.is_up() == is_up) for is_up in (True, False)]
        means = []
        for parts, first in zip(found or [[], []], at_first, strict=True):
            totals = dict(zip(instants[1:], accumulate(parts), strict=True))
            means.append([totals[t] / ball(t) if t else arb(first) for t in self._times])
        return means

    def _at(self, times: list[Fraction]) -> Sequence[Any]:
        shares = _asked_once(self._groups, lambda x: x.at_times(times, self._bits + 8))
        return self._up_and_down(list(shares.values()), array_of([arb(1)] * len(times)))

    def _integrals(
        self, functions: Any, ends: list[Fraction], groups: list[Group]
    ) -> tuple[list[Fraction], list[list[Any]]]:
        """The `ends` and the tests before them, and the integrals between these."""
        counts = {interval: max(ends) // interval for interval in _test_intervals(groups)}
        if sum(counts.values()) > _MOST_INSTANTS:
            raise TooLarge(f"the mean would run over more than {_MOST_INSTANTS:,} tests")
        tests = (k * interval for interval, count in counts.items() for k in range(count + 1))
        instants = sorted({Fraction(0), *ends, *tests})
        fastest = max(group.fastest_rate for group in groups)
        most = _MOST_CHANCES // len({group.likeness for group in groups})
        return instants, integrals(functions, instants, fastest, self._bits + 4, most)

    def _up_and_down(self, shares: Sequence[Sequence[Any]], one: Any) -> list[Any]:
        found = up_and_down(self._diagram.root, self._groups, shares, one)
        return [found[UP], found[DOWN]]

    def _failures(self, shares: Sequence[Any], flows: Sequence[Any], one: Any) -> Any:
        found = frequency(self._diagram.root, self._groups, shares, flows, one)
        return 0 * one if found is None else found


def _asked_once(groups: list[Group], ask: Callable[[Group], Any]) -> dict[Group, Any]:
    """The answer of each group. Of groups that are alike, only the first is asked."""
    known = {}
    for group in groups:
        if group.likeness not in known:
            known[group.likeness] = ask(group)
    return {group: known[group.likeness] for group in groups}


def _test_intervals(groups: list[Group]) -> list[Fraction]:
    return [interval for group in groups for interval in group.test_intervals]
