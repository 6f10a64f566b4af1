"""How a chain, its formulas and its sensitivities show themselves."""

from itertools import islice
from textwrap import shorten
from typing import Any

from derivations.markov import Chain, Formulas, Sensitivities, TooLarge
from derivations.markov.summary import summary_of
from derivations.model.measures import measure_named
from derivations.model.notes import NoteKind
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
from derivations.report.displays.model import answer_view, notes_view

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
def _formulas(formulas: Formulas) -> View:
    chain = formulas.chain
    try:
        if len(chain.states) > _FORMULA_STATES:
            raise TooLarge
        modest = Formulas(chain, formulas.values, max_terms=_FORMULA_TERMS)
    except TooLarge:
        return page(markdown_notes([f'{formulas!r}: ask for one, as in .formula("mttf").']))
    summary = summary_of(modest, timed=len(chain.states) <= _STATES_OVER_TIME)
    too_large = summary.notes_of(NoteKind.FORMULA_TOO_LARGE)
    summary.notes = [note for note in summary.notes if note not in too_large]
    if keys := [key for note in too_large for key in note.about]:
        summary.add_notes([f"too large for this table; ask .formula() for {', '.join(keys)}"])
    return answer_view(summary)


@view.register
def _sensitivities(found: Sensitivities) -> View:
    # Without repair, nothing moves the availability.
    measures = sorted(found, key=lambda m: not any(x.derivative for x in found[m].values()))
    names = list(found[measures[0]]) if measures else []
    # The parts of a measure share its symbol.
    headings = [
        key if measure_named(key).is_nested else Math(measure_named(key).symbol) for key in measures
    ]
    parts = []
    for field, title in (("elasticity", "Elasticity (% per %)"), ("derivative", "Derivative")):
        rows = [[x, *(getattr(found[m][x], field) for m in measures)] for x in names[:_ROWS]]
        parts.append(markdown_table([title, *headings], rows, digits=6))
    notes = [f"{len(names) - _ROWS:,} more names are not shown"] * (len(names) > _ROWS)
    if any(None in x for by_name in found.values() for x in by_name.values()):
        notes.append("an empty cell is not defined, or out of reach")
    return page(*parts, notes_view([*notes, *found.notes]))


def _listed(first: Any, count: int) -> str:
    names = [shorten(str(name), 60, placeholder="…") for name in first]
    more = f" and {count - len(names):,} more" * (count > len(names))
    return "; ".join(names) + more or "none"
