"""Reading a chain from a table with a row for each transition, periodic ones among them."""

import re
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from derivations.errors import InputError, InputWarning, unknown_name
from derivations.files import Column, ReadOptions, parse_expression, read_table, warn_similar_names
from derivations.files.header import heading
from derivations.files.messages import shortened, warn, warn_of_each
from derivations.files.tables import PLACEHOLDERS, Table, TableRow
from derivations.files.units import Unit, parse_unit, split_unit
from derivations.markov.chain import MAX_NAMES, MAX_STATES, Chain, Kind, Transition
from derivations.markov.reading.selectors import ListedNames, Selection, composed
from derivations.markov.reading.units import scaled, settle_units, unit_in

_EVERY = Column("every", required=False, numeric=True)


def with_periods(table: Table, weight: str, read_with: Callable[[Column], Table]) -> Table:
    """A table with its column `every`, unless each row has a `weight`: then it holds remarks."""
    if not (titles := [x for x in table.unused_headings if heading(x) == _EVERY.name]):
        return table
    if all(row[weight] for row in table.rows):
        warn(f"{shortened(titles[0])} is ignored: the row of a periodic move has no {weight}")
        return table
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # told already
        return read_with(_EVERY)


def settle_periods(table: Table, time_unit: str | None) -> tuple[str | None, list[str]]:
    """Bring the periods to the rates' unit of time, or lend them theirs. Returns it, and notes."""
    rows = [row for row in table.rows if row["every"]]
    default = unit_in(table.headings["every"]) if rows else ""
    units = [(row, unit) for row in rows if (unit := _split_off_unit(row, default))]
    if not units:
        return time_unit, []
    notes, (first, own) = [], units[0]
    if not time_unit:
        if not own.name or any(unit != own for _, unit in units):
            raise InputError(
                f"{first.where}: the periods cannot be converted, since the rates have no unit; "
                "give them one, as in the heading 'rate (1/h)'"
            )
        time_unit = own.name
        notes.append(f"the rates have no unit, and are taken to be per {time_unit}, as the periods")
    base = parse_unit(time_unit)
    assert base is not None
    factors = [(row, unit.hours / base.hours) for row, unit in units if unit.hours != base.hours]
    for row, factor in factors:
        row.cells["every"] = scaled(row, "every", factor)
    if factors:
        year = any(unit.name in ("yr", "month") for unit in (base, *(x for _, x in units)))
        notes.append(f"the periods are converted to {time_unit}" + "; a year has 8,760 h" * year)
    return time_unit, notes


def _split_off_unit(row: TableRow, default: str) -> Unit | None:
    """The unit that is taken from a cell such as "6 months"; or the row's, or the heading's."""
    row.cells["every"], own = split_unit(cell := row["every"])
    text = cell if own else row["unit"] or default
    unit = own or parse_unit(text)
    if text and (unit is None or unit.is_rate):
        raise InputError(
            f"{row.where}: a period is a time, and {text!r} is none; write h, day or year"
        )
    return unit


_COLUMNS = (
    Column("from", ("source", "from state")),
    Column("to", ("target", "to state", "destination")),
    Column("rate", ("transition rate",), required=False, numeric=True),
    Column("probability", ("prob",), required=False, numeric=True, probability=True),
    Column("dwell", ("dwell time", "mean dwell", "holding time", "sojourn time"), False, True),
    Column("dwell_std", required=False, numeric=True),
    Column("distribution", required=False),
    Column("unit", ("units", "rate unit", "time unit", "dwell unit"), required=False),
)
_NUMERIC = [column.name for column in _COLUMNS if column.numeric] + ["every"]
_KINDS: dict[tuple[str, ...], Kind] = {
    ("rate",): "continuous",
    ("probability",): "discrete",
    ("probability", "dwell"): "semi-markov",
}
_NAME = re.compile(r"(?<![\w.])[^\W\d]\w*")
_LIKE_DWELL = re.compile(r"time(?!.?stamp)|duration|delay|stay|hours|days|mtt[fr]", re.IGNORECASE)


def read_transitions(path: Path, question: Selection, options: ReadOptions) -> Chain:
    """The chain in a table."""
    table = read_table(path, _COLUMNS, options, max_states=MAX_STATES)
    present = tuple(name for name in ("rate", "probability", "dwell") if name in table.columns)
    if present not in _KINDS:
        raise InputError(
            f"{path}: beside from and to, a model has the column rate, or probability, or "
            f"probability and dwell; this one has {' and '.join(present) or 'none of them'}"
        )
    if present == ("probability",):
        warn_of_each(
            f"{path}: {shortened(title)} is ignored, so each step takes one unit of time; "
            "if it is the dwell, call it so"
            for title in filter(_LIKE_DWELL.search, table.unused_headings)
        )
    table = with_periods(table, present[0], lambda x: read_table(path, (*_COLUMNS, x), options))
    spellings = _spellings(path, table.rows)
    _check_entries(path, table.rows, [name for name in _NUMERIC if name in table.columns])
    _refuse_units(table.rows[0])
    if any(not state.isascii() for state in spellings.values()):
        for row in table.rows:
            row.cells.update({end: spellings[composed(row[end])] for end in ("from", "to")})
    time_unit, notes = settle_units(replace(table, rows=[x for x in table.rows if not x["every"]]))
    time_unit, on_periods = settle_periods(table, time_unit)
    transitions = [_transition(row, present) for row in table.rows]
    states = list(spellings.values())
    if present == ("rate",):
        transitions = _without_diagonal(transitions, states)
    listed = ListedNames(states)
    marks = question.marks(listed)
    rewards = {states[number]: x for number, x in question.state_rewards(listed).items()}
    chain = Chain(transitions, kind=_KINDS[present], rewards=rewards, **marks.arguments(states))
    chain.notes, chain.time_unit = notes + on_periods + marks.notes, time_unit
    warn_similar_names("state", map(str, chain.states))
    warn_similar_names("name", chain.names)
    return chain


def _spellings(path: Path, rows: list[TableRow]) -> dict[str, str]:
    """The first spelling of each state, in order of appearance."""
    states = dict.fromkeys(row[end] for row in rows for end in ("from", "to"))
    if len(states) > MAX_STATES:
        raise InputError(f"{path} has more than the limit of {MAX_STATES:,} states")
    spellings: dict[str, str] = {}
    for state in states:
        spellings.setdefault(composed(state), str(state))
    return spellings


def _check_entries(path: Path, rows: list[TableRow], columns: list[str]) -> None:
    """Count the names before the slow work of parsing every cell."""
    entries = {row[name]: row.where for row in reversed(rows) for name in columns}
    words: set[str] = set()
    names: set[str] = set()
    for text in filter(_NAME.search, entries):
        if not words.issuperset(found := _NAME.findall(text)):
            words.update(found)
            with suppress(InputError):  # The chain reports it, at the first such row.
                names.update(parse_expression(text).names)
            if len(names) > MAX_NAMES:
                raise InputError(f"{path} has more than the limit of {MAX_NAMES:,} names")
    warn_of_each(
        f"{where}: {text!r} looks like a missing number, but is read as a formula"
        for text, where in entries.items()
        if text.lower() in PLACEHOLDERS
    )


def _without_diagonal(transitions: list[Transition], states: list[str]) -> list[Transition]:
    """A generator that was melted into rows has negative rates from a state to itself."""
    if not any(x.source == x.target and re.match(r"\(*[-−]", x.weight or "") for x in transitions):
        return transitions
    from derivations.markov.reading.matrix import without_diagonal

    return without_diagonal(transitions, states)


def _refuse_units(first: TableRow) -> None:
    """A row of units, such as `-,-,1/h`, would become the start state."""
    if first["from"] == first["to"] and first["from"].lower() in ("-", "–", "[-]", "text", "state"):
        raise InputError(
            f"{first.where} looks like a row of units; begin it with '# ' or remove it"
        )


def _transition(row: TableRow, columns: tuple[str, ...]) -> Transition:
    for name in ("from", "to", *(() if row["every"] else columns)):
        if not row[name]:
            raise InputError(f"{row.where}: the cell {name!r} is empty")
    if row["every"]:  # The chain refuses it beside a weight, and where it is not one of rates.
        weight = row[columns[0]] or None
        return Transition(row["from"], row["to"], weight, where=row.where, every=row["every"])
    law = row["distribution"].casefold()
    laws = ("fixed", "exponential") if "dwell" in columns else ("exponential",)
    if law and law not in laws:
        raise InputError(f"{row.where}: {unknown_name('distribution', law, laws)}")
    if "dwell" not in columns:
        return Transition(row["from"], row["to"], row[columns[0]], where=row.where)
    if law and row["dwell_std"]:
        raise InputError(f"{row.where}: give a distribution or a dwell_std, not both")
    entries = (
        row["probability"],
        row["dwell"],
        row["dwell_std"] or (0 if law == "fixed" else None),
    )
    return Transition(row["from"], row["to"], *entries, law == "exponential", row.where)
