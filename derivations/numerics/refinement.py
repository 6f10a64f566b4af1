"""Repeating work on intervals with more bits, until each result has the digits that are wanted."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple, TypeVar

from flint import arb

from derivations.numerics.precision import precision

TWELVE_DIGITS = 43  # bits
MAX_BITS = 16_384
_SPARE_BITS = 85

Key = TypeVar("Key")


class Finding(NamedTuple):
    """An interval and the `method` that gave it; or None, and the `reason` why.

    A value of 0 that is not proven says `within` what distance the true one lies. If the interval
    `is_estimated`, its width is an estimate of the error and no bound.
    """

    value: Any
    method: str = ""
    reason: str = ""
    within: Any = None
    is_estimated: bool = False


def estimated_keys(found: Mapping[str, list[Finding]]) -> list[str]:
    """The keys that have, at some point, a value whose digits are not proven."""
    return [key for key, row in found.items() if any(finding.is_estimated for finding in row)]


def is_right(number: Any, bits: int) -> bool:
    """Whether an interval settles so many bits."""
    return bool(number.is_finite() and (number.is_exact() or number.rel_accuracy_bits() >= bits))


def refined(
    attempt: Callable[[list[Key], int], Iterable[tuple[Key, Finding]]], keys: list[Key], bits: int
) -> dict[Key, Finding]:
    """A finding for each key, right to so many `bits`.

    `attempt` is given the keys that remain and the bits to aim at, and runs with some to spare.
    """
    found: dict[Key, Finding] = {}
    working = bits + _SPARE_BITS
    while remaining := [key for key in keys if key not in found]:
        with precision(bits=working):
            for key, finding in attempt(remaining, working - _SPARE_BITS):
                if (number := finding.value) is None or is_right(number, bits):
                    found.setdefault(key, finding)
                # An exact zero, such as the variance of a fixed time, gains no relative accuracy.
                elif working >= MAX_BITS and 0 in number and abs(number) < arb((1, -working // 2)):
                    found.setdefault(key, finding._replace(value=arb(0)))
        if working >= MAX_BITS:
            break
        working = min(4 * working, MAX_BITS)
    too_few = Finding(None, reason=f"{MAX_BITS:,} bits of precision are too few")
    return {key: found.get(key, too_few) for key in keys}
