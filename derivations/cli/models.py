"""Answering a request about the user's model, at one point or over a sweep, and exporting that."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from derivations.cli.export import Export
from derivations.cli.options import note
from derivations.cli.request import Request
from derivations.errors import InputError
from derivations.progress import shown

if TYPE_CHECKING:
    from derivations.model.protocol import Model

# By design: its model, and the request as it applies to that.
Designs = dict[str, tuple["Model", Request]]


def ask(request: Request, export: Export, as_json: bool) -> None:
    """Print the answer or write the sweep; then write the derivations, if `--out` asks for them."""
    with shown():
        if export.vary:
            requests = _sweep(request, export, as_json)
            answer = None
        else:
            ((design, path),) = export.designs.items()
            model = request.read(path, request.values)
            requests = {design: request.fitted_to(model)}
            answer = _answer(model, requests[design], as_json)
    parameters = {name: x.parameters(export.designs[name]) for name, x in requests.items()}
    export.write_derivations(request.notebook, parameters, answer)


def _answer(model: "Model", request: Request, as_json: bool) -> Any:
    from derivations.cli.output import JsonPrinter, TerminalPrinter
    from derivations.model.dispatch import summarise

    printer = JsonPrinter(model) if as_json else TerminalPrinter(model)
    answer = summarise(
        model,
        {name: value for name, value in request.values.items() if name in model.names},
        request.time,
        measures=request.measures,
        on_progress=printer.print_so_far,
        **request.question(),
        **request.further_results(),
    )
    printer.print_rest(answer)
    return answer


def _sweep(request: Request, export: Export, as_json: bool) -> dict[str, Request]:
    """Write the sweep, and return the request for each design's derivation."""
    from derivations.cli.output import say_what_was_read
    from derivations.model.sweep import TIME, solve_at
    from derivations.report.labels import of_model

    first = {name: value for name, value in export.points[0].items() if name != TIME}
    designs = _read_designs(export, replace(request, values={**request.values, **first}))
    _require_one_unit(designs)
    whole = {name for model, _ in designs.values() for name in model.whole_names}
    if all(model.is_discrete for model, _ in designs.values()):
        whole.add(TIME)
    export = replace(export, whole=whole)

    found = {}
    estimated: set[str] = set()
    quantities = request.labels(list(first))
    for_derivation = {}
    for design, (model, fitted) in designs.items():
        prefix = f"{design}: " if len(designs) > 1 else ""
        say_what_was_read(model, prefix)
        own = [name for name in export.points[0] if name == TIME or name in fitted.values]
        fixed = {name: value for name, value in request.values.items() if name in fitted.values}
        try:
            curves = solve_at(
                [{name: point[name] for name in own} for point in export.points],
                model,
                partial(fitted.read, export.designs[design]),
                fixed,
                request.time,
                measures=request.measures,
                **fitted.question(),
            )
        except InputError as error:
            raise InputError(f"{prefix}{error}") from None
        found[design] = curves.values
        estimated |= curves.estimated
        for message in curves.notes:
            note(f"note: {prefix}{message}")
        quantities = of_model(model) | quantities
        # A derivation needs one shape, where a varied name has a say in that.
        shape = {name: str(value) for name, value in first.items() if name in model.spent_names}
        for_derivation[design] = replace(fitted, values=shape | fixed)
    export.write_sweep(
        found, quantities, {**request.values, TIME: request.time}, as_json, estimated
    )
    return for_derivation


def _read_designs(export: Export, request: Request) -> Designs:
    """A name or a state of the request need be in only one of the designs."""
    designs: Designs = {}
    lacking: dict[str | None, list[str]] = {}
    for design, path in export.designs.items():
        fitted = request
        while design not in designs:
            try:
                model = fitted.read(path, fitted.values)
            except InputError as error:
                without = lacking.setdefault(error.unknown, [])
                without.append(design)
                if error.unknown is None or len(without) == len(export.designs):
                    raise
                if (reduced := fitted.without(error.unknown)) is None:
                    raise InputError(f"{path}: {error}") from None
                fitted = reduced
            else:
                designs[design] = model, fitted.fitted_to(model)
    for word, without in lacking.items():
        note(f"note: there is no {word!r} in {' or '.join(without)}")
    return designs


def _require_one_unit(designs: Designs) -> None:
    """The curves of all designs share their axes."""
    units = {model.time_unit for model, _ in designs.values() if model.time_unit}
    if len(units) > 1:
        raise InputError(f"the files differ in their unit of time: {', '.join(sorted(units))}")
    for design, (model, _) in designs.items():
        if units and not model.time_unit:
            note(f"note: {design} names no unit of time; any times of it are taken in {min(units)}")
