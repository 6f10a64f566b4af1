"""The numbers of any model, as `solve` returns them."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeVar

from derivations.displayable import Displayable
from derivations.errors import InputError
from derivations.model.measures import MEASURES, measure_named, nested
from derivations.model.notes import as_notes
from derivations.model.protocol import Model, time_unit_of
from derivations.numerics.big_float import BigFloat
from derivations.results import flattened

T = TypeVar("T")


class NoSuchMeasure(InputError, KeyError):
    """It is a KeyError too, as from any mapping."""

    __str__ = InputError.__str__


class ByMeasure(dict[str, T]):
    """A dict that says why a measure is not in it."""

    def __missing__(self, name: str) -> Any:
        try:
            measure = measure_named(name)
        except InputError as error:
            raise NoSuchMeasure(str(error)) from None
        if name in (by_key := flattened(self)) and measure.is_nested:
            return by_key[name]
        needs = "a time, and " * measure.over_time + f"{measure.of}, and " * (measure.of != "down")
        raise NoSuchMeasure(f"{name} was not computed: it needs {needs}to be among the measures")


class Solution(Displayable, ByMeasure[Any]):
    """A dict of numbers by measure, as `solve` describes them.

    `notes` say why a value is missing or infinite, and `methods` names the method behind each of
    the others. `estimated` lists those whose digits are not proven. `solution.values` is this dict
    too, and `solution.values()` gives its numbers. If an input was an array, `along` holds its name
    and its entries. Times are in the `time_unit`, if that is known.

    >>> from derivations.markov import Chain, solve
    >>> unit = Chain([("up", "down", "1/8"), ("down", "up", "7/8")], down=["down"])
    >>> solution = solve(unit, measures=["availability", "mttf"])
    >>> solution
    Solution(availability=0.875, unavailability=0.125, mttf=8)
    >>> solution.methods["mttf"], solution.get("reliability")
    ('GTH state elimination', None)
    """

    def __init__(
        self,
        values: Mapping[str, Any],
        notes: Iterable[str] = (),
        methods: Mapping[str, str] | None = None,
        along: tuple[str, Sequence[Any]] | None = None,
        estimated: Iterable[str] = (),
        *,
        model: Model | None = None,
    ) -> None:
        super().__init__(nested(values))
        self.notes, self.methods, self.along = as_notes(notes), dict(methods or {}), along
        self.estimated = list(estimated)
        self.time_unit = time_unit_of(model) if model else ""
        self.measure_table = model.measure_table if model else MEASURES

    @property
    def values(self) -> "Solution":
        """The numbers by measure; called, the numbers alone."""
        return self

    def __call__(self) -> Any:
        return dict.values(self)

    def __repr__(self) -> str:
        return f"Solution({', '.join(f'{name}={short(x)}' for name, x in flattened(self).items())})"


def short(number: Any) -> str:
    """A number to six digits, or the size of an array."""
    if getattr(number, "ndim", 0):
        return f"<{number.size:,} values>"
    text = "None" if number is None else f"{BigFloat(number):.6g}"
    # A probability that is not 1 must not look like it.
    return "1.00000" if text == "1" and number != 1 else text
