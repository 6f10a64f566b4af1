"""The units of a table's rates or dwells, from its column `unit` or from their heading."""

import re
from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path

from derivations.errors import InputError
from derivations.files import parse_expression
from derivations.files.messages import shortened, warn
from derivations.files.tables import Table, TableRow
from derivations.files.units import Unit, parse_unit


def agreed_unit(path: Path, told: str | None, given: str) -> str:
    """The name of the unit of time that is `given`, unless the file has `told` another."""
    unit = parse_unit(given)
    name = (unit and unit.name) or given
    if told and told != name:
        raise InputError(f"{path} has its times in {told}, and they are not converted to {given}")
    return name


def settle_units(table: Table) -> tuple[str | None, list[str]]:
    """Bring the rates or dwells to one unit of time. Returns its name, if known, and notes."""
    if not (columns := [x for x in ("rate", "dwell", "dwell_std") if x in table.columns]):
        return None, []
    headed = {name: unit_in(table.headings[name]) for name in columns}
    default, own = headed[columns[0]], parse_unit(headed.get("dwell_std", ""))
    if own is None or own == parse_unit(default) or columns[0] != "dwell":
        return _settle(table, columns, default)
    name, notes = _settle(table, ["dwell"], default)
    if own.is_rate or not (common := parse_unit(name or "")):
        title = shortened(table.headings["dwell_std"])
        warn(f"{title} is not converted; head both it and the dwell with a time, such as (h)")
    elif (factor := own.hours / common.hours) != 1:
        for row in (row for row in table.rows if row["dwell_std"]):
            row.cells["dwell_std"] = scaled(row, "dwell_std", factor)
        notes.append(f"dwell_std is converted from {headed['dwell_std']} to {name}")
    return name, notes


def unit_in(heading: str) -> str:
    """The unit in a heading's brackets, or nothing. Whatever else follows its name is warned of."""
    match = re.search(r"[(\[](?:(.*)[)\]])?(.*)", heading, re.DOTALL)
    inside, rest = match.groups("") if match else ("", "")
    unit = inside if parse_unit(inside) else ""
    for text in (inside.removeprefix(unit), rest):
        _warn_of_unknown(text, f"the heading {shortened(heading)}")
    return unit


def _warn_of_unknown(text: str, place: str) -> None:
    if text := text.strip(" -–"):
        warn(
            f"{shortened(text)} in {place} is not understood as a unit, and is ignored; "
            "known are such as h, day, 1/h, 1e-6/h, %/yr and FIT"
        )


def _settle(table: Table, columns: Sequence[str], default: str) -> tuple[str | None, list[str]]:
    """The `columns` share each row's unit, which is the `default` where the row has none."""
    rows, of_rates = table.rows, columns[0] == "rate"
    telling = rows if "unit" in table.columns else rows[:1]
    places = {row["unit"] or default: row.where for row in reversed(telling)}
    units = {text: parse_unit(text) for text in sorted(places)}
    known = {unit for unit in units.values() if unit}
    stated = [text for text in units if text]
    if not known:
        if len({text.casefold() for text in stated}) < 2:
            _warn_of_unknown("".join(stated[:1]), "the column unit")
            return None, []
        if not any(re.search(r"/|\bper\b|-1$", text.casefold()) for text in stated):
            return None, ["the column unit is ignored, since it holds no unit of time"]
    elif len({unit.hours for unit in known}) == 1 and all(map(units.get, stated)):
        name = next(iter(known)).name
        if name and len({unit.is_rate for unit in known}) == 1:
            return name, [f"rows without a unit are taken to be in {stated[0]}"] * ("" in units)
    # Beside rates, a plain time could as well be the mean time that the transition takes.
    per_time = of_rates and (len(known) > 1 or any(unit.is_rate for unit in known))
    factors = {}
    for text, unit in units.items():
        if unit is None or unit.is_rate != per_time:
            raise InputError(f"{places[text]}: {_fault(text, unit, of_rates)}")
        factors[text] = 1 / unit.hours if of_rates else unit.hours
    for row in rows:
        if (factor := factors[row["unit"] or default]) != 1:
            row.cells.update({name: scaled(row, name, factor) for name in columns if row[name]})
    year = "; a year has 8,760" * any(unit.name in ("yr", "month") for unit in known)
    kind = "rates" if of_rates else "dwells"
    return "h", [f"the {kind} in {', '.join(stated)} are converted, and times are in hours{year}"]


def scaled(row: TableRow, column: str, factor: Fraction) -> str:
    """The text of a cell times a factor."""
    try:
        return f"({parse_expression(row[column])})*{factor}"
    except InputError as error:
        raise InputError(f"{row.where}: {error}") from None


def _fault(text: str, unit: Unit | None, of_rates: bool) -> str:
    choices = "FIT, 1/h, 1/day or 1/year" if of_rates else "h, day or year"
    if not text:
        return f"the unit is missing, and other rows have to be converted; write {choices}"
    if unit is None:
        return f"the rows differ in their unit, and {text!r} is not known; write {choices}"
    if of_rates:
        return f"{text!r} is a time; write the unit as 1/{text}, and a mean time T as the rate 1/T"
    return f"a dwell is a time, and {text!r} is a rate; write {choices}"
