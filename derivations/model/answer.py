"""All that has been found of a model, and how much of that tells a reader something."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple

import mpmath

from derivations.advice import advise, option
from derivations.displayable import Displayable
from derivations.errors import unknown_name
from derivations.files.units import parse_unit
from derivations.model.measures import DOWN, LEADING, TIME, Measure, measure_named
from derivations.model.notes import Note, NoteKind, as_notes
from derivations.model.protocol import Model, time_unit_of, unit_of_measure
from derivations.model.solution import Solution
from derivations.numerics.big_float import BigFloat
from derivations.results import flattened

if TYPE_CHECKING:
    from derivations.model.readable import Readable

# Unless it is asked for, a formula that is not among the basic ones is printed if it takes a line.
_MOST_OPERATIONS = 25
# In characters. The meaning of a letter that is longer would fill a quarter of the screen.
_LONGEST_PART = 400
_MINUTES_A_YEAR = 365 * 24 * 60
ENDS_DOWN = Note("the chain ends down for good, so its long-run availability is 0")
ROUNDED = Note("the decimals in a formula have 12 digits; where its terms cancel, it keeps fewer")


class Listing(NamedTuple):
    """A table that was asked for beside the measures, such as the importances.

    The `header` and `rows` are for a reader, and `values` hold the same for a program.
    """

    header: Sequence[str]
    rows: Sequence[Sequence[Any]]
    values: Mapping[str, Any]
    notes: Sequence[str] = ()
    estimated: Sequence[str] = ()


class ValueRow(NamedTuple):
    """A number as a reader sees it."""

    key: str
    value: Any
    unit: str = ""


@dataclass(repr=False)
class Answer(Displayable):
    """What `summarise` finds. In Jupyter it shows as tables.

    Attributes
    ----------
    values : dict
        A number for each measure, as from `solve`. Causes and several rewards give a dict of these.
    formulas : dict
        SymPy expressions by measure, such as "mttf", "mttf_leading" and "cause[fire]".
    notes : list of str
        What is missing or infinite, and why.
    time : Fraction or None
        The time of the values that need one.
    time_unit : str
        Empty if it is not known.
    estimated : list of str
        The measures whose digits rest on an estimate of the error, and not on a proof.
    structured : dict
        A system's readable formulas, in letters for its groups and for its table's numbers. If a
        group has no formula, its letters are not explained, and `formulas` lacks that measure.
    details : dict
        The solvers' own results for what else was asked, such as "importance".
    """

    # By key, in the order of every output.
    measures: dict[str, Measure]
    values: dict[str, Any] = field(default_factory=dict)
    formulas: dict[str, Any] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)
    time: Fraction | None = None
    time_unit: str = ""
    estimated: list[str] = field(default_factory=list)
    structured: dict[str, "Readable"] = field(default_factory=dict)
    listings: list[Listing] = field(default_factory=list)
    details: dict[str, Any] = field(default_factory=dict)
    # What makes a formula readable, and whether the caller chose the measures.
    tidy: Callable[[Any], "Readable"] | None = field(default=None, compare=False)
    is_asked: bool = field(default=False, compare=False)

    @classmethod
    def about(
        cls, model: Model, measures: Iterable[Measure], time: Fraction | None, is_asked: bool
    ) -> "Answer":
        """An answer in which no measure has a value yet."""
        by_key = {measure.key: measure for measure in measures}
        answer = cls(by_key, time=time, time_unit=time_unit_of(model), is_asked=is_asked)
        for measure in by_key.values():
            answer.set_value(measure, None)
        answer.add_notes(Note(text, NoteKind.READING) for text in model.notes)
        return answer

    @classmethod
    def of(cls, solution: Solution) -> "Answer":
        """Numbers alone, so that they are shown as any answer is."""
        table = solution.measure_table
        keys = [key for key in flattened(solution) if key.partition("[")[0] in table]
        return cls(
            {key: measure_named(key, table) for key in keys},
            values=dict(solution),
            notes=list(solution.notes),
            time_unit=solution.time_unit,
            estimated=list(solution.estimated),
        )

    def __repr__(self) -> str:
        numbers = sum(value is not None for value in flattened(self.values).values())
        counts = f"{numbers} values, {len(self.formulas)} formulas, {len(self.notes)} notes"
        return f"<Answer: {counts}>"

    def value(self, measure: Measure) -> Any:
        """The number of a measure, or of one part of it."""
        found = self.values[measure.name]
        return found[measure.part] if measure.is_nested else found

    def set_value(self, measure: Measure, number: Any) -> None:
        """A part goes into the dict of its measure."""
        if measure.is_nested:
            self.values.setdefault(measure.name, {})[measure.part] = number
        else:
            self.values[measure.name] = number

    def add_solution(self, solution: Solution) -> None:
        """Take over the numbers of those of our measures that have none yet, and all notes."""
        numbers = flattened(solution)
        for key, measure in self.measures.items():
            if numbers.get(key) is not None and self.value(measure) is None:
                self.set_value(measure, numbers[key])
                if key in solution.estimated:
                    self.estimated.append(key)
        self.add_notes(solution.notes)
        self.notes = [note for note in self.notes if not self._is_outdated(note)]

    def add_notes(self, texts: Iterable[str]) -> None:
        """None is said twice."""
        self.notes = as_notes([*self.notes, *texts])

    def notes_of(self, kind: NoteKind) -> list[Note]:
        """The notes of one kind."""
        return [note for note in self.notes if note.kind is kind]

    def measure_of(self, key: str) -> Measure | None:
        """The measure behind a value, a formula or a leading term; None for any other key."""
        return self.measures.get(key) or self.measures.get(key.removesuffix(LEADING))

    def unit_of(self, key: str) -> str:
        """The unit of a value; empty if it has none, or none is known."""
        measure = self.measure_of(key)
        return unit_of_measure(self.time_unit, measure) if measure else ""

    def readable(self, name: str) -> "Readable":
        """One of the `formulas` as a person would write it; see `Formulas.readable`.

        >>> from derivations.markov import Chain, summarise
        >>> summarise(Chain([(2, 1, "a"), (1, 0, "b")], down=[0])).readable("mttf_std")
        sqrt(a**2 + b**2)/(a*b)
        """
        if name in self.structured:
            return self.structured[name]
        if name not in self.formulas or self.tidy is None:
            raise unknown_name("formula", name, self.formulas)
        return self.tidy(self.formulas[name])

    def in_order(self, names: Iterable[str]) -> list[str]:
        """Formulas in the order of their measures, and the leading terms after all others."""
        places = {key: place for place, key in enumerate(self.measures)}

        def position(name: str) -> tuple[bool, int]:
            return name.endswith(LEADING), places.get(name.removesuffix(LEADING), -1)

        return sorted(names, key=position)

    def idle_keys(self) -> list[str]:
        """The measures that say no more than `ENDS_DOWN`, as where nothing is repaired."""
        if self.values.get("availability") != 0 or self.values.get("failure_frequency"):
            return []
        return [key for key, m in self.measures.items() if m.is_long_run and m.of == "down"]

    def hidden_keys(self) -> list[str]:
        """The `idle_keys`, unless the caller chose the measures: those are always shown."""
        return [] if self.is_asked else self.idle_keys()

    def notes_without_idle(self) -> list[Note]:
        """The notes for a reader who is not shown the `idle_keys`."""
        if not self.idle_keys():
            return list(self.notes)
        kept = [note for note in self.notes if note.kind is not NoteKind.ZERO_DENOMINATOR]
        return [*kept, ENDS_DOWN]

    def value_rows(self) -> list[ValueRow]:
        """The values that tell a reader something, and then the unavailability in everyday terms.

        >>> from derivations import summarise, systems
        >>> table = "component,mttf (h),mttr (h)\\nserver,9999,1"
        >>> answer = summarise(systems.System(table, up="server"), measures="unavailability")
        >>> [f"{key} {value:.12g} {unit}".strip() for key, value, unit in answer.value_rows()]
        ['unavailability 0.0001', 'downtime_per_year 52.56 min', 'nines 4']
        """
        shown = self._shown_values()
        rows = [ValueRow(key, number, self.unit_of(key)) for key, number in shown.items()]
        unit = parse_unit(self.time_unit)
        if unit is None or unit.is_rate:
            return rows
        for key, measure in self.measures.items():
            is_unavailability = measure.is_long_run and (measure.counts, measure.per) == (
                DOWN,
                TIME,
            )
            if is_unavailability and is_defined(shown.get(key)):
                return rows + _in_everyday_terms(shown[key])
        return rows

    def for_reading(self) -> tuple[dict[str, Any], dict[str, "Readable"], list[Note]]:
        """The values and readable formulas that tell a reader something, and notes on the rest.

        Both go by keys such as "cause[fire]".

        >>> from derivations.markov import Chain, summarise
        >>> summarise(Chain([(1, 0, "lam")], down=[0])).for_reading()[1]
        {'mttf': 1/lam, 'mttf_std': 1/lam}
        """
        values = self._shown_values()
        formulas, on_the_rest = self._shown_formulas(values)
        notes = list(self.notes) if self.is_asked else self.notes_without_idle()
        if not any(name.endswith(LEADING) for name in formulas):
            notes = [note for note in notes if note.kind is not NoteKind.LEADING_TERMS]
        if any(form.is_rounded for form in formulas.values()):
            notes.append(ROUNDED)
        on_listings = [note for listing in self.listings for note in listing.notes]
        return values, formulas, as_notes([*notes, *on_the_rest, *on_listings])

    def _is_outdated(self, note: Note) -> bool:
        """Whether it says that values are missing which another solver has since found."""
        missing = [self.measures[key] for key in note.about if key in self.measures]
        is_filled = bool(missing) and all(self.value(measure) is not None for measure in missing)
        return note.kind is NoteKind.NO_VALUE and is_filled

    def _shown_values(self) -> dict[str, Any]:
        values = flattened(self.values)
        if self.notes_of(NoteKind.NOT_EXACT):  # The gap is shown, lest an estimate be taken for it.
            return values
        idle = self.hidden_keys()
        return {
            key: number
            for key, number in values.items()
            if is_defined(number) and key.removesuffix(LEADING) not in idle
        }

    def _shown_formulas(self, values: Mapping[str, Any]) -> tuple[dict[str, "Readable"], list[str]]:
        """Those worth printing beside these `values`, and notes that say where the others are."""
        abridged, long_parts = self._abridged()
        written = self.formulas | {name: form.expression for name, form in abridged.items()}
        idle = self.hidden_keys()
        shown: dict[str, Readable] = {}
        held_back: dict[str, str] = {}
        too_large: list[str] = []
        for name in self.in_order(written):
            key = name.removesuffix(LEADING)
            is_whole_formula = name != key and written[name] == written.get(key)
            if key in idle or is_whole_formula:
                continue
            if not self.is_asked and _is_long_extra(self.measure_of(key), written[name]):
                if not written[name].is_number:
                    held_back.setdefault(key, key if name == key else f"the leading term of {key}")
                continue
            form = abridged.get(name) or self.readable(name)
            repeats_value = name in values and form.expression.is_number and form.is_rounded
            if not form.is_short:
                too_large.append(name)
            elif not repeats_value:
                shown[name] = form

        letters = {letter for form in shown.values() for letter in form.expression.free_symbols}
        too_large += sorted(map(str, long_parts & letters))
        notes = []
        if held_back:
            names = ", ".join(held_back.values())
            notes.append(f"longer formulas, to be had by {option('measures')}: {names}")
        if too_large:
            where = advise(terminal="--json", python=".formulas")
            notes.append(f"too large to print, but to be had in {where}: {', '.join(too_large)}")
        return shown, notes

    def _abridged(self) -> tuple[dict[str, "Readable"], set[Any]]:
        """The `structured` formulas without the meanings of some letters, and those letters.

        So a long part does not hide the structure that it belongs to.
        """
        if not self.structured:
            return {}, set()
        from derivations.model.readable import is_vast

        parts = {k: part for form in self.structured.values() for k, part in form.where.items()}
        long = {k for k, part in parts.items() if is_vast(part) or len(str(part)) > _LONGEST_PART}
        forms = {}
        for name, form in self.structured.items():
            short_parts = {
                letter: part for letter, part in form.where.items() if letter not in long
            }
            forms[name] = replace(form, where=short_parts)
        return forms, long


def is_defined(number: Any) -> bool:
    """Whether a value is neither missing nor nan."""
    return number is not None and bool(number == number)


def _in_everyday_terms(unavailability: Any) -> list[ValueRow]:
    rows = [ValueRow("downtime_per_year", BigFloat(unavailability) * _MINUTES_A_YEAR, "min")]
    if unavailability > 0:
        # They are rounded down, since 4.999 nines miss a target of five. The slack is that of 12
        # digits, so that 1e-4 has four nines whichever way its last bit fell.
        hundredths = math.floor(-100 * float(mpmath.log10(unavailability)) + 1e-10)
        rows.append(ValueRow("nines", hundredths / 100))
    return rows


def _is_long_extra(measure: Measure | None, formula: Any) -> bool:
    import sympy

    if measure is None or measure.is_basic or measure.of != "down":
        return False
    return bool(formula.has(sympy.RootSum) or sympy.count_ops(formula) > _MOST_OPERATIONS)
