"""All that can be said of a system at once: numbers where names have values, and formulas."""

from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from fractions import Fraction
from typing import Any

from derivations import markov
from derivations.errors import InputError
from derivations.markov import NotDetermined
from derivations.markov.leading_terms import LEADING, has_leading_term, how_far_off
from derivations.markov.numeric import checked_time
from derivations.markov.summarising import REPEATS, zeroing
from derivations.model.entries import value_of
from derivations.model.measures import Measure
from derivations.numerics import TooLarge
from derivations.results import to_mpf
from derivations.systems.groups import those_that_matter
from derivations.systems.joint_chain import chain_until_failure, count_states, joint_chain
from derivations.systems.solving import measures_asked, solve
from derivations.systems.summary import SystemSummary
from derivations.systems.system import System


def summarise(
    system: System,
    values: Mapping[Any, Any] | None = None,
    time: Any = None,
    *,
    measures: Collection[str] | None = None,
) -> SystemSummary:
    """All the numbers and formulas that can be had of a system: what `derive system` prints.

    Parameters
    ----------
    system : System
    values : mapping, optional
        Numbers by name. Formulas are in the names without one; if all have one, in all that can
        stay free.
    time : number, optional
        Adds the measures over time.
    measures : names, optional
        Only these are computed.

    Returns
    -------
    Summary
        As for a chain. Its `formulas` are in the system's names alone, and `readable` shows their
        structure. What cannot be had is left out, and its `notes` say why.

    Examples
    --------
    >>> from derivations.systems import Component, System
    >>> nodes, switch = Component("node", 5, "lam", "mu"), Component("switch", 1, "a", "b")
    >>> summarise(System([nodes], up="node >= 3")).formulas["unavailability_leading"]
    10*lam**3/mu**3
    >>> summarise(System([nodes, switch], up="node >= 5 and switch")).readable("availability")
    A_node*A_switch
      where A_node = mu**5/(lam + mu)**5
            A_switch = b/(a + b)
    """
    given, time = system.checked_values(values), checked_time(time)
    wanted = measures_asked(measures, time is not None)
    summary = SystemSummary(notes=list(system.notes), time=time, is_asked=measures is not None)
    _Summariser(system, given, summary).fill(wanted)
    return summary


class _Summariser:
    def __init__(self, system: System, given: dict[str, Fraction], summary: SystemSummary) -> None:
        from derivations.systems.formulas import Letters

        self._system, self._given, self._summary = system, given, summary
        self._diagram, self._letters = system.diagram, Letters(system.names)
        self._is_open = len(given) < len(system.names)
        fixed = given if self._is_open else _zeroing_values(system, given)
        self._rows = those_that_matter(system.rows_in_sympy(fixed), self._diagram)
        self._is_tested = any(row.test_interval is not None for row in self._rows)
        self._refusals: dict[tuple[str, str], list[str]] = {}

    def fill(self, wanted: list[Measure]) -> None:
        summary = self._summary
        summary.values = dict.fromkeys(measure.key for measure in wanted)
        derived = [m for m in wanted if summary.is_asked or m.key not in REPEATS]
        by_chain = [m for m in derived if m.until_failure or m.averaged or self._is_tested]
        solved = self._add_from_chain(by_chain, True) + self._add_from_chain(by_chain, False)
        self._add_numbers([m.key for m in wanted if m not in solved])
        self._add_structured([m for m in derived if m not in by_chain])
        self._add_leading([m for m in wanted if summary.is_asked or m.key + LEADING not in REPEATS])
        order = [
            m.key + end
            for end in ("", LEADING)
            for m in wanted
            if summary.is_asked or m.key + end not in REPEATS
        ]
        summary.formulas = {key: summary.formulas[key] for key in order if key in summary.formulas}
        summary.notes += [
            f"no {what} for {', '.join(keys)}: {why}"
            for (what, why), keys in self._refusals.items()
        ]
        summary.notes = list(dict.fromkeys(summary.notes))

    def _add_from_chain(self, measures: list[Measure], until_failure: bool) -> list[Measure]:
        """Numbers and formulas, if the joint chain is small. Returns what it has dealt with."""
        from derivations.systems.formulas import require_small

        if not (chosen := [m for m in measures if m.until_failure == until_failure]):
            return []
        keys, summary = [measure.key for measure in chosen], self._summary
        try:
            require_small(self._rows, count_states(self._rows, self._diagram, until_failure))
            chain = (chain_until_failure if until_failure else joint_chain)(
                self._rows, self._diagram
            )
        except (TooLarge, NotDetermined) as error:
            self._refuse("formula", chosen, error)
            return []
        values = {name: x for name, x in self._given.items() if name in chain.names}
        found = markov.summarise(chain, values, summary.time, rare=[], measures=keys)
        summary.values |= found.values
        summary.estimated += found.estimated
        summary.formulas |= found.formulas
        summary.notes += [note for note in found.notes if not note.startswith("for numbers")]
        summary.tidy = found.tidy or summary.tidy
        return chosen

    def _add_numbers(self, keys: list[str]) -> None:
        summary = self._summary
        if keys and not self._is_open:
            solution = solve(self._system, self._given, summary.time, measures=keys)
            summary.values |= {key: solution[key] for key in keys}
            summary.notes += solution.notes
            summary.estimated += [key for key in keys if key in solution.estimated]
        elif self._is_open and None in summary.values.values():
            missing = (name for name in self._system.names if name not in self._given)
            summary.notes.append(f"for numbers, give a value to {', '.join(missing)}")

    def _add_structured(self, measures: list[Measure]) -> None:
        from derivations.systems.formulas import Structured

        structured = Structured(self._rows, self._diagram, self._letters, self._letters.of("t"))
        added = [m.key for m in measures if self._add(m, structured.readable)]
        used = {x for key in added for x in self._summary.structured[key].expression.free_symbols}
        self._summary.notes += structured.legend(used) if added else []

    def _add_leading(self, wanted: list[Measure]) -> None:
        from derivations.systems.leading_terms import SystemLeadingTerms

        summary, given = self._summary, self._given
        numeric = [] if self._is_open else self._system.rows_in_sympy(given)
        numeric = those_that_matter(numeric, self._diagram)
        leading = SystemLeadingTerms(self._rows, numeric, self._diagram, self._letters)
        keys = [
            m.key
            for m in filter(has_leading_term, wanted)
            if self._add(m, leading.readable, LEADING)
        ]
        summary.notes += [leading.note] * bool(keys)
        summary.notes += how_far_off(summary.formulas, {k: summary.values[k] for k in keys}, given)
        # Where a value is out of reach, its leading term stands beside the gap.
        for key in (k + LEADING for k in keys if summary.values[k] is None and not self._is_open):
            with suppress(InputError):
                summary.values[key] = to_mpf(value_of(summary.formulas[key], given))

    def _add(self, measure: Measure, derive: Callable[[Measure], Any], ending: str = "") -> bool:
        """Whether there is such a formula."""
        key, summary = measure.key + ending, self._summary
        try:
            form = derive(measure)
        except (TooLarge, NotDetermined) as error:
            self._refuse("leading term" if ending else "formula", [measure], error)
            return False
        if form is None:
            return False
        summary.structured[key] = form
        if not {str(x) for x in form.plain.free_symbols} <= {*self._system.names, str(form.time)}:
            self._refuse("formula", [measure], "that of a group is too large to be of use")
            return True
        summary.formulas[key] = form.plain
        # The names without a value may have dropped out.
        if not ending and form.plain.is_number and summary.values[key] is None:
            summary.values[key] = to_mpf(form.plain)
        return True

    def _refuse(self, what: str, measures: list[Measure], why: Any) -> None:
        self._refusals.setdefault((what, str(why)), []).extend(m.key for m in measures)


def _zeroing_values(system: System, values: dict[str, Fraction]) -> dict[str, Fraction]:
    """A formula for positive rates need not hold at a rate of 0, so such values stay fixed."""
    entries = {entry for component in system.components for entry in component.entries.values()}
    zeros = (entry for entry in entries if value_of(entry, values) == 0)
    return {name: values[name] for entry in zeros for name in zeroing(entry, values)}
