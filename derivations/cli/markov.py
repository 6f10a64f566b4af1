"""`derive markov`."""

from collections.abc import Mapping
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
    repeatable,
)
from derivations.cli.question import Question
from derivations.errors import InputError
from derivations.files import ReadOptions
from derivations.progress import shown

if TYPE_CHECKING:
    from derivations.markov import Chain


def markov(
    file: Annotated[
        list[Path],
        typer.Argument(metavar="FILE", help="A table or a matrix, or a PRISM or JANI file."),
    ],
    down: Annotated[
        Words,
        repeatable("--down", "WHAT", "Down: a state, a pattern such as 0_*, or a condition."),
    ] = None,
    up: Annotated[Words, repeatable("--up", "WHAT", "Up; all other states are down.")] = None,
    start: Annotated[
        Words, repeatable("--start", "WHAT", "The state at time 0, or WHAT=P for each of several.")
    ] = None,
    settings: Settings = None,
    free: Annotated[
        Words, repeatable("--free", "NAME", "A constant of the file that is to stay a symbol.")
    ] = None,
    time: Time = None,
    rewards: Annotated[
        Words, repeatable("--reward", "R", "A reward structure of the file, or STATE=EXPRESSION.")
    ] = None,
    causes: Annotated[
        bool, typer.Option("--causes", help="Add the chance that each --down comes first.")
    ] = False,
    measures: Measures = None,
    rare: Annotated[
        Words, repeatable("--rare", "NAME", "A name that is small in the leading terms.")
    ] = None,
    sensitivity: Annotated[
        bool, typer.Option("--sensitivity", help="Add each measure's elasticity to each name.")
    ] = False,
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
    """Availability, time to failure and rewards of your Markov model, as numbers and formulas."""
    if not (down or up or rewards):
        raise InputError("say what is down, with --down or --up, or give a --reward")
    export = Export(file, out, name, vary or [], styles or [])
    words = {"down": down, "up": up, "start": start, "rewards": rewards, "free": free}
    question = Question(
        {option: given or [] for option, given in words.items()},
        assignments(settings or []),
        {"causes": causes, "time_unit": time_unit},
        ReadOptions(encoding, delimiter, decimal, sheet),
    )
    with shown():
        if not vary:
            asked = dict.fromkeys(export.designs, question)
            chain = question.read(file[0])
            _answer(chain, question.values, time, rare, measures, sensitivity, as_json)
        elif sensitivity:
            raise InputError("--sensitivity is for one point; leave out --vary")
        else:
            asked = sweep(export, question, time, measures, as_json)
    common = {"time": time, "measures": measures, "rare": rare}
    export.write_derivations(
        "your_markov_model",
        {name: x.parameters(export.designs[name]) | common for name, x in asked.items()},
    )


def _answer(
    chain: "Chain",
    given: Mapping[str, Any],
    time: str | None,
    rare: Words,
    measures: Words,
    sensitivity: bool,
    as_json: bool,
) -> None:
    from derivations.markov import sensitivities, summarise

    summary = summarise(chain, given, time, rare or None, measures=measures or None)
    estimated = list(summary.estimated)
    if as_json:
        values, notes = dict(summary.values), summary.notes
        formulas = {name: as_entry(formula) for name, formula in summary.formulas.items()}
    else:
        values, readable, notes = summary.for_reading()
        formulas = {name: {"text": str(form)} for name, form in readable.items()}
    if sensitivity and not chain.names:
        hint = "write a rate as a name and --set it; --set or --free makes a name of a constant"
        notes = [*notes, f"no elasticities, since the model has no names: {hint}"]
    elif sensitivity:
        effects = sensitivities(chain, given, time, measures=measures or None)
        notes = [*notes, *effects.notes]
        for measure, by_name in effects.items():
            if measure.partition("[")[0] in values:
                values[f"{measure}_elasticity"] = {x: s.elasticity for x, s in by_name.items()}
                # The bias of a difference quotient is estimated.
                estimated.append(f"{measure}_elasticity")
    print_results(values, formulas, as_json, estimated)
    for message in notes:
        note(f"note: {message}")
