"""How a network and the answers about it show themselves."""

from typing import Any

from derivations.model.answer import Answer
from derivations.model.measures import MEASURES, NETWORK_RELIABILITY
from derivations.network import (
    Approximation,
    Bounds,
    Cut,
    Cuts,
    ExactReliability,
    Importances,
    Link,
    Network,
    Outages,
    PartImportance,
    Tally,
)
from derivations.report.charts.network import network_diagram
from derivations.report.displays import View, markdown_notes, markdown_table, page, picture, view
from derivations.report.displays.model import values_table
from derivations.report.tables import Typeset

_MOST_DRAWN = 1000  # nodes and links together
_MOST_ROWS = 20

Table = tuple[list[Any], list[Any]]  # a header and rows


@view.register
def _network(network: Network) -> View:
    if 0 < len(network.nodes) + len(network.links) <= _MOST_DRAWN:
        return picture(network_diagram(network))
    known = [link.availability for link in network.links if link.availability is not None]
    rows: list[tuple[str, Any]] = [
        ("nodes", len(network.nodes)),
        ("nodes that can fail", sum(up != 1 for up in network.node_availability.values())),
        ("one-way links" if network.directed else "links", len(network.links)),
        ("links without an availability", len(network.links) - len(known)),
    ]
    if known:
        rows += [("lowest availability of a link", min(known)), ("highest", max(known))]
    return page(markdown_table(["Network", ""], rows))


@view.register
def _solution(solution: ExactReliability) -> View:
    work = f", with {solution.states:,} states and a frontier of up to {solution.width} nodes"
    if solution.is_eliminated:
        work = f" of width {solution.width}, with {solution.states:,} rows"
    note = f"Exact, by {solution.method}{work if solution.states else ''}."
    return page(_values(solution), markdown_notes([note]))


@view.register
def _bounds(bounds: Bounds) -> View:
    rows = [(measure, *interval) for measure, interval in vars(bounds).items()]
    return page(markdown_table(["Measure", "At least", "At most"], rows))


@view.register
def _approximation(answer: Approximation) -> View:
    rows = [
        (name, *answer[f"{name}_bounds"], answer[f"{name}_estimate"], *answer[f"{name}_interval"])
        for name in ("reliability", "unreliability")
    ]
    notes = [
        f"NOT EXACT: {answer.reason}.",
        f"The bounds are sure. The simulated interval has {answer['confidence']:.3%} confidence.",
    ]
    header = ["Measure", "At least", "At most", "Simulated", "from", "to"]
    return page(markdown_table(header, rows), markdown_notes(notes))


@view.register
def _tally(tally: Tally) -> View:
    return page(markdown_table(["Measure", "Value"], vars(tally).items()))


@view.register
def _outages(outages: Outages) -> View:
    return page(_values(outages, outages.time_unit))


@view.register
def _cuts(cuts: Cuts) -> View:
    return page(markdown_table(*cut_table(cuts), digits=6))


@view.register
def _cut(cut: Cut) -> View:
    return _cuts(Cuts([cut]))


@view.register
def _importances(importances: Importances) -> View:
    ranked = importances.of_all()
    tables = [markdown_table(*x, digits=6) for x in importance_tables(ranked[:_MOST_ROWS]).values()]
    rest = len(ranked) - _MOST_ROWS
    return page(*tables, markdown_notes([f"The other {rest:,} are no more critical."] * (rest > 0)))


@view.register
def _importance(importance: PartImportance) -> View:
    return _importances(Importances([importance]))


def importance_tables(importances: list[PartImportance]) -> dict[str, Table]:
    """By name, a table of the links and one of the nodes and risks, unless it would be empty."""
    links, others = [], []
    for item in importances:
        part = item.link
        numbers = 1 - (part.availability or 0), item.birnbaum, item.criticality
        if isinstance(part, Link):
            links.append((part.source, part.target, *numbers))
        else:
            others.append((part.kind, part.name, *numbers))
    heads = [*map(Typeset, ["Unavailability $q$", "Importance $I$", "Criticality $C$"])]
    tables = {
        "weak_links": (["From", "To", *heads], links),
        "weak_nodes_and_risks": (["Kind", "Name", *heads], others),
    }
    return {name: table for name, table in tables.items() if table[1]}


def cut_table(cuts: list[Cut]) -> Table:
    """A row for each cut."""
    return ["Minimal cut", "Probability"], [(str(cut), cut.probability) for cut in cuts]


def _values(numbers: dict[str, Any], time_unit: str | None = None) -> str:
    table = MEASURES | NETWORK_RELIABILITY
    measures = {name: table[name] for name in numbers}
    return values_table(Answer(measures, dict(numbers), time_unit=time_unit or ""))
