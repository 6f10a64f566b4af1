"""Bringing the rates and times of a table of components to one unit of time."""

import re
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from derivations.errors import InputError
from derivations.files.header import heading
from derivations.files.messages import shortened, warn_of_each
from derivations.files.tables import Table, TableRow
from derivations.files.units import Unit, parse_unit, split_unit
from derivations.markov.reading.units import scaled, unit_in
from derivations.systems.columns import FAILURE_RATES, RATES, TIMES

# As in mttr_hours.
SUFFIXES = ("h", "hours", "min", "minutes", "days", "years")


class _Cell(NamedTuple):
    row: TableRow
    column: str
    unit: Unit | None


def settle_units(table: Table) -> tuple[str | None, list[str]]:
    """Convert the cells. Returns the name of the unit, if the table tells it, and notes."""
    cells = list(_cells(table))
    names = {cell.unit.name for cell in cells if cell.unit}
    if not names:
        return None, []
    is_one = len(names) == 1 and None not in names
    name = next(iter(names)) if is_one else "h"
    # A unit on a single cell marks it as the exception, so it says nothing of the others.
    told = {cell.column for cell in cells if cell.unit}
    for row, column, _ in (cell for cell in cells if not cell.unit and cell.column in told):
        raise InputError(f"{row.where}: {column} has no unit here, but has one in other rows")
    bare = {cell.column: cell.row.where for cell in reversed(cells) if not cell.unit}
    advice = {x: f"name its unit, as in '{x} ({'1/' * (x in RATES)}{name})'" for x in bare}
    for column, where in bare.items():
        if not is_one and not names <= {None, "h"}:
            raise InputError(f"{where}: the units differ, and {column} has none; {advice[column]}")
    warn_of_each(
        f"{where}: {column} is read with {name} as its unit of time; else {advice[column]}"
        for column, where in bare.items()
    )
    if is_one:
        return name, [f"all times are in {name}"]
    for row, column, unit in cells:
        if unit and unit.hours != 1:
            factor: Fraction = 1 / unit.hours if unit.is_rate else unit.hours
            row.cells[column] = scaled(row, column, factor)
    year = "; a year has 8,760" * bool(names & {"yr", "month"})
    return name, [f"the times and rates are converted, and all times are in hours{year}"]


def _cells(table: Table) -> Iterator[_Cell]:
    """Each rate and time with its unit: its own, else its heading's, else its row's."""
    columns = [name for name in RATES + TIMES if name in table.columns]
    headed = {name: _unit_of(table.headings[name], name) for name in columns}
    for row in table.rows:
        if (of_row := parse_unit(row["unit"])) is None and row["unit"]:
            raise InputError(
                f"{row.where}: the unit {shortened(row['unit'])} is not known; "
                "write such as h, day, 1/h, 1/yr or FIT"
            )
        for column in (name for name in columns if row[name]):
            is_rate = column in RATES
            row.cells[column], unit = split_unit(row[column])
            unit = unit or headed[column]
            if unit and unit.is_rate != is_rate:
                kind = "a rate, such as 1/h or FIT" if is_rate else "a time, such as h"
                raise InputError(f"{row.where}: the unit of {column} must be that of {kind}")
            # A multiple such as FIT is meant for failures only.
            takes_multiple = not is_rate or column in FAILURE_RATES
            if of_row and of_row.is_rate == is_rate and (of_row.name or takes_multiple):
                unit = unit or of_row
            if row[column] != "0":
                yield _Cell(row, column, unit)


def _unit_of(title: str, column: str) -> Unit | None:
    """That in a heading's brackets, or at its end."""
    inside = re.search(r"[(\[](.*)[)\]]", title)
    if inside and re.search(r"[\d%]", inside[1]) and not parse_unit(inside[1]):
        raise InputError(
            f"the scale in the heading {shortened(title)} is not understood; "
            "write it as a unit, such as (1e-6/h), (%/yr) or (1000 h)"
        )
    suffix = heading(title).removeprefix(heading(column))
    return parse_unit(unit_in(title) or suffix * (suffix in SUFFIXES))
