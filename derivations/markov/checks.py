"""Whether values suit a chain: nothing negative, sums of 1, and periods that are positive."""

from collections.abc import Callable, Hashable, Mapping
from contextlib import suppress
from fractions import Fraction
from functools import cache
from typing import TYPE_CHECKING, Any

from derivations.errors import InputError
from derivations.markov.given import START, by_state, reward_title
from derivations.markov.transition import Transition, by_period, remembering
from derivations.model.entries import as_fraction, names_in, value_of
from derivations.numerics.batch import Batch
from derivations.results import format_value

if TYPE_CHECKING:
    from derivations.markov.chain import Chain

# Spreadsheets round 1/3 to 15 digits. Probabilities this close to a sum of 1 are rescaled.
SUM_TOLERANCE = Fraction(1, 10**12)


def checked_entries(
    chain: "Chain", values: Mapping[str, Any], check_rows: Callable[[Any], None]
) -> dict[Any, Any]:
    """The value of each entry that the `values` settle. `check_rows` is the chain's own."""

    @cache
    def signed(entry: Any) -> Any:
        is_settled = all(name in values for name in names_in(entry))
        return value_of(entry, values) if is_settled else None

    def settled(entry: Any) -> Fraction | None:
        if (number := signed(entry)) is not None and number < 0:
            raise InputError(f"{str(entry)!r} is negative ({format_value(number)})")
        return number

    if total := _unless_one(list(by_state(START, chain.initial, settled).values())):
        raise wrong_start(total)
    try:
        earned = {entry: signed(entry) for entry in chain.reward_entries}
    except InputError:
        for name, reward in chain.rewards.items():
            by_state(reward_title(name), reward, signed)
        raise
    found: dict[Any, Any] = {}
    with suppress(InputError):  # Only a fault needs the row to be found.
        found = {entry: settled(entry) for entry in chain.distinct_entries}
    if not found or chain.kind != "continuous":
        check_rows(settled)
    by_period(chain.periodic, lambda entry: _at_its_least(settled(entry)))
    return found | earned


def check_rows(chain: "Chain", settled: Callable[[Any], Any]) -> None:
    """Blame the transition whose entry has no value, or whose row does not sum to 1."""
    converted = remembering(settled)
    leaving: dict[Hashable, list[tuple[Transition, Any]]] = {}
    for move in chain.transitions:
        weight, *_ = [converted(move, entry) for entry in move.entries()]
        if chain.kind != "continuous":
            leaving.setdefault(move.source, []).append((move, weight))
    for moves in leaving.values():
        if total := _unless_one([weight for _, weight in moves]):
            raise wrong_sum(moves[0][0], total)


def _at_its_least(period: Any) -> Any:
    """Of a batch only a 0 tells, since each of its points is checked again as it is solved."""
    return (0 if 0 in period else None) if isinstance(period, Batch) else period


def _unless_one(chances: list[Any]) -> str:
    """The sum of probabilities, of which None is not known, if it cannot be 1."""
    known = [chance for chance in chances if chance is not None]
    excess = sum(known) - 1
    is_wrong = excess > SUM_TOLERANCE or (len(known) == len(chances) and -excess > SUM_TOLERANCE)
    return format_value(excess + 1, 15) if is_wrong else ""


def wrong_start(total: str) -> InputError:
    """The error for a start whose probabilities do not sum to 1."""
    return InputError(f"the probabilities of the start sum to {total}, not 1")


def checked_value(name: str, number: Any) -> Fraction:
    """The value of a name, exactly."""
    try:
        return as_fraction(number)
    except InputError as error:
        raise InputError(f"the value of {name}: {error}") from None


def wrong_sum(move: Transition, total: str) -> InputError:
    """The error for probabilities that leave the source of `move` and do not sum to 1."""
    return move.fault(f"the probabilities from {move.source!r} sum to {total}, not 1")
