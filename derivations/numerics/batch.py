"""Many numbers that go through the same arithmetic, so that the work around it is done once."""

import operator
from collections.abc import Callable
from itertools import repeat
from typing import Any


def _each(operation: Callable[[Any, Any], Any], reflected: bool = False) -> Any:
    def method(self: "Batch", other: Any) -> "Batch":
        others = other if isinstance(other, Batch) else repeat(other)
        return Batch(map(operation, others, self) if reflected else map(operation, self, others))

    return method


class Batch(tuple[Any, ...]):
    """A number for each point of a curve. A plain number stands for the same one at all points.

    It equals a number if all its members do, and is below or above one if any is.
    """

    __add__ = __radd__ = _each(operator.add)
    __mul__ = __rmul__ = _each(operator.mul)
    __sub__, __rsub__ = _each(operator.sub), _each(operator.sub, reflected=True)
    __truediv__, __rtruediv__ = _each(operator.truediv), _each(operator.truediv, reflected=True)
    __pow__ = _each(operator.pow)

    def __neg__(self) -> "Batch":
        return Batch(map(operator.neg, self))

    def __eq__(self, other: object) -> bool:
        return all(number == other for number in self)

    def __ne__(self, other: object) -> bool:
        # Python would otherwise take this from `tuple`, and not from `__eq__`.
        return not self == other

    def __lt__(self, other: Any) -> bool:
        return any(number < other for number in self)

    def __gt__(self, other: Any) -> bool:
        return any(number > other for number in self)


def at_point(point: int, number: Any) -> Any:
    """One member of a batch, or the plain number."""
    return number[point] if isinstance(number, Batch) else number


def sign_of(number: Any) -> int:
    """1 or −1 if a number, an interval or a whole batch surely has that sign, and else 0."""
    members = number if isinstance(number, Batch) else [number]
    return all(x > 0 for x in members) - all(x < 0 for x in members)


def to_each(function: Callable[[Any], Any], number: Any) -> Any:
    """A function of each member of a batch, or of the plain number."""
    return Batch(map(function, number)) if isinstance(number, Batch) else function(number)
