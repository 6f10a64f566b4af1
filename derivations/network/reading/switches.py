"""Columns of words: which way a link leads, what is in service or external, and shared risks."""

import re
from collections.abc import Mapping
from fractions import Fraction
from typing import Any, TypeVar

from derivations.advice import option
from derivations.errors import InputError, unknown_name
from derivations.files import normal_name
from derivations.files.header import heading
from derivations.files.messages import shortened, warn
from derivations.network.model import probability
from derivations.network.reading.columns import Columns, how_to_choose, is_missing
from derivations.network.reading.records import Record, as_name, some

T = TypeVar("T")


def _words(*groups: tuple[T, str]) -> dict[str, T]:
    return {word: meaning for meaning, words in groups for word in words.split()}


_TRUTH = _words(
    (True, "true 1 1.0 t yes y wahr ja vrai oui verdadero sí"),
    (False, "false 0 0.0 f no n falsch nein faux non falso"),
)
_SERVICE = _TRUTH | _words(
    (True, "inservice on up active enabled operational live existing"),
    (False, "outofservice off down inactive disabled planned planning proposed future retired"),
    (False, "decommissioned abandoned underconstruction"),
)
_ARROWS = _words(
    ("forward", "directed oneway unidirectional forward forwards > → simplex"),
    ("back", "reverse reversed backward backwards < ←"),
    ("both", "undirected twoway bidirectional both bothways mutual <> ↔ duplex"),
)
_DIRECTIONS = {
    "direction": _ARROWS,
    "one_way": _ARROWS | {word: "forward" if yes else "both" for word, yes in _TRUTH.items()},
    "two_way": _ARROWS | {word: "both" if yes else "forward" for word, yes in _TRUTH.items()},
}
_REVERSED = re.compile(r"(?i)\b0 ?[=:] ?(yes|true|on|in)\b|\b1 ?[=:] ?(no|false|off|out)\b")
# The words that may well leave a link or a node out, whatever the column is called.
OFF = "|".join(re.escape(word) for word, is_on in _SERVICE.items() if not is_on) + "|open|closed"


def how_to_switch(columns: Columns, role: str, title: str) -> str:
    """The options that would use a column of direction or of service, given its words."""
    values = list(dict.fromkeys(str(value) for _, value in columns.cells(title)))
    words = set(map(_word, values))
    if role == "direction" and words <= _ARROWS.keys():
        return f"if it is the direction, pass {how_to_choose(role, title)}"
    if role == "in_service" and words <= _TRUTH.keys():
        return (
            f"if it says yes for the {columns.kind}s that are in service, pass "
            f"{how_to_choose(role, title)}; if for those that are not, "
            f"{how_to_choose('out_of_service', title)}"
        )
    if role == "in_service" and words <= _SERVICE.keys():
        return f"{how_to_choose(role, title)} leaves out what it shows as not in service"
    means = role.replace("_", " ")
    if role in _DIRECTIONS:
        role, means = "one_way", "from source to target only; the other links then lead both ways"
    return (
        f"to use it, pass {how_to_choose(f'{role} (VALUE;…)', title)} with those of "
        f"{some(values)} that mean {means}"
    )


def _word(value: Any) -> str:
    # Without its sign, OpenStreetMap's -1 for a link that leads backwards would be 1.
    return "reverse" if str(value) == "-1" else heading(str(value)).rstrip(".")


def _as_told(columns: Columns, title: str, words: Mapping[str, T]) -> Mapping[str, T]:
    """The `words`, or those of the column if the user has named the ones that stand for yes."""
    role = columns.meanings[title].role
    if columns.chosen.get(role) != title or not (told := columns.choices[role].brackets):
        return words
    if "yes" not in words:
        raise InputError(f"only a role of yes or no takes values, such as one_way ({told})")
    held = {_word(value): str(value) for _, value in columns.cells(title)}
    for value in told.split(";"):
        if _word(value) not in held:
            raise unknown_name(f"value of {shortened(title)}", value, held.values())
    # A link that leads backwards is not made two-way.
    others = {word: words[word if words.get(word) == "back" else "no"] for word in held}
    return others | {_word(value): words["yes"] for value in told.split(";")}


def _decoded(columns: Columns, title: str, words: Mapping[str, T]) -> list[tuple[Record, T]]:
    """What the cells say. A column with other words is ignored, unless the user chose it."""
    words, role = _as_told(columns, title, words), columns.meanings[title].role
    if _REVERSED.search(title) and title not in columns.chosen.values():
        columns.ignore(title, f", in view of its brackets; {how_to_switch(columns, role, title)}")
        return []
    found = []
    for record, value in columns.cells(title):
        if (word := _word(value)) not in words:
            cause = f"{shortened(str(value))} is not one of {', '.join(_one_each(words))}; "
            cause += how_to_switch(columns, role, title)
            if title in columns.chosen.values():
                raise InputError(f"{record.where}: under {shortened(title)}, {cause}")
            columns.ignore(title, f", since {cause}")
            return []
        found.append((record, words[word]))
    return found


def _one_each(words: Mapping[str, Any]) -> list[str]:
    firsts: dict[Any, str] = {}
    return [word for word, meaning in words.items() if firsts.setdefault(meaning, word) == word]


def direct_links(columns: Columns) -> None:
    """Follow the columns of direction, where the format itself has not settled it."""
    for title in columns.of(*_DIRECTIONS):
        is_chosen = title in columns.chosen.values()
        words = (heading(str(value)) for _, value in columns.cells(title))
        is_telling = any("direct" in word or word.endswith(("oneway", "twoway")) for word in words)
        if "type" in heading(title) and not is_chosen and not is_telling:
            continue  # Gephi's column of direction has the name of many another.
        for link, way in _decoded(columns, title, _DIRECTIONS[columns.meanings[title].role]):
            declared = columns.graph.directed if link.one_way is None else link.one_way
            if declared is None or is_chosen:
                link.follow_arrows(way != "forward", way != "back")
            elif way != ("forward" if declared else "both"):
                choice = how_to_choose(columns.meanings[title].role, title)
                columns.ignore(title, f" where the file gives another direction; {choice} uses it")
                break


def left_out(columns: Columns, role: str, opposite: str) -> list[Record]:
    """The records for which `role` is false, or its `opposite` true."""
    found: dict[int, Record] = {}
    for title in columns.of(role, opposite):
        is_opposite = columns.meanings[title].role == opposite
        words = _TRUTH if is_opposite or role != "in_service" else _SERVICE
        found |= {id(r): r for r, yes in _decoded(columns, title, words) if yes == is_opposite}
    return list(found.values())


def risks_of(columns: Columns, given: Mapping[str, Any]) -> dict[str, Fraction]:
    """Give the links those of their risks that have an availability, and return these."""
    risks = {
        normal_name(str(name)): probability(value, f"the availability of the risk {name!r}")
        for name, value in given.items()
    }
    known: dict[str, None] = {}
    for title in columns.of("risk"):
        for link, value in columns.cells(title):
            names = _names(value, link.where, risks)
            known |= dict.fromkeys(names)
            link.risks += tuple(name for name in names if name in risks)
    for name in risks:
        if name not in known:
            hint = "" if known else f" The {columns.noun} 'risk' would name each link's."
            raise InputError(f"{columns.graph.name}: {unknown_name('risk', name, known)}{hint}")
    if unpriced := [name for name in known if name not in risks]:
        warn(
            f"{columns.graph.name}: the links that share the risk {some(unpriced)} are read as "
            f"independent; {option('risks', {unpriced[0]: 'P'})} gives the availability of what "
            "they share"
        )
    return risks


def _names(value: Any, where: str, risks: Mapping[str, Any]) -> list[str]:
    if isinstance(value, list | tuple | set | frozenset):
        return sorted(as_name(each, where) for each in value if not is_missing(each))
    if (text := as_name(value, where)) in risks:
        return [text]
    parts = (part.strip(" '\"") for part in re.split("[;,|]", text.strip("[]{}")))
    return [part for part in parts if part]
