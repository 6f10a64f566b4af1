"""All that can be said of a chain at once: numbers where names have values, and formulas."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from fractions import Fraction
from typing import Any

from derivations.errors import InputError
from derivations.markov.chain import Chain, Transition
from derivations.markov.definitions import NotFinite
from derivations.markov.leading_terms import LEADING, has_leading_term, how_far_off, leading_terms
from derivations.markov.numeric import Solution, checked_time, solve
from derivations.markov.remarks import on_times
from derivations.markov.symbolic import MAX_FORMULA_STATES, Formulas
from derivations.markov.transforms import NotDetermined
from derivations.model.answer import Summary, is_defined
from derivations.model.entries import arbitrary_values, names_in, value_of
from derivations.model.measures import Measure, measures_of, nested
from derivations.numerics import OF_NO_USE, TooLarge
from derivations.results import flattened, format_value, to_mpf

# With numbers in place of names, a formula of more characters says nothing that its value does not.
_LONGEST_NUMBER = 200
# These would repeat another formula, term by term or upside down, so they too must be asked for.
REPEATS = ("point_unavailability", "interval_unavailability", "mean_up_time_leading")


def summarise(
    chain: Chain,
    values: Mapping[Any, Any] | None = None,
    time: Any = None,
    rare: Iterable[str] | None = None,
    *,
    measures: Iterable[str] | None = None,
) -> Summary:
    """All the numbers and formulas that can be had of a chain: what `derive markov` prints.

    Parameters
    ----------
    chain : Chain
    values : mapping, optional
        Numbers by name. Formulas are in the names without one; if all have one, in all that can
        stay free.
    time : number, optional
        Adds the measures over time.
    rare : iterable of str, optional
        The names that are small in the leading terms; by default `Formulas.rare_at`.
    measures : names, optional
        Only these are computed; by default, all that the chain has.

    Returns
    -------
    Summary
        What cannot be had is left out, and its `notes` say why.

    Examples
    --------
    >>> from derivations.markov import Chain, summarise
    >>> pair = Chain([(2, 1, "2*lam"), (1, 2, "mu"), (1, 0, "lam")], down=[0])
    >>> summary = summarise(pair, {"lam": 1, "mu": 5})
    >>> float(summary.values["mttf"]), summary.formulas["mttf"]
    (4.0, (3*lam + mu)/(2*lam**2))
    """
    given, time = chain.checked_values(values), checked_time(time)
    wanted = measures_of(chain, measures, time is not None)
    summary = Summary(notes=list(chain.notes), time=time, is_asked=measures is not None)
    is_open = any(name not in given for name in chain.names)
    _add_numbers(summary, chain, given, wanted)
    _note_prisms_values(summary, chain, given, wanted)
    if chain.kind == "semi-markov" and any(map(_is_assumed_fixed, chain.transitions)):
        summary.notes.append(
            "a dwell with no distribution is taken as fixed; availability and mttf hold for any"
        )
    try:
        if len(chain.states) > MAX_FORMULA_STATES:
            raise TooLarge(f"with {len(chain.states):,} states they are too large")
        formulas = Formulas(chain, given) if is_open else _most_general(chain, given)
    except (TooLarge, NotDetermined) as error:
        summary.notes.append(f"no formulas: {error}")
    else:
        _add_formulas(summary, formulas, wanted, given)
        if is_open:
            _add_constants(summary, formulas, wanted)
        else:
            _note_coinciding_rates(summary, formulas, given)
        _add_leading_terms(summary, formulas, wanted, None if rare is None else list(rare), given)
    summary.values = nested(summary.values)
    return summary


def summary_of(formulas: Formulas, timed: bool) -> Summary:
    """The formulas and the leading terms, with nothing solved in numbers."""
    wanted = measures_of(formulas.chain, None, timed)
    summary = Summary(dict.fromkeys(m.key for m in wanted))
    _add_formulas(summary, formulas, wanted, {})
    _add_constants(summary, formulas, wanted)
    _add_leading_terms(summary, formulas, wanted, None, {})
    summary.values = nested(summary.values)
    return summary


def _is_assumed_fixed(move: Transition) -> bool:
    return move.dwell_std is None and not move.exponential


def _add_numbers(
    summary: Summary, chain: Chain, given: dict[str, Fraction], wanted: list[Measure]
) -> None:
    """Each measure whose own names have values: the mttf needs none for a repair from down."""
    keys = [measure.key for measure in wanted]
    if all(name in given for name in chain.names):
        solution = solve(chain, given, summary.time, measures=keys)
    else:
        lacking = {m.key: chain.names_behind(m) - given.keys() for m in wanted}
        if missing := [x for x in chain.names if any(x in names for names in lacking.values())]:
            summary.notes.append(f"for numbers, give a value to {', '.join(missing)}")
        solution = Solution({}, on_times(chain, [summary.time or 0]))
        if settled := [key for key in keys if not lacking[key]]:
            point = arbitrary_values(chain.names) | given
            with suppress(InputError):  # An entry that has no say may have no value there.
                solution = solve(chain, point, summary.time, measures=settled)
    found = flattened(solution)
    summary.values = {key: found.get(key) for key in keys}
    summary.notes += solution.notes
    summary.estimated = [key for key in keys if key in solution.estimated]


def _note_prisms_values(
    summary: Summary, chain: Chain, given: dict[str, Fraction], wanted: list[Measure]
) -> None:
    """The numbers that differ where PRISM reads the chain's file otherwise."""
    prism = chain.in_prism
    if prism is None:
        return
    solved = [measure for measure in wanted if summary.values[measure.key] is not None]
    instant = [measure for measure in solved if prism.leaves_out_transitions(measure)]
    others = [measure for measure in solved if measure not in instant]
    theirs = Summary(time=summary.time)
    differences = []
    for rival, measures in ((prism.chain, others), (prism.instant_chain, instant)):
        if rival is None or not measures:
            continue
        values = {name: given[name] for name in rival.names if name in given}
        try:
            _add_numbers(theirs, rival, values, measures)
        except InputError:  # The values need not suit the other chain.
            continue
        for key, number in theirs.values.items():
            if is_defined(number) and format_value(number) != format_value(summary.values[key]):
                differences.append(f"{key} = {format_value(number)}")
    if differences:
        summary.notes.append(f"PRISM's reading gives {', '.join(differences)}")


def _add_constants(summary: Summary, formulas: Formulas, wanted: list[Measure]) -> None:
    """A formula from which the names without a value have dropped out is a number."""
    unknown = [measure for measure in wanted if summary.values[measure.key] is None]
    for measure in (measure for measure in unknown if not measure.over_time):
        if (formula := summary.formulas.get(measure.key)) is not None and formula.is_number:
            summary.values[measure.key] = to_mpf(formula)
    summary.notes += [note for note in formulas.remarks(unknown) if note not in summary.notes]


def _note_coinciding_rates(
    summary: Summary, formulas: Formulas, values: dict[str, Fraction]
) -> None:
    if names := [key for key in summary.formulas if formulas.poles_meet(key, values)]:
        summary.notes.append(
            f"at these values two poles meet, where the formula for {', '.join(names)} holds only "
            "as a limit; the numbers are not affected"
        )


def _most_general(chain: Chain, values: dict[str, Fraction]) -> Formulas:
    # A formula for positive rates need not hold where one is zero, so what zeroes it stays fixed.
    weights = {*(move.weight for move in chain.transitions), *chain.initial.values()} - {None}
    fixed = {name for w in weights if value_of(w, values) == 0 for name in zeroing(w, values)}
    # Nor is there one for periods whose ratio is free.
    for names in dict.fromkeys([frozenset(fixed), chain.names_of_periods | fixed]):
        with suppress(InputError):  # Such as probabilities p and q, which sum to 1 only here.
            return Formulas(chain, {name: values[name] for name in names})
    return Formulas(chain, values)


def zeroing(weight: Any, values: dict[str, Fraction]) -> list[str]:
    """The names whose values make a weight zero: c, but not λ, in (1 − c)λ."""
    point, needed = dict(values), []
    for name, number in arbitrary_values(names_in(weight)).items():
        arbitrary = point | {name: number}
        with suppress(InputError):
            if value_of(weight, arbitrary) == 0:
                point = arbitrary
                continue
        needed.append(name)
    return needed


def _add_formulas(
    summary: Summary, formulas: Formulas, wanted: list[Measure], values: dict[str, Fraction]
) -> None:
    summary.tidy = formulas.tidier(values)
    failed: dict[Measure, str] = {}
    for measure in (m for m in wanted if summary.is_asked or m.key not in REPEATS):
        easier = (m for m in failed if m.name == measure.follows and m.part in ("", measure.part))
        if obstacle := next(easier, None):
            failed[measure] = failed[obstacle]
            continue
        try:
            formula = formulas.formula(measure.key)
        except NotFinite:  # Another note says why.
            continue
        except (TooLarge, NotDetermined) as error:
            failed[measure] = str(error)
            continue
        if formula.free_symbols or _is_short(formula):
            summary.formulas[measure.key] = formula
        else:
            failed[measure] = OF_NO_USE
    for reason in dict.fromkeys(failed.values()):
        names = ", ".join(measure.key for measure in failed if failed[measure] == reason)
        summary.notes.append(f"no formula for {names}: {reason}")


def _is_short(formula: Any) -> bool:
    import sympy

    sizes = (max(abs(number.p), number.q) for number in formula.atoms(sympy.Rational))
    return all(size < 10**_LONGEST_NUMBER for size in sizes)


def _add_leading_terms(
    summary: Summary,
    formulas: Formulas,
    wanted: list[Measure],
    rare: list[str] | None,
    values: dict[str, Fraction],
) -> None:
    chosen = [m for m in wanted if summary.is_asked or m.key + LEADING not in REPEATS]
    terms, notes = leading_terms(formulas, list(filter(has_leading_term, chosen)), rare, values)
    summary.formulas |= terms
    summary.notes += notes + how_far_off(summary.formulas, summary.values, values)
