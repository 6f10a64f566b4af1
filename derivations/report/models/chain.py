"""Showing, recording and checking what is found of a chain that we have not seen."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
import sympy

from derivations.errors import InputError
from derivations.estimate import Estimate
from derivations.latex.printer import text_in_math
from derivations.markov import Chain, NotDetermined, TooLarge, solve
from derivations.markov.dimensions import unit_of_measure
from derivations.markov.leading_terms import LEADING
from derivations.markov.simulation import Simulator
from derivations.markov.symbolic.by_hand import IN_LONG_RUN, UNTIL_FAILURE, ByHand, at
from derivations.model.answer import ROUNDED, Summary, is_defined, without_idle
from derivations.model.entries import arbitrary_values
from derivations.model.measures import measure_named, measures_of
from derivations.report.checks import check_close, check_identity, check_simulation
from derivations.report.formulas import equations, formula, show, value
from derivations.report.output import as_html, emit
from derivations.report.tables import table
from derivations.results import DIGITS, flattened

_MOST_OPERATIONS = 400  # A formula with fewer is recorded, however long its names are.
_HISTORIES = 10_000
# With so many hits and misses, a simulation's interval is within about 20% of either.
_FEWEST_HITS = 500
_SIGNS = {
    "<=": "le", ">=": "ge", "!=": "ne", "<": "lt", ">": "gt", "!": "not", "&": "and", "|": "or",
    "*": "any",
}  # fmt: skip


@contextmanager
def if_possible(what: str) -> Iterator[None]:
    """Say why, and go on, if the model does not allow `what` the block would show.

    >>> with if_possible("diagram"):
    ...     raise TooLarge("it has too many states")
    No diagram: it has too many states.
    """
    try:
        yield
    except InputError as reason:
        say(f"No {what}: {reason}.")


def show_elimination(
    chain: Chain, values: Mapping[Any, Any] | None = None, measure: str = "mttf"
) -> None:
    """Derive the mean time to failure of a small chain step by step, and list its balance.

    The steps are recorded as `first_step`, `without_state_1` and so on, and `balance`.

    Parameters
    ----------
    chain : Chain
        Of any kind, with up to 10 states. Of a larger one, a line says so.
    values : mapping, optional
        The names stay in the equations, but a transition that the values make zero is left out.
    measure : str
        In place of the mttf, "reward_to_failure" or a cause, such as "cause[fire]".

    Examples
    --------
    >>> show_elimination(Chain([("up", "down", "lam")], down=["down"]))
    Number | State
    ...
    lam*m_{0} = 1
    One unknown is left, the mean time to failure:
    m_0 = 1/lam
    ...
    """
    measure_named(measure, UNTIL_FAILURE)
    wanted, *others = measures_of(chain, measure, timed=False)
    if others:
        raise InputError(f"the steps are for one part of {measure}, such as {wanted.key}")
    with if_possible("steps"):
        by_hand = ByHand(chain, values)
        rows = [(number, str(chain.title(state))) for state, number in by_hand.number.items()]
        table("unknowns", ["Number", "State"], rows)
        with if_possible("elimination"):
            first, steps, last = by_hand.elimination(wanted)
            say("One equation for each up state:")
            equations("first_step", in_decimals(first))
            for number, system in steps.items():
                say(f"Without state {number}:")
                equations(f"without_state_{number}", in_decimals(system))
            say(f"One unknown is left, the {wanted.title}:")
            show("m_0", in_decimals(last))
        say("In the long run, each state is left as often as it is entered:")
        equations("balance", in_decimals(by_hand.balance()))


def show_formulas(summary: Summary, names: Iterable[str], *, record: bool = True) -> None:
    """Typeset, and `record`, the formulas of a `summary` that have these `names`.

    The parts of a measure are recorded by their names, as `cause_fire` and `cause_w_lt_2`.

    >>> from derivations.markov import summarise
    >>> show_formulas(summarise(Chain([(1, 0, "lam")], down=[0])), ["mttf"])
    mttf = 1/lam
    """
    names = list(names)
    keys = (key for name in names for key in summary.formulas if name in (key, _whole(key)))
    forms = {key: summary.readable(key) for key in keys}
    # A system's letters mean the same in all its formulas; a chain's start afresh in each.
    known, structured = set[Any](), getattr(summary, "structured", {})
    for name, form in forms.items():
        if name != _whole(name):
            say(f"{name}:")
        size = math.inf if name in structured else sympy.count_ops(form.plain)
        if not (form.is_short or size < _MOST_OPERATIONS):
            say(f"The formula for {name} is too large to read; --json prints it.")
        elif record:
            formula(_recorded(summary, name), symbol_of(name), form, known=known)
            known.update(form.where if name in structured else ())
        else:
            show(symbol_of(name), form)
    shown = {*forms, *map(_whole, forms)}
    if missing := [name for name in names if not name.endswith(LEADING) and name not in shown]:
        say(f"No formula for {' or '.join(missing)}.")
    if any(form.is_rounded and form.plain.free_symbols for form in forms.values()):
        say(f"Note: {ROUNDED}.")


def show_values(summary: Summary, chain: Chain | None = None) -> None:
    """Show and record the values of a `summary`, in the units of its `chain`, and then its notes.

    >>> from derivations.markov import summarise
    >>> show_values(summarise(Chain([(1, 0, 4)], down=[0])))
    mttf = 0.25
    ...
    """
    values = flattened(summary.values)
    idle, notes = without_idle(values, summary.notes)
    for key in sorted(values, key=idle.__contains__):
        unit = (
            unit_of_measure(chain, measure_named(key)) if chain and is_defined(values[key]) else ""
        )
        value(_recorded(summary, key), values[key], symbol=symbol_of(key), unit=unit)
    for note in notes:
        say(f"Note: {note}.")


def check_formulas(chain: Chain, values: Mapping[Any, Any] | None, summary: Summary) -> None:
    """Check the formulas of a `summary` against the steps by hand, and against its numbers.

    A name without a value gets an arbitrary fraction, at which a wrong formula would not agree.

    >>> from derivations.markov import summarise
    >>> unit = Chain([(1, 0, "lam"), (0, 1, "mu")], down=[0])
    >>> check_formulas(unit, {}, summarise(unit))
    ✓ The steps by hand give the mttf of the solver (exactly).
    ...
    """
    given = chain.checked_values(values)
    point = arbitrary_values(chain.names) | given
    numbers = flattened(summary.values)
    names = [name for name in UNTIL_FAILURE + IN_LONG_RUN if name in summary.values]
    for measure in sorted(measures_of(chain, names, False), key=lambda m: not m.until_failure):
        if (name := measure.key) not in summary.formulas:
            continue
        found = at(summary.formulas[name], point)
        with suppress(TooLarge, NotDetermined):
            derived = ByHand(chain, given).value(measure, point)
            check_identity(f"The steps by hand give the {name} of the solver", derived, found)
        # Where two rates are equal, a formula with their exponentials holds only as a limit.
        if len(given) == len(chain.names) and not (
            chain.periodic and found.has(sympy.nan, sympy.zoo)
        ):
            check_close(f"The formula for {name} gives its value", found, numbers[name])


def check_by_simulation(chain: Chain, values: Mapping[Any, Any] | None, seed: int = 1) -> None:
    """Check the measures over time against random histories.

    One that too few histories bear on for a sharp test is not checked. If none is, a line says so.

    >>> check_by_simulation(Chain([(1, 0, 1), (0, 1, 2)], down=[0]), {})
    ✓ At t = 0.988, the point unavailability is as simulated (...).
    ✓ At t = 0.988, the unreliability is as simulated (...).
    ✓ At t = 0.988, the interval unavailability is as simulated (...).
    """
    with if_possible("simulation"):
        simulator = Simulator(chain, values, seed)
        mttf = float(solve(chain, values, measures=["mttf"])["mttf"] or "inf")
        # The odd factor keeps clear of the instants at which fixed dwells end.
        time = min(simulator.horizon(moves=200), mttf if mttf < math.inf else 1e9) * 0.987654321
        timed = [m for m in measures_of(chain, None, True) if m.over_time]
        timed = [m for m in timed if m.down or m.of != "down"]
        found = flattened(solve(chain, values, time, measures=[m.key for m in timed]))
        margin = _FEWEST_HITS / _HISTORIES
        sharp = [m for m in timed if margin < (found[m.key] or 0) < 1 - margin or m.of == "rewards"]
        samples = simulator.samples(_HISTORIES, time) if sharp else {}
        # Where nearly all histories earn the same, their spread says nothing of the rest.
        sharp = [m for m in sharp if found[m.key] is not None and _is_varied(samples[m.key])]
        if not sharp:
            raise NotDetermined(
                f"by t = {time:.3g}, a failure is too rare or too sure to be counted"
            )
        for measure in sharp:
            drawn = samples[measure.key]
            if drawn.dtype == bool:
                estimate = Estimate.of_proportion(drawn.sum(), _HISTORIES)
            else:
                estimate = Estimate.of_mean(drawn)
            title = measure.title + f" ({measure.part})" * measure.is_nested
            statement = f"At t = {time:.3g}, the {title} is as simulated"
            check_simulation(statement, found[measure.key], estimate)


def symbol_of(name: str) -> str:
    """The LaTeX for a measure, or for its leading term. Its part is a subscript."""
    measure = measure_named(name.removesuffix(LEADING))
    symbol = measure.symbol
    if measure.part:
        below = text_in_math(measure.part + ", leading" * name.endswith(LEADING))
        letter, bracket, argument = symbol.partition("(")
        return f"{letter}_{{{below}}}{bracket}{argument}"
    return rf"{symbol}_\text{{leading}}" if name.endswith(LEADING) else symbol


def _is_varied(samples: Any) -> bool:
    return bool((~np.isclose(samples, np.median(samples), atol=0)).sum() >= _FEWEST_HITS / 2)


def _whole(key: str) -> str:
    """A key without its part: "cause_leading" for "cause[fire]_leading"."""
    return measure_named(key.removesuffix(LEADING)).name + LEADING * key.endswith(LEADING)


def _recorded(summary: Summary, key: str) -> str:
    if not (measure := measure_named(key.removesuffix(LEADING))).is_nested:
        return key
    return f"{_whole(key)}_{plain_names(summary.values[measure.name])[measure.part]}"


def plain_names(parts: Iterable[str]) -> dict[str, str]:
    """A part goes by its name in plain letters, or by its place if that tells it from no other."""
    names = {part: _plain(part) for part in parts}
    uses = Counter(name.lower() for name in names.values())
    return {
        part: name if name and uses[name.lower()] == 1 else f"part-{place}"
        for place, (part, name) in enumerate(names.items(), 1)
    }


def _plain(text: str) -> str:
    text = re.sub("|".join(map(re.escape, _SIGNS)), lambda sign: f" {_SIGNS[sign[0]]} ", text)
    letters = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return "_".join(re.findall("[A-Za-z0-9]+", letters))[:60]


def in_decimals(formulas: Any) -> Any:
    """A formula, or a list of pairs, with decimals for its long fractions."""
    if isinstance(formulas, list | tuple):
        return [in_decimals(part) for part in formulas]
    whole = sympy.S(formulas)
    long = (x for x in whole.atoms(sympy.Rational) if x.q >= 100 or abs(x.p) >= 10**DIGITS)
    return whole.xreplace({x: sympy.Float(x, DIGITS) for x in long})


def say(text: str) -> None:
    """Show a line of text."""
    emit({"text/html": f"<p>{as_html(text)}</p>", "text/plain": text})
