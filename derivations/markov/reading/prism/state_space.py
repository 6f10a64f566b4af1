"""The states that a model can reach, numbered breadth first, and the transitions between them.

A search that works on arrays is slow in a long, thin model such as a queue, where each level has
only a few states. But there the states come in a pattern. After some period p, each differs from
the state p places earlier as that one did from its own forerunner: the sequence is p arithmetic
progressions, interleaved. Variables are packed into words by addition, so the words follow the
same pattern. The search checks each guess, so a wrong one costs only time.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from derivations.errors import InputError
from derivations.markov.chain import MAX_STATES
from derivations.markov.graph import SparseGraph
from derivations.markov.reading.prism.operators import NeedsValue
from derivations.markov.reading.prism.program import blamed
from derivations.markov.reading.prism.states import Layout, PackedStates, distinct_rows
from derivations.markov.reading.prism.terms import Term
from derivations.markov.reading.prism.transitions import Rules, TooManyMoves
from derivations.progress import task

# A longer period takes longer to find, and its levels are wide enough to need no guess.
_MAX_PERIOD = 3000
# A shorter guess saves less time than its check takes.
_MIN_LENGTH = 64


class Guesser:
    """Guesses further after a success, and less often after a failure."""

    def __init__(self, max_length: int) -> None:
        self._max_length = max_length
        self._length = _MIN_LENGTH
        self._pause = 1
        self._levels_to_skip = 0

    def guess(self, words: Any, frontier: int) -> Any:
        """The states that may follow the `words`, of which the last `frontier` are unexplored."""
        if self._levels_to_skip > 0:
            self._levels_to_skip -= 1
            return words[:0]
        period = _period(words)
        if period is None:
            self.learn(0, frontier)
            return words[:0]
        last = words[-period:]
        stride = last - words[-2 * period : -period]
        length = min(max(self._length, 8 * frontier), self._max_length)
        multiples = np.arange(1, length // period + 2).reshape(-1, 1, 1)
        continued = last + multiples * stride
        return continued.reshape(-1, words.shape[1])[:length]

    def learn(self, confirmed: int, frontier: int) -> None:
        """Take into account how many states of the last guess were right."""
        self._length = max(2 * confirmed, self._length // 4, _MIN_LENGTH)
        # The check costs as much as a level or two, so it has to save more than that.
        if confirmed > 3 * frontier:
            self._pause = 1
        else:
            self._levels_to_skip = self._pause
            self._pause *= 2


def _period(words: Any) -> int | None:
    """The longest period that has held three times in a row.

    A shorter one may be only that of an inner counter, which will soon wrap around.
    """
    periods = np.arange(min(len(words) // 3, _MAX_PERIOD), 0, -1)
    fits_the_last = words[-1] + words[-1 - 2 * periods] == 2 * words[-1 - periods]
    for period in periods[fits_the_last.all(axis=1)].tolist():
        first, second, third = words[-3 * period :].reshape(3, period, -1)
        if np.array_equal(first + third, 2 * second):
            return int(period)
    return None


MAX_TRANSITIONS = 50_000_000
# A batch costs as much time as so many states in it.
_BATCH_COST = 300
# Most models end or widen within so many levels, and are not worth a guess.
_LEVELS_BEFORE_GUESSING = 30
# So many different rates take about a second if they hold a name.
_MANY_RATES = 10_000


class Space(NamedTuple):
    """The initial states come first. `earned` has a code for each reward and each state."""

    states: PackedStates
    sources: Any
    targets: Any
    weights: Any
    earned: Any


def initial_states(layout: Layout) -> PackedStates:
    """Each variable in turn takes its values, and the conditions on those so far sift them."""
    scope = layout.scope
    conditions = _conjuncts(scope.condition(scope.program.initial))
    for variable in scope.program.variables:
        if variable.initial is not None:
            with blamed(variable.where):
                conditions.append(scope.condition(variable.is_initial))
    states = _valuations(layout, conditions)
    if not len(states):
        raise InputError("there is no initial state; is each initial value within its range?")
    return states


def explore(rules: Rules, initial: PackedStates) -> Space:
    """All that the initial states lead to. A model that is too large is refused on the way."""
    size = math.prod(field.high - field.low + 1 for field in rules.layout.fields)
    with task("exploring states") as report:
        search = _BreadthFirstSearch(rules, initial, report)
        # A long, thin model whose states follow no pattern has few in each batch. It is quicker to
        # take all that the ranges allow and drop the unreachable, unless a command fails in those.
        if size <= 2 * MAX_STATES and not search.run(100 + size // _BATCH_COST):
            with suppress(InputError, NeedsValue, TooManyMoves):
                return _reachable(rules, initial, report)
        while not search.run(1):
            if size > MAX_STATES and _has_many_rates(search):
                # Exact rates would take minutes to reach the limit, so count the states first.
                _BreadthFirstSearch(Rules(rules.layout, [], unweighted=True), initial, report).run(
                    math.inf
                )
                break
        search.run(math.inf)
        return search.space()


class _BreadthFirstSearch:
    def __init__(self, rules: Rules, initial: PackedStates, report: Callable[..., None]) -> None:
        self.rules, self.report, self.limit = rules, report, max(MAX_STATES, len(initial))
        self.numbers = {key: number for number, key in enumerate(_keys(initial.words))}
        self.words = initial.words
        self.done = self.transitions = 0
        self.batch = rules.layout.batch_size
        self.found: list[tuple[Any, ...]] = []
        self.guesser = Guesser(self.batch)

    def run(self, batches: float) -> bool:
        """Whether so many more batches complete the search."""
        while self.done < len(self.numbers) and batches > 0:
            if len(self.found) >= _LEVELS_BEFORE_GUESSING:
                self._look_ahead()
            end = min(self.done + self.batch, len(self.numbers))
            try:
                self._expand(PackedStates(self.rules.layout, self.words[self.done : end]))
            except TooManyMoves:
                if not (half := (end - self.done) // 2):
                    raise _too_large(MAX_TRANSITIONS, "transitions") from None
                self.batch = half
            self.report(self.done, len(self.numbers))
            batches -= 1
        return self.done == len(self.numbers)

    def space(self) -> Space:
        self.numbers.clear()
        states = PackedStates(self.rules.layout, self.words[: self.done])
        return Space(states, *(np.concatenate(x, axis=-1) for x in zip(*self.found, strict=True)))

    def _look_ahead(self) -> None:
        """Number the states of many thin levels at once, as far as they can be guessed."""
        known = len(self.numbers)
        frontier = known - self.done
        if frontier >= _BATCH_COST:  # The level is wide enough to be worth its batch.
            return
        guessed = self.guesser.guess(self.words[:known], frontier)
        if not len(guessed):
            return
        confirmed = guessed[: self._count_confirmed(guessed)]
        self.guesser.learn(len(confirmed), frontier)
        self.numbers.update(zip(_keys(confirmed), count(known)))
        self._store(confirmed)

    def _count_confirmed(self, guessed: Any) -> int:
        """How many of the `guessed` states the search would find next, in just that order."""
        frontier = self.words[self.done : len(self.numbers)]
        states = PackedStates(self.rules.layout, np.concatenate([frontier, guessed]))
        try:
            with _notes_discarded(self.rules.layout):
                rows, _, targets, _ = self.rules.leaving(states)
        except (InputError, NeedsValue, TooManyMoves):
            # The state at fault may be unreachable. If it is not, the search will come to it.
            return 0
        firsts = np.sort(distinct_rows(targets.T)[0])
        is_new = np.array([key not in self.numbers for key in _keys(targets[firsts])], bool)
        discoveries = firsts[is_new][: len(guessed)]
        is_as_guessed = (targets[discoveries] == guessed[: len(discoveries)]).all(axis=1)
        # A state must be found from an earlier one, or guesses could vouch for each other.
        is_reached = rows[discoveries] < len(frontier) + np.arange(len(discoveries))
        return int(np.logical_and.accumulate(is_as_guessed & is_reached).sum())

    def _store(self, words: Any) -> None:
        """Keep the words of the states that have just been numbered."""
        known = len(self.numbers)
        if known > self.limit:
            raise _too_large(MAX_STATES, "states")
        if known > len(self.words):
            self.words = np.resize(self.words, (2 * known, self.words.shape[1]))
        self.words[known - len(words) : known] = words

    def _expand(self, states: PackedStates) -> None:
        rows, weights, targets, earned = self.rules.leaving(states)
        firsts, places = distinct_rows(targets.T)
        order, numbers, known = firsts.argsort(), self.numbers, len(self.numbers)
        met = targets[firsts[order]]
        found = np.empty(len(met), np.int32)
        found[order] = [numbers.setdefault(key, len(numbers)) for key in _keys(met)]
        self._store(met[found[order] >= known])
        self.transitions += len(rows)
        if self.transitions > MAX_TRANSITIONS:
            raise _too_large(MAX_TRANSITIONS, "transitions")
        columns = rows + self.done, found[places], weights, earned
        self.found.append(tuple(column.astype(np.int32) for column in columns))
        self.done += len(states)


def _has_many_rates(search: _BreadthFirstSearch) -> bool:
    """Whether most of the time goes into exact arithmetic, as where each state has its own rate."""
    rates = len(search.rules.entries.table)
    return rates > max(_MANY_RATES, search.done / 10)


def _reachable(rules: Rules, initial: PackedStates, report: Callable[..., None]) -> Space:
    search = _BreadthFirstSearch(rules, _valuations(rules.layout, []), report)
    roots = [search.numbers[key] for key in _keys(initial.words)]
    with _notes_discarded(rules.layout) as discarded:
        search.run(math.inf)
    states, sources, targets, weights, earned = search.space()
    size = len(states)
    order = SparseGraph(sources.searchsorted(np.arange(size + 1)), targets, roots).reachable
    if len(order) > MAX_STATES:
        raise _too_large(MAX_STATES, "states")
    if discarded:  # Some of them may be true of a reachable state as well.
        for batch in states[order].batches():
            rules.leaving(batch)
    numbers = np.full(size, -1, np.int32)
    numbers[order] = np.arange(len(order))
    kept = numbers[sources].argsort(kind="stable")[(numbers[sources] < 0).sum() :]
    sources, targets = numbers[sources[kept]], numbers[targets[kept]]
    return Space(states[order], sources, targets, weights[kept], earned[:, order])


@contextmanager
def _notes_discarded(layout: Layout) -> Iterator[list[str]]:
    """For work on states that may be unreachable. It gives the list of the notes that it drops."""
    kept = len(layout.notes)
    discarded: list[str] = []
    try:
        yield discarded
    finally:
        while len(layout.notes) > kept:
            discarded.append(layout.notes.popitem()[0])


def _valuations(layout: Layout, conditions: list[Term]) -> PackedStates:
    states = PackedStates(layout, np.zeros((1, layout.width), np.int64))
    equations = [term.operands for term in conditions if term.sign == "="]
    pinned = {x.value: y for x, y in equations if x.sign == "variable" and y.last < 0}
    for place, field in enumerate(layout.fields):
        values = range(field.low, field.high + 1)
        if place in pinned and len(states):
            value = int(states[:1].whole(pinned[place])[0])
            values = range(max(value, field.low), min(value, field.high) + 1)
        if len(states) * len(values) > 2 * MAX_STATES:
            raise _too_large(MAX_STATES, "initial states")
        words = states.words.repeat(len(values), axis=0)
        distances = np.arange(values.start, values.stop) - field.low
        words[:, field.word] |= np.tile(distances << field.shift, len(states))
        states = PackedStates(layout, words)
        for term in (term for term in conditions if max(term.last, 0) == place):
            states = states[np.concatenate([batch.whole(term) for batch in states.batches()])]
    return states


def _conjuncts(condition: Term) -> list[Term]:
    """From left to right, since one may guard the next against a fault."""
    seen: dict[Term, None] = {}
    waiting = [condition]
    while waiting:
        term = waiting.pop()
        if term.sign == "&" and term not in seen:
            waiting += reversed(term.operands)
        seen[term] = None
    return [term for term in seen if term.sign != "&"]


def _keys(words: Any) -> list[Any]:
    width = words.shape[1]
    keys = words if width == 1 else np.ascontiguousarray(words).view(f"V{8 * width}")
    return list(keys[:, 0].tolist())


def _too_large(limit: int, what: str) -> InputError:
    return InputError(f"the model has more than the limit of {limit:,} {what}")
