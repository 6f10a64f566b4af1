"""JANI's expressions as trees, with its functions and arrays written out."""

from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from typing import Any

from derivations.errors import InputError
from derivations.markov.reading.prism.program import Tree

_BINARY = {"∨": "|", "∧": "&", "⇒": "=>", "≠": "!=", "≤": "<=", "≥": ">=", "%": "mod"} | {
    sign: sign for sign in ("=", "<", ">", "+", "-", "*", "/", "pow", "log", "min", "max")
}
_MAX_ELEMENTS = 10_000
# A function that calls another twice doubles the work with each level of calls.
_MAX_CALLS = 100_000


class _Function:
    """A function, whose body sees its parameters and the names of the place that declares it."""

    def __init__(self, given: Any, home: "Meanings") -> None:
        self._given = given
        self._home = home
        self._is_running = False
        # The arguments and the tree of each call. While the arguments live, their ids are unique.
        self._calls: dict[tuple[Any, ...], tuple[list[Tree], Tree]] = {}

    def call(self, arguments: list[Tree]) -> Tree:
        """The body with the arguments put in."""
        key = tuple(id(x) if isinstance(x, tuple) else repr(x) for x in arguments)
        if key in self._calls:
            return self._calls[key][1]
        name = self._given["name"]
        if self._is_running:
            raise InputError(f"the function {name} calls itself, and recursion is not supported")
        if len(self._calls) >= _MAX_CALLS:
            raise InputError(f"the function {name} is called more than {_MAX_CALLS:,} times")
        parameters = [parameter["name"] for parameter in self._given.get("parameters", ())]
        if len(parameters) != len(arguments):
            raise InputError(f"the function {name} is called with the wrong number of arguments")
        inner = self._home.within(names=dict(zip(parameters, arguments, strict=True)))
        self._is_running = True
        body = inner.tree(self._given["body"])
        self._is_running = False
        self._calls[key] = arguments, body
        return body


class Meanings:
    """The functions, and the trees of the `names`, at some place in a model.

    `whole` gives the value of a tree of constants.
    """

    def __init__(self, functions: Iterable[Any], whole: Callable[[Tree], int]) -> None:
        self._whole = whole
        self.names: dict[str, Tree] = {}
        self._functions = {given["name"]: _Function(given, self) for given in functions}

    def within(
        self, functions: Iterable[Any] = (), names: Mapping[str, Tree] | None = None
    ) -> "Meanings":
        """With more functions and names."""
        inner = Meanings(functions, self._whole)
        inner._functions = self._functions | inner._functions
        inner.names = {**self.names, **(names or {})}
        return inner

    def part(self, owner: Any, key: str, default: Tree) -> Tree:
        """The tree of a guard, a rate or a probability."""
        return self.tree(owner[key]["exp"]) if key in owner else default

    def tree(self, given: Any) -> Tree:
        """The tree of an expression. An array is the operator "array" on its elements."""
        if isinstance(given, str):
            return self.names.get(given, given)
        if isinstance(given, int | Fraction):
            return given
        if "constant" in given:
            import sympy

            return {"e": sympy.E, "π": sympy.pi}[given["constant"]]
        if (sign := given["op"]) in _BINARY:
            operands = [given["right"]]
            # A sum of a thousand terms becomes one level deep.
            while (
                sign in "∨∧+" and isinstance(left := given["left"], dict) and left.get("op") == sign
            ):
                given = left
                operands.append(given["right"])
            return (_BINARY[sign], *self._trees([given["left"], *reversed(operands)]))
        if sign == "ite":
            return _either(*self._trees([given["if"], given["then"], given["else"]]))
        if sign == "call":
            return self._functions[given["function"]].call(self._trees(given["args"]))
        if sign in ("av", "ac", "aa"):
            return self._array(sign, given)
        return _unary(sign, self.tree(given["exp"]) if "exp" in given else None)

    def _trees(self, expressions: list[Any]) -> list[Tree]:
        return [self.tree(expression) for expression in expressions]

    def _array(self, sign: str, given: Any) -> Tree:
        if sign == "av":
            return ("array", *self._trees(given["elements"]))
        if sign == "aa":
            return element(self.tree(given["exp"]), self.tree(given["index"]))
        if (length := self._whole(self.tree(given["length"]))) > _MAX_ELEMENTS:
            raise InputError(f"an array may have {_MAX_ELEMENTS:,} elements")
        scopes = (self.within(names={given["var"]: place}) for place in range(length))
        return ("array", *[scope.tree(given["exp"]) for scope in scopes])


def elements(array: Tree) -> tuple[Tree, ...]:
    """The members of an array."""
    if not _is_array(array):
        raise InputError("an array needs a value that lists its elements")
    return tuple(array[1:])


def element(array: Tree, index: Tree) -> Tree:
    """The member of an array at an index, which may depend on the state."""
    members = elements(array)
    if isinstance(index, int) and 0 <= index < len(members):
        return members[index]
    found, checked = members[-1], ("index", index, len(members))
    for place in reversed(range(len(members))):  # The last too, so that an only one is checked.
        found = _either(("=", checked, place), members[place], found)
    return found


def _is_array(tree: Tree) -> bool:
    return isinstance(tree, tuple) and tree[0] == "array"


def _either(condition: Tree, then: Tree, otherwise: Tree) -> Tree:
    if _is_array(then):
        pairs = zip(elements(then), elements(otherwise), strict=True)
        return ("array", *(_either(condition, *pair) for pair in pairs))
    return ("?", condition, then, otherwise)


def _unary(sign: str, x: Tree) -> Tree:
    meanings = {
        "¬": ("!", x),
        **{same: (same, x) for same in ("floor", "ceil", "sin", "cos")},
        "abs": ("max", x, ("-", 0, x)),
        "sgn": ("?", (">", x, 0), 1, ("?", ("<", x, 0), -1, 0)),
        "trc": ("?", ("<", x, 0), ("ceil", x), ("floor", x)),
    }
    return meanings.get(sign, ("unsupported", f"JANI's operator {sign}"))
