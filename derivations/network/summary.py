"""A network's side of `derivations.solve` and `derivations.summarise`."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from derivations.advice import option
from derivations.errors import InputError
from derivations.model import dispatch
from derivations.model.answer import Answer, Listing
from derivations.model.measures import Measure
from derivations.model.notes import Note, NoteKind
from derivations.model.protocol import measures_of, with_complements
from derivations.model.solution import Solution
from derivations.network.analysis import NetworkAnalysis
from derivations.network.exact.frontier import MEMORY_LIMIT
from derivations.network.model import Link, Network, Terminals
from derivations.network.results import Cuts, Importances
from derivations.network.settings import with_values
from derivations.numerics import TooLarge


@dispatch.solver.register
def solve_network(
    network: Network,
    values: Mapping[Any, Any] | None = None,
    time: Any = None,
    *,
    measures: Iterable[str] | None = None,
    terminals: Terminals = None,
    sources: Terminals = None,
    memory_limit: float = MEMORY_LIMIT,
) -> Solution:
    """See `derivations.solve`."""
    analysis = NetworkAnalysis(_at(network, values, time), terminals, sources, memory_limit)
    wanted = with_complements(network, measures_of(analysis.network, measures, timed=False))
    return _numbers(analysis, wanted, is_asked=measures is not None)


@dispatch.summariser.register
def summarise_network(
    network: Network,
    values: Mapping[Any, Any] | None = None,
    time: Any = None,
    *,
    measures: Iterable[str] | None = None,
    terminals: Terminals = None,
    sources: Terminals = None,
    memory_limit: float = MEMORY_LIMIT,
    polynomial: bool = False,
    formula: bool = False,
    importance: bool = False,
    cuts: int | None = None,
    on_progress: Callable[[Answer], None] = lambda answer: None,
) -> Answer:
    """See `derivations.summarise`.

    If the polynomial or the importances need too much memory, a note says so and the rest is kept.
    """
    analysis = NetworkAnalysis(_at(network, values, time), terminals, sources, memory_limit)
    network = analysis.network
    wanted = measures_of(network, measures, timed=False)
    is_only_symbolic = (polynomial or formula) and not (importance or cuts or analysis.has_numbers)
    if not is_only_symbolic:
        network.link_availabilities()  # It refuses a link that has none, before any work.
    answer = Answer.about(network, [], None, is_asked=measures is not None)
    on_progress(answer)
    if is_only_symbolic:
        answer.add_notes(analysis.on_unreached())
    else:
        answer = numbers_of(analysis, wanted, is_asked=measures is not None)
        on_progress(answer)
    answer.details["analysis"] = analysis

    if formula or polynomial:
        from derivations.model.readable import Verbatim

        answer.tidy = Verbatim.of
    if formula:
        answer.formulas["reliability_by_link"] = analysis.formula
        answer.listings.append(_symbols(network))
    if polynomial:
        try:
            answer.formulas["reliability"] = analysis.polynomial()
        except TooLarge as error:
            answer.add_notes([_refusal("polynomial", error)])
    if importance:
        try:
            answer.details["importance"] = analysis.importances()
            answer.listings.append(_ranking(network, analysis.importances()))
        except TooLarge as error:
            answer.add_notes([_refusal("importances", error)])
    if cuts:
        answer.details["cuts"] = analysis.cuts(cuts)
        answer.listings.append(_cut_sets(network, analysis.cuts(cuts)))
    return answer


def numbers_of(analysis: NetworkAnalysis, wanted: list[Measure], is_asked: bool) -> Answer:
    """An answer that holds numbers and notes, and no more."""
    solution = _numbers(analysis, wanted, is_asked)
    answer = Answer.of(solution)
    answer.is_asked = is_asked
    on_reading = [Note(text, NoteKind.READING) for text in analysis.network.notes]
    answer.notes = [*on_reading, *answer.notes]
    return answer


def _at(network: Network, values: Mapping[Any, Any] | None, time: Any) -> Network:
    if time is not None:
        raise InputError("a network has no measures over time; leave out the time")
    return with_values(network, {str(name): value for name, value in (values or {}).items()})


def _numbers(analysis: NetworkAnalysis, wanted: list[Measure], is_asked: bool) -> Solution:
    """Outages that cannot be counted are left out, unless they were asked for by name."""
    solution = analysis.solution(wanted)
    for measure in wanted:
        if measure.needs_frequency and solution[measure.key] is None and not is_asked:
            del solution[measure.key]
    return solution


def _refusal(what: str, error: TooLarge) -> Note:
    return Note(f"no {what}: {error}. See {option('memory_limit')}", NoteKind.REFUSAL)


def _ends(network: Network, link: Link) -> str:
    return f"{link.source} {'->' if network.is_one_way(link) else '--'} {link.target}"


def _namer(network: Network) -> Callable[[Any], str]:
    """What names a part. Parallel links may be equal, so they are told apart by their numbers."""
    ends = [_ends(network, link) for link in network.links]
    uses = Counter(ends)
    names = {}
    for number, (link, text) in enumerate(zip(network.links, ends, strict=True), 1):
        names[id(link)] = text if uses[text] == 1 else f"{text} (link {number})"
    return lambda part: names.get(id(part)) or str(part)


def _symbols(network: Network) -> Listing:
    lines = [f"p_{k}: {_ends(network, link)}" for k, link in enumerate(network.links, 1)]
    for letter, availabilities in (("r", network.node_availability), ("s", network.risks)):
        for number, (name, availability) in enumerate(availabilities.items(), 1):
            if availability != 1:
                lines.append(f"{letter}_{number}: {name}")
    return Listing(["symbols of the formula"], [[line] for line in lines], {})


def _ranking(network: Network, ranking: Importances) -> Listing:
    name_of = _namer(network)
    header = ["criticality", "birnbaum", "part" if ranking.nodes or ranking.risks else "link"]
    rows = [[item.criticality, item.birnbaum, name_of(item.link)] for item in ranking.of_all()]
    values: dict[str, list[Any]] = {
        "links": [[link.source, link.target] for link in network.links],
        "birnbaum": [item.birnbaum for item in ranking],
        "criticality": [item.criticality for item in ranking],
    }
    for kind, items in (("node", ranking.nodes), ("risk", ranking.risks)):
        if items:
            values[f"{kind}s"] = list(items)
            values[f"{kind}_birnbaum"] = [item.birnbaum for item in items.values()]
            values[f"{kind}_criticality"] = [item.criticality for item in items.values()]
    return Listing(header, rows, values)


def _cut_sets(network: Network, cuts: Cuts) -> Listing:
    name_of = _namer(network)
    numbers = {id(link): number for number, link in enumerate(network.links, 1)}
    rows = []
    entries = []
    for cut in cuts:
        rows.append([cut.probability, ", ".join(map(name_of, cut.parts)) or str(cut)])
        links = [part for part in cut.parts if isinstance(part, Link)]
        others = [part for part in cut.parts if not isinstance(part, Link)]
        entries.append(
            {
                "probability": cut.probability,
                "links": [[link.source, link.target] for link in links],
                "link_numbers": [numbers[id(link)] for link in links],
                "nodes": [part.name for part in others if part.kind == "node"],
                "risks": [part.name for part in others if part.kind == "risk"],
            }
        )
    notes = [] if cuts else ["no cuts: no failures can stop the network"]
    return Listing(["probability", "minimal cut"], rows, {"cuts": entries}, notes)
