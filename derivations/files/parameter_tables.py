"""Parameters as a table of names and values, and decimal commas in any parameter file."""

import re
from collections.abc import Collection
from pathlib import Path
from typing import Any

from derivations.errors import InputError
from derivations.files.decimals import checked_mark, settle_decimal_mark
from derivations.files.layout import Column, ReadOptions, Row
from derivations.files.messages import shortened
from derivations.files.tables import read_rows, refuse_dates

_COLUMNS = (
    Column("name", ("parameter", "key", "parameter name", "variable")),
    Column("value", ("parameter value",), numeric=True),
    Column("unit", ("units",), required=False),
)
_NUMERAL = re.compile(r"[\d\s.,eE+−/%-]+")


def read_parameter_table(
    path: Path, options: ReadOptions, numeric: Collection[str] | None, max_bytes: int
) -> dict[str, Any]:
    """The values by name. Rows such as `rates.mu` make up the mapping `rates`."""
    grid, _, rows = read_rows(path, _COLUMNS, options, max_bytes=max_bytes, header_optional=True)
    numbers = [row for row in rows if _takes_numbers(row["name"], row["value"], numeric)]
    refuse_dates(numbers, "value")
    settle_numbers(numbers, options.decimal, points_may_group=grid.delimiter == ";")
    values: dict[str, Any] = {}
    for row in rows:
        name, dot, key = row["name"].partition(".")
        if not name:
            raise InputError(f"{row.where}: the value {shortened(row['value'])} has no name")
        holder = values.setdefault(name, {}) if dot else values
        if not isinstance(holder, dict) or (key if dot else name) in holder:
            raise InputError(f"{row.where}: {row['name']!r} is set twice")
        value = str(row["value"])
        if row["unit"] == "%" and value and "%" not in value:
            value += "%"
        holder[key if dot else name] = value
    return values


def settle_numbers(rows: list[Row], mark: str | None, *, points_may_group: bool = False) -> None:
    """Give each row's value decimal points. A list with decimal commas is `[0,9; 0,8]`."""
    lists = [(row, row["value"]) for row in rows if row["value"].startswith(("[", "{"))]
    for row, written in lists:
        # Until the mark is settled, a semicolon stands for whatever separates the items.
        separator = "," if _is_tight(written) else r"(?<!\d),|,(?!\d)"
        row.cells["value"] = re.sub(separator, ";", written)
    found = settle_decimal_mark(
        rows, ["value"], checked_mark(mark), points_may_group=points_may_group
    )
    for row, written in lists:
        if found == "," and _is_tight(written) and re.search(r"\d,\d", written):
            raise InputError(
                f"{row.where}: in {shortened(written)}, a comma could mark decimals or separate "
                "items; separate them with semicolons, and end a list of one with a semicolon"
            )
        row.cells["value"] = row["value"].replace(";", ", ")


def _is_tight(text: str) -> bool:
    """Whether this is a list in which only commas can be what separates the items."""
    return text.startswith("[") and ";" not in text and ("." in text or ", " not in text)


def _takes_numbers(name: str, value: str, numeric: Collection[str] | None) -> bool:
    if numeric is None:
        return bool(_NUMERAL.fullmatch(value.strip("[]").replace(";", "")))
    return name.partition(".")[0] in numeric
