"""A measure of the long run from the amounts in its row, in any type of number."""

import math
from collections.abc import Callable, Mapping
from typing import Any

from derivations.errors import NotDetermined
from derivations.model.measures import TIME, Amount, Measure
from derivations.model.notes import Note, NoteKind, keys_by_reason


class NotFinite(NotDetermined):
    """A measure whose `value` is ∞ or −∞, or nan if it is not defined. The message says why."""

    def __init__(self, reason: str, value: float = math.nan) -> None:
        super().__init__(reason)
        self.value = value


class SignUnknown(NotFinite):
    """More digits, or values for the names, may yet show that the measure is ∞ or −∞."""


class ZeroDenominator(NotFinite):
    """The measure is per unit of an amount of which there is none."""


def long_run_value(measure: Measure, rate_of: Callable[[Amount], Any]) -> Any:
    """What the measure counts, per unit of its other amount; or else `ZeroDenominator`.

    `rate_of` gives an amount per unit of time. Nothing is subtracted, so a tiny value keeps its
    digits, and the leading terms of the two amounts give that of the measure.
    """
    if not measure.is_long_run:
        raise ValueError(f"{measure.name} is no measure of the long run")
    counted = rate_of(measure.counts)
    if measure.per is TIME:
        return counted
    denominator = rate_of(measure.per)
    if denominator == 0:
        value = math.nan if counted == 0 else math.inf
        raise ZeroDenominator(f"the {measure.per.value} is 0", value)
    return counted / denominator


def on_not_finite(errors: Mapping[str, NotFinite]) -> list[Note]:
    """A note for each reason why measures, which go by their keys, have no finite value."""
    notes = []
    for reason, keys in keys_by_reason(errors).items():
        verdicts = " and ".join(f"{key} is {_verdict(errors[key])}" for key in keys)
        is_ratio = isinstance(errors[keys[0]], ZeroDenominator)
        kind = NoteKind.ZERO_DENOMINATOR if is_ratio else NoteKind.REMARK
        notes.append(Note(f"{reason}, so {verdicts}", kind, keys))
    return notes


def _verdict(error: NotFinite) -> str:
    if isinstance(error, SignUnknown):
        return "not finite"
    if math.isnan(error.value):
        return "not defined"
    return "infinite" if error.value > 0 else "−∞"
