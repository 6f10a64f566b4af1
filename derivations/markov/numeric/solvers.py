"""Which solver answers a measure that needs no time.

A small chain is eliminated in intervals, which loads nothing. A large one, or one whose elimination
fills in, goes to `iterative`, which works in arrays with 31 digits. More digits need intervals.
"""

from collections import Counter
from collections.abc import Callable
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

from derivations.markov.chain import Chain
from derivations.markov.definitions import Definitions
from derivations.markov.elimination import ELIMINATION, Elimination, Factors, Rows, Vector
from derivations.markov.measures import Measure
from derivations.markov.numeric.over_time import COMPILED_BITS
from derivations.markov.steady import Measures
from derivations.markov.system import System
from derivations.numerics import TooLarge
from derivations.numerics.batch import to_each
from derivations.numerics.intervals import ball
from derivations.numerics.refinement import Finding, is_right

if TYPE_CHECKING:
    from derivations.markov.iterative.totals import SparseTotals

# In paths rerouted. Beyond the first, Numba takes over; the second limits what needs intervals.
_QUICK_PATHS = 200_000
MAX_PATHS = 50_000_000
_QUICK_STATES = 5000
# The transitions in arrays that may be made into objects, for intervals.
_MOST_OBJECTS = 500_000
# Elimination ends with a dense block of about as many states as lie at one distance from the start.
_WIDE = 150
# A measure has the errors of a few solutions. A difference may need all that iteration can give.
_SPARE_BITS, _MOST_BITS = 8, 96


def evaluated(chain: Chain, convert: Callable[[Any], Any]) -> Any:
    """A `System` of Fractions, or a `SparseSystem` if the chain is in arrays."""
    return getattr(chain, "sparse", chain.system)(convert)


def fills_in(system: System) -> bool:
    """Whether iterating at each point of a curve should beat an elimination that they share."""
    return max(Counter(system.reachable.values()).values()) > _WIDE


def solver_for(system: Any, size: int, bits: int) -> "Solver | PeriodicSolver":
    """A system with periodic moves holds no batches."""
    return PeriodicSolver(system, bits) if is_periodic(system) else Solver(system, size, bits)


def is_periodic(system: Any) -> bool:
    """Whether it has periodic moves, as no system in arrays has."""
    return isinstance(system, System) and bool(system.periodic)


class PeriodicSolver:
    """As `Solver`, for a system with periodic moves."""

    def __init__(self, system: System, bits: int) -> None:
        from derivations.markov.periodic.numbers import METHOD, is_compiled, totals

        self._totals, self._method = totals(system, bits), f"{METHOD}, {ELIMINATION}"
        self._is_estimated = is_compiled(system, bits)
        # If only down states have such moves, the way to the first failure is that of any chain.
        stopped = system.stopped()
        self._plain = None if stopped.periodic else Solver(stopped, 1, bits)

    @property
    def first_choice(self) -> Definitions:
        """It knows the chain's graph up to the first failure."""
        return self._plain.first_choice if self._plain else self._totals

    def of(self, measure: Measure) -> Finding:
        """The interval of a measure, and its method."""
        if self._plain and measure.until_failure:
            return self._plain.of(measure)
        return Finding(self._totals.of(measure), self._method, is_estimated=self._is_estimated)


class Solver:
    """Aims at so many `bits`, for a system that may hold batches of a `size`."""

    def __init__(self, system: Any, size: int, bits: int) -> None:
        self._system, self._size, self._bits = system, size, bits
        is_small = isinstance(system, System) and (size > 1 or len(system.steps) <= _QUICK_STATES)
        self._starts_in_arrays = bits <= COMPILED_BITS and not is_small

    @property
    def first_choice(self) -> Definitions:
        """It knows the chain's graph."""
        in_arrays = self._starts_in_arrays or not isinstance(self._system, System)
        return self._in_arrays if in_arrays else self._in_intervals

    def of(self, measure: Measure) -> Finding:
        """The interval of a measure, and its method."""
        is_difference = measure.squared or measure.of == "rewards"
        return self.answer(lambda solver: solver.of(measure), is_difference)

    def answer(self, question: Callable[[Any], Any], is_difference: bool = False) -> Finding:
        """What the first solver that can says to a question, and its method."""
        if not self._starts_in_arrays:
            try:
                return Finding(question(self._in_intervals), ELIMINATION)
            except TooLarge:
                if self._bits > COMPILED_BITS or self._size > 1:
                    raise
        found = _asked(self._in_arrays, question)
        if is_difference and not is_right(found.value, self._bits):
            return _asked(self._at_most_bits, question)
        return found

    @cached_property
    def _in_intervals(self) -> Measures:
        system = self._system
        if not isinstance(system, System):
            if len(system.targets) > _MOST_OBJECTS:
                raise TooLarge("the chain is too large to solve at the precision that it needs")
            system = system.as_system()
        exact = partial(Elimination, max_paths=MAX_PATHS)
        factorise = exact if self._bits > COMPILED_BITS else partial(_quickly, self._size)
        return Measures(system.mapped(partial(to_each, ball)), factorise)

    @cached_property
    def _in_arrays(self) -> "SparseTotals":
        from derivations.markov.iterative.totals import SparseTotals
        from derivations.markov.sparse import SparseSystem

        return SparseTotals(SparseSystem.of(self._system), self._bits + _SPARE_BITS)

    @cached_property
    def _at_most_bits(self) -> "SparseTotals":
        return type(self._in_arrays)(self._in_arrays.system, _MOST_BITS)


def _asked(totals: "SparseTotals", question: Callable[[Any], Any]) -> Finding:
    from derivations.markov.iterative.choice import ALLOWANCE

    totals.methods.clear()
    answer = question(totals)
    method = ", ".join(sorted(totals.methods)) or "reachability"
    return Finding(answer, method, is_estimated=ALLOWANCE in totals.methods)


def _quickly(size: int, rows: Rows, exits: Vector, start: int, zero: Any) -> Factors:
    paths = _QUICK_PATHS / max(1, size / 10) if len(rows) <= _QUICK_STATES else -1
    try:
        return Elimination(rows, exits, start, zero, paths)
    except TooLarge:
        if size == 1:
            raise
    from derivations.markov.elimination.compiled import BatchElimination

    return BatchElimination(rows, exits, start, zero, size)
