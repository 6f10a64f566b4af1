"""What a chain in arrays gathers in the long run and until it fails, by iteration or elimination.

Both come from balance equations. For the visits before an exit, every exit leads to one further
state, which starts the chain afresh: the visits are then a ratio of two long-run numbers. So the
work depends on how soon the chain settles, and not on how rare the exit is.

`balance` chooses between iteration and elimination by the shape of the graph. Either gives
`Bounded` numbers, which carry their error through the sums that `SparseTotals` makes of them.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from flint import arb

from derivations.errors import InputError
from derivations.markov.definitions import Definitions
from derivations.markov.sparse_chain import CodedColumn, SparseChain
from derivations.markov.steady import ELIMINATION
from derivations.markov.steady.balance_equations import Links
from derivations.markov.steady.gauss_seidel import iterated
from derivations.numerics import TooLarge
from derivations.numerics.double_double import ONE, ROUNDING, ZERO, inverses, sums, to_intervals
from derivations.progress import task


@dataclass(frozen=True, eq=False)
class Bounded:
    """Double-double `numbers` that are not negative, and the `methods` that went into them.

    The logarithm of each is off by at most `error`, so errors add up and a zero is exact.
    """

    numbers: Any
    error: float = ROUNDING
    methods: frozenset[str] = frozenset()

    @classmethod
    def ones(cls, count: int) -> "Bounded":
        """Exactly 1, so many times."""
        return cls(ONE.repeat(count, axis=0), 0)

    @property
    def is_positive(self) -> Any:
        """A mask of the numbers that are not zero."""
        return self.numbers[:, 0] > 0

    def __getitem__(self, places: Any) -> "Bounded":
        return replace(self, numbers=self.numbers[places])

    def __add__(self, other: "Bounded") -> "Bounded":
        both = np.concatenate([self.numbers, other.numbers])
        joined = Bounded(both, max(self.error, other.error), self.methods | other.methods)
        return joined.summed(np.tile(np.arange(len(self.numbers)), 2), len(self.numbers))

    def __mul__(self, other: "Bounded") -> "Bounded":
        return self.summed(None, len(self.numbers), None, other, None)

    def __truediv__(self, other: "Bounded") -> "Bounded":
        return self * Bounded(inverses(other.numbers), other.error + 2 * ROUNDING, other.methods)

    def only(self, mask: Any) -> "Bounded":
        """With zeros outside the mask."""
        return replace(self, numbers=np.where(mask[:, None], self.numbers, ZERO))

    def summed(
        self,
        groups: Any,
        count: int,
        places: Any = None,
        factors: "Bounded | None" = None,
        in_factors: Any = 0,
    ) -> "Bounded":
        """See `numerics.double_double.sums`."""
        factors = factors or Bounded.ones(1)
        totals = sums(groups, count, self.numbers, places, factors.numbers, in_factors)
        terms = np.bincount(groups).max(initial=0) if np.ndim(groups) else len(self.numbers)
        error = self.error + factors.error + ROUNDING * (1 if groups is None else int(terms))
        return Bounded(totals, error, self.methods | factors.methods)

    def dot(self, other: "Bounded") -> "Bounded":
        """The sum of all products, as an array of one number."""
        # In two stages a million terms round as two thousand would.
        size = math.isqrt(len(self.numbers)) + 1
        return self.summed(np.arange(len(self.numbers)) // size, size, None, other, None).summed(
            0, 1
        )

    def intervals(self) -> list[Any]:
        """As flint's intervals, which hold the true numbers."""
        factor = arb(1, 1.001 * math.expm1(self.error) + ROUNDING)
        return [number * factor for number in to_intervals(self.numbers, 0)]


ITERATION = "Gauss–Seidel iteration with a proven bound"
# Among the methods, this marks a result whose error is estimated.
ALLOWANCE = "an allowance for rounding"
# With such a width and so many links a state, even the search for an order of removal is hopeless.
_VERY_WIDE, _MANY_LINKS = 4000, 6
# An elimination that fills in is not worth the last few bits of the aim, nor those beyond so many.
_SLACK_BITS, _ENOUGH_BITS = 6, 74


def balance(links: Links, bits: int, what: str) -> Bounded:
    """A solution to so many `bits`, or as many as can be had. States are numbered nearest first."""
    if not len(links.sources):
        return Bounded.ones(links.size)
    # In that order, a link reaches forward by about as many states as lie at one distance.
    # State 0 may stand for the start, and lead anywhere.
    width = (links.targets - links.sources).max(where=links.sources > 0, initial=0)
    # For each link, elimination takes about width² steps, and iteration a sweep for each distance.
    is_thin = int(width) ** 3 < links.size
    if is_thin and (found := _eliminated(links, bits)):
        return found
    with task(f"{what}, bits settled") as report:
        numbers, error = iterated(links, bits, report)
    is_hopeless = width > _VERY_WIDE and len(links.sources) > _MANY_LINKS * links.size
    is_short = error > 2.0 ** -min(bits - _SLACK_BITS, _ENOUGH_BITS)
    if is_short and not is_thin and not is_hopeless and (found := _eliminated(links, bits)):
        return found
    if error > 0.1:
        raise TooLarge(
            "the chain is too densely linked for elimination, and too slow to settle for iteration "
            "to prove a digit; merge equivalent states"
        )
    return Bounded(numbers, -math.log1p(-error), frozenset([ITERATION]))


def _eliminated(links: Links, bits: int) -> Bounded | None:
    from derivations.markov.steady.gth_numba import balanced

    weights = links.table[links.codes]
    try:
        numbers, bound = balanced(links.sources, links.targets, weights, links.size)
    except TooLarge:
        return None
    if bound < 2.0**-bits:
        return Bounded(numbers, bound, frozenset([ELIMINATION]))
    # The bound always gives 12 digits, but a small difference of two results needs more. Roundings
    # mostly cancel, so one for each state is ample: tests/markov/test_estimates.py tries that.
    allowance = (16 + links.size) * 2.0**-104
    return Bounded(numbers, allowance, frozenset([ELIMINATION, ALLOWANCE]))


def _once(work: Callable[[Any], Bounded]) -> Any:
    """A cached property that remembers a refusal too."""

    def found(self: Any) -> Bounded:
        if work not in self._known:
            try:
                self._known[work] = work(self)
            except TooLarge as refusal:
                self._known[work] = str(refusal)
        if isinstance(known := self._known[work], str):
            raise TooLarge(known)
        return known

    return property(found)


class SparseTotals(Definitions):
    """Sets of states are masks, vectors are `Bounded`, and totals are intervals.

    Equations are solved to so many `bits` if they can be, by the `methods` that are gathered here.
    """

    def __init__(self, chain: SparseChain, bits: int) -> None:
        self.chain, self._bits = chain, bits
        self.up, self.down, self.causes = ~chain.down, chain.down, chain.causes
        self.one = arb(1)
        self.methods: set[str] = set()
        self._known: dict[Any, Any] = {}

    @cached_property
    def safe_state(self) -> int | None:
        """See `Definitions`, as for the methods below."""
        reachable = self._stopped.reachable
        if (self._stopped.graph.class_labels[self.up] < 0).all():
            return None
        doomed = self._stopped.graph.backwards.search(np.flatnonzero(self.down))
        return int(reachable[~np.isin(reachable, doomed)][0])

    def time_in(self, states: Any) -> Bounded:
        """The mean time of a visit to each of some states, times the weight that leaves it."""
        return self._times.only(states)

    def moves(self, sources: Any, targets: Any) -> Bounded:
        """The weight that leads from each of the `sources` into the `targets`."""
        chain = self.chain
        chosen = sources[chain.sources] & targets[chain.targets]
        return self._table.summed(chain.sources[chosen], chain.size, chain.weights.codes[chosen])

    def earned(self, reward: str) -> tuple[Bounded, Bounded]:
        """The gains and the losses of a reward, on the scale of `time_in`."""
        gains, losses = (_each(self.chain.rewards[reward].part(sign)) for sign in (1, -1))
        return gains * self._times, losses * self._times

    def at_first(self, states: Any) -> Any:
        """The chance to start in one of the states."""
        return self._total(self._initial, Bounded.ones(len(states)).only(states))

    def long_run(self, vector: Bounded) -> Any:
        """What a vector amounts to per unit of time."""
        if not vector.is_positive[self._is_closed].any():
            return arb(0)
        if np.array_equal(vector.numbers[self._is_closed], self._times.numbers[self._is_closed]):
            return arb(1)
        return self._total(self._long_run, vector)

    def until_failure(self, vector: Bounded) -> Any:
        """Its total over the states that are passed on the way."""
        is_met = vector.is_positive[self._stopped.graph.class_labels < 0].any()
        return self._total(self._before_failure, vector) if is_met else arb(0)

    def drifts(self, reward: str) -> set[int]:
        """Only a class with rewards of both signs needs solving."""
        classes = np.where(self.up, self._stopped.graph.class_labels, -1)
        gains, losses = self.earned(reward)
        gaining, losing = (set(classes[x.is_positive].tolist()) - {-1} for x in (gains, losses))
        signs = {sign for sign, some in ((1, gaining - losing), (-1, losing - gaining)) if some}
        if mixed := gaining & losing:
            members, labels, x = self._within(np.where(np.isin(classes, list(mixed)), classes, -1))
            rates = ((x * y[members]).summed(labels, len(mixed)) for y in (gains, losses))
            pairs = zip(*(rate.intervals() for rate in rates), strict=True)
            signs |= {(gain > loss) - (gain < loss) for gain, loss in pairs}
        return signs

    def second_moment(self) -> Any:
        """The mean square of the time to failure. There must be no `safe_state`."""
        chain = self.chain
        # The square of a sum of dwells: their squares, and twice each times all that follow it.
        products = 2 * self._total(self._after_dwells, self._times)
        if chain.continuous:
            return products
        dwells, spreads = _each(chain.dwells), _each(chain.spreads)
        return products + self.until_failure(self._by_source(dwells * dwells + spreads * spreads))

    def state_shares(self) -> dict[int, Any]:
        """The fraction of time in each state of a closed class."""
        states = np.flatnonzero(self._is_closed)
        shares = (self._long_run * self._times)[states]
        self.methods |= shares.methods
        return dict(zip(states.tolist(), shares.intervals(), strict=True))

    def _total(self, a: Bounded, b: Bounded) -> Any:
        total = a.dot(b)
        self.methods |= total.methods
        return total.intervals()[0]

    def _by_source(self, per_move: Bounded) -> Bounded:
        chain = self.chain
        return per_move.summed(chain.sources, chain.size, None, self._table, chain.weights.codes)

    @cached_property
    def _table(self) -> Bounded:
        return Bounded(self.chain.weights.double_doubles())

    @cached_property
    def _initial(self) -> Bounded:
        initial = self.chain.initial
        return _each(CodedColumn.of(initial.values())).summed(
            np.array(list(initial)), self.chain.size
        )

    @cached_property
    def _times(self) -> Bounded:
        chain, ones = self.chain, Bounded.ones(self.chain.size)
        if chain.continuous:
            return ones
        # Time passes in a state that is never left, whatever its dwells are.
        is_left = np.zeros(chain.size, bool)
        is_left[chain.sources[chain.sources != chain.targets]] = True
        return self._by_source(_each(chain.dwells)).only(is_left) + ones.only(~is_left)

    @cached_property
    def _stopped(self) -> SparseChain:
        return self.chain.stopped()

    @cached_property
    def _is_closed(self) -> Any:
        classes = self.chain.graph.class_labels
        is_closed = classes >= 0
        if not np.isin(classes[is_closed], classes[self._times.is_positive]).all():
            raise InputError("the chain ends in a loop whose dwells are all zero")
        return is_closed

    def _within(self, classes: Any) -> tuple[Any, Any, Bounded]:
        """The members of some closed classes, their classes from 0, and their rates of visits."""
        members = self.chain.reachable[classes[self.chain.reachable] >= 0]
        labels = np.unique(classes[members], return_inverse=True)[1]
        links = Links.sorting(self._moves_from(members, 0), self._table.numbers, labels)
        x = balance(links, self._bits, "the long run")
        lengths = (x * self._times[members]).summed(labels, labels.max() + 1)
        return members, labels, x / lengths[labels]

    @_once
    def _long_run(self) -> Bounded:
        """The visits to each state per unit of time, over the weight that leaves it."""
        chain = self.chain
        members, labels, x = self._within(chain.graph.class_labels)
        if labels.any():
            visits = self._visits(chain, self._initial, "the way to the long run")
            arrivals = self._initial + visits.summed(
                chain.targets, chain.size, chain.sources, self._table, chain.weights.codes
            )
            x *= arrivals[members].summed(labels, labels.max() + 1)[labels]
        return x.summed(members, chain.size)

    @_once
    def _before_failure(self) -> Bounded:
        return self._visits(self._stopped, self._initial, "the time to failure")

    @_once
    def _after_dwells(self) -> Bounded:
        """The visits before failure, each times the time that has gone before it."""
        chain, start = self.chain, self._before_failure
        if not chain.continuous:
            timed = _each(chain.dwells) * self._table[chain.weights.codes]
            start = start.summed(chain.targets, chain.size, chain.sources, timed, None)
        return self._visits(self._stopped, start, "the spread of the time to failure")

    def _visits(self, chain: SparseChain, start: Bounded, what: str) -> Bounded:
        """From a `start` until a closed class: the visits, over the weight that leaves a state."""
        within = chain.graph.class_labels < 0
        origins = np.flatnonzero(start.is_positive & within)
        if not len(origins):
            return start.only(within)
        found = chain.graph.search(origins)
        is_met = (np.bincount(found, minlength=chain.size) > 0) & within
        members = chain.reachable[is_met[chain.reachable]]
        table = np.concatenate([self._table.numbers, start.numbers[members]])
        entries = np.flatnonzero(start.is_positive[members]).astype(np.int32)
        restarts = np.zeros_like(entries), entries + 1, entries + len(self._table.numbers)
        moves = map(np.append, self._moves_from(members, 1), restarts)
        links = Links.sorting(moves, table, np.zeros(len(members) + 1, int))
        x = balance(links, self._bits, what)
        visits = (x[1:] / x[np.zeros_like(members)]).summed(members, chain.size)
        # The visits grow with each number of the start, so its error carries over as it is.
        return replace(visits, error=visits.error + start.error, methods=x.methods | start.methods)

    def _moves_from(self, members: Any, first: int) -> tuple[Any, Any, Any]:
        """Sources, targets and codes, if the members count from `first` and the rest are 0."""
        chain, places = self.chain, np.full(self.chain.size, -1, np.int32)
        places[members] = first + np.arange(len(members))
        sources = places[chain.sources]
        chosen = sources >= 0
        return sources[chosen], places.clip(0)[chain.targets[chosen]], chain.weights.codes[chosen]


def _each(column: CodedColumn) -> Bounded:
    return Bounded(column.double_doubles()[column.codes])
