"""A chain with periodic moves as each common period ends: its long run, and its first failure."""

from collections.abc import Callable, Collection, Hashable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, reduce
from operator import add, or_
from typing import Any

from derivations.markov.definitions import Definitions
from derivations.markov.numeric_chain import ListedChain
from derivations.markov.periodic.propagator import Algebra, Course, RewardCounter
from derivations.markov.periodic.supports import Supports, as_bits, members
from derivations.markov.steady import Vector
from derivations.numerics import TooLarge
from derivations.numerics.batch import sign_of


class Embedded:
    """The discrete chain whose step is the common period. Its vectors go by a `Course`'s places.

    `number` turns an entry of the chain into one of the `algebra`.
    """

    def __init__(
        self,
        numeric: ListedChain,
        tallies: Sequence[RewardCounter],
        algebra: Callable[..., Algebra],
        number: Callable[[Any], Any],
    ) -> None:
        self._parts, self._number = (numeric, tallies, algebra), number
        self.one = number(numeric.one)
        self.zero = self.one - self.one
        self.graph = Course(numeric, tallies, Supports)
        self._refusal: TooLarge | None = None

    @cached_property
    def course(self) -> Course:
        """In the numbers of the algebra."""
        return Course(*self._parts)

    @cached_property
    def classes(self) -> list[list[int]]:
        """The sets of places that the chain may enter, and then never leaves."""
        alike: dict[int, list[int]] = {}
        for place in self._reached:
            alike.setdefault(self._reach[place], []).append(place)
        return [group for reach, group in alike.items() if reach.bit_count() == len(group)]

    @cached_property
    def passing(self) -> list[int]:
        """The other places that it may be in."""
        return sorted(set(self._reached).difference(*self.classes))

    @cached_property
    def passed(self) -> Vector:
        """The mean number of periods that begin in each of these."""
        return self.visits(self.passing, self._start)

    @cached_property
    def shares(self) -> Vector:
        """The share of all periods that begin in each place."""
        if len(self.classes) == 1:
            return self.shares_in(self.classes[0])
        arrivals, shares = [self._start, self.after(self.passed)], dict[int, Any]()
        for group in self.classes:
            chance = reduce(add, (x[place] for x in arrivals for place in group if place in x))
            shares |= {place: chance * x for place, x in self.shares_in(group).items()}
        return shares

    def shares_in(self, group: list[int]) -> Vector:
        """The same within one class: the visits from one of its places until it is back."""
        root = {group[0]: self.one}
        visits = root | (self.visits(group[1:], self.after(root)) if group[1:] else {})
        total = reduce(add, visits.values())
        return {place: x / total for place, x in visits.items()}

    def visits(self, among: list[int], start: Vector) -> Vector:
        """See `Algebra.visits`. What starts elsewhere does not count."""
        start = {place: start[place] for place in among if place in start}
        return self.course.algebra.visits(self._cycle, among, start, self.zero) if start else {}

    def after(self, vector: Vector) -> Vector:
        """A vector one period later."""
        algebra = self.course.algebra
        return algebra.rows(algebra.product(algebra.matrix([vector]), self._cycle))[0]

    def counted(self, vector: Vector) -> list[Any]:
        """What each tally gains in a period that begins with a vector."""
        later = self.after(vector)
        return [later.get(counter, self.zero) for counter in self.graph.counters]

    def gains(self, places: Collection[int], tally: int) -> bool:
        """Whether a tally can gain anything in a period that begins in one of the places."""
        return any(self.graph.cycle[place] >> self.graph.counters[tally] & 1 for place in places)

    @cached_property
    def _cycle(self) -> Any:
        """A refusal is kept too, since several measures would each wait for it."""
        try:
            if self._refusal is None:
                return self.course.cycle
        except TooLarge as refusal:
            self._refusal = refusal
        raise self._refusal

    @cached_property
    def _start(self) -> Vector:
        return {place: self._number(x) for place, x in self.graph.start.items()}

    @cached_property
    def _reach(self) -> list[int]:
        supports: Any = self.graph.algebra
        states = as_bits(range(supports.states))
        return [row & states for row in supports.closure(self.graph.cycle)]

    @cached_property
    def _reached(self) -> list[int]:
        return members(reduce(or_, (self._reach[place] for place in self.graph.start)))


_TWICE = "the time up, summed again"


class PeriodicTotals(Definitions):
    """The measures of a chain with periodic moves. A vector is the key of a tally.

    `length` turns a time into a number of the `algebra`, as `number` does an entry.
    """

    def __init__(
        self,
        numeric: ListedChain,
        algebra: Callable[..., Algebra],
        number: Callable[[Any], Any],
        length: Callable[[Fraction], Any],
        sign: Callable[[Any], int] = sign_of,
    ) -> None:
        self.numeric, self.down, self.causes = numeric, numeric.down, numeric.causes
        self.up = frozenset(range(len(numeric.steps))) - numeric.down
        self._algebra, self._number, self._length, self._sign = algebra, number, length, sign
        self.one = number(numeric.one)
        self._zero = number(numeric.one - numeric.one)
        # One course counts them all, so that its matrices are multiplied only once.
        tallies: dict[Hashable, RewardCounter] = {
            self.time_in(x): RewardCounter(dict.fromkeys(x, numeric.one))
            for x in (self.up, self.down)
        }
        for states in (self.down, *self.causes.values()):
            tallies[self.moves(self.up, states)] = RewardCounter(into=states)
        for name, reward in numeric.rewards.items():
            losses = {s: numeric.one - numeric.one - x for s, x in reward.items() if sign(x) < 0}
            gains = {state: x for state, x in reward.items() if state not in losses}
            tallies |= zip(
                self.earned(name), (RewardCounter(gains), RewardCounter(losses)), strict=True
            )
        tallies[_TWICE] = RewardCounter(of=0)
        self._tallies, self._numbers = [*tallies.values()], {k: n for n, k in enumerate(tallies)}

    @cached_property
    def safe_state(self) -> int | None:
        """See `Definitions`, as for the methods below."""
        return next((self._stopped.graph.states[group[0]] for group in self._safe_classes), None)

    def time_in(self, states: frozenset[int]) -> Hashable:
        """Only that up or down."""
        return "time", states

    def moves(self, sources: frozenset[int], targets: frozenset[int]) -> Hashable:
        """Only those from up."""
        return "moves", targets

    def earned(self, reward: str) -> tuple[Hashable, Hashable]:
        """What has no known sign counts among the gains."""
        return ("gains", reward), ("losses", reward)

    def at_first(self, states: Collection[int]) -> Any:
        """The chance to start in one of the states."""
        chances = (x for state, x in self.numeric.initial.items() if state in states)
        return sum(map(self._number, chances), self._zero)

    def long_run(self, vector: Hashable) -> Any:
        """Its mean amount in a period, over the length of that."""
        chain, sides = self._endless, {self.time_up, self.time_down}
        places = [place for group in chain.classes for place in group]
        if not chain.gains(places, self._numbers[vector]):
            return self._zero
        if vector in sides and not chain.gains(places, self._numbers[(sides - {vector}).pop()]):
            return chain.one
        return self._in_a_period[self._numbers[vector]] / self._length(chain.graph.period)

    def until_failure(self, vector: Hashable) -> Any:
        """Its total over the periods that begin in a state that is passed on the way."""
        if not self._stopped.gains(self._stopped.passing, self._numbers[vector]):
            return self._zero
        return self._until_down[self._numbers[vector]]

    def second_moment(self) -> Any:
        """Twice ∫ t R(t) dt, where t is the end of its period less the time that is left of it."""
        if not (chain := self._stopped).passing:
            return self._zero
        ends = chain.counted(chain.visits(chain.passing, chain.passed))[self._numbers[self.time_up]]
        half = ends * self._length(chain.graph.period) - self.until_failure(_TWICE)
        return half + half

    def drifts(self, reward: str) -> set[int]:
        """Only a class with gains and losses needs solving."""
        chain, found = self._stopped, set()
        gained, lost = (self._numbers[key] for key in self.earned(reward))
        has_signs = all(map(self._sign, self.numeric.rewards[reward].values()))
        for group in self._safe_classes:
            gains, losses = chain.gains(group, gained), chain.gains(group, lost)
            if gains != losses and has_signs:
                found.add(gains - losses)
            elif gains or losses:
                amounts = chain.counted(chain.shares_in(group))
                found.add(self._sign(amounts[gained] - amounts[lost]))
        return found

    @cached_property
    def _endless(self) -> Embedded:
        return Embedded(self.numeric, self._tallies, self._algebra, self._number)

    @cached_property
    def _stopped(self) -> Embedded:
        tallies = [
            tally._replace(rates={s: x for s, x in tally.rates.items() if s in self.up})
            for tally in self._tallies
        ]
        numeric = self.numeric.stopped()
        # Without a move that is left, any period will do.
        periodic = numeric.periodic or {min(self.numeric.periodic): {}}
        return Embedded(replace(numeric, periodic=periodic), tallies, self._algebra, self._number)

    @cached_property
    def _safe_classes(self) -> list[list[int]]:
        chain = self._stopped
        return [group for group in chain.classes if chain.graph.states[group[0]] in self.up]

    @cached_property
    def _in_a_period(self) -> list[Any]:
        return self._endless.counted(self._endless.shares)

    @cached_property
    def _until_down(self) -> list[Any]:
        return self._stopped.counted(self._stopped.passed)
