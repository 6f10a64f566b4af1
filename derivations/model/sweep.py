"""A model solved at many points, with as much of the work shared as the points allow."""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from derivations.errors import InputError
from derivations.model.dispatch import solve
from derivations.model.notes import Note, as_notes
from derivations.model.protocol import Model, measures_of
from derivations.progress import task

TIME = "time"


class Curves(NamedTuple):
    """The measures at each point, the notes, and the measures whose digits are not all proven."""

    values: list[dict[str, Any]]
    notes: list[Note]
    estimated: set[str]


def solve_at(
    points: Sequence[Mapping[str, Fraction]],
    model: Model,
    read: Callable[[Mapping[str, Any]], Model],
    values: Mapping[str, Any],
    time: Any,
    *,
    measures: Sequence[str] | None,
    **question: Any,
) -> Curves:
    """The measures at each point, whose keys are `TIME` or names. It overrides the `values`.

    The `model` is what `read` gives for the values at the first point. It is read again for each
    value of a key that is not among its `names`, since such a key shapes it.
    """
    keys = list(points[0])
    if TIME in keys and TIME in model.names:
        raise InputError(f"{TIME} could mean the time or the model's name; rename the latter")
    # `solve` would pass over a measure that needs a time.
    measures_of(model, measures, timed=TIME in keys or time is not None)
    free = [key for key in keys if key == TIME or key in model.names]
    shaping = [key for key in keys if key not in free]
    # The key with most values goes to the solver as an array.
    along = max(free, key=lambda key: len({point[key] for point in points}), default=None)
    others = [*shaping, *(key for key in free if key != along)]
    curves: dict[tuple[Fraction, ...], list[int]] = {}
    for number, point in enumerate(points):
        curves.setdefault(tuple(point[key] for key in others), []).append(number)

    shape = [points[0][key] for key in shaping]
    found: dict[int, Any] = {}
    notes: list[Note] = []
    estimated: set[str] = set()
    with task("sweep") as report:
        for _, numbers in sorted(curves.items()):
            here = {**values, **points[numbers[0]]}
            if shape != [here[key] for key in shaping]:
                shape = [here[key] for key in shaping]
                model = read({name: x for name, x in here.items() if name != TIME})
            if along:
                here[along] = [points[number][along] for number in numbers]
            when = here.pop(TIME) if TIME in keys else time
            in_rates = {name: x for name, x in here.items() if name in model.names}
            solution = solve(model, in_rates, when, measures=measures, **question)
            notes += solution.notes
            estimated.update(solution.estimated)
            found |= {number: _entry(solution, k) for k, number in enumerate(numbers)}
            report(len(found), len(points))
    in_order = [found[number] for number in range(len(points))]
    return Curves(in_order, as_notes(notes), estimated)


def _entry(found: Any, position: int) -> Any:
    if isinstance(found, dict):
        return {name: _entry(part, position) for name, part in found.items()}
    return found[position] if getattr(found, "ndim", 0) else found
