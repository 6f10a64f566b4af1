"""What `09_your_markov_model` reads and tabulates of the reader's chain."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import sympy

from derivations.bundled import EXAMPLES
from derivations.errors import InputError
from derivations.files import ReadOptions
from derivations.files.messages import warn
from derivations.markov import Chain, read_chain, solve, summarise
from derivations.markov.dimensions import time_powers, unit_of, unit_of_measure
from derivations.markov.leading_terms import LEADING
from derivations.model.answer import Summary, without_idle
from derivations.model.measures import MEASURES, STEADY, measure_named, measures_of
from derivations.report.charts.model_curves import MOST_STATES, in_whole_steps, time_curves
from derivations.report.charts.plots import Chart, curves, literal
from derivations.report.labels import of_time
from derivations.report.models.chain import show_formulas, symbol_of
from derivations.report.tables import Typeset, probability_cell, table
from derivations.results import flattened, is_sweep

_ARRAY = EXAMPLES / "models" / "raid6.csv"
_ARRAY_DOWN = "data lost"
# Their formulas are long, and follow at once from others that are shown.
_LESSER = (
    "mttf_std", "mean_up_time", "unreliability", "point_unavailability",
    "interval_availability", "interval_unavailability",
)  # fmt: skip


def read(given: Any, array_values: Mapping[str, Any]) -> tuple[Chain, dict[str, Fraction]]:
    """The chain that the notebook's parameters describe, and the values of its names.

    The array has `array_values` if no rates are given. In a sweep they fill in for the unvaried.
    """
    values, down, unit = given.rates or {}, given.down or (), given.time_unit
    if given.model.read_bytes() == _ARRAY.read_bytes() and (given.rates is None or is_sweep()):
        values, unit = {**array_values, **values}, unit or "h"
    if down == _ARRAY_DOWN and given.up:  # only the default
        down = ()
    chain = read_chain(
        given.model,
        down=down,
        up=given.up or (),
        start=given.start,
        rewards=given.rewards or (),
        causes=given.causes,
        free=given.free or (),
        time_unit=unit,
        options=ReadOptions(given.encoding, given.delimiter, given.decimal, given.sheet),
        values=values,
    )
    checked = chain.checked_values(values)
    if given.rates is None and (missing := [x for x in chain.names if x not in checked]):
        warn(f"for numbers, give a value to {', '.join(missing)} in the parameter rates")
    return chain, checked


def show_names(chain: Any, values: Mapping[str, Fraction], powers: Any = None) -> None:
    """A table of the names, their values and sure units. A system brings its time `powers`."""
    powers = time_powers(chain) if powers is None else powers
    rows = [
        (sympy.Symbol(name), values.get(name, "not set"), unit_of(chain, powers.get(name)))
        for name in chain.names
    ]
    _with_units("names", ["Name", "Value"], rows)


def show_steady_formulas(summary: Summary, asked: Any = None) -> None:
    """Those that need no time, each with its leading term; the lesser ones only if `asked` for."""
    names = []
    for name in (x for x in worth_showing(summary, asked) if not MEASURES[x].over_time):
        is_whole = summary.formulas.get(name + LEADING, 0) == summary.formulas.get(name)
        # The time to failure and the unavailability always record their leading terms.
        names += [name] if is_whole and name not in STEADY else [name, name + LEADING]
    show_formulas(summary, names)


def show_formulas_over_time(chain: Chain, values: Any, summary: Summary, asked: Any = None) -> None:
    """R(t) and the like, which are formulas in t whether or not the `summary` has a time."""
    if summary.time is None and not asked:
        timed = [m.key for m in measures_of(chain, None, timed=True) if m.over_time]
        summary = summarise(chain, values, 0, measures=[x for x in timed if x not in _LESSER])
    names = worth_showing(summary, asked)
    show_formulas(summary, [name for name in names if MEASURES[name].over_time])


def show_results(chain: Chain, summary: Summary) -> None:
    """A table of the values, as a paper would print them."""
    values, rows = flattened(summary.values), []
    idle, _ = without_idle(values, [])
    for key, number in values.items():
        if number is not None and key not in idle:
            measure = measure_named(key)
            title = measure.title.capitalize() + f": {measure.part}" * measure.is_nested
            symbol = Typeset(f"${symbol_of(key)}$")
            shown = probability_cell(number) if measure.complement else number
            rows.append((title, symbol, shown, unit_of_measure(chain, measure)))
    if summary.time is not None and any(measure_named(key).over_time for key in values):
        rows.append(("Time", Typeset("$t$"), summary.time, unit_of(chain, 1)))
    _with_units("results", ["Measure", "Symbol", "Value"], rows, wrap=True)


def course(chain: Chain, values: Any, time: Any) -> Chart:
    """The chances of failure over time; if nothing is down, the rewards up to the `time`."""
    if chain.down or not chain.rewards:
        is_large = len(chain.states) > MOST_STATES and time
        times = [time / 10**k for k in (3, 2.5, 2, 1.5, 1, 0.5, 0)] if is_large else None
        scale = "linear" if chain.periodic and not is_large else "log"
        return time_curves(chain, values, times and in_whole_steps(chain, times), scale=scale)
    if not time:
        raise InputError("those of a reward need a time")
    times = in_whole_steps(chain, [time * k / 20 for k in range(21)])
    found = solve(chain, values, times, measures=["reward_at_time"])["reward_at_time"]
    parts = found if isinstance(found, dict) else {"reward": found}
    lines = {literal(name): numbers for name, numbers in parts.items()}
    return curves(times, lines, xlabel=str(of_time(unit_of(chain, 1))), ylabel="Reward $r(t)$")


def worth_showing(summary: Summary, asked: Any) -> list[str]:
    """The measures whose formulas a reader would want, the time to failure first."""
    idle, _ = without_idle(flattened(summary.values), [])
    names = [name for name in summary.values if asked or name in STEADY or name not in idle]
    names = [name for name in names if asked or name not in _LESSER]
    return sorted(names, key=lambda name: not MEASURES[name].until_failure)


def _with_units(name: str, header: list[str], rows: list[Any], wrap: bool = False) -> None:
    """The last cell of a row is its unit. An empty column of them is left out."""
    header += ["Unit"] * any(row[-1] for row in rows)
    table(name, header, [row[: len(header)] for row in rows], wrap=wrap)
