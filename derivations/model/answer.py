"""What has been found of a chain, and how much of that tells a reader something."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from derivations.displayable import Displayable
from derivations.errors import unknown_name
from derivations.markov.definitions import NO_FAILURES
from derivations.markov.leading_terms import HOLD, LEADING, OFF
from derivations.model.measures import OVER_TIME, STEADY, measure_named
from derivations.results import flattened

if TYPE_CHECKING:
    from derivations.model.readable import Readable

# Unless it is asked for, a formula that is not among the basic ones is printed if it takes a line.
_MOST_OPERATIONS = 25
ENDS_DOWN = "the chain ends down for good, so its long-run availability is 0"
ROUNDED = "the decimals in a formula have 12 digits; where its terms cancel, it keeps fewer"


@dataclass(repr=False)
class Summary(Displayable):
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
    estimated : list of str
        The measures whose digits rest on an estimate of the error, and not on a proof.
    """

    values: dict[str, Any] = field(default_factory=dict)
    formulas: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    time: Fraction | None = None
    estimated: list[str] = field(default_factory=list, kw_only=True)
    # What makes a formula readable, and whether the caller chose the measures.
    tidy: Any = field(default=None, compare=False)
    is_asked: bool = field(default=False, compare=False)

    def __repr__(self) -> str:
        numbers = sum(value is not None for value in flattened(self.values).values())
        counts = f"{numbers} values, {len(self.formulas)} formulas, {len(self.notes)} notes"
        return f"<Summary: {counts}>"

    def readable(self, name: str) -> "Readable":
        """One of the `formulas` as a person would write it; see `Formulas.readable`.

        >>> from derivations.markov import Chain, summarise
        >>> summarise(Chain([(2, 1, "a"), (1, 0, "b")], down=[0])).readable("mttf_std")
        sqrt(a**2 + b**2)/(a*b)
        """
        if name not in self.formulas:
            raise unknown_name("formula", name, self.formulas)
        form: Readable = self.tidy(self.formulas[name])
        return form

    def for_reading(self) -> tuple[dict[str, Any], dict[str, "Readable"], list[str]]:
        """The values and readable formulas that tell a reader something, and notes on the rest.

        Both go by keys such as "cause[fire]".

        >>> from derivations.markov import Chain, summarise
        >>> summarise(Chain([(1, 0, "lam")], down=[0])).for_reading()[1]
        {'mttf': 1/lam, 'mttf_std': 1/lam}
        """
        values = flattened(self.values)
        idle, notes = ([], self.notes) if self.is_asked else without_idle(values, self.notes)
        values = {key: x for key, x in values.items() if is_defined(x) and key not in idle}
        formulas, held_back, long = {}, [], []
        for name, plain in self.formulas.items():
            key = name.removesuffix(LEADING)
            if key in idle or (name != key and plain == self.formulas.get(key)):
                continue
            if not self.is_asked and _is_long_extra(key, plain):
                held_back += [key] * (not plain.is_number and key not in held_back)
            elif not (form := self.readable(name)).is_short:
                long.append(name)
            elif not (name in values and form.expression.is_number and form.is_rounded):
                formulas[name] = form
        has_terms = any(name.endswith(LEADING) for name in formulas)
        notes = [note for note in notes if has_terms or not note.startswith((HOLD, OFF))]
        if any(form.is_rounded for form in formulas.values()):
            notes.append(ROUNDED)
        if held_back:
            notes.append(f"longer formulas, to be had by --measure: {', '.join(held_back)}")
        if long:
            notes.append(
                f"too large to print, but to be had in Python or --json: {', '.join(long)}"
            )
        return values, formulas, notes


def is_defined(number: Any) -> bool:
    """Whether a value is neither missing nor nan."""
    return number is not None and bool(number == number)


def without_idle(values: Mapping[str, Any], notes: list[str]) -> tuple[list[str], list[str]]:
    """The measures that say no more than `ENDS_DOWN`, as without repair; and the notes then."""
    if values.get("availability") != 0 or values.get("failure_frequency"):
        return [], notes
    measures = {key: measure_named(key.removesuffix(LEADING)) for key in values}
    idle = [
        key for key, measure in measures.items() if measure.is_long_run and measure.of == "down"
    ]
    return idle, [*(note for note in notes if not note.startswith(NO_FAILURES)), ENDS_DOWN]


def _is_long_extra(key: str, formula: Any) -> bool:
    import sympy

    if key in STEADY + OVER_TIME or measure_named(key).of != "down":
        return False
    return bool(formula.has(sympy.RootSum) or sympy.count_ops(formula) > _MOST_OPERATIONS)
