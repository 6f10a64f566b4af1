"""The long run and the way to the first failure by state elimination, in any type of number."""

from collections.abc import Callable, Collection, Iterable
from functools import cached_property, reduce
from operator import add
from typing import Any

from derivations.errors import InputError
from derivations.markov.definitions import Definitions
from derivations.markov.numeric_chain import ListedChain
from derivations.markov.steady import Factorise, Factors, Vector
from derivations.numerics import TooLarge
from derivations.numerics.batch import sign_of


class EliminationTotals(Definitions):
    """The measures of a chain, in the type of number that it holds, which may be `exact`."""

    def __init__(
        self,
        chain: ListedChain,
        factorise: Factorise,
        *,
        exact: bool = False,
        sign: Callable[[Any], int] = sign_of,
    ) -> None:
        assert not chain.periodic, "these are for `periodic.embedded_chain`"
        self.chain, self.down, self.causes = chain, chain.down, chain.causes
        self.up = chain.up
        self._entered = chain.entered()
        self._stopped = self._entered.stopped()
        self._factorise, self._exact, self._sign = factorise, exact, sign
        self.one = chain.one
        self._zero = chain.one - chain.one
        self._known: dict[Any, Any] = {}

    @cached_property
    def safe_state(self) -> int | None:
        """See `Definitions`, as for the methods below."""
        doomed = self._stopped.steps_to_down
        return next((s for s in self._stopped.reachable if s not in doomed and s in self.up), None)

    def time_in(self, states: Iterable[int]) -> Vector:
        """A state that is never left counts as 1."""
        times = dict.fromkeys(states, self.chain.one)
        for state in () if self.chain.continuous else times:
            steps = self.chain.steps[state]
            if any(step.target != state for step in steps):
                times[state] = reduce(add, (step.weight * step.dwell for step in steps))
        return times

    def moves(self, sources: Iterable[int], targets: Collection[int]) -> Vector:
        """A source with no such move is left out."""
        into = (
            (s, [x.weight for x in self.chain.steps[s] if x.target in targets]) for s in sources
        )
        return {state: reduce(add, weights) for state, weights in into if weights}

    def earned(self, reward: str) -> tuple[Vector, Vector]:
        """What has no known sign counts among the gains."""
        rates, gains, losses = self.chain.rewards[reward], {}, {}
        for state, time in self.time_in(rates).items():
            if self._sign(rates[state]) < 0:
                losses[state] = (self._zero - rates[state]) * time
            else:
                gains[state] = rates[state] * time
        return gains, losses

    def at_first(self, states: Collection[int]) -> Any:
        """The chance to start in one of the states."""
        return sum((x for state, x in self.chain.initial.items() if state in states), self._zero)

    def long_run(self, vector: Vector) -> Any:
        """Each closed class's amount, times the chance to end there."""
        return self._once(self._long_run, vector)

    def until_failure(self, vector: Vector) -> Any:
        """Its total over the states that are passed on the way."""
        passed = {state: vector[state] for state in self._working if state in vector}
        return self._until_down().at_start(passed) if passed else self._zero

    def second_moment(self) -> Any:
        """It is a total too, of a vector that holds the mean times that remain."""
        if not (times := {s: self.time_up[s] for s in self._working if s in self.up}):
            return self._zero
        means = self._until_down().solve(times)
        if self.chain.continuous:
            return self.until_failure({state: means[state] + means[state] for state in times})
        squares = dict.fromkeys(times, self._zero)
        for state in times:
            for target, weight, dwell, spread, _ in self.chain.steps[state]:
                later = means.get(target, self._zero)
                squares[state] += weight * (spread * spread + dwell * (dwell + later + later))
        return self.until_failure(squares)

    def drifts(self, reward: str) -> set[int]:
        """Only a class with rewards of both signs needs solving."""
        rates, (gains, losses), found = self.chain.rewards[reward], self.earned(reward), set()
        for members in self._safe_classes:
            earning = (s for s in members if s in rates and not self.time_up[s] == 0)  # noqa: SIM201
            signs = {self._sign(rates[state]) for state in earning}
            if len(signs) > 1:
                signs = {self._sign(self._rate(gains, members) - self._rate(losses, members))}
            found |= signs
        return found

    def state_shares(self) -> Vector:
        """The fraction of time in each state of a closed class. The factors must give `visits`."""
        classes = self.chain.graph.closed_classes
        arrivals = {state: self._zero for members in classes for state in members}
        if len(classes) == 1:
            arrivals[classes[0][0]] = self.chain.one
        else:
            passing: Any = self._until_closed()
            for state, visits in passing.visits().items():
                for step in (x for x in self._entered.steps[state] if x.target in arrivals):
                    arrivals[step.target] += visits * step.weight
        shares: Vector = {}
        for members in classes:
            times = self.time_in(members)
            if len(members) > 1:
                self._require_time(members)
                cycle: Any = self._cycle(members)
                times = {state: x * times[state] for state, x in cycle.visits().items()}
            chance, length = sum(arrivals[state] for state in members), sum(times.values())
            shares |= {state: chance * time / length for state, time in times.items()}
        return shares

    @cached_property
    def _safe_classes(self) -> list[list[int]]:
        classes = [] if self.safe_state is None else self._stopped.graph.closed_classes
        return [members for members in classes if members[0] in self.up]

    @cached_property
    def _working(self) -> list[int]:
        ends = self.down.union(*self._safe_classes)
        return [state for state in self._stopped.reachable if state not in ends]

    @cached_property
    def _passing(self) -> list[int]:
        ends = set[int]().union(*self.chain.graph.closed_classes)
        return [state for state in self._entered.reachable if state not in ends]

    def _long_run(self, vector: Vector) -> Any:
        classes = self.chain.graph.closed_classes
        rates = [self._rate(vector, members) for members in classes]
        if len(classes) == 1 or all(rate is rates[0] for rate in rates):
            return rates[0]
        worth = {s: rate for members, rate in zip(classes, rates, strict=True) for s in members}
        inflow = dict.fromkeys(self._passing, self._zero)
        for state in inflow:
            for step in (x for x in self._entered.steps[state] if x.target in worth):
                inflow[state] += step.weight * worth[step.target]
        return self._until_closed().at_start(inflow)

    def _rate(self, vector: Vector, members: list[int]) -> Any:
        """The amount per unit of time in a closed class: that of a cycle, over its length."""
        if len(members) == 1:
            return vector.get(members[0], self._zero)
        self._require_time(members)
        if vector.keys().isdisjoint(members):
            return self._zero
        sides = [x for x in (self.time_up, self.time_down) if not x.keys().isdisjoint(members)]
        if all(side is vector for side in sides):
            return self.chain.one
        amount, *times = (self._once(self._per_cycle, x, members) for x in (vector, *sides))
        return amount / reduce(add, times)

    def _per_cycle(self, vector: Vector, members: list[int]) -> Any:
        own = {state: vector[state] for state in members if state in vector}
        if self._exact and (shares := self._once(self._balanced_shares, members)):
            return sum((shares[state] * x for state, x in own.items()), self._zero)
        return self._cycle(members).at_start(own)

    def _balanced_shares(self, members: list[int]) -> Vector | None:
        return self.chain.balanced_shares(self.chain.among(members)[0])

    def _require_time(self, members: list[int]) -> None:
        if all((self.time_up if s in self.up else self.time_down)[s] == 0 for s in members):
            raise InputError("the chain ends in a loop whose dwells are all zero")

    def _until_down(self) -> Factors:
        return self._eliminated(self._working, self._entered.start)

    def _until_closed(self) -> Factors:
        return self._eliminated(self._passing, self._entered.start)

    def _cycle(self, members: list[int]) -> Factors:
        return self._eliminated(members, members[0], lambda _, target: target != members[0])

    def _eliminated(self, states: list[int], start: int, inside: Any = None) -> Factors:
        """A refusal is kept too, since several measures would each wait for it."""
        if id(states) not in self._known:
            try:
                found: Any = self._factorise(
                    *self._entered.among(states, inside), start, self._zero
                )
            except TooLarge as refusal:
                found = refusal
            self._known[id(states)] = found
        if isinstance(factors := self._known[id(states)], TooLarge):
            raise factors
        return factors

    def _once(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """The result is kept with its arguments, so that no other objects take their ids."""
        if (key := (function.__name__, *map(id, arguments))) not in self._known:
            self._known[key] = function(*arguments), arguments
        return self._known[key][0]
