"""Networks of automata in JANI, as commands.

A location becomes a variable, and an array a variable for each element. A transient variable is a
label if it is boolean, and otherwise a reward.
"""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import partial
from itertools import groupby, product
from pathlib import Path
from typing import Any, NamedTuple

from derivations.errors import InputError
from derivations.files import exact, parse_number
from derivations.markov.reading.prism.jani_expressions import Meanings, element, elements
from derivations.markov.reading.prism.jani_schema import check_schema
from derivations.markov.reading.prism.operators import NeedsValue, number
from derivations.markov.reading.prism.program import (
    HIGHEST,
    LOWEST,
    ROUNDING,
    Action,
    Command,
    Constant,
    Outcome,
    Program,
    Tree,
    Variable,
    blamed,
    deep_recursion,
    kind_of,
    replaced,
)
from derivations.markov.reading.prism.terms import Scope
from derivations.results import format_value

# The value of those elements of an array that an assignment does not mean.
_UNCHANGED = ""


class _Assignment(NamedTuple):
    level: int
    name: str
    value: Tree


class _Edge(NamedTuple):
    action: str | None
    guard: Tree
    destinations: list[tuple[Tree, list[_Assignment]]]
    where: str
    # In a DTMC its rate is a weight. In a CTMC the destinations hold the rate.
    weight: Tree = 1
    has_rate: bool = False


def parse_jani(text: str, path: Path, values: Mapping[str, Any]) -> Program:
    """The program in the text of a file. The `values` of constants settle the arrays' lengths."""
    with blamed(path):
        try:
            model = json.loads(text, parse_float=parse_number)
            with deep_recursion():  # JSON's parser recurses in C, so it stays outside.
                return _JaniReader(model, path, values).program
        except json.JSONDecodeError as error:
            raise InputError(f"line {error.lineno} is not JSON: {error.msg}") from None
        except KeyError as error:
            raise InputError(f"the JANI model lacks {error}, or uses it undeclared") from None
        except InputError:
            raise
        except (TypeError, AttributeError, ValueError, IndexError):
            raise InputError("this JSON does not have the form of a JANI model") from None


class _JaniReader:
    def __init__(self, model: Any, path: Path, values: Mapping[str, Any]) -> None:
        self.path, self.program = path, Program(kind_of(model["type"]))
        self.values = values
        self.program.notes += check_schema(model)
        # The value of each transient variable in a state, and at the beginning of a transition.
        self.transient: dict[str, Tree] = {}
        self.transient_initial: dict[str, Tree] = {}
        # For each of them, the condition that one of the locations so far gives it a value.
        self.is_set: dict[str, Tree] = {}
        shared = Meanings(model.get("functions", ()), self._whole)
        for constant in model.get("constants", ()):
            value = shared.tree(constant["value"]) if "value" in constant else None
            self._constant(constant["name"], constant["type"], value, shared)
        self._declare(model, shared, "")
        automata = {automaton["name"]: automaton for automaton in model["automata"]}
        members = [automata[member["automaton"]] for member in model["system"]["elements"]]
        edges, short = [], defaultdict(list)
        for place, automaton in enumerate(members):
            title = automaton["name"] + (f"_{place}" if members.count(automaton) > 1 else "")
            own = shared.within(automaton.get("functions", ()))
            self._declare(automaton, own, f"{title}_")
            for given in automaton.get("variables", ()):
                short[given["name"]].append(own.names[given["name"]])
            edges.append(list(self._edges(automaton, title, own)))
        # An automaton's own variable also goes by its short name, if nothing else does.
        for name in short.keys() - shared.names.keys() - self.program.constants.keys():
            if len(short[name]) == 1 and isinstance(short[name][0], str):
                self.program.formulas[name] = short[name][0]
        self._compose(model["system"], edges)
        self.program.formulas |= self.transient
        for table in (self.program.labels, self.program.rewards):
            table.update({name: self.transient[name] for name in table})

    def _compose(self, system: Any, edges: list[list[_Edge]]) -> None:
        """Make the actions of the program from the `edges` of each element of the system."""
        actions = self.program.actions
        if len(edges) == 1 and "syncs" not in system:
            # A lone automaton has nothing to wait for, so its labelled edges act too, as in Storm.
            actions.append(self._action(edges))
            return
        for own_edges in edges:
            actions.append(self._action([[edge for edge in own_edges if not edge.action]]))
        syncs = system.get("syncs", ())
        for sync in syncs:
            parts = []
            members = zip(system["elements"], edges, sync["synchronise"], strict=True)
            for member, own_edges, action in members:
                if not action:
                    continue
                part = [edge for edge in own_edges if edge.action == action]
                if action in member.get("input-enable", ()):
                    part.append(_idle_edge(part, f"{self.path}, input-enable {action}"))
                parts.append(part)
            if parts:
                # In this order, a state has the same number as in Storm.
                actions.append(self._action(parts[::-1]))
        labels = sorted({edge.action for own_edges in edges for edge in own_edges if edge.action})
        if labels and not syncs:
            self.program.notes.append(
                f"the system has no syncs, so the edges labelled {', '.join(labels)} never act"
            )

    def _whole(self, tree: Tree) -> int:
        constants = self.program.constants
        known = [
            name for name in constants if name in self.values and constants[name].type == "int"
        ]
        fixed = {name: exact(self.values[name]) for name in known}
        scope = Scope(self.program, fixed, [x for x in constants if constants[x].value is None])
        try:
            return int(number(scope.amount(tree).value))
        except NeedsValue as needed:
            raise InputError(f"give a value to {needed.args[0]}, the length of an array") from None

    def _constant(self, name: str, kind: Any, value: Tree, meanings: Meanings) -> None:
        if (base := _base(kind)) == "array":
            meanings.names[name] = value
        else:
            self.program.constants[name] = Constant("double" if base == "real" else base, value)

    def _declare(self, part: Any, meanings: Meanings, prefix: str) -> None:
        for given in part.get("variables", ()):
            initial = meanings.tree(given["initial-value"]) if "initial-value" in given else None
            name = prefix + given["name"]
            meanings.names[given["name"]] = self._variable(name, given, initial, meanings)
        restriction = meanings.tree(part.get("restrict-initial", {"exp": True})["exp"])
        self.program.initial = ("&", self.program.initial, restriction)

    def _variable(self, name: str, given: Any, initial: Tree, meanings: Meanings) -> Tree:
        base, kind = _base(given["type"]), given["type"]
        if base == "array":
            inner = {**given, "type": kind["base"]}
            members = enumerate(elements(initial))
            return (
                "array",
                *(self._variable(f"{name}_at_{i}", inner, x, meanings) for i, x in members),
            )
        if given.get("transient"):
            self.transient[name] = given["initial-value"] if initial is None else initial
            self.transient_initial[name] = self.transient[name]
            (self.program.labels if base == "bool" else self.program.rewards)[name] = None
        elif base in ("bool", "int"):
            stated = kind if isinstance(kind, dict) else {}
            low, high = stated.get("lower-bound", LOWEST), stated.get("upper-bound", HIGHEST)
            bounds = (meanings.tree(low), meanings.tree(high)) if base == "int" else None
            self.program.variables.append(Variable(name, bounds, initial, f"{self.path}, {name}"))
        elif base == "real" and initial is not None:  # It can be read as long as it never changes.
            self.program.formulas[name] = initial
        else:
            raise InputError(
                f"the variable {name} is a {base}, and a state holds only whole numbers"
            )
        return name

    def _edges(self, automaton: Any, title: str, meanings: Meanings) -> Iterator[_Edge]:
        places = {location["name"]: n for n, location in enumerate(automaton["locations"])}
        here, where = f"_location_{title}", f"{self.path}, automaton {title}"
        self.program.variables.append(Variable(here, (0, len(places) - 1), None, where))
        starts = [("=", here, places[name]) for name in automaton["initial-locations"]]
        self.program.initial = ("&", self.program.initial, ("|", False, *starts))
        self._set_transient_values(automaton["locations"], here, meanings)
        for count, edge in enumerate(automaton["edges"], 1):
            rate, guard = meanings.part(edge, "rate", 1), meanings.part(edge, "guard", True)
            destinations = []
            chances = []
            for end in edge["destinations"]:
                given = [*edge.get("assignments", ()), *end.get("assignments", ())]
                assignments = list(_assignments(given, meanings))
                if end["location"] != edge["location"]:
                    assignments.append(_Assignment(0, here, places[end["location"]]))
                chances.append(meanings.part(end, "probability", 1))
                destinations.append((self._outcome_weight(rate, chances[-1]), assignments))
            guard = ("&", ("=", here, places[edge["location"]]), guard)
            place = f"{where}, edge {count}"
            weight = 1
            if self.program.kind == "discrete":
                weight = rate
            else:
                self._note_wrong_sum(chances, place)
            yield _Edge(edge.get("action"), guard, destinations, place, weight, "rate" in edge)

    def _outcome_weight(self, rate: Tree, chance: Tree) -> Tree:
        if self.program.kind == "discrete":
            return chance
        # Converters write a rate r as total * (r / total).
        if isinstance(chance, tuple) and chance[::2] == ("/", rate):
            return chance[1]
        return ("*", rate, chance)

    def _note_wrong_sum(self, chances: list[Tree], where: str) -> None:
        if not all(isinstance(chance, int | Fraction) for chance in chances):
            return
        total = sum(chances)
        if abs(total - 1) > ROUNDING:
            self.program.notes.append(
                f"{where}: the probabilities sum to {format_value(total)}, not 1; "
                "each multiplies the rate as it stands"
            )

    def _set_transient_values(self, locations: Any, here: str, meanings: Meanings) -> None:
        """Add one automaton's values. Those of the others hold in its other locations."""
        of_others = dict(self.transient)
        is_set_by_others = dict(self.is_set)
        for place, location in enumerate(locations):
            is_here = ("=", here, place)
            for _, name, value in _assignments(location.get("transient-values", ()), meanings):
                if name in is_set_by_others:
                    why = f"two locations give {name} different values"
                    agreed = _agreed(value, of_others[name], why)
                    value = ("?", is_set_by_others[name], agreed, value)
                self.transient[name] = ("?", is_here, value, self.transient[name])
                self.is_set[name] = ("|", is_here, self.is_set.get(name, False))

    def _action(self, parts: list[list[_Edge]]) -> Action:
        may_lack_rate = all(any(not edge.has_rate for edge in part) for part in parts)
        if may_lack_rate and self.program.kind == "continuous":
            self.program.notes.append("a transition whose edges state no rate has the rate 1")
        levels = {x.level for part in parts for e in part for _, xs in e.destinations for x in xs}
        if len(levels) > 1:  # One automaton may read what another has just assigned.
            parts = [[_together(edges) for edges in product(*parts)]]
        return [[self._command(edge) for edge in part] for part in parts]

    def _command(self, edge: _Edge) -> Command:
        outcomes = [self._outcome(weight, assignments) for weight, assignments in edge.destinations]
        return Command(edge.guard, outcomes, edge.where, edge.weight)

    def _outcome(self, weight: Tree, assignments: list[_Assignment]) -> Outcome:
        values: dict[str, Tree] = {}
        for _, level in groupby(sorted(assignments, key=lambda x: x.level), lambda x: x.level):
            before = self.transient_initial | values
            now: dict[str, Tree] = {}
            for _, name, value in level:
                unchanged = now.get(name, before.get(name, name))
                new = replaced(value, partial(_looked_up, before | {_UNCHANGED: unchanged}))
                if name in now and not _may_leave_unchanged(value):
                    new = self._assigned_twice(name, now[name], new)
                now[name] = new
            values |= now
        for name in values.keys() & self.program.formulas.keys():
            raise InputError(
                f"the real variable {name} changes, and a state holds only whole numbers"
            )
        updates = {name: value for name, value in values.items() if name not in self.transient}
        return Outcome(weight, updates, {x: values[x] for x in values if x in self.program.rewards})

    def _assigned_twice(self, name: str, first: Tree, second: Tree) -> Tree:
        if name in self.program.rewards:  # The rewards of edges that act together add up.
            return ("+", first, second)
        return _agreed(first, second, f"one transition gives {name} two different values")


def _agreed(first: Tree, second: Tree, why: str) -> Tree:
    """The common value of two trees. A state in which they differ is refused."""
    return ("?", ("|", ("=", first, second), ("fault", why)), first, second)


def _may_leave_unchanged(value: Tree) -> bool:
    return isinstance(value, tuple) and value[-1] == _UNCHANGED


def _idle_edge(edges: list[_Edge], where: str) -> _Edge:
    """The edge by which an input-enabled automaton joins an action when none of its `edges` can."""
    is_idle = ("!", ("|", False, *(edge.guard for edge in edges)))
    return _Edge(None, is_idle, [(1, [])], where, has_rate=True)


def _looked_up(values: dict[str, Tree], name: str) -> Tree:
    return values.get(name, name)


def _base(kind: Any) -> str:
    if isinstance(kind, dict):
        return str(kind["base"] if kind["kind"] == "bounded" else kind["kind"])
    return str(kind)


def _assignments(given: Any, meanings: Meanings) -> Iterator[_Assignment]:
    def spread(target: Tree, value: Tree, condition: Tree) -> Iterator[tuple[str, Tree]]:
        if isinstance(target, str):
            yield target, value if condition is True else ("?", condition, value, _UNCHANGED)
        elif target[0] == "array":
            if len(elements(value)) > len(elements(target)):
                raise InputError("an assignment that makes an array longer is not supported")
            for place, member in enumerate(target[1:]):
                yield from spread(member, element(value, place), condition)
        elif target[0] == "?":
            yield from spread(target[2], value, ("&", condition, target[1]))
            yield from spread(target[3], value, ("&", condition, ("!", target[1])))
        else:
            raise InputError("only a variable or an element of an array can be assigned to")

    for assignment in given:
        target, value = meanings.tree(assignment["ref"]), meanings.tree(assignment["value"])
        for name, tree in spread(target, value, True):
            yield _Assignment(assignment.get("index", 0), name, tree)


def _together(edges: tuple[_Edge, ...]) -> _Edge:
    destinations = [
        (("*", *(weight for weight, _ in ends)), [x for _, given in ends for x in given])
        for ends in product(*(edge.destinations for edge in edges))
    ]
    guard = ("&", *(edge.guard for edge in edges))
    weights = [edge.weight for edge in edges if edge.weight != 1]
    weight = ("*", *weights) if weights else 1
    return _Edge(None, guard, destinations, edges[0].where, weight)
