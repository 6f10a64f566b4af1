"""Arithmetic on numbers and names, by a grammar of our own. Nothing is run as Python.

    sum     = product {("+" | "-") product}
    product = signed {("*" | "/") signed}
    signed  = ("+" | "-") signed | power
    power   = atom [("^" | "**") whole number]
    atom    = number ["%"] | name | "(" sum ")"

No name is special: `lambda`, `E` and `I` are as ordinary as `mu_1`.
"""

import operator
import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache
from typing import Any, TypeVar

from derivations.errors import InputError
from derivations.files.numbers import parse_number

MAX_LENGTH = 2000
MAX_NESTING = 50
MAX_POWER = 1000
# Powers of powers multiply. A name counts as one factor, and a number as one for ten digits.
MAX_FACTORS = 10_000

T = TypeVar("T")

_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?(?:\s*%)?)"
    r"|(?P<name>[^\W\d]\w*)|(?P<sign>\*\*|\S)"
)
_TYPOGRAPHY = str.maketrans({"−": "-", "×": "*", "·": "*", "⋅": "*", "÷": "/"})
_SUPERSCRIPT = re.compile("[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_OPERATIONS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}


@dataclass(frozen=True)
class Expression:
    """A parsed expression, with its `names` in order of appearance."""

    text: str
    names: tuple[str, ...] = field(compare=False, repr=False)
    _postfix: tuple[tuple[str, Any], ...] = field(compare=False, repr=False)

    def __str__(self) -> str:
        return self.text

    def evaluate(self, values: Mapping[str, T], constant: Callable[[Fraction], T]) -> T:
        """The value in any type with + - * / and whole powers; `constant` converts to that type."""
        stack: list[Any] = []
        try:
            for step, argument in self._postfix:
                if step == "number":
                    stack.append(constant(argument))
                elif step == "name":
                    stack.append(values[argument])
                elif step == "power":
                    stack[-1] **= argument
                else:
                    right = stack.pop()
                    stack[-1] = _OPERATIONS[step](stack[-1], right)
        except ZeroDivisionError:
            raise InputError(f"{self.text!r} divides by zero") from None
        result: T = stack[0]
        return result


def normal_name(name: str) -> str:
    """The one spelling of names that look alike, such as the micro sign and the Greek μ."""
    return unicodedata.normalize("NFKC", name.strip())


@lru_cache(maxsize=4096)
def parse_expression(text: str) -> Expression:
    """Parse text such as `2*lam`, `(1-c)*λ` or `1/MTTR`."""
    if len(text) > MAX_LENGTH:
        raise InputError(f"an expression may have at most {MAX_LENGTH} characters")
    try:
        postfix = _ArithmeticParser(text).parse()
    except InputError as error:
        shown = text if len(text) <= 60 else f"{text[:60]}…"
        raise InputError(f"cannot read {shown!r}: {error}") from None
    names = dict.fromkeys(argument for step, argument in postfix if step == "name")
    return Expression(text.strip(), tuple(names), tuple(postfix))


class _ArithmeticParser:
    """Recursive descent. Each rule appends to the postfix form and returns its count of factors."""

    def __init__(self, text: str) -> None:
        # Superscripts go first: normalising would turn λ² into the name λ2.
        text = normal_name(_SUPERSCRIPT.sub(r"^\g<0> ", text)).translate(_TYPOGRAPHY)
        tokens = [(str(match.lastgroup), match[0]) for match in _TOKEN.finditer(text)]
        self.tokens = [("end", ""), *reversed(tokens)]
        self.postfix: list[tuple[str, Any]] = []

    def parse(self) -> list[tuple[str, Any]]:
        if len(self.tokens) == 1:
            raise InputError("it is empty")
        self._sum(0)
        if len(self.tokens) > 1:
            raise self._unexpected("an operator")
        return self.postfix

    def _take(self, *signs: str) -> str:
        return self.tokens.pop()[1] if self.tokens[-1][1] in signs else ""

    def _unexpected(self, wanted: str) -> InputError:
        kind, text = self.tokens[-1]
        if kind == "end":
            return InputError(f"expected {wanted} at the end")
        if self.postfix and wanted in ("an operator", "')'") and (kind != "sign" or text == "("):
            return InputError(f"expected an operator such as * before {text!r}")
        return InputError(f"expected {wanted}, not {text!r}")

    def _sum(self, depth: int) -> int:
        factors = self._product(depth)
        while sign := self._take("+", "-"):
            factors += self._product(depth)
            self.postfix.append((sign, None))
        if factors > MAX_FACTORS:
            raise InputError(f"its powers multiply out to more than {MAX_FACTORS:,} factors")
        return factors

    def _product(self, depth: int) -> int:
        factors = self._signed(depth)
        while sign := self._take("*", "/"):
            factors += self._signed(depth)
            self.postfix.append((sign, None))
        return factors

    def _signed(self, depth: int) -> int:
        if depth > MAX_NESTING:
            raise InputError(f"it is nested more than {MAX_NESTING} deep")
        if sign := self._take("+", "-"):
            self.postfix.append(("number", Fraction(0)))
            factors = self._signed(depth + 1)
            self.postfix.append((sign, None))
            return factors
        factors = self._atom(depth)
        if self._take("^", "**"):
            power = self._exponent()
            self.postfix.append(("power", power))
            factors *= max(abs(power), 1)
        return factors

    def _exponent(self) -> int:
        bracketed = self._take("(")
        sign = self._take("+", "-")
        if not re.fullmatch("[0-9]+", self.tokens[-1][1]):
            raise self._unexpected("a whole number as the exponent")
        power = int(sign + self.tokens.pop()[1])
        if bracketed and not self._take(")"):
            raise self._unexpected("a whole number as the exponent")
        if abs(power) > MAX_POWER:
            raise InputError(f"an exponent is beyond ±{MAX_POWER}")
        return power

    def _atom(self, depth: int) -> int:
        kind, text = self.tokens[-1]
        if kind == "number":
            number = parse_number(self.tokens.pop()[1])
            self.postfix.append(("number", number))
            return 1 + (number.numerator * number.denominator).bit_length() // 33
        if kind == "name":
            self.postfix.append(self.tokens.pop())
            if self._take("("):
                raise InputError(f"there are no functions; for a product write {text}*(…)")
            return 1
        if not self._take("("):
            raise self._unexpected("a number or a name")
        factors = self._sum(depth + 1)
        if not self._take(")"):
            raise self._unexpected("')'")
        return factors
