"""All that can be said of a chain at once: numbers where names have values, and formulas."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from derivations.errors import InputError
from derivations.markov.chain import Chain, Transition
from derivations.markov.elimination import TooLarge
from derivations.markov.entries import names_in, value_of
from derivations.markov.numeric import checked_time, solve
from derivations.markov.symbolic import MAX_FORMULA_STATES, OVER_TIME, STEADY, Formulas
from derivations.markov.transforms import NotDetermined
from derivations.results import to_mpf

# With numbers in place of names, a formula of more characters says nothing that its value does not.
_LONGEST_NUMBER = 200


@dataclass
class Summary:
    """Numbers and SymPy formulas by measure, and `notes` on what is missing or infinite."""

    values: dict[str, Any] = field(default_factory=dict)
    formulas: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def summarise(
    chain: Chain,
    values: Mapping[Any, Any] | None = None,
    time: Any = None,
    rare: Iterable[str] | None = None,
) -> Summary:
    """Formulas are in the names without a value; if all have one, in all that can stay free."""
    given, time = chain.checked_values(values), checked_time(time)
    measures = STEADY + (OVER_TIME if time is not None else ())
    summary = Summary(dict.fromkeys(measures))
    missing = [name for name in chain.names if name not in given]
    if missing:
        summary.notes.append(f"for numbers, give a value to {', '.join(missing)}")
        if chain.start in chain.down or chain.names_before_failure <= given.keys():
            _add_first_failure(summary, chain, given, time)
    else:
        solution = solve(chain, given, time)
        summary.values, summary.notes = solution.values, solution.notes
    if chain.kind == "semi-markov" and any(map(_is_assumed_fixed, chain.transitions)):
        summary.notes.append(
            "a dwell with no distribution is taken as fixed; availability and mttf hold for any"
        )
    if len(chain.states) > MAX_FORMULA_STATES:
        summary.notes.append(f"no formulas: with {len(chain.states):,} states they are too large")
        return summary
    try:
        formulas = Formulas(chain, given) if missing else _most_general(chain, given)
    except TooLarge as error:
        summary.notes.append(f"no formulas: {error}")
        return summary
    if missing and formulas.why_infinite and formulas.why_infinite not in summary.notes:
        summary.values |= dict.fromkeys(("mttf", "mttf_std"), float("inf"))
        summary.notes.append(formulas.why_infinite)
    _add_formulas(summary, formulas, [m for m in measures if m != "point_unavailability"])
    if missing:
        _add_constants(summary, formulas)
    else:
        _note_coinciding_rates(summary, formulas, given)
    _add_leading_terms(summary, formulas, None if rare is None else list(rare))
    return summary


def _is_assumed_fixed(move: Transition) -> bool:
    return move.dwell_std is None and not move.exponential


def _add_first_failure(
    summary: Summary, chain: Chain, given: dict[str, Fraction], time: Fraction | None
) -> None:
    """The numbers that need no value for what happens in a down state, such as a repair."""
    down = set(chain.down)
    moves = [move for move in chain.transitions if move.source not in down]
    known = {state for move in moves for state in (move.source, move.target)}
    wanted = [m for m in summary.values if "availability" not in m]
    if chain.start in down:
        summary.values |= {measure: int(measure == "unreliability") for measure in wanted}
    elif chain.start in known:
        stopped = Chain(moves, down=down & known, start=chain.start, kind=chain.kind)
        stopped.titles = chain.titles
        needed = {name: given[name] for name in stopped.names}
        solution = solve(stopped, needed, time, measures=wanted)
        summary.values |= solution.values
        summary.notes += solution.notes


def _add_constants(summary: Summary, formulas: Formulas) -> None:
    """A formula from which the names without a value have dropped out is a number."""
    for measure in STEADY:
        formula = summary.formulas.get(measure)
        if summary.values[measure] is None and formula is not None and formula.is_number:
            summary.values[measure] = to_mpf(formula)


def _note_coinciding_rates(
    summary: Summary, formulas: Formulas, values: dict[str, Fraction]
) -> None:
    names = [m for m in OVER_TIME if m in summary.formulas and formulas.poles_meet(m, values)]
    if names:
        summary.notes.append(
            f"at these values two poles meet, where the formula for {', '.join(names)} holds only "
            "as a limit; the numbers are not affected"
        )


def _most_general(chain: Chain, values: dict[str, Fraction]) -> Formulas:
    # A formula for positive rates need not hold where one is zero, so what zeroes it stays fixed.
    weights = {move.weight for move in chain.transitions}
    fixed = {name for w in weights if value_of(w, values) == 0 for name in _zeroing(w, values)}
    try:
        return Formulas(chain, {name: values[name] for name in fixed})
    except InputError:  # Such as probabilities p and q, whose sum is 1 only at these values.
        return Formulas(chain, values)


def _zeroing(weight: Any, values: dict[str, Fraction]) -> list[str]:
    """The names whose values make a weight zero: c, but not λ, in (1 − c)λ."""
    point, needed = dict(values), []
    for number, name in enumerate(names_in(weight)):
        arbitrary = point | {name: Fraction(104_729 + number, 1_299_709 + number**2)}
        with suppress(InputError):
            if value_of(weight, arbitrary) == 0:
                point = arbitrary
                continue
        needed.append(name)
    return needed


def _add_formulas(summary: Summary, formulas: Formulas, measures: list[str]) -> None:
    # Each of these is at least as hard as the one that it follows.
    follows = {"unavailability": "availability", "mttf_std": "mttf", "reliability": "mttf"}
    follows |= {"unreliability": "reliability", "point_availability": "availability"}
    failed: dict[str, str] = {}
    for measure in measures:
        if follows.get(measure) in failed:
            failed[measure] = failed[follows[measure]]
            continue
        try:
            formula = formulas.formula(measure)
        except (TooLarge, NotDetermined) as error:
            failed[measure] = str(error)
            continue
        if formula.free_symbols or _is_short(formula):
            summary.formulas[measure] = formula
        else:
            failed[measure] = "the formula is too large to be of use"
    for reason in dict.fromkeys(failed.values()):
        names = ", ".join(measure for measure in failed if failed[measure] == reason)
        summary.notes.append(f"no formula for {names}: {reason}")


def _is_short(formula: Any) -> bool:
    import sympy

    sizes = (max(abs(number.p), number.q) for number in formula.atoms(sympy.Rational))
    return all(size < 10**_LONGEST_NUMBER for size in sizes)


def _add_leading_terms(summary: Summary, formulas: Formulas, rare: list[str] | None) -> None:
    directions = formulas.rare_names
    names = list(directions) if rare is None else rare
    if not names:
        return
    for measure in ("unavailability", "mttf"):
        try:
            summary.formulas[f"{measure}_leading"] = formulas.leading_term(measure, names)
        except TooLarge as error:
            summary.notes.append(f"no leading term for {measure}: {error}")
    if any(name.endswith("_leading") for name in summary.formulas):
        limits = (f"{name} → {'0' if directions.get(name, 1) > 0 else '∞'}" for name in names)
        summary.notes.append(f"leading terms hold as {', '.join(limits)}")
