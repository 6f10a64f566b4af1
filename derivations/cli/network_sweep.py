"""`derive network --vary`."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

from derivations.cli.exporting import Export
from derivations.cli.network_answer import say_what_was_read
from derivations.cli.options import note
from derivations.errors import InputError
from derivations.files import exact
from derivations.network import Approximation, Network, importance, solve
from derivations.network.describing import SYMBOLS, unit_of, why_zero
from derivations.network.frequency import outages_if_known
from derivations.network.results import SIMULATED
from derivations.network.settings import DEFAULTS, Settings, with_values
from derivations.progress import shown, task
from derivations.report import labels

_ALIKE = {"p": "link_availability", "q": "link_unavailability"}


def sweep(
    export: Export,
    settings: Settings,
    terminals: Mapping[str, list[str] | None],
    sources: list[str] | None,
    memory_limit: float,
    as_json: bool,
) -> None:
    """Solve each design at each point."""

    @lru_cache(1)
    def read(design: str, **varied: Any) -> Network:
        return replace(settings, **varied).read(export.designs[design])

    found: dict[str, list[dict[str, Any]]] = {design: [] for design in terminals}
    units, remarks = set(), dict[str, None]()
    with shown(), task("sweep") as report:
        for design, answers in found.items():
            for point in export.points:
                varied = {name: x for name, x in point.items() if name in DEFAULTS}
                own = {name: x for name, x in point.items() if name not in DEFAULTS}
                network = with_values(read(design, **varied), own)
                values, remark = _solved(network, terminals[design], sources, memory_limit)
                if not answers:
                    say_what_was_read(network, f"{design}: " * (len(found) > 1))
                answers.append(values)
                remarks[remark] = None
                units |= {network.time_unit or ""} if "failure_frequency" in values else set()
                report(sum(map(len, found.values())), len(found) * len(export.points))
            if len(units) > 1:
                named = ", ".join(sorted(unit or "none" for unit in units))
                raise InputError(f"the files differ in their unit of time: {named}")
    for remark in filter(None, remarks):
        note(remark)
    names = {name for row in (*found.values(), export.points) for values in row for name in values}
    marked = {}
    for name in DEFAULTS:
        with suppress(ValueError, TypeError):  # none is given, or an expression
            marked[name] = exact(getattr(settings, name))
    quantities = {name: _quantity(name, max(units, default=None)) for name in names}
    export.write_sweep(found, quantities, marked, as_json, SIMULATED)


def _solved(
    network: Network, terminals: list[str] | None, sources: list[str] | None, memory_limit: float
) -> tuple[dict[str, Any], str]:
    """The values at one point, and what is to be said of them."""
    answer = solve(network, terminals, sources=sources, memory_limit=memory_limit)
    if isinstance(answer, Approximation):
        stand_in = "Such points have bounds and a Monte Carlo interval"
        return dict(answer), f"NOT EXACT: {answer.reason}. {stand_in}."
    remark = "" if answer.reliability else why_zero(network, terminals, sources)
    rank = partial(importance, network, terminals, sources=sources, memory_limit=memory_limit)
    outages, reason = outages_if_known(network, answer, rank)
    return {**answer, **outages}, f"{remark} {reason}".strip()


def _quantity(name: str, time_unit: str | None) -> labels.Quantity:
    name = _ALIKE.get(name, name)
    if name[1] == "_":
        return labels.of_name(name)
    return labels.of_value(name, SYMBOLS.get(name, ""), unit_of(name, time_unit))
