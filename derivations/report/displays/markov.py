"""Chains, and what the Markov solvers find of them."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import islice
from textwrap import shorten
from typing import Any

import numpy as np

from derivations.markov import Chain, Formulas, Sensitivities, Solution, TooLarge
from derivations.markov.summarising import summary_of
from derivations.model.answer import Summary, is_defined, without_idle
from derivations.model.entries import as_fraction
from derivations.model.measures import measure_named
from derivations.model.readable import Readable
from derivations.report.charts.state_diagram import state_diagram
from derivations.report.displays import (
    Math,
    View,
    markdown_notes,
    markdown_table,
    page,
    picture,
    view,
)
from derivations.report.formulas import equation_latex
from derivations.report.models.chain import symbol_of
from derivations.results import flattened, format_value

# What can be shown within about a second.
_DRAWN_STATES, _DRAWN_TRANSITIONS = 16, 40
_FORMULA_STATES, _FORMULA_TERMS, _STATES_OVER_TIME = 100, 300, 5
_ROWS = 20


@view.register
def _chain(chain: Chain) -> View:
    if len(chain.states) <= _DRAWN_STATES and len(chain.transitions) <= _DRAWN_TRANSITIONS:
        return picture(state_diagram(chain))
    rows = [
        ("States", f"{len(chain.states):,}"),
        ("Transitions", f"{len(chain.transitions):,}"),
        ("Start", _listed(map(chain.title, islice(chain.initial, 6)), len(chain.initial))),
        ("Down", _listed(map(chain.title, chain.down[:6]), len(chain.down))),
        ("Names", _listed(chain.names[:12], len(chain.names))),
    ]
    for title, parts in (("Rewards", chain.rewards), ("Causes", chain.causes)):
        names = (name or "one without a name" for name in islice(parts, 6))
        rows += [(title, _listed(names, len(parts)))] * bool(parts)
    return page(markdown_table([f"A {chain.kind} chain", ""], rows))


@view.register
def _readable(form: Readable) -> View:
    if not form.is_short:
        return page(markdown_notes(["This formula is too large to read; .plain holds it."]))
    return {"text/latex": rf"$\displaystyle {equation_latex(None, form)}$"}, {}


@view.register
def _formulas(formulas: Formulas) -> View:
    chain = formulas.chain
    try:
        if len(chain.states) > _FORMULA_STATES:
            raise TooLarge
        modest = Formulas(chain, formulas.values, max_terms=_FORMULA_TERMS)
    except TooLarge:
        return page(markdown_notes([f'{formulas!r}: ask for one, as in .formula("mttf").']))
    summary = summary_of(modest, timed=len(chain.states) <= _STATES_OVER_TIME)
    summary.notes = [
        note.replace("too large to be of use", "too large for this table; ask .formula() for it")
        for note in summary.notes
    ]
    return _summary(summary)


@view.register
def _summary(summary: Summary) -> View:
    values, formulas, notes = summary.for_reading()
    rows = [
        (name, Math(rf"\displaystyle {equation_latex(symbol_of(name), form)}"))
        for name, form in formulas.items()
    ]
    table = markdown_table(["Measure", "Formula"], rows) if rows else ""
    return page(_values(values, summary.time), table, _notes(notes))


@view.register
def _solution(solution: Solution) -> View:
    """Of arrays, the measures that vary get a column each."""
    arrays = {name: np.ravel(found) for name, found in flattened(solution).items()}
    columns = {name: x for name, x in arrays.items() if len(set(map(repr, x))) != 1}
    values = {name: x[0] for name, x in arrays.items() if name not in columns}
    idle, notes = without_idle(values, solution.notes)
    users = defaultdict(list)
    for name, method in solution.methods.items():
        users[method].append(name)
    methods = [f"By {method}: {', '.join(names)}." for method, names in users.items()]
    shown = {name: x for name, x in values.items() if is_defined(x) and name not in idle}
    table = _columns(*solution.along, columns) if solution.along and columns else ""
    return page(table, _values(shown, None), _notes(notes), markdown_notes(methods))


@view.register
def _sensitivities(found: Sensitivities) -> View:
    # Without repair, nothing moves the availability.
    measures = sorted(found, key=lambda m: not any(x.derivative for x in found[m].values()))
    names = list(found[measures[0]]) if measures else []
    # The parts of a measure share its symbol.
    headings = [key if measure_named(key).is_nested else Math(symbol_of(key)) for key in measures]
    parts = []
    for field, title in (("elasticity", "Elasticity (% per %)"), ("derivative", "Derivative")):
        rows = [[x, *(getattr(found[m][x], field) for m in measures)] for x in names[:_ROWS]]
        parts.append(markdown_table([title, *headings], rows, digits=6))
    notes = [f"{len(names) - _ROWS:,} more names are not shown"] * (len(names) > _ROWS)
    if any(None in x for by_name in found.values() for x in by_name.values()):
        notes.append("an empty cell is not defined, or out of reach")
    return page(*parts, _notes([*notes, *found.notes]))


def _columns(varied: str, points: Sequence[Any], columns: Mapping[str, Any]) -> str:
    count, half = len(points), _ROWS // 4
    places = range(count) if count <= _ROWS else [*range(half), None, *range(count - half, count)]
    rows = [
        ["…"] * (len(columns) + 1)
        if k is None
        else [as_fraction(points[k]), *(x[k] for x in columns.values())]
        for k in places
    ]
    return markdown_table([varied, *columns], rows)


def _values(values: Mapping[str, Any], time: Any) -> str:
    rows = [(name, Math(symbol_of(name)), number) for name, number in values.items()]
    heading = "Value" if time is None else f"Value, at t = {format_value(time)}"
    return markdown_table(["Measure", "Symbol", heading], rows) if rows else ""


def _notes(notes: list[str]) -> str:
    return markdown_notes(f"Note: {note}." for note in notes)


def _listed(first: Any, count: int) -> str:
    names = [shorten(str(name), 60, placeholder="…") for name in first]
    more = f" and {count - len(names):,} more" * (count > len(names))
    return "; ".join(names) + more or "none"
