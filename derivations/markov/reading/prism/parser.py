"""The declarations of the PRISM language."""

from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from derivations.errors import InputError, unknown_name
from derivations.markov.reading.prism.expression_parser import FUNCTIONS, Tokens
from derivations.markov.reading.prism.program import (
    HIGHEST,
    LOWEST,
    Action,
    Command,
    Constant,
    Dispute,
    Outcome,
    Program,
    Tree,
    Variable,
    blamed,
    deep_recursion,
    kind_of,
    replaced,
)

_MODEL_TYPES = (
    "ctmc", "dtmc", "mdp", "ctmdp", "pta", "pomdp", "popta", "ma", "smg", "csg", "lts",
)  # fmt: skip
_TYPES = {"stochastic": "ctmc", "probabilistic": "dtmc", "nondeterministic": "mdp"} | {
    name: name for name in _MODEL_TYPES
}
# What begins a part of the language that no chain has.
_NOT_READ = {
    "clock": "clocks",
    "invariant": "invariants",
    "observable": "observables",
    "observables": "observables",
    "player": "players",
}
_COMPOSITIONS = {
    "|||": "interleaving by |||",
    "|[": "synchronising by |[…]|",
    "/": "hiding actions by /{…}",
    "{": "renaming actions by {…}",
    '"': "a named system",
}
# A copy of a module may put one function of a family for another.
_FUNCTION_FAMILIES = ({"min", "max"}, {"floor", "ceil", "round"})
_CONSTANTS = {"int": "int", "bool": "bool", "double": "double", "rate": "double", "prob": "double"}


class _PrismModule(NamedTuple):
    variables: list[Variable]
    # Each with its action's name, which may be "".
    commands: list[tuple[str, Command]]


class _Copy(NamedTuple):
    original: str
    names: dict[str, str]
    where: str


def parse_prism(text: str, path: Path) -> Program:
    """The program in the text of a file."""
    parser = _PrismParser(text, path)
    with deep_recursion():
        try:
            while parser.peek():
                parser.declaration()
        except InputError as error:
            raise InputError(f"{parser.where}: {error}") from None
        return parser.finished()


class _PrismParser(Tokens):
    def __init__(self, text: str, path: Path) -> None:
        super().__init__(text)
        self.path, self.program, self.type = path, Program(), ""
        self.modules: dict[str, _PrismModule | _Copy] = {}
        self.has_init = False
        # The modules that each system … endsystem joins, and its place.
        self.systems: list[tuple[list[str], str]] = []
        # By action and then by reward, the amounts that a transition earns.
        self.earnings: dict[str, dict[str, list[Tree]]] = defaultdict(lambda: defaultdict(list))

    @property
    def where(self) -> str:
        return f"{self.path}, line {self.line}"

    def unexpected(self, wanted: str) -> InputError:
        if self.peek() in _NOT_READ:
            return InputError(f"{_NOT_READ[self.peek()]} are not read; only a ctmc or dtmc is")
        return super().unexpected(wanted)

    def declaration(self) -> None:
        program = self.program
        if word := self.take(*_TYPES):
            if self.type not in ("", _TYPES[word]):
                raise InputError(f"the model has two types, {self.type} and {word}")
            self.type = _TYPES[word]
            program.kind = kind_of(self.type)
        elif self.take("const") or self.peek() in ("rate", "prob"):
            stated_type = ""
            if self.peek(1) not in ("=", ";"):
                stated_type = self.take(*_CONSTANTS)
            name = _new(self.name(), program.constants)
            value = self.expression() if self.take("=") else None
            kind = _CONSTANTS.get(stated_type, "int")
            program.constants[name] = Constant(kind, value, states_type=bool(stated_type))
            self.expect(";")
        elif word := self.take("formula", "label"):
            table = program.formulas if word == "formula" else program.labels
            name = _new(self.take_kind("label").strip('"') or self.name(), table)
            self.expect("=")
            table[name] = self.expression()
            self.expect(";")
        elif self.take("global"):
            program.variables.append(self._variable())
        elif self.take("module"):
            name = _new(self.name(), self.modules)
            self.modules[name] = self._copy() if self.take("=") else self._module()
        elif self.take("rewards"):
            self._rewards()
        elif self.take("init"):
            if self.has_init:
                raise InputError("init … endinit is given twice")
            program.initial, self.has_init = self.expression(), True
            self.expect("endinit")
        elif self.take("system"):
            self._system()
        else:
            raise self.unexpected("ctmc, dtmc, const, formula, label, global, module or rewards")

    def finished(self) -> Program:
        program = self.program
        if not self.type:
            raise InputError(f"{self.path}: a model begins with its type, ctmc or dtmc")
        for joined, where in self.systems:
            if sorted(joined) != sorted(self.modules):
                raise InputError(f"{where}: system must name each module once")
        shared, commands = [variable.name for variable in program.variables], {}
        for name, given in self.modules.items():
            module = self._copied(given) if isinstance(given, _Copy) else given
            program.variables += module.variables
            commands[name] = module.commands
            own = {*shared, *(variable.name for variable in module.variables)}
            for _, (_, outcomes, where, _) in module.commands:
                for other in {x for outcome in outcomes for x in outcome.updates} - own:
                    raise InputError(f"{where}: {other} is no variable of the module {name}")
        program.actions = self._actions(commands)
        for place, variable in enumerate(program.variables):
            if variable.initial is None and not self.has_init:
                lowest = variable.bounds[0] if variable.bounds else False
                program.variables[place] = variable._replace(
                    initial=0 if lowest == LOWEST else lowest
                )
        return program

    def _actions(self, modules: dict[str, list[tuple[str, Command]]]) -> list[Action]:
        """In Storm's order, so that a state has the same number there."""
        named: dict[str, dict[str, list[Command]]] = {"": {}}
        for name in sorted(modules, key=lambda name: isinstance(self.modules[name], _Copy)):
            named |= {action: {} for action, _ in modules[name]}
        for action in self.earnings.keys() - named.keys():
            raise InputError(
                f"{self.path}: a reward names the action {action}, which no command has"
            )
        every = []
        for name, commands in modules.items():
            for action, command in commands:
                parts = named[action]
                if not action or next(iter(parts), name) == name:  # One part earns for all.
                    earned = {reward: ("+", *x) for reward, x in self.earnings[action].items()}
                    command.outcomes[:] = [x._replace(rewards=earned) for x in command.outcomes]
                parts.setdefault(action and name, []).append(command)
                every.append((action, command))
        alone = [command for action, command in every if len(named[action]) == 1]
        return [[alone], *([*parts.values()] for parts in named.values() if len(parts) > 1)]

    def _variable(self) -> Variable:
        where, name = self.where, self.name()
        self.expect(":")
        bounds = None
        if self.take("["):
            lowest = self.expression()
            self.expect("..")
            bounds = lowest, self.expression()
            self.expect("]")
        elif self.take("int"):
            bounds = LOWEST, HIGHEST
        elif not self.take("bool"):
            raise self.unexpected("a range such as [0..2], bool or int")
        initial = self.expression() if self.take("init") else None
        self.expect(";")
        return Variable(name, bounds, initial, where)

    def _module(self) -> _PrismModule:
        module = _PrismModule([], [])
        while not self.take("endmodule"):
            if self.peek() in ("[", "<"):
                where, action, guard = self.where, self._action(), self.expression()
                self.expect("->")
                module.commands.append(
                    (action, Command(guard, self.several(self._outcome, "+"), where))
                )
                self.expect(";")
            elif self.peek(1) == ":":
                module.variables.append(self._variable())
            else:
                raise self.unexpected("a variable, a command or endmodule")
        return module

    def _action(self) -> str:
        closing = "]" if self.take("[", "<") == "[" else ">"
        action = self.take_kind("name")
        self.expect(closing)
        return action

    def _outcome(self) -> Outcome:
        if self.peek() == "[":
            raise InputError("interval chains, with a probability such as [0.1,0.2], are not read")
        weight = 1
        if self.peek(2) != "'" and not (self.peek() == "true" and self.peek(1) in (";", "+")):
            weight = self.expression()
            self.expect(":")
        updates: dict[str, Tree] = {}
        for name, value in [] if self.take("true") else self.several(self._update, "&"):
            updates[_new(name, updates)] = value
        return Outcome(weight, updates, {})

    def _update(self) -> tuple[str, Tree]:
        self.expect("(")
        name = self.name()
        self.expect("'")
        self.expect("=")
        value = self.expression()
        self.expect(")")
        return name, value

    def _copy(self) -> _Copy:
        copy = _Copy(self.name(), {}, self.where)
        self.expect("[")
        while not self.take("]"):
            old = _new(self.name(), copy.names)
            self.expect("=")
            copy.names[old] = self.name()
            self.take(",")
        self.expect("endmodule")
        return copy

    def _copied(self, copy: _Copy) -> _PrismModule:
        """The names change within the formulas that it uses, too."""
        originals = {name: x for name, x in self.modules.items() if isinstance(x, _PrismModule)}
        with blamed(copy.where):
            if copy.original not in originals:
                raise unknown_name("module", copy.original, originals)
        module, formulas = originals[copy.original], self.program.formulas

        functions = _renamed_functions(copy)
        note = (
            f"{copy.where}: a formula that a copy of a module renames is replaced by the other "
            "formula, as in Storm; PRISM writes formulas out first, and so keeps the original"
        )
        written_out: dict[str, Tree] = {}

        def meaning(name: str) -> Tree:
            if name in formulas and name not in written_out:
                written_out[name] = tree(formulas[name])
            return written_out.get(name, name)

        def renamed(name: str) -> Tree:
            new_name = copy.names.get(name, name)
            if name in formulas and new_name != name:
                return (Dispute(note), meaning(new_name), meaning(name))
            return meaning(new_name)

        def tree(given: Tree) -> Tree:
            return replaced(given, renamed, functions)

        def outcome(x: Outcome) -> Outcome:
            return Outcome(tree(x.weight), {tree(k): tree(v) for k, v in x.updates.items()}, {})

        variables = [
            Variable(tree(name), bounds and tuple(map(tree, bounds)), tree(initial), copy.where)
            for name, bounds, initial, _ in module.variables
        ]
        commands = [
            (copy.names.get(action, action), Command(tree(guard), [*map(outcome, outcomes)], where))
            for action, (guard, outcomes, where, _) in module.commands
        ]
        return _PrismModule(variables, commands)

    def _rewards(self) -> None:
        rewards = self.program.rewards
        amounts: list[Tree] = [0]
        name = _new(self.take_kind("label").strip('"') or str(len(rewards) + 1), rewards)
        while not self.take("endrewards"):
            earned = self.earnings[self._action()][name] if self.peek() == "[" else amounts
            guard = self.expression()
            if self.take("->"):  # Storm parses this.
                self.expression()
                guard = ("unsupported", "a reward that depends on a transition's target")
            self.expect(":")
            earned.append(("?", guard, self.expression(), 0))
            self.expect(";")
        rewards[name] = ("+", *amounts)

    def _system(self) -> None:
        """Only the composition that holds anyway."""
        where = self.where
        joined = []
        while not self.take("endsystem"):
            signs = self.peek() + self.peek(1) + self.peek(2)
            for beginning, what in _COMPOSITIONS.items():
                if signs.startswith(beginning):
                    raise InputError(f"{what} is not read; system may only join all modules by ||")
            if not self.take("|", "(", ")"):
                joined.append(self.name())
        self.systems.append((joined, where))


def _renamed_functions(copy: _Copy) -> dict[str, str]:
    pairs = {old: new for old, new in copy.names.items() if {old, new} <= FUNCTIONS.keys()}
    for old, new in pairs.items():
        if not any({old, new} <= family for family in _FUNCTION_FAMILIES):
            raise InputError(f"{copy.where}: renaming the function {old} to {new} is not supported")
    return pairs


def _new(name: str, taken: Mapping[str, object]) -> str:
    if name in taken:
        raise InputError(f"{name} is given twice")
    return name
