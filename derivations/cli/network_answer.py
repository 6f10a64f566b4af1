"""What `derive network` finds and prints for one network."""

from collections import Counter
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import derivations.network as solvers
from derivations.cli.options import as_entry, note, print_results
from derivations.errors import InputError
from derivations.network import Cut, Importances, Link, Network
from derivations.network.describing import describe, why_zero
from derivations.network.frequency import outages_if_known
from derivations.network.results import SIMULATED
from derivations.progress import shown
from derivations.results import format_value


@dataclass(frozen=True)
class Wanted:
    """The results that the flags ask for."""

    polynomial: bool
    formula: bool
    importance: bool
    cuts: int | None


def say_what_was_read(network: Network, prefix: str = "") -> None:
    """The line on standard error, and the reader's notes."""
    note(prefix + describe(network))
    for text in network.notes:
        note(f"note: {text}")


def answer(
    network: Network,
    terminals: list[str] | None,
    sources: list[str] | None,
    wanted: Wanted,
    memory_limit: float,
    as_json: bool,
) -> None:
    """Solve and print. A polynomial or ranking that is too large fails after the rest is out."""
    problem = network, terminals

    def options(task: str) -> dict[str, Any]:
        progress = solvers.ShowProgress(task)
        return {"sources": sources, "memory_limit": memory_limit, "progress": progress}

    needs_numbers = wanted.importance or wanted.cuts or not (wanted.polynomial or wanted.formula)
    if is_numeric := needs_numbers or any(x.availability is not None for x in network.links):
        network.link_availabilities()  # so that bad input gets one message
    say_what_was_read(network)
    values: dict[str, Any] = {}
    formulas, ranking, found, missing = {}, None, None, ""
    if wanted.formula:
        formulas["reliability_by_link"] = as_entry(solvers.formula(*problem, sources=sources))
    if is_numeric:
        found = solvers.solve(
            *problem, sources=sources, memory_limit=memory_limit, show_progress=True
        )
        values = dict(found)
        if isinstance(found, solvers.Approximation):
            note(f"NOT EXACT: {found.reason}. These are bounds and a Monte Carlo interval.")
    if not values.get("reliability") and (reason := why_zero(*problem, sources)):
        note(reason)
    if wanted.polynomial:
        try:
            formulas["reliability"] = as_entry(
                solvers.polynomial(*problem, **options("polynomial"))
            )
        except solvers.TooLarge as error:
            missing = f"no polynomial: {error}"
    rank = cache(partial(solvers.importance, *problem, **options("importance")))
    if found is not None:
        outages, reason = outages_if_known(network, found, rank)
        values |= outages
        if reason:
            note(reason)
    if wanted.importance:
        try:
            ranking = rank()
        except solvers.TooLarge as error:
            missing = missing or f"no importances: {error}"
    with shown():
        count = wanted.cuts
        cuts = solvers.likeliest_cuts(*problem, sources=sources, count=count) if count else None

    if as_json:
        values |= {} if ranking is None else _ranking_values(ranking)
        values |= {} if cuts is None else {"cuts": _cut_values(network, cuts)}
    if values or formulas:
        print_results(values, formulas, as_json, [name for name in SIMULATED if name in values])
    if not as_json:
        _print_tables(network, wanted.formula, ranking, cuts)
    if missing:
        raise InputError(f"{missing}. See --memory-limit.")


def _ranking_values(ranking: Importances) -> dict[str, list[Any]]:
    links: list[Any] = [item.link for item in ranking]
    values: dict[str, list[Any]] = {"links": [[link.source, link.target] for link in links]}
    values["birnbaum"] = [item.birnbaum for item in ranking]
    values["criticality"] = [item.criticality for item in ranking]
    for kind, items in (("node", ranking.nodes), ("risk", ranking.risks)):
        if items:
            values[f"{kind}s"] = list(items)
            values[f"{kind}_birnbaum"] = [item.birnbaum for item in items.values()]
            values[f"{kind}_criticality"] = [item.criticality for item in items.values()]
    return values


def _cut_values(network: Network, cuts: list[Cut]) -> list[dict[str, Any]]:
    numbers = {id(link): number for number, link in enumerate(network.links, 1)}
    entries = []
    for cut in cuts:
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
    return entries


def _print_tables(
    network: Network, with_symbols: bool, ranking: Importances | None, cuts: list[Cut] | None
) -> None:
    ends = [
        f"{x.source} {'->' if network.is_one_way(x) else '--'} {x.target}" for x in network.links
    ]
    uses = Counter(ends)
    names = {
        id(link): text + f" (link {number})" * (uses[text] > 1)
        for number, (link, text) in enumerate(zip(network.links, ends, strict=True), 1)
    }

    def name(part: Any) -> str:
        return names.get(id(part)) or str(part)

    if with_symbols:
        print("", *(f"p_{number}: {text}" for number, text in enumerate(ends, 1)), sep="\n")
        for letter, ups in (("r", network.node_availability), ("s", network.risks)):
            for number, (text, availability) in enumerate(ups.items(), 1):
                if availability != 1:
                    print(f"{letter}_{number}: {text}")
    if ranking is not None:
        heading = "part" if ranking.nodes or ranking.risks else "link"
        print(f"\n{'criticality':<20}{'birnbaum':<20}{heading}")
        for item in ranking.of_all():
            shares = f"{format_value(item.criticality):<19} {format_value(item.birnbaum):<19}"
            print(f"{shares} {name(item.link)}")
    if cuts is not None:
        print(f"\n{'probability':<20}minimal cut" if cuts else "\nNo failures can stop it.")
        for cut in cuts:
            print(f"{format_value(cut.probability):<19} {', '.join(map(name, cut.parts)) or cut}")
