"""Markov chains as users state them.

In a *continuous* chain a transition has a rate. In a *discrete* chain it has a probability and
takes one step. In a *semi-Markov* chain it has a probability and a *dwell*, the mean time spent
in its source before it is taken. A state that no transition leaves is never left.
"""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from types import MappingProxyType
from typing import Any, Literal

from derivations.errors import InputError, unknown_name
from derivations.files import Expression, normal_name
from derivations.markov.entries import as_entry, as_fraction, names_in, value_of
from derivations.markov.system import Step, System
from derivations.results import format_value

Kind = Literal["continuous", "discrete", "semi-markov"]

MAX_STATES = 500_000
MAX_NAMES = 1000
# Spreadsheets round 1/3 to 15 digits. Probabilities this close to a sum of 1 are rescaled.
SUM_TOLERANCE = Fraction(1, 10**12)

_ZERO, _ONE = Fraction(0), Fraction(1)


@dataclass(frozen=True, slots=True)
class Transition:
    """A move whose `weight` is a rate or a probability. `where` places it in messages.

    A semi-Markov `dwell` is fixed, unless it has a `dwell_std` or is `exponential`.
    """

    source: Hashable
    target: Hashable
    weight: Any
    dwell: Any = None
    dwell_std: Any = None
    exponential: bool = False
    where: str = ""

    def fault(self, cause: str) -> InputError:
        """The error that blames this transition."""
        return InputError(f"{self.where or f'from {self.source} to {self.target}'}: {cause}")

    def entries(self) -> list[Any]:
        """The weight, and the dwell and its deviation if there are any."""
        return [entry for entry in (self.weight, self.dwell, self.dwell_std) if entry is not None]


class Chain:
    """States, the transitions between them, the `down` states and the `start`.

    A transition is a `Transition` or a tuple of its fields. Repeated transitions add up.
    The default start is the source of the first.
    """

    # Constants of a PRISM model that shaped the chain. They may be given values, but are not names.
    spent_names: frozenset[str] = frozenset()
    # What to call a state whose own name says little: a PRISM state, by its variables.
    titles: Mapping[Any, str] = MappingProxyType({})

    def __init__(
        self,
        transitions: Iterable[Transition | Sequence[Any]],
        *,
        down: Iterable[Hashable],
        start: Hashable | None = None,
        kind: Kind = "continuous",
    ) -> None:
        if kind not in (kinds := ("continuous", "discrete", "semi-markov")):
            raise unknown_name("kind of chain", kind, kinds)
        self.kind = kind
        self.transitions = [self._parsed(given) for given in transitions]
        ends = (state for move in self.transitions for state in (move.source, move.target))
        self.states = tuple(dict.fromkeys(ends))
        entries = dict.fromkeys(entry for move in self.transitions for entry in move.entries())
        self.distinct_entries = tuple(entries)
        self.names = tuple(dict.fromkeys(name for entry in entries for name in names_in(entry)))
        if not self.states:
            raise InputError("a chain needs at least one transition")
        if len(self.states) > MAX_STATES or len(self.names) > MAX_NAMES:
            raise InputError(f"a chain may have {MAX_STATES:,} states and {MAX_NAMES:,} names")
        self._index = {state: number for number, state in enumerate(self.states)}
        self.down = tuple(dict.fromkeys([down] if isinstance(down, str) else down))
        self.start = self.states[0] if start is None else start
        for state in (*self.down, self.start):
            if state not in self._index:
                raise unknown_name("state", str(state), map(str, self.states))

    @cached_property
    def names_before_failure(self) -> frozenset[str]:
        """The names in transitions from up states. No other has a say in the first failure."""
        down = set(self.down)
        entries = {
            x for move in self.transitions if move.source not in down for x in move.entries()
        }
        return frozenset(name for entry in entries for name in names_in(entry))

    def title(self, state: Hashable) -> Any:
        """A state as messages and diagrams name it."""
        return self.titles.get(state, state)

    def checked_values(self, given: Mapping[Any, Any] | None) -> dict[str, Fraction]:
        """Exact values by name, checked against every entry that they settle."""
        values = {}
        for key, number in (given or {}).items():
            name = str(key) if str(key) in self.names else normal_name(str(key))
            if name in self.spent_names:
                continue
            if name not in self.names:
                raise unknown_name("name", name, self.names)
            try:
                values[name] = as_fraction(number)
            except InputError as error:
                raise InputError(f"the value of {name}: {error}") from None
        self._check_numbers(values)
        return values

    def system(self, convert: Callable[[Any], Any]) -> System:
        """The chain with each entry converted to one type of number."""
        converted = self._remembering(convert)
        one = convert(_ONE)
        steps: list[list[Step]] = [[] for _ in self.states]
        for move in self.transitions:
            weight = converted(move, move.weight)
            if weight == 0 or (self.kind == "continuous" and move.source == move.target):
                continue
            dwell = spread = None
            if self.kind != "continuous":
                dwell = one if move.dwell is None else converted(move, move.dwell)
                deviation = _ZERO if move.dwell_std is None else move.dwell_std
                spread = dwell if move.exponential else converted(move, deviation)
            step = Step(self._index[move.target], weight, dwell, spread, move.exponential)
            steps[self._index[move.source]].append(step)
        down = frozenset(self._index[state] for state in self.down)
        return System(steps, down, self._index[self.start], one, self.kind == "continuous")

    def in_sympy(self) -> list[Transition]:
        """The transitions, with every entry as a SymPy expression."""
        import sympy

        symbols = {name: sympy.Symbol(name) for name in self.names}

        def converted(entry: Any) -> Any:
            if isinstance(entry, Expression):
                return entry.evaluate(symbols, sympy.Rational)
            return sympy.Rational(entry) if isinstance(entry, Fraction) else entry

        return [
            replace(
                m,
                weight=converted(m.weight),
                dwell=converted(m.dwell),
                dwell_std=converted(m.dwell_std),
            )
            for m in self.transitions
        ]

    def _parsed(self, given: Transition | Sequence[Any]) -> Transition:
        move = given if isinstance(given, Transition) else Transition(*given)
        if (move.dwell is None) == (self.kind == "semi-markov"):
            raise move.fault("every transition of a semi-Markov chain has a dwell, and no other")
        if move.exponential and move.dwell_std is not None:
            raise move.fault("an exponential dwell takes no dwell_std")
        try:
            weight = as_entry(move.weight)
            dwell = None if move.dwell is None else as_entry(move.dwell)
            spread = None if move.dwell_std is None else as_entry(move.dwell_std)
        except InputError as error:
            raise move.fault(str(error)) from None
        return Transition(
            move.source, move.target, weight, dwell, spread, move.exponential, move.where
        )

    @staticmethod
    def _remembering(convert: Callable[[Any], Any]) -> Callable[[Transition, Any], Any]:
        known: dict[Any, Any] = {}

        def converted(move: Transition, entry: Any) -> Any:
            if entry not in known:
                try:
                    known[entry] = convert(entry)
                except InputError as error:
                    raise move.fault(str(error)) from None
            return known[entry]

        return converted

    def _check_numbers(self, values: Mapping[str, Fraction]) -> None:
        def settled(entry: Any) -> Fraction | None:
            if any(name not in values for name in names_in(entry)):
                return None
            if (number := value_of(entry, values)) < 0:
                raise InputError(f"{str(entry)!r} is negative ({format_value(number)})")
            return number

        if self.kind == "continuous":
            with suppress(InputError):  # Only a fault needs the row to be found.
                for entry in self.distinct_entries:
                    settled(entry)
                return
        converted = self._remembering(settled)
        leaving: dict[Hashable, list[tuple[Transition, Any]]] = {}
        for move in self.transitions:
            weight, *_ = [converted(move, entry) for entry in move.entries()]
            if self.kind != "continuous":
                leaving.setdefault(move.source, []).append((move, weight))
        for moves in leaving.values():
            known = [weight for _, weight in moves if weight is not None]
            excess = sum(known) - 1
            if excess > SUM_TOLERANCE or (len(known) == len(moves) and -excess > SUM_TOLERANCE):
                raise wrong_sum(moves[0][0], format_value(excess + 1, 15))


def wrong_sum(move: Transition, total: str) -> InputError:
    """The error for probabilities that leave the source of `move` and do not sum to 1."""
    return move.fault(f"the probabilities from {move.source!r} sum to {total}, not 1")
