"""What `11_your_system` reads, shows and records of the reader's system."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import sympy

from derivations.bundled import EXAMPLES
from derivations.errors import InputError
from derivations.files import ReadOptions
from derivations.files.messages import warn
from derivations.markov.dimensions import unit_of_measure
from derivations.markov.leading_terms import LEADING
from derivations.model.answer import Summary
from derivations.model.measures import MEASURES, measure_named
from derivations.report.displays.systems import component_table, importance_table, rule_text
from derivations.report.formulas import equations, value
from derivations.report.models import answer, chain
from derivations.report.tables import table
from derivations.results import is_sweep
from derivations.systems import Importance, System, importance, read_system, summarise
from derivations.systems.components import Row
from derivations.systems.groups import by_crew, name_of, those_that_matter
from derivations.systems.joint_chain import JointStates, count_states
from derivations.systems.summary import SystemSummary

_SHOP = EXAMPLES / "systems" / "shop.csv"
_SHOP_UP = "db and web > 1 and switch"
_MOST_EQUATIONS = 30


def read(given: Any) -> tuple[System, dict[str, Fraction]]:
    """The system that the notebook's parameters describe, and the values of its names."""
    is_shop = given.system.read_bytes() == _SHOP.read_bytes()
    system = read_system(
        given.system,
        None if given.down and given.up == _SHOP_UP else given.up,  # only the default
        down=given.down,
        values=given.rates,
        time_unit=given.time_unit or ("h" if is_shop else None),
        options=ReadOptions(given.encoding, given.delimiter, given.decimal, given.sheet),
    )
    values = system.checked_values(given.rates)
    if given.rates is None and system.names:
        warn(f"for numbers, give a value to {', '.join(system.names)} in the parameter rates")
    return system, values


def show_components(system: System, values: Mapping[str, Fraction]) -> None:
    """The table as it was read, the rule, and the values of the names."""
    table("components", *component_table(system.components))
    chain.say(f"The system is up if {rule_text(system.rule)}.")
    if system.names:
        answer.show_names(system, values, system.time_powers)


def show_groups(system: System) -> None:
    """The independent groups, and the balance equations of the first few small ones."""
    groups = by_crew(those_that_matter(system.rows_in_sympy({}), system.diagram), system.diagram)
    sizes = [count_states(rows, system.diagram) for rows in groups]
    cells = [(name_of(x), _listed(x), size) for x, size in zip(groups, sizes, strict=True)]
    table("groups", ["Group", "Components", "JointStates"], cells, wrap=True)
    room, left_out = _MOST_EQUATIONS, 0
    for number, (rows, size) in enumerate(zip(groups, sizes, strict=True), 1):
        if size > room or any(x.test_interval is not None or x.repair_rate == 0 for x in rows):
            left_out += 1
            continue
        room -= size
        chain.say(f"The group {name_of(rows)}, by the working units of {_listed(rows)}:")
        equations(
            f"balance_{number}", chain.in_decimals([*_balance(JointStates(rows, system.diagram))])
        )
    if left_out:
        chain.say(
            f"No equations for {left_out:,} of the groups: they would be too many, or do not hold "
            "for a unit that is tested or never repaired."
        )


def show_formulas(
    system: System, values: Any, summary: SystemSummary, asked: Any, timed: bool
) -> None:
    """Those that need no time, with their leading terms; or else those in t."""
    if timed and summary.time is None and not asked:
        summary = summarise(system, values, 0, measures=["reliability", "point_availability"])
    names = answer.worth_showing(_measures_of(summary), asked)
    endings = [""] if timed else ["", LEADING]
    chosen = (name for name in names if MEASURES[name].over_time == timed)
    keys = [name + ending for name in chosen for ending in endings]
    # A group whose formula is too long stays a letter, so that the structure still shows.
    _, forms, _ = replace(summary, is_asked=True).for_reading()
    abridged = {
        key: replace(forms[key], plain=forms[key].expanded())
        for key, whole in summary.structured.items()
        if key in keys and key in forms and (forms[key] != whole or key not in summary.formulas)
    }
    formulas = summary.formulas | {key: form.plain for key, form in abridged.items()}
    structured = summary.structured | abridged
    chain.show_formulas(replace(summary, formulas=formulas, structured=structured), keys)
    if abridged:
        chain.say("A letter that is not explained stands for a formula too long to read.")


def show_values(system: Any, summary: Summary) -> None:
    """All values, and the leading term of one that is out of reach; then the notes."""
    for key in (key for key in summary.values if key.endswith(LEADING)):
        unit = unit_of_measure(system, measure_named(key.removesuffix(LEADING)))
        value(key, summary.values[key], symbol=chain.symbol_of(key), unit=unit)
    if is_sweep():  # The notes on formulas would cost more than the point.
        summary = Summary(summary.values, notes=summary.notes)
    chain.show_values(_measures_of(summary), system)


def show_results(system: Any, summary: Summary) -> None:
    """A table of the values, as a paper would print them."""
    answer.show_results(system, _measures_of(summary))


def show_importance(system: System, values: Any, time: Any, is_asked: bool) -> Importance | None:
    """A table, and each figure as a value, such as `unit_gain_db`; or why there are none."""
    with chain.if_possible("importances"):
        if not is_asked:
            raise InputError("ask for them by --importance, or the parameter importance")
        _record(found := importance(system, values, time))
        return found
    return None


def _record(found: Importance) -> None:
    table("importance", *importance_table(found), digits=4)
    for figure, by_component in found.values.items():
        for name, key in chain.plain_names(by_component).items():
            value(f"{figure}_{key}", by_component[name])
    for note in found.notes:
        chain.say(f"Note: {note}.")


def _measures_of(summary: Summary) -> Summary:
    return replace(summary, values={k: x for k, x in summary.values.items() if k in MEASURES})


def _listed(rows: Sequence[Row]) -> str:
    return ", ".join(row.name for row in rows)


def _balance(states: JointStates) -> Iterator[tuple[Any, Any]]:
    """What leaves each state, and what enters it."""
    counts = (",".join(map(str, states.working(k).values())) for k in range(states.size))
    shares = [sympy.Symbol(f"p_{{{x}}}", commutative=False) for x in counts]  # to print last
    _, sources, targets, rates = states.moves
    moves = list(zip(sources.tolist(), targets.tolist(), rates.tolist(), strict=True))
    for state, share in enumerate(shares):
        entering = [sum(x for i, j, x in moves if (i, j) == (k, state)) for k in range(states.size)]
        leaving = sum(rate for source, _, rate in moves if source == state)
        yield leaving * share, sum(x * p for x, p in zip(entering, shares, strict=True))
