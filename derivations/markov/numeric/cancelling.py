"""Rewards whose gains and losses cancel.

No interval proves a difference to be 0, and each further try takes many times longer. So one that
still holds 0 at a precision that suits the chain's size is given as 0, with a note on its width.
"""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

from flint import arb

from derivations.markov.measures import Measure
from derivations.markov.steady import sign_of
from derivations.markov.system import System
from derivations.numerics.intervals import as_mpf
from derivations.numerics.refinement import Finding
from derivations.results import format_value

# Up to so many states, the bits that are worth a try. Beyond, the first try is the last.
_WORTH_TRYING = {10: 1900, 40: 400}


def is_last_try(system: Any, bits: int) -> bool:
    """Whether more than so many bits would take too long to be spent on a doubt."""
    states = len(system.reachable)
    return all(states > most or bits >= worth for most, worth in _WORTH_TRYING.items())


def signs_of(system: Any, reward: str) -> set[int]:
    """The signs that a reward takes, other than 0."""
    if isinstance(system, System):
        return set(map(sign_of, system.rewards[reward].values()))
    return {sign for sign in (1, -1) if sign in system.rewards[reward].signs()}


def zero_if_cancelled(finding: Finding, system: Any, measure: Measure, bits: int) -> Finding:
    """A difference that was found with so many bits, or the 0 that stands for it."""
    number = finding.value
    is_blurred = number is not None and number.is_finite() and not number.is_exact()
    is_last = is_blurred and 0 in number and is_last_try(system, bits)
    if is_last and len(signs_of(system, measure.part)) > 1:
        return finding._replace(value=arb(0), within=number.abs_upper())
    return finding


def on_cancelling(asked: Collection[Measure], found: Mapping[str, list[Finding]]) -> Iterator[str]:
    """A note for each measure that is 0 only as far as can be told."""
    for measure in asked:
        if widths := [as_mpf(x.within) for x in found[measure.key] if x.within is not None]:
            width = format_value(2 * max(widths), 1)  # Doubled, lest it be rounded down.
            yield f"{measure.key} is 0 to within {width}, as its gains and losses cancel"
