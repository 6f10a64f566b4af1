"""`derive system`."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from derivations.cli.exporting import Export, Name, Out, Styles, TimeUnit, Vary
from derivations.cli.model_sweep import sweep
from derivations.cli.options import (
    AsJson,
    Decimal,
    Delimiter,
    Encoding,
    Measures,
    Settings,
    Sheet,
    Time,
    Words,
    as_entry,
    assignments,
    note,
    print_results,
)
from derivations.cli.question import Question, SystemQuestion
from derivations.errors import InputError
from derivations.files import ReadOptions
from derivations.progress import shown
from derivations.results import format_value

if TYPE_CHECKING:
    from derivations.model.readable import Readable
    from derivations.systems import Importance, System
    from derivations.systems.summary import SystemSummary


def system(
    file: Annotated[
        list[Path], typer.Argument(metavar="FILE", help="A table with a row for each component.")
    ],
    up: Annotated[
        Words, typer.Option(metavar="RULE", help="When it is up, such as 'db and web >= 2'.")
    ] = None,
    down: Annotated[
        Words, typer.Option(metavar="RULE", help="When it is down, such as 'not db or web < 2'.")
    ] = None,
    settings: Settings = None,
    time: Time = None,
    importance: Annotated[
        bool,
        typer.Option(
            "--importance", help="Add each row's share of the downtime, and what would gain most."
        ),
    ] = False,
    measures: Measures = None,
    as_json: AsJson = False,
    out: Out = None,
    name: Name = None,
    vary: Vary = None,
    time_unit: TimeUnit = None,
    styles: Styles = None,
    encoding: Encoding = None,
    delimiter: Delimiter = None,
    decimal: Decimal = None,
    sheet: Sheet = None,
) -> None:
    """Availability and time to failure of your components, as numbers and formulas."""
    # Taken as lists, so that a second rule does not replace the first in silence.
    if len(up or []) + len(down or []) != 1:
        raise InputError("give one rule, with --up or --down; join its parts with 'and' or 'or'")
    export = Export(file, out, name, vary or [], styles or [])
    question = SystemQuestion(
        {"up": up or [], "down": down or []},
        assignments(settings or []),
        {"time_unit": time_unit},
        ReadOptions(encoding, delimiter, decimal, sheet),
    )
    with shown():
        if not vary:
            asked: Mapping[str, Question] = dict.fromkeys(export.designs, question)
            _answer(question.read(file[0]), question.values, time, measures, importance, as_json)
        elif importance:
            raise InputError("--importance is for one point; leave out --vary")
        else:
            asked = sweep(export, question, time, measures, as_json)
    common = {"time": time, "measures": measures, "importance": importance}
    export.write_derivations(
        "your_system",
        {name: x.parameters(export.designs[name]) | common for name, x in asked.items()},
    )


def _answer(
    model: "System",
    given: Mapping[str, Any],
    time: str | None,
    measures: Words,
    is_ranked: bool,
    as_json: bool,
) -> None:
    from derivations.systems import importance, summarise

    ranking = importance(model, given, time) if is_ranked else None
    summary = summarise(model, given, time, measures=measures or None)
    if as_json:
        values, notes = summary.values | (ranking.values if ranking else {}), summary.notes
        estimated = summary.estimated + (ranking.estimated if ranking else [])
        print_results(values, _entries(summary), as_json, estimated)
    else:
        values, readable, notes = summary.for_reading()
        print_results(values, {}, as_json)
        if ranking:
            _print_ranking(ranking)
        print_results({}, _as_text(readable, summary), as_json)
    for message in notes + (ranking.notes if ranking else []):
        note(f"note: {message}")


def _entries(summary: "SystemSummary") -> dict[str, dict[str, Any]]:
    """Each formula as one expression, and beside that in the letters of its structure."""
    entry = cache(as_entry)
    entries: dict[str, Any] = {name: dict(entry(x)) for name, x in summary.formulas.items()}
    for name, form in summary.structured.items():
        if form.where and name in entries:
            where = {str(x): entry(form.where[x]) for x in sorted(form.where, key=str)}
            entries[name]["structured"] = entry(form.expression) | {"where": where}
    return entries


def _as_text(readable: Mapping[str, "Readable"], summary: "SystemSummary") -> dict[str, Any]:
    """A group's letter is explained where it first occurs."""
    texts, told = {}, set[Any]()
    for name, form in readable.items():
        if name in summary.structured:
            form = replace(form, where={k: x for k, x in form.where.items() if k not in told})
            told.update(form.where)
        texts[name] = {"text": str(form)}
    return texts


def _print_ranking(ranking: "Importance") -> None:
    """As shares of the downtime, which are easier to compare than unavailabilities."""
    lines = [
        ["component", "share of the downtime", "saved by one more unit", "by one more repairer"]
    ]
    for name, *shares in ranking.percentages():
        lines.append([name, *("-" if x is None else f"{format_value(x, 4)}%" for x in shares)])
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    print()
    for line in lines:
        print("  ".join(map(str.ljust, line, widths)).rstrip())
