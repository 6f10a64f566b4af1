"""The leading terms of a summary: in which names, of which measures, and how near they come."""

from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction
from typing import Any

from derivations.errors import InputError
from derivations.markov.definitions import NotFinite
from derivations.markov.symbolic import Formulas
from derivations.markov.transforms import NotDetermined
from derivations.model.entries import as_fraction, names_in, value_of
from derivations.model.measures import Measure
from derivations.numerics import TooLarge
from derivations.results import format_value

LEADING = "_leading"  # follows a measure's key in that of its leading term
# How the notes begin that mean nothing without the terms.
HOLD, OFF = "leading terms hold as", "at these values the leading terms are off by"


def has_leading_term(measure: Measure) -> bool:
    """An availability tends to 1, and a standard deviation to the mean."""
    return not (measure.over_time or measure.squared or (measure.complement and not measure.down))


def leading_terms(
    formulas: Formulas,
    measures: list[Measure],
    rare: list[str] | None,
    values: Mapping[str, Fraction],
) -> tuple[dict[str, Any], list[str]]:
    """The terms by key, and notes. Unless they are given, the `values` decide what is `rare`."""
    directions, terms, refused = formulas.rare_names, {}, []
    names = formulas.rare_at(values) if rare is None else rare
    if measures and directions and not names and rare is None:
        return {}, ["no leading terms: at these values no failure is slower than the repairs"]
    refusals: dict[bool, InputError] = {}
    for measure in measures if names else ():
        try:
            if measure.until_failure in refusals:  # It would fail in the same elimination.
                raise refusals[measure.until_failure]
            terms[measure.key + LEADING] = formulas.leading_term(measure.key, names)
        except NotFinite:  # Another note says why.
            continue
        except (TooLarge, NotDetermined) as error:
            refusals[measure.until_failure] = error
            refused.append(measure.key)
    notes = [f"no leading term for {', '.join(refused)}: {x}" for x in [*refusals.values()][:1]]
    limits = (f"{name} → {'0' if directions.get(name, 1) > 0 else '∞'}" for name in names)
    quick = ", if the other moves are so quick that exp(−rate × period) is negligible"
    hold = f"{HOLD} {', '.join(limits)}" + quick * formulas.neglects_decay
    return terms, notes + [hold] * bool(terms)


def how_far_off(
    formulas: Mapping[str, Any], numbers: Mapping[str, Any], values: Mapping[str, Fraction]
) -> list[str]:
    """A note on how far each leading term among the `formulas` is from its measure's number."""
    errors = []
    for key, number in numbers.items():
        term = formulas.get(key + LEADING)
        if term is None or term == formulas.get(key) or not set(names_in(term)) <= values.keys():
            continue
        with suppress(InputError, ZeroDivisionError):  # Either may be infinite, or 0.
            if number is not None:
                errors.append(
                    f"{_percent(value_of(term, values) / as_fraction(number) - 1)} ({key})"
                )
    return [f"{OFF} {', '.join(errors)}"] * bool(errors)


def _percent(error: Fraction) -> str:
    if abs(error) < 1e-12:
        return "under 1e-10%"
    return f"{'+' * (error > 0)}{format_value(100 * error, 2 if abs(error) < 0.99 else 4)}%"
