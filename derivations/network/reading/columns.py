"""Which column, or attribute, plays which role for a file's links or its nodes."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from derivations.advice import option
from derivations.errors import InputError, unknown_name
from derivations.files import exact
from derivations.files.header import heading
from derivations.files.messages import shortened, warn
from derivations.network.reading.headings import (
    PROBABILITIES,
    ROLES,
    TIMES,
    Meaning,
    meaning_as,
    meaning_of,
    split_at_bracket,
)
from derivations.network.reading.records import GraphFile, Record

ENDS = ("source", "target")
_MISSING = re.compile(r"(?i)|[-–—?]|#?n/?a|nan|none|null|tbd|unknown")
_NEUTRAL = ("p", "prob", "probability")
_PROVENANCE = re.compile(r"\W*(est(imated?)?|measured|observed|assumed|nominal|mean|avg|\d{4})\W*")
_UNITS = {
    "unavailability": "fraction, % or h/yr",
    "length": "km, m, mi or ft",
    "mtbf": "min, h, d or yr",
    "mttr": "min, h, d or yr",
    "failure_rate": "1/h, 1/yr, FIT or 1/100km/yr",
    "repair_rate": "1/h or 1/d",
}
# Each of a pair says what the other does.
_TWINS = (PROBABILITIES, ("mtbf", "failure_rate"), ("mttr", "repair_rate"))


@dataclass(frozen=True)
class Choice:
    """An entry of `columns`: the `name` of the column that has this `meaning`, or none has.

    What the role has in `brackets` is its unit, or else the values that stand for yes.
    """

    meaning: Meaning
    name: str
    brackets: str = ""

    @property
    def is_heading(self) -> bool:
        return bool(self.name) and not (self.name.isascii() and self.name.isdigit())

    def title_among(self, titles: Sequence[str], are_numbered: bool) -> str | None:
        """The title that is meant: as it is written, or but for case, spacing and brackets."""
        for spelt in (str, lambda text: re.sub(r"[\s_]", "", text.casefold()), heading):
            found = [title for title in titles if spelt(title) == spelt(self.name)]
            if len(found) > 1:
                raise InputError(f"both {found[0]!r} and {found[1]!r} could be {self.name!r}")
            if found:
                return found[0]
        numbered = {str(number): title for number, title in enumerate(titles, 1) if are_numbered}
        return numbered.get(self.name)

    def meaning_under(self, title: str) -> Meaning:
        """The role with the unit that the user gave it, or else the one in the title."""
        role, own = self.meaning.role, meaning_of(title)
        if self.brackets or self.meaning != Meaning(role):
            return self.meaning
        is_telling = own and not own.doubt and title.casefold().strip() not in _NEUTRAL
        if own and is_telling and {own.role, role} == set(PROBABILITIES):
            warn(f"{shortened(title)} is read as the {role}, though its name says the opposite")
        if (found := meaning_as(role, title)).doubt:
            raise InputError(
                f"the unit of {shortened(title)} is not known as one of {role}; "
                f"name it, as in {how_to_choose(role, title)}"
            )
        return found


def choices_in(columns: Mapping[str, str | int] | None) -> dict[str, Choice]:
    """The argument `columns`, by role."""
    choices = {}
    for role, name in (columns or {}).items():
        end = {"from": "source", "to": "target"}.get(heading(role), heading(role))
        meaning = Meaning(end) if end in ENDS else meaning_of(role)
        if meaning and meaning.doubt and meaning.role in _UNITS:
            raise InputError(f"{role!r} needs a known unit, such as {_UNITS[meaning.role]}")
        if meaning is None or meaning.doubt:
            raise unknown_name("role of a column", role, (*ENDS, *ROLES))
        if meaning.role in choices:
            raise InputError(f"two columns are named as the {meaning.role}")
        if end in ENDS and not re.search("[^0]", str(name).strip()):
            raise InputError(f"the {end} needs a heading, or a column's number from 1")
        brackets = split_at_bracket(role.strip())[1][1:-1]
        choices[meaning.role] = Choice(meaning, str(name).strip(), brackets)
    return choices


def how_to_choose(role: str, title: str, with_unit: bool = False) -> str:
    """The option that gives a column this role. A unit that is in doubt is left to the user."""
    name = as_chosen(title)
    if with_unit or meaning_as(role, title).doubt:
        choice = option("columns", {f"{role} (UNIT)": name})
        return f"{choice} with a UNIT such as {_UNITS[role]}"
    return option("columns", {role: name})


def as_chosen(title: str) -> str:
    """How the user names a column: by its heading, or by its number if it has none."""
    return title.strip().removeprefix("column ")[:200]


def is_missing(value: Any) -> bool:
    """Whether a cell is empty, or holds what people and programs write for that."""
    return value is None or _MISSING.fullmatch(str(value).strip()) is not None


def plain_number(value: Any) -> float:
    """A first look at a cell, with either decimal mark. What is no number gives NaN."""
    try:
        return float(exact(str(value).replace(",", ".")))
    except (InputError, OverflowError):
        return float("nan")


class Columns:
    """The `titles` of the links' or the nodes' attributes, and the `meanings` of those in use."""

    def __init__(self, graph: GraphFile, kind: str, choices: Mapping[str, Choice]) -> None:
        self.graph, self.kind = graph, kind
        self.is_table = graph.delimiter is not None
        self.noun = "column" if self.is_table else "attribute"
        self.titles = list(dict.fromkeys(t for record in self.records for t in record.attributes))
        self.meanings = {t: meaning for t in self.titles if (meaning := meaning_of(t))}
        self.choices, self.chosen = choices, dict[str, str]()
        # Those that the user has set aside, or that were used or warned of without a role.
        self.settled = set(graph.end_titles if kind == "link" else ())
        self.meanings = {t: m for t, m in self.meanings.items() if t not in self.settled}
        for role, choice in choices.items():
            if role not in ENDS and (titles := self._titles_for(choice)) is not None:
                twins = next((pair for pair in _TWINS if titles and role in pair), (role,))
                self.set_aside(t for t in self.of(*twins) if t not in self.chosen.values())
                for title in titles:
                    self.chosen[role], self.meanings[title] = title, choice.meaning_under(title)
        self._judge_doubts()

    @property
    def records(self) -> list[Record]:
        return self.graph.links if self.kind == "link" else self.graph.nodes

    def of(self, *roles: str) -> list[str]:
        """The titles that have one of these roles."""
        return [title for title, meaning in self.meanings.items() if meaning.role in roles]

    def unused(self) -> list[str]:
        """The titles that have no role, and of which nothing has been said."""
        return [t for t in self.titles if t not in self.meanings and t not in self.settled]

    def cells(self, title: str) -> Iterator[tuple[Record, Any]]:
        """The records that have a value under this title, with that value."""
        return ((r, v) for r in self.records if not is_missing(v := r.attributes.get(title)))

    def set_aside(self, titles: Iterable[str]) -> None:
        for title in list(titles):
            self.meanings.pop(title, None)
            self.settled.add(title)

    def ignore(self, title: str, reason: str) -> None:
        """Set a column aside, with a warning."""
        self.set_aside([title])
        whose = "" if self.kind == "link" else "nodes' "
        warn(f"{self.graph.name}: the {whose}{self.noun} {shortened(title)} is ignored{reason}")

    def could_be_probabilities(self, title: str) -> bool:
        """Whether all the values are from 0 to 1, and some are neither."""
        is_inside = False
        for _, value in self.cells(title):
            if not 0 <= (number := plain_number(value)) <= 1:
                return False
            is_inside = is_inside or 0 < number < 1
        return is_inside

    def adopt_third_column(self) -> None:
        """Without a header, a lone third column of probabilities is the availability."""
        title = "column 3"
        is_free = self.titles[2:] == [title] and not self.meanings and title not in self.settled
        if is_free and self.could_be_probabilities(title):
            self.meanings[title] = Meaning("availability")
            warn(
                f"{self.graph.name} has no header, and its third column is read as the "
                f"availability; {either_way(title, self.kind)}"
            )

    def _titles_for(self, choice: Choice) -> list[str] | None:
        """Those that a choice names, or None if they are not here. Only risks may have several."""
        for names in ([choice.name], choice.name.split(";") * (choice.meaning.role == "risk")):
            found = [
                Choice(choice.meaning, x).title_among(self.titles, self.is_table) for x in names
            ]
            if choice.name and found and all(found):
                return list(filter(None, found))
        return None if choice.name else []

    def _may_be_of_failure(self, title: str, meaning: Meaning) -> bool:
        """Whether brackets that are not understood could make a `p` the chance of a failure."""
        if heading(title) not in _NEUTRAL or _PROVENANCE.fullmatch(meaning.doubt):
            return False
        return not all(plain_number(value) * meaning.scale > 0.5 for _, value in self.cells(title))

    def _judge_doubts(self) -> None:
        # `p` is too short to be sure of, and gives way to a longer name.
        short = [t for t in self.of("availability") if heading(t) in ("p", "prob")]
        if len(short) < len(self.of("availability")):
            self.set_aside(t for t in short if t not in self.chosen.values())
        elif self.kind == "node":
            for title in (t for t in short if t not in self.chosen.values()):
                self.ignore(title, f"; {either_way(title, self.kind)}")
        headings = set(map(heading, self.titles))
        for title, meaning in list(self.meanings.items()):
            name = heading(title)
            is_least = name.endswith("min") and f"{name[:-3]}max" in headings
            if is_least and title not in self.chosen.values():
                meaning = replace(meaning, doubt="min", is_usable=False)
            if not meaning.doubt or meaning.role == "length":
                continue
            if meaning.is_usable and not self._may_be_of_failure(title, meaning):
                warn(
                    f"{self.graph.name}: {shortened(title)} is read as the {meaning.role}, whatever"
                    f" its brackets say; {either_way(title, self.kind)}"
                )
            elif meaning.is_physical:
                self.ignore(title, ", since a probability has no such unit")
            elif meaning.role in TIMES:
                choice = how_to_choose(meaning.role, title, with_unit=True)
                self.ignore(title, f", since its unit is not known; name that, as in {choice}")
            else:
                self.ignore(title, f", in view of its brackets; {either_way(title, self.kind)}")


def either_way(title: str, kind: str) -> str:
    """Advice that cannot invert the answer, since it leaves the user to say what a column holds."""
    works, fails = (how_to_choose(role, title) for role in PROBABILITIES)
    return f"if it is the probability that a {kind} works, pass {works}; if that it fails, {fails}"
