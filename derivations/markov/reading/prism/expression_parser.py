"""The tokens and expressions of the PRISM language."""

import re
from collections.abc import Callable
from functools import reduce
from typing import TypeVar

from derivations.errors import InputError, unknown_name
from derivations.files import parse_number
from derivations.markov.reading.prism.program import Dispute, Tree

T = TypeVar("T")

_TOKEN = re.compile(
    r"(?P<blank>\s+|//[^\n]*|/\*.*?\*/)|(?P<number>[0-9]*\.?[0-9]+(?:[eE][+-]?[0-9]+)?)"
    r'|(?P<name>[^\W\d]\w*)|(?P<label>"[^"\n]*")|(?P<sign><=>|=>|->|<=|>=|!=|\.\.|.)',
    re.DOTALL,
)
# From the loosest to the tightest. All group from the left, though PRISM groups two otherwise.
_LEVELS = ("=>", "<=>", "|", "&", "!", "= !=", "< <= > >=", "+ -", "* /", "^ %")
_BINDING = {sign: level for level, signs in enumerate(_LEVELS) for sign in signs.split()}
_NEGATION = _BINDING.pop("!")
_RIGHT_IN_PRISM = {
    "=>": "a => b => c is read as (a => b) => c, as in Storm; PRISM reads a => (b => c)",
    "^": "a^b^c is read as (a^b)^c; PRISM reads a^(b^c)",
}
# The number of arguments; None is any.
FUNCTIONS = {
    "min": None, "max": None, "floor": 1, "ceil": 1, "round": 1, "pow": 2, "mod": 2, "log": 2,
}  # fmt: skip


class Tokens:
    """A text that is read from left to right. `line` is that of the token to come."""

    def __init__(self, text: str) -> None:
        self._tokens: list[tuple[str, str, int]] = []
        line = 1
        for match in _TOKEN.finditer(text):
            if match.lastgroup == "blank":
                line += match[0].count("\n")
            else:
                self._tokens.append((str(match.lastgroup), match[0], line))
        self._tokens.append(("end", "", self._tokens[-1][2] if self._tokens else 1))
        self.place = 0

    @property
    def line(self) -> int:
        """The line of the next token."""
        return self._tokens[self.place][2]

    @property
    def where(self) -> str:
        """The place of the next token, for a note."""
        return "in a condition"

    def peek(self, ahead: int = 0) -> str:
        """A token to come, or "" beyond the end."""
        return self._tokens[min(self.place + ahead, len(self._tokens) - 1)][1]

    def take(self, *wanted: str) -> str:
        """The next token if it is one of these, or else ""."""
        if (token := self.peek()) not in wanted:
            return ""
        self.place += 1
        return token

    def expect(self, wanted: str) -> None:
        """Pass a token that must come."""
        if not self.take(wanted):
            raise self.unexpected(repr(wanted))

    def take_kind(self, kind: str) -> str:
        """The next token if it is a name, a number or a label as wanted, or else ""."""
        return self.take(self.peek()) if self._tokens[self.place][0] == kind else ""

    def name(self) -> str:
        """A name that must come."""
        if not (name := self.take_kind("name")):
            raise self.unexpected("a name")
        return name

    def several(self, member: Callable[[], T], separator: str) -> list[T]:
        """One member or more."""
        members = [member()]
        while self.take(separator):
            members.append(member())
        return members

    def unexpected(self, wanted: str) -> InputError:
        """The error for a next token that is not what is `wanted`."""
        after = f" after {self.peek(-1)!r}" if self.place else ""
        found = repr(self.peek()) if self.peek() else "the end"
        return InputError(f"expected {wanted}{after}, not {found}")

    def expression(self) -> Tree:
        """The longest expression that begins here."""
        tree = self._binary(0)
        if not self.take("?"):
            return tree
        then = self.expression()
        self.expect(":")
        return ("?", tree, then, self.expression())

    def _binary(self, lowest: int) -> Tree:
        tree = self._operand()
        while (level := _BINDING.get(sign := self.peek(), -1)) >= lowest:
            where = self.where
            operands = [tree]
            while self.take(sign):
                operands.append(self._binary(level + 1))
            tree = _joined(sign, operands, where)
        return tree

    def _operand(self) -> Tree:
        if self.take("!"):
            return ("!", self._binary(_NEGATION))
        if sign := self.take("-", "+"):
            return (sign, 0, self._operand())
        if self.take("("):
            tree = self.expression()
            self.expect(")")
            return tree
        if truth := self.take("true", "false"):
            return truth == "true"
        if number := self.take_kind("number"):
            return parse_number(number)
        if label := self.take_kind("label"):
            return label
        if not (name := self.take_kind("name")):
            raise self.unexpected("an expression")
        return self._call(name) if self.take("(") else name

    def _call(self, name: str) -> Tree:
        if name == "func":
            name = self.name()
            self.expect(",")
        if name not in FUNCTIONS:
            raise unknown_name("function", name, FUNCTIONS)
        operands = self.several(self.expression, ",")
        self.expect(")")
        if (count := FUNCTIONS[name]) not in (None, len(operands)):
            raise InputError(f"{name} takes {'one argument' if count == 1 else 'two arguments'}")
        return (name, *operands)


def _joined(sign: str, operands: list[Tree], where: str) -> Tree:
    """The tree of operands that have the same sign between each two."""
    if sign in ("+", "*", "&", "|"):  # A sum of a thousand terms stays one level deep.
        return (sign, *operands)
    operator = {"^": "pow", "%": "mod"}.get(sign, sign)
    from_left = reduce(lambda left, right: (operator, left, right), operands)
    if sign not in _RIGHT_IN_PRISM or len(operands) == 2:
        return from_left
    from_right = reduce(lambda right, left: (operator, left, right), reversed(operands))
    note = f"{where}: {_RIGHT_IN_PRISM[sign]}. Brackets settle it"
    return (Dispute(note), from_left, from_right)


def parse_condition(text: str) -> Tree:
    """The tree of a whole text. A label in quotes is a name that keeps them."""
    tokens = Tokens(text)
    trees = tokens.several(tokens.expression, ",")
    if tokens.peek():
        raise tokens.unexpected("an operator such as &")
    return trees[0] if len(trees) == 1 else ("&", *trees)
