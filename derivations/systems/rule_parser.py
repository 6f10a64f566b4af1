"""Reading a rule, by a grammar of our own. Nothing is run as Python.

rule       = all {"or" all}
all        = negation {"and" negation}
negation   = "not" negation | comparison
comparison = sum {(">=" | ">" | "<=" | "<" | "==" | "!=") sum}
sum        = product {("+" | "-") product}
product    = atom {"*" atom}
atom       = whole number | name | quoted name | "-" atom | "(" rule ")"
"""

import re
from collections.abc import Callable, Collection, Iterator, Mapping
from itertools import pairwise
from typing import Any

from derivations.errors import InputError, unknown_name
from derivations.files import normal_name
from derivations.files.messages import shortened
from derivations.markov.checks import checked_value
from derivations.systems.rules import KEYWORDS, PLAIN_NAME, AllOf, AnyOf, Operand, Rule, Sum, quoted

MAX_NESTING = 50

_TOKEN = re.compile(
    r"""(?P<quoted>"(?:[^"]|"")*"|'[^']*'|[“„][^“”]*[“”]|‘[^’]*’)|(?P<number>[0-9][\w.]*)"""
    rf"|(?P<name>{PLAIN_NAME.pattern})|(?P<sign>[<>=!]=|=[<>]|&&|\|\||\S)"
)
_SPELLINGS = {
    "&": "and", "&&": "and", "|": "or", "||": "or", "!": "not", "~": "not", "=": "==",
    "=>": ">=", "=<": "<=", "≥": ">=", "≤": "<=", "≠": "!=", "−": "-", "×": "*", "·": "*",
}  # fmt: skip
_VOTING_WORDS = ("of", "out", "at", "atleast", "at_least", "vote", "xor")
_END = ("end", "")


def parse_rule(
    text: str, components: Collection[str] | None = None, values: Mapping[str, Any] | None = None
) -> Rule:
    """The rule that a text states.

    Parameters
    ----------
    text : str
        A component's name is its number of working units, and holds if that is not 0. There are
        `and`, `or`, `not`, comparisons, sums, whole multiples and brackets. In a sum, a bracketed
        condition counts 1 if it holds. A name with spaces or signs is quoted.
    components : names, optional
        If given, any other name is an InputError.
    values : mapping, optional
        Whole numbers for further names, as for k in `web >= k`.

    Examples
    --------
    >>> parse_rule("db and (web > 1 or 2*big + 'small one' >= 4)")
    db and (web >= 2 or 2*big + "small one" >= 4)
    """
    try:
        return _RuleParser(list(_tokens(text, components, values or {}))).parse()
    except InputError as error:
        refusal = InputError(f"in the rule {shortened(text)}: {error}")
        refusal.unknown = error.unknown
        raise refusal from None


def words_in(text: str) -> set[str]:
    """The names in a rule that are not quoted."""
    return {match["name"] for match in _TOKEN.finditer(normal_name(text)) if match["name"]}


def _tokens(
    text: str, components: Collection[str] | None, values: Mapping[str, Any]
) -> Iterator[tuple[str, str]]:
    known = {normal_name(name): name for name in components or ()}
    # Unquoted, db-1 would be read as db less 1.
    odd = tuple(name for name in known if quoted(name) != name and not name.isdecimal())
    odd = tuple(name for name in odd if name.lower() not in KEYWORDS)
    for match in _TOKEN.finditer(text := normal_name(text)):
        kind, word = str(match.lastgroup), match[0]
        if kind != "quoted" and text.startswith(odd, match.start()):
            for name in odd:
                if re.compile(rf"{re.escape(name)}(?!\w)").match(text, match.start()):
                    raise InputError(f"put the name {name} in quotes")
        if kind == "sign" or (kind == "name" and word.lower() in KEYWORDS):
            yield "sign", _SPELLINGS.get(word, word.lower())
        elif kind == "number":
            yield kind, word
        elif word in values:
            yield "number", str(checked_value(word, values[word]))
        else:
            inside = word[1:-1].replace('""', '"') if word[0] == '"' else word[1:-1]
            name = word if kind == "name" else inside.strip()
            if components is not None and name not in known:
                if name.lower() in _VOTING_WORDS:
                    raise InputError(f"there is no {name!r}; write k of n as in 'a + b + c >= 2'")
                raise unknown_name("component", name, components)
            yield "name", known.get(name, name)


class _RuleParser:
    """Recursive descent. What has no comparison stays a number, until it is used as a condition."""

    def __init__(self, tokens: list[tuple[str, str]]) -> None:
        self._tokens, self._depth = [_END, *reversed(tokens)], 0

    def parse(self) -> Rule:
        if self._tokens[-1] == _END:
            raise InputError("it is empty")
        rule = self._any()
        if self._tokens[-1] != _END:
            raise self._unexpected("'and', 'or' or a comparison")
        return _condition(rule)

    def _take(self, *signs: str) -> str:
        kind, word = self._tokens[-1]
        return self._tokens.pop()[1] if kind == "sign" and word in signs else ""

    def _unexpected(self, wanted: str) -> InputError:
        kind, word = self._tokens[-1]
        if kind == "sign" and word in "\"'“„‘":
            return InputError("a quote is not closed")
        found = "at the end" if kind == "end" else f"before {shortened(word)}"
        return InputError(f"expected {wanted} {found}")

    def _any(self) -> Operand:
        return self._joined("or", AnyOf.of, lambda: self._joined("and", AllOf.of, self._negation))

    def _joined(self, word: str, join: Callable[..., Rule], part: Callable[[], Operand]) -> Operand:
        parts = [part()]
        while self._take(word):
            parts.append(part())
        return join(*map(_condition, parts)) if len(parts) > 1 else parts[0]

    def _negation(self) -> Operand:
        return (
            ~_condition(self._deeper(self._negation)) if self._take("not") else self._comparison()
        )

    def _comparison(self) -> Operand:
        sides, signs = [self._sum()], []
        while sign := self._take(">=", ">", "<=", "<", "==", "!="):
            signs.append(sign)
            sides.append(self._sum())
        pairs = zip(signs, pairwise(sides), strict=True)
        rules = [left.as_sum().compared(sign, right) for sign, (left, right) in pairs]
        return AllOf.of(*rules) if rules else sides[0]

    def _sum(self) -> Operand:
        terms = [self._product()]
        while sign := self._take("+", "-"):
            terms.append(self._product() * (1 if sign == "+" else -1))
        return Sum.of(*terms) if len(terms) > 1 else terms[0]

    def _product(self) -> Operand:
        product = self._atom()
        while self._take("*"):
            product *= self._atom()
        return product

    def _atom(self) -> Operand:
        kind, word = self._tokens[-1]
        if kind == "name":
            return Sum(((self._tokens.pop()[1], 1),))
        if kind == "number":
            if not re.fullmatch("[0-9]{1,18}", word):
                hint = "a multiple is written 2*big, and a name that begins with a digit is quoted"
                raise InputError(f"{shortened(word)} is no whole number of up to 18 digits; {hint}")
            return Sum((), int(self._tokens.pop()[1]))
        if self._take("-"):
            return -1 * self._deeper(self._atom)
        if not self._take("("):
            raise self._unexpected("a component, a whole number or a bracket")
        inside = self._deeper(self._any)
        if not self._take(")"):
            raise self._unexpected("')'")
        return inside

    def _deeper(self, part: Callable[[], Operand]) -> Operand:
        self._depth += 1
        if self._depth > MAX_NESTING:
            raise InputError(f"it is nested more than {MAX_NESTING} deep")
        found = part()
        self._depth -= 1
        return found


def _condition(operand: Operand) -> Rule:
    if isinstance(operand, Sum) and not operand.weights:
        raise InputError(
            f"the number {operand.constant} is no condition; if it is a name, quote it"
        )
    return operand.as_rule()
