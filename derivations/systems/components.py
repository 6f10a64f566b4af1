"""A row of like units as a user states it, and what its entries come to."""

import math
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import KW_ONLY, dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from derivations.displayable import Displayable
from derivations.errors import InputError
from derivations.model.entries import as_entry, as_fraction, names_in, value_of
from derivations.results import format_value
from derivations.systems.rules import Counted, Sum

MAX_COUNT = 100_000
RATES = ("failure_rate", "repair_rate", "standby_rate", "common_cause")
TIMES = ("mttf", "mtbf", "mttr", "test_interval")
# Rates that people also give as a share of the failure rate.
SHARE_LIKE = ("standby_rate", "common_cause")
LIVES = ("failure_rate", "mttf", "mtbf")
WHOLE = ("count", "crew_size", "active")
_ZERO = Fraction(0)


class Row(NamedTuple):
    """A component whose entries are Fractions, or SymPy expressions.

    A `repair_rate` of 0 means never, and one of `math.inf` that a test restores at once. Without a
    `crew`, every failed unit is under repair.
    """

    name: str
    count: int  # type: ignore[assignment]
    failure_rate: Any
    repair_rate: Any
    crew: str | None
    crew_size: int
    active: int
    standby_rate: Any
    common_cause: Any
    test_interval: Any

    def single_failures(self, working: int) -> Any:
        """The rate at which one of so many working units fails."""
        running = min(working, self.active)
        rate = running * self.failure_rate
        return rate + (working - running) * self.standby_rate if working > running else rate

    @property
    def end(self) -> int:
        """How many units work in the end, if none is repaired."""
        if self.failure_rate != 0 or self.common_cause != 0:
            return 0
        return self.active if self.standby_rate != 0 else self.count

    @property
    def fails_for_good(self) -> bool:
        """Whether it loses units that are never repaired."""
        return bool(self.repair_rate == 0 and self.end < self.count)


@dataclass(frozen=True, eq=False, repr=False)
class Component(Counted, Displayable):
    """So many like units. In a rule it stands for the number of them that work.

    Parameters
    ----------
    name : str
    count : int
    failure_rate, mttf, mtbf : entry
        One of them, for a running unit. An entry is a number, text such as `"2*lam"`, or SymPy.
    repair_rate, mttr : entry, optional
        With neither, a unit is never repaired.
    crew : str, optional
        Components with one crew share its repairers. Earlier ones go first, and interrupt later
        ones. With no crew, every failed unit is under repair.
    crew_size : int, optional
        1 by default. Without a `crew`, the component has so many repairers of its own.
    active : int, optional
        How many units run at once; by default all. The others stand by, and take over at once.
    standby_rate : entry, optional
        The failure rate of a unit that stands by; by default 0.
    common_cause : entry, optional
        The rate at which all working units fail at once.
    test_interval : entry, optional
        Failures stay hidden until the next multiple of this time, and are repaired from then.
        With it, `mttr` may be 0.
    where : str
        Places it in messages.

    Examples
    --------
    >>> Component("db", 2, failure_rate="lam", mttr=4, active=1)
    Component('db', count=2, failure_rate='lam', mttr='4', active=1)
    """

    name: str
    count: Any = 1
    failure_rate: Any = None
    repair_rate: Any = None
    _: KW_ONLY
    mttf: Any = None
    mtbf: Any = None
    mttr: Any = None
    crew: str | None = None
    crew_size: Any = None
    active: Any = None
    standby_rate: Any = None
    common_cause: Any = None
    test_interval: Any = None
    where: str = ""

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise InputError(f"{self.where}: " * bool(self.where) + "a component needs a name")
        if self.crew is not None:
            object.__setattr__(self, "crew", unicodedata.normalize("NFC", str(self.crew)))
        for column in RATES + TIMES + WHOLE:
            if (given := getattr(self, column)) is not None:
                with self._blaming(column):
                    entry = _whole(given) if column in WHOLE else as_entry(given)
                object.__setattr__(self, column, entry)
        entries = self.entries
        lives = [column for column in LIVES if column in entries]
        if len(lives) != 1:
            raise self.fault(
                "give one of failure_rate, mttf and mtbf" + ", not several" * bool(lives)
            )
        if "repair_rate" in entries and "mttr" in entries:
            raise self.fault("give repair_rate or mttr, not both")
        if (self.active or 0) > self.count:
            raise self.fault(f"active is {self.active}, but count is only {self.count}")
        self.check({})

    @cached_property
    def entries(self) -> dict[str, Any]:
        """The rates and times that were given, by column."""
        return {k: x for k in RATES + TIMES if (x := getattr(self, k)) is not None}

    def check(self, values: Mapping[str, Fraction]) -> None:
        """Refuse an entry that is out of range at these `values`, as far as they settle it."""
        for column, entry in self.entries.items():
            if all(name in values for name in names_in(entry)):
                with self._blaming(column):
                    number = value_of(entry, values)
                if number < 0:
                    raise self.fault(f"{column} is negative ({format_value(number)})")
                if not number and column in TIMES and not (column == "mttr" and self.is_tested):
                    raise self.fault(f"{column} is 0; {_INSTEAD_OF_ZERO[column]}")

    @property
    def is_tested(self) -> bool:
        """Whether its failures are hidden."""
        return self.test_interval is not None

    def row(self, convert: Callable[[Any], Any], crew: str | None, crew_size: int) -> Row:
        """With each entry converted, and with the crew that the system has settled."""
        zero = convert(_ZERO)
        found = {column: convert(entry) for column, entry in self.entries.items()}
        life, repair = found.get("mttf", found.get("mtbf")), found.get("repair_rate", zero)
        if "mttr" in found:
            repair = math.inf if found["mttr"] == 0 else 1 / found["mttr"]
        is_repaired = repair != 0
        return Row(
            self.name,
            self.count,
            found["failure_rate"] if life is None else 1 / life,
            repair,
            crew if crew and is_repaired and repair != math.inf else None,
            crew_size,
            self.active or self.count,
            found.get("standby_rate", zero),
            found.get("common_cause", zero),
            found.get("test_interval") if is_repaired else None,
        )

    def as_sum(self) -> Sum:
        return Sum(((self.name, 1),))

    def about(self, text: str) -> str:
        """A message that says which component it is about."""
        return f"{self.where or f'the component {self.name!r}'}: {text}"

    def fault(self, cause: str) -> InputError:
        """The error that blames this component."""
        return InputError(self.about(cause))

    def __repr__(self) -> str:
        given = {"count": self.count} | {column: str(x) for column, x in self.entries.items()}
        given |= {"crew": self.crew, "crew_size": self.crew_size, "active": self.active}
        fields = (f"{column}={x!r}" for column, x in given.items() if x is not None)
        return f"Component({self.name!r}, {', '.join(fields)})"

    @contextmanager
    def _blaming(self, column: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise self.fault(f"{column}: {error}") from None


_INSTEAD_OF_ZERO = {
    "mttf": "for a unit that never fails, give a failure_rate of 0",
    "mtbf": "for a unit that never fails, give a failure_rate of 0",
    "mttr": "leave it empty for a unit that is never repaired; 0 needs a test_interval",
    "test_interval": "leave it empty where failures show at once",
}


def _whole(given: Any) -> int:
    number = given if type(given) is int else as_fraction(given)
    if number.denominator != 1 or not 1 <= number <= MAX_COUNT:
        raise InputError(f"{format_value(number)} is no whole number from 1 to {MAX_COUNT:,}")
    return int(number)
