"""Reading components from a table with a row for each."""

from collections.abc import Mapping
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

from derivations.errors import InputError
from derivations.files import (
    Column,
    ReadOptions,
    parse_expression,
    read_table,
    warn_similar_names,
)
from derivations.files.header import heading
from derivations.files.messages import shortened, warn, warn_of_each
from derivations.files.tables import PLACEHOLDERS, Table, TableRow, table_in_text
from derivations.model.entries import as_fraction
from derivations.systems.columns import (
    BY_NAME,
    ENTRIES,
    FRACTION_LIKE,
    LIVES,
    REPAIRS,
    TEXTS,
    TIMES,
    WHOLE,
    in_words,
)
from derivations.systems.components import Component
from derivations.systems.units import SUFFIXES, settle_units


def _to_look_for(name: str) -> Column:
    synonyms = BY_NAME[name].synonyms
    if name in TIMES:
        synonyms += tuple(name + suffix for suffix in SUFFIXES)
    return Column(name, synonyms, required=False, numeric=name not in TEXTS)


_ARGUMENTS = TEXTS + WHOLE + ENTRIES
_COLUMNS = (
    Column("component", ("components", "component name", "name", "equipment")),
    *map(_to_look_for, TEXTS),
    Column("unit", required=False),
    *map(_to_look_for, WHOLE + ENTRIES),
)
_PROSE = {"", "note", "notes", "comment", "comments", "remark", "remarks", "description", "source"}
_NOTHING = PLACEHOLDERS | {"-", "–", "—", "no", "never"}


class ComponentTable(NamedTuple):
    """What a table holds. The `spent_names` are those whose values have gone into its counts."""

    components: list[Component]
    time_unit: str | None
    notes: list[str]
    spent_names: frozenset[str]


def components_in_file(
    path: Path, values: Mapping[str, Any], options: ReadOptions | None
) -> ComponentTable:
    """The table in a CSV file or a workbook, with `values` for the names in its counts."""
    return _components(read_table(path, _COLUMNS, options), str(path), values)


def components_in_text(text: str) -> ComponentTable:
    """A table that is given as text."""
    if "\n" not in text.strip():
        raise InputError(f"{shortened(text)} is no table; to read a file, use read_system")
    return _components(table_in_text(text, "the table", _COLUMNS), "the table", {})


def _components(table: Table, place: str, values: Mapping[str, Any]) -> ComponentTable:
    spent_names = _settle_counts(table, values)
    if set(LIVES).isdisjoint(table.columns):
        raise InputError(f"{place}: no column is called {in_words(LIVES, 'or')}")
    # Every column but two is optional, so one that is not understood changes the answer.
    unused = [title for title in table.unused_headings if heading(title) not in _PROSE]
    if unused:
        message = f"{place}: no use is made of {', '.join(map(shortened, unused[:10]))}"
        if set(REPAIRS).isdisjoint(table.columns):
            message += f"; without a column {in_words(REPAIRS, 'or')}, nothing is repaired"
        warn(message)
    for row in table.rows:
        _check_cells(row, table)
    time_unit, notes = settle_units(table)
    if "crew_size" not in table.columns:
        warn_of_each(
            f"{row.where}: {row['crew']} is read as a crew's name; its size goes under crew_size"
            for row in [row for row in table.rows if row["crew"].isdecimal()][:1]
        )
    components = []
    for row in table.rows:
        given = {name: row[name] for name in _ARGUMENTS if row[name]}
        components.append(Component(row["component"], **given, where=row.where))
    warn_similar_names("component", (x.name for x in components))
    warn_similar_names("crew", (x.crew for x in components if x.crew))
    return ComponentTable(components, time_unit, notes, spent_names)


def _check_cells(row: TableRow, table: Table) -> None:
    for name in _ARGUMENTS:
        if row[name].casefold() in _NOTHING:
            raise InputError(
                f"{row.where}: {name} is {row[name]!r}, which would be read as a name; "
                "leave the cell empty, or fill it in"
            )
    for name in FRACTION_LIKE:
        if row[name].endswith("%") and "/" not in table.headings[name]:
            raise InputError(
                f"{row.where}: {name} is a rate, not a share; "
                f"write it as {row[name]} * the failure rate"
            )
    if heading(row["component"]) in ("total", "sum") and not any(map(row.__getitem__, LIVES)):
        raise InputError(f"{row.where} looks like a total; begin it with '# ' or remove it")


def _settle_counts(table: Table, values: Mapping[str, Any]) -> frozenset[str]:
    """Put numbers into the columns that shape the system. Returns the names that they held."""
    spent: set[str] = set()
    for row in table.rows:
        for column in (x for x in WHOLE if row[x] and row[x].casefold() not in _NOTHING):
            try:
                expression = parse_expression(row[column])
                if missing := [name for name in expression.names if name not in values]:
                    raise InputError(f"it must be a whole number, and {missing[0]!r} has no value")
                known = {name: as_fraction(values[name]) for name in expression.names}
                row.cells[column] = str(expression.evaluate(known, Fraction))
            except InputError as error:
                raise InputError(f"{row.where}: {column}: {error}") from None
            spent.update(known)
    return frozenset(spent)
