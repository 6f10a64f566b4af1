"""`--vary` for a chain or a system."""

from dataclasses import replace
from functools import partial
from typing import Any

from derivations.cli.exporting import Export
from derivations.cli.options import note
from derivations.cli.question import Question
from derivations.errors import InputError


def sweep(
    export: Export, question: Question, time: str | None, measures: list[str] | None, as_json: bool
) -> dict[str, Question]:
    """Write the sweep, and return what the question was for each design."""
    from derivations.model.entries import as_fraction
    from derivations.model.sweep import TIME, solve_at
    from derivations.report.labels import Quantity

    first = {name: x for name, x in export.points[0].items() if name != TIME}
    read = _read_all(export, replace(question, values={**question.values, **first}))
    if len(units := {model.time_unit for model, _ in read.values() if model.time_unit}) > 1:
        raise InputError(f"the files differ in their unit of time: {', '.join(sorted(units))}")
    whole = {name for model, _ in read.values() for name in model.whole_names}
    if all(model.kind == "discrete" for model, _ in read.values()):
        whole.add(TIME)
    export = replace(export, whole=whole)
    found, asked = {}, {}
    quantities: dict[str, Quantity] = {}
    estimated: set[str] = set()
    for design, (model, fitted) in read.items():
        where, path = f"{design}: " * (len(read) > 1), export.designs[design]
        fixed = {name: x for name, x in question.values.items() if name in fitted.values}
        try:
            solve = question.solver(
                model, measures or None, TIME in export.points[0] or time is not None
            )
            curves = solve_at(
                export.points,
                model,
                partial(fitted.read, path),
                fixed | {TIME: time},
                solve,
            )
        except InputError as error:
            raise InputError(f"{where}{error}") from None
        found[design] = curves.values
        estimated |= curves.estimated
        for message in [*model.notes, *curves.notes]:
            note(f"note: {where}{message}")
        quantities = question.labels(model) | quantities
        # A derivation needs one shape, where a varied name has a say in that.
        shape = {name: str(x) for name, x in first.items() if name in model.spent_names}
        asked[design] = replace(fitted, values=shape | fixed)
    own = {name: x for name, x in {**question.values, TIME: time}.items() if x is not None}
    marked = {name: as_fraction(x) for name, x in own.items() if name in export.points[0]}
    export.write_sweep(found, quantities, marked, as_json, estimated)
    return asked


def _read_all(export: Export, question: Question) -> dict[str, tuple[Any, Question]]:
    """Each design's model and question. A word of the question need hold for only one of them."""
    read: dict[str, tuple[Any, Question]] = {}
    lacking: dict[str | None, list[str]] = {}
    for design, path in export.designs.items():
        fitted = question
        while design not in read:
            try:
                read[design] = fitted.read(path), fitted
            except InputError as error:
                without = lacking.setdefault(error.unknown, [])
                without.append(design)
                if len(without) == len(export.designs) or fitted == fitted.without(error.unknown):
                    raise
                fitted = fitted.without(error.unknown)
                if not any(fitted.words.get(option) for option in ("down", "up", "rewards")):
                    raise InputError(f"{path}: {error}") from None
    for word, designs in lacking.items():
        note(f"note: there is no {word!r} in {' or '.join(designs)}")
    return read
