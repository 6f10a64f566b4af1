"""The measures of a chain as numbers, right to 12 digits whatever their size.

The arithmetic is flint's on intervals, whose exponents have no bounds. If a result's interval is
too wide, the work is done again with more digits.
"""

from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any

import mpmath
from flint import arb, ctx

from derivations.errors import InputError
from derivations.markov.chain import Chain
from derivations.markov.elimination import Elimination, Factors, Rows, TooLarge, Vector
from derivations.markov.entries import as_fraction, ball, value_of
from derivations.markov.measures import Measures
from derivations.markov.transforms import NotDetermined
from derivations.markov.transient import PartlyKnown, up_and_down

MAX_BITS = 16_384
# In paths rerouted. Beyond the first, Numba takes over; the second limits what needs intervals.
_QUICK_PATHS = 200_000
MAX_PATHS = 50_000_000
_QUICK_STATES = 5000
_TWELVE_DIGITS = 43  # bits
# The most that the compiled methods can be asked for.
COMPILED_BITS = 72


@dataclass(frozen=True)
class Solution:
    """mpmath numbers by measure, None where there is none, and `notes` that say why."""

    values: dict[str, Any]
    notes: list[str]

    def __getitem__(self, measure: str) -> Any:
        return self.values[measure]


def solve(
    chain: Chain,
    values: Mapping[Any, Any] | None = None,
    time: Any = None,
    *,
    measures: Collection[str] | None = None,
) -> Solution:
    """Availability and time to failure at these `values` of the names; with a `time`, then too.

    Work that none of the `measures` needs is left out.
    """
    found, notes = intervals(chain, all_values(chain, values), checked_time(time), only=measures)
    return Solution({measure: as_mpf(number) for measure, number in found.items()}, notes)


def all_values(chain: Chain, given: Mapping[Any, Any] | None) -> dict[str, Fraction]:
    """The checked values, none of which may be missing."""
    values = chain.checked_values(given)
    if missing := [name for name in chain.names if name not in values]:
        raise InputError(f"no value for {', '.join(missing)}")
    return values


def checked_time(given: Any) -> Fraction | None:
    """A time as an exact number that is not negative."""
    try:
        time = None if given is None else as_fraction(given)
    except InputError as error:
        raise InputError(f"the time: {error}") from None
    if time is not None and time < 0:
        raise InputError(f"the time must not be negative, but is {given}")
    return time


def as_mpf(number: Any) -> Any:
    """The middle of an interval as an mpmath number."""
    if number is None:
        return None
    if not number.is_finite():
        return mpmath.inf if number > 0 else -mpmath.inf
    with mpmath.workprec(128):
        return mpmath.mpf(tuple(map(int, number.mid().man_exp())))


def why_infinite(chain: Chain, measures: Measures) -> str:
    """The reason for an infinite time to failure, or nothing if it is finite."""
    if measures.safe_state is None:
        return ""
    name = repr(chain.title(chain.states[measures.safe_state]))
    if measures.safe_state == measures.system.start:
        return f"mttf is infinite: no down state can be reached from the start, {name}"
    return f"mttf is infinite: the chain may reach {name}, and from there no down state"


def intervals(
    chain: Chain,
    values: Mapping[str, Fraction],
    time: Fraction | None,
    bits: int = _TWELVE_DIGITS,
    only: Collection[str] | None = None,
) -> tuple[dict[str, Any], list[str]]:
    """Each measure, or `only` some, as an interval that is right to so many `bits`; and notes."""
    system = chain.system(partial(value_of, values=values))
    solved: dict[int, Measures] = {}

    def measures(precise: bool) -> Measures:
        if ctx.prec not in solved:
            factorise = partial(Elimination, max_paths=MAX_PATHS) if precise else _quickest
            solved[ctx.prec] = Measures(system.mapped(ball), factorise)
        return solved[ctx.prec]

    found: dict[str, Any] = {}
    notes = []

    def record(names: tuple[str, ...], compute: Callable[[bool], tuple[Any, ...]]) -> None:
        if only is not None and not any(name in only for name in names):
            return
        found.update(dict.fromkeys(names))

        def keep(numbers: tuple[Any, ...]) -> None:
            pairs = zip(names, numbers, strict=True)
            found.update({name: x for name, x in pairs if _is_right(x, bits)})

        try:
            for numbers in _refinements(compute, bits):
                keep(numbers)
                if all(found[name] is not None for name in names):
                    break
        except (TooLarge, NotDetermined) as error:
            if "availability" in names:
                raise
            if isinstance(error, PartlyKnown):
                keep(error.chances)
            missing = " and ".join(name for name in names if found[name] is None)
            notes.extend([f"no value for {missing}: {error}"] if missing else [])

    record(("availability", "unavailability"), lambda precise: measures(precise).long_run)
    if reason := why_infinite(
        chain, next(iter(solved.values()), None) or Measures(system, _quickest)
    ):
        found |= dict.fromkeys(("mttf", "mttf_std"), arb("inf"))
        notes.append(reason)
    else:
        record(("mttf",), lambda precise: (measures(precise).mttf,))
        record(("mttf_std",), lambda precise: (measures(precise).mttf_variance,))
        if found.get("mttf_std") is not None:
            with ctx.workprec(bits + 64):
                found["mttf_std"] = found["mttf_std"].sqrt()
    if time is not None:
        record(
            ("point_availability", "point_unavailability"),
            partial(up_and_down, system, time, bits=bits),
        )
        record(
            ("reliability", "unreliability"),
            partial(up_and_down, system.stopped(), time, bits=bits),
        )
    return found, notes


def _is_right(number: Any, bits: int) -> bool:
    return bool(number.is_finite() and (number.is_exact() or number.rel_accuracy_bits() >= bits))


def _refinements(compute: Callable[[bool], tuple[Any, ...]], bits: int) -> Iterator[Any]:
    precision, precise = bits + 85, bits > COMPILED_BITS
    while True:
        with ctx.workprec(precision):
            numbers = compute(precise)
        if precision >= MAX_BITS:
            # An exact zero, such as the variance of a fixed time, never gains a relative accuracy.
            vanishing = arb(2) ** -(MAX_BITS // 2)
            numbers = tuple(arb(0) if 0 in x and abs(x) < vanishing else x for x in numbers)
        yield numbers
        if precision >= MAX_BITS:
            raise TooLarge(f"{MAX_BITS:,} bits of precision are too few")
        precision, precise = min(4 * precision, MAX_BITS), True


def _quickest(rows: Rows, exits: Vector, start: int, zero: Any) -> Factors:
    if len(rows) <= _QUICK_STATES:
        with suppress(TooLarge):
            return Elimination(rows, exits, start, zero, _QUICK_PATHS)
    from derivations.markov.compiled import CompiledElimination

    return CompiledElimination(rows, exits, start, zero)
