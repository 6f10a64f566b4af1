"""Reading a system from a table with a row for each component."""

from collections.abc import Mapping
from fractions import Fraction
from pathlib import Path
from typing import Any

from derivations.errors import InputError
from derivations.files import (
    Column,
    ReadOptions,
    normal_name,
    parse_expression,
    read_table,
    warn_similar_names,
)
from derivations.files.header import heading
from derivations.files.messages import shortened, warn, warn_of_each
from derivations.files.tables import Table, TableRow, table_in_text
from derivations.markov.reading.table import PLACEHOLDERS
from derivations.markov.reading.units import agreed_unit
from derivations.model.entries import as_fraction
from derivations.systems.components import LIVES, RATES, SHARE_LIKE, TIMES, WHOLE, Component
from derivations.systems.rule_parser import parse_rule, words_in
from derivations.systems.rules import Operand
from derivations.systems.system import System
from derivations.systems.units import SUFFIXES, settle_units

_SYNONYMS = {
    "count": ("quantity", "qty", "number of units"),
    "failure_rate": ("lambda", "λ"),
    "repair_rate": ("mu", "μ"),
    "mttf": ("mean time to failure",),
    "mtbf": ("mean time between failures",),
    "mttr": ("mean time to repair", "mean repair time", "repair time"),
    "crew_size": ("repairers",),
    "standby_rate": ("standby failure rate",),
    "common_cause": ("common cause rate",),
    "test_interval": ("proof test interval",),
}
_NUMERIC = WHOLE + RATES + TIMES
_COLUMNS = (
    Column("component", ("components", "component name", "name", "equipment")),
    Column("crew", ("repair crew",), required=False),
    Column("unit", required=False),
    *(Column(name, _SYNONYMS.get(name, ()), False, True) for name in WHOLE + RATES),
    *(
        Column(name, (*_SYNONYMS.get(name, ()), *(name + x for x in SUFFIXES)), False, True)
        for name in TIMES
    ),
)
_PROSE = {"", "note", "notes", "comment", "comments", "remark", "remarks", "description", "source"}
_NOTHING = PLACEHOLDERS | {"-", "–", "—", "no", "never"}


def read_system(
    path: str | Path,
    up: Operand | str | None = None,
    *,
    down: Operand | str | None = None,
    values: Mapping[Any, Any] | None = None,
    time_unit: str | None = None,
    options: ReadOptions | None = None,
) -> System:
    """The system of the components in a CSV file or a workbook, and of a rule.

    Parameters
    ----------
    path : path
        Its columns are `component` and the further arguments of `Component`.
    up, down : rule
        One of them, as for `System`.
    values : mapping, optional
        Needed for the names in `count`, `active` and `crew_size`, and for those in the rule that
        are no component.
    time_unit : str, optional
        For axes and tables, if the file names none.
    options : ReadOptions, optional

    Examples
    --------
    >>> from derivations.bundled import EXAMPLES
    >>> read_system(EXAMPLES / "systems/shop.csv", up="db and web >= 2 and switch")
    <System: 3 components, 7 units, up if db and web >= 2 and switch>
    """
    table = read_table(path := Path(path), _COLUMNS, options)
    known = {normal_name(str(name)): x for name, x in (values or {}).items()}
    spent = _settle_counts(table, known)
    components, told, notes = _components(table, str(path))
    names, rules = [component.name for component in components], [up, down]
    for place, rule in enumerate(rules):
        if isinstance(rule, str):
            used = words_in(rule).intersection(known).difference(names)
            rules[place], spent = parse_rule(rule, names, {x: known[x] for x in used}), spent | used
    system = System(components, rules[0], down=rules[1])
    system.notes, system.spent_names = notes, spent
    system.time_unit = agreed_unit(path, told, time_unit) if time_unit else told
    warn_similar_names("name", system.names)
    return system


def components_in_text(text: str) -> tuple[list[Component], str | None, list[str]]:
    """The components of a table that is given as text, its unit of time, and notes."""
    if "\n" not in text.strip():
        raise InputError(f"{shortened(text)} is no table; to read a file, use read_system")
    table = table_in_text(text, "the table", _COLUMNS)
    _settle_counts(table, {})
    return _components(table, "the table")


def _components(table: Table, place: str) -> tuple[list[Component], str | None, list[str]]:
    if set(LIVES).isdisjoint(table.columns):
        raise InputError(f"{place}: no column is called failure_rate, mttf or mtbf")
    # Every column but two is optional, so one that is not understood changes the answer.
    if unused := [title for title in table.unused_headings if heading(title) not in _PROSE]:
        never = {"repair_rate", "mttr"}.isdisjoint(table.columns)
        warn(
            f"{place}: no use is made of {', '.join(map(shortened, unused[:10]))}"
            + "; without a column repair_rate or mttr, nothing is repaired" * never
        )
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
        given = {name: row[name] for name in ("crew", *_NUMERIC) if row[name]}
        components.append(Component(row["component"], **given, where=row.where))
    warn_similar_names("component", (x.name for x in components))
    warn_similar_names("crew", (x.crew for x in components if x.crew))
    return components, time_unit, notes


def _check_cells(row: TableRow, table: Table) -> None:
    for name in ("crew", *_NUMERIC):
        if row[name].casefold() in _NOTHING:
            raise InputError(
                f"{row.where}: {name} is {row[name]!r}, which would be read as a name; "
                "leave the cell empty, or fill it in"
            )
    for name in SHARE_LIKE:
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
