"""A model solved at many points, with as much of the work shared as the points allow."""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from derivations.errors import InputError
from derivations.markov.numeric import Solution
from derivations.progress import task

TIME = "time"
Values = Mapping[str, Any]


class Curves(NamedTuple):
    """The measures at each point, the notes, and the measures whose digits are not all proven."""

    values: list[dict[str, Any]]
    notes: list[str]
    estimated: set[str]


def solve_at(
    points: Sequence[Mapping[str, Fraction]],
    model: Any,
    read: Callable[[Values], Any],
    fixed: Values,
    solve: Callable[[Any, Values, Any], Solution],
) -> Curves:
    """The measures at each point. A key is `TIME` or a name; any other is passed over.

    The `model`, a chain or a system, is what `read` gives at the first point. It is read again
    where a varied name shapes it.
    """
    if TIME in points[0] and TIME in model.names:
        raise InputError(f"{TIME} could mean the time or the model's name; rename the latter")
    keys = [key for key in points[0] if key in (TIME, *model.names, *model.spent_names)]
    shaping = [key for key in keys if key in model.spent_names]
    # The key with most values goes to the solver as an array.
    free = (key for key in keys if key not in shaping)
    along = max(free, key=lambda key: len({point[key] for point in points}), default=None)
    curves: dict[tuple[Fraction, ...], list[int]] = {}
    for number, point in enumerate(points):
        others = [*shaping, *(key for key in keys if key not in (along, *shaping))]
        curves.setdefault(tuple(point[key] for key in others), []).append(number)

    shape, notes = [points[0][key] for key in shaping], []
    found: dict[int, Any] = {}
    estimated: set[str] = set()
    with task("sweep") as report:
        for _, numbers in sorted(curves.items()):
            values = {**fixed, **{key: points[numbers[0]][key] for key in keys}}
            if shape != (shape := [values[key] for key in shaping]):
                model = read({name: x for name, x in values.items() if name != TIME})
            if along:
                values[along] = [points[number][along] for number in numbers]
            solution = solve(model, values, values.pop(TIME, None))
            notes += solution.notes
            estimated.update(solution.estimated)
            found |= {number: _entry(solution, k) for k, number in enumerate(numbers)}
            report(len(found), len(points))
    in_order = [found[number] for number in range(len(points))]
    return Curves(in_order, list(dict.fromkeys(notes)), estimated)


def _entry(found: Any, position: int) -> Any:
    if isinstance(found, dict):
        return {name: _entry(part, position) for name, part in found.items()}
    return found[position] if getattr(found, "ndim", 0) else found
