"""`derive markov`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from derivations.cli.shared import AsJson, Decimal, Delimiter, Encoding, Sheet, note, print_results
from derivations.errors import InputError
from derivations.files import ReadOptions, normal_name
from derivations.results import formula_entry

# On a terminal, a longer formula would push the numbers out of sight.
_LONGEST_PRINTED = 2000


def markov(
    file: Annotated[Path, typer.Argument(help="A table of transitions, or a PRISM or JANI file.")],
    down: Annotated[
        list[str], typer.Option(metavar="STATE", help="A down state, or a PRISM label. Repeatable.")
    ],
    start: Annotated[
        str | None, typer.Option(metavar="STATE", help="By default, the first row's from.")
    ] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="NAME=VALUE", help="The value of a name. Repeatable."),
    ] = None,
    time: Annotated[
        str | None, typer.Option(metavar="T", help="Add point availability and reliability at T.")
    ] = None,
    rare: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A name that is small in the leading terms. Repeatable."),
    ] = None,
    sensitivity: Annotated[
        bool, typer.Option("--sensitivity", help="Add each measure's elasticity to each name.")
    ] = False,
    as_json: AsJson = False,
    encoding: Encoding = None,
    delimiter: Delimiter = None,
    decimal: Decimal = None,
    sheet: Sheet = None,
) -> None:
    """Availability and mean time to failure of your own Markov model, as numbers and formulas."""
    from derivations.markov import read_chain, sensitivities, summarise

    given = _assignments(settings or [])
    options = ReadOptions(encoding, delimiter, decimal, sheet)
    chain = read_chain(file, down=down, start=start, options=options, values=given)
    summary = summarise(chain, given, time, rare or None)
    values: dict[str, Any] = dict(summary.values)
    if sensitivity:
        for measure, by_name in sensitivities(chain, given, time).items():
            values[f"{measure}_elasticity"] = {name: s.elasticity for name, s in by_name.items()}
    formulas = {name: formula_entry(formula) for name, formula in summary.formulas.items()}
    if not as_json:
        values = {name: value for name, value in values.items() if value is not None}
        if long := [name for name in formulas if len(formulas[name]["text"]) > _LONGEST_PRINTED]:
            summary.notes.append(f"too large to print, but in --json: {', '.join(long)}")
            formulas = {name: entry for name, entry in formulas.items() if name not in long}
    print_results(values, formulas, as_json)
    for message in summary.notes:
        note(f"note: {message}")


def _assignments(settings: list[str]) -> dict[str, str]:
    values: dict[str, str] = {}
    for setting in settings:
        name, equals, value = setting.partition("=")
        if not equals:
            raise InputError(f"--set takes NAME=VALUE, not {setting!r}")
        if normal_name(name) in values:
            raise InputError(f"--set gives {name.strip()} twice")
        values[normal_name(name)] = value
    return values
