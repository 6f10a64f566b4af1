"""Expressions whose names have been looked up, whose types fit, and whose constants are folded."""

import math
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from derivations.errors import InputError, unknown_name
from derivations.markov.reading.prism.operators import (
    calculate,
    is_whole,
    number,
    plainest,
    truncated,
)
from derivations.markov.reading.prism.program import Dispute, Program, Tree, Variable, blamed

_COMPARISONS = ("=", "!=", "<", "<=", ">", ">=")
_LOGIC = ("!", "&", "|")
_MAX_PLAIN = 2**62


@dataclass(frozen=True, eq=False)
class Term:
    """An operator on `operands`, a "constant" with a `value`, or the "variable" of that number.

    A *plain* term is a truth or an integer within `size` in every state, which NumPy can find
    exactly. `last` is the highest number of a variable in it.
    """

    sign: str
    is_bool: bool
    size: float
    last: int = -1
    operands: tuple["Term", ...] = ()
    value: Any = None

    @property
    def is_plain(self) -> bool:
        """See the class."""
        return self.size < _MAX_PLAIN

    @cached_property
    def leaves(self) -> tuple["Term", ...]:
        """The largest plain parts that depend on the state. They settle the value."""
        leaves = []
        seen = set()
        waiting = [self]
        while waiting:
            term = waiting.pop()
            if term in seen or term.last < 0:
                continue
            seen.add(term)
            if term.is_plain:
                leaves.append(term)
            else:
                waiting += term.operands
        return tuple(leaves)

    def at(self, known: dict["Term", Any]) -> Any:
        """The exact value, given those of the `leaves`. A part that has no say is left alone."""
        if self.sign == "constant":
            return self.value
        if self.sign == "fault":
            raise InputError(self.value)
        if self not in known:
            first, *rest = self.operands
            if self.sign == "?":
                known[self] = rest[0 if first.at(known) else 1].at(known)
            elif self.sign in ("&", "|"):
                for operand in self.operands:
                    truth = operand.at(known)
                    if truth == (self.sign == "|"):
                        break
                known[self] = truth
            elif self.sign == "*" and first.at(known) == 0:
                known[self] = 0
            else:
                known[self] = calculate(self.sign, [x.at(known) for x in self.operands])
        return known[self]


class Scope:
    """The meaning of a program's names. Its constants have the `fixed` values, or are `symbols`.

    `disputes` has the note of each `Dispute` that has been used. We take our own reading of it,
    unless the scope is `as_in_prism`.
    """

    def __init__(
        self,
        program: Program,
        fixed: Mapping[str, Any],
        symbols: Collection[str],
        as_in_prism: bool = False,
    ) -> None:
        self.program, self._fixed, self._symbols = program, fixed, symbols
        self._as_in_prism = as_in_prism
        self.notes: dict[str, None] = dict.fromkeys(program.notes)
        self.disputes: dict[str, None] = {}
        self._terms: dict[Any, Term] = {}
        self._indicators: dict[Term, Term] = {}
        self._named: dict[str, Term | None] = {}
        self._of_trees: dict[int, tuple[Tree, Term]] = {}
        self._variables = {x.name: place for place, x in enumerate(program.variables)}
        self.names = [*program.constants, *program.formulas, *(x.name for x in program.variables)]
        seen: set[str] = set()
        for name in self.names:
            if name in seen:
                raise InputError(f"{name} is declared twice")
            seen.add(name)

    def __len__(self) -> int:
        """The number of different terms so far."""
        return len(self._terms)

    def condition(self, tree: Tree) -> Term:
        """The term of a tree that must be true or false."""
        return _typed(self.term(tree), True)

    def amount(self, tree: Tree) -> Term:
        """The term of a tree that must be a number."""
        return _typed(self.term(tree), False)

    def indicator(self, amount: Term) -> Term:
        """A term that is 0 just where the amount is, and takes less exact arithmetic."""
        if amount not in self._indicators:
            self._indicators[amount] = self._indicator(amount)
        return self._indicators[amount]

    def _indicator(self, amount: Term) -> Term:
        zero = self.term(0)
        one = self.term(1)
        if amount.is_plain:
            return self._applied("?", self._applied("=", amount, zero), zero, one)
        if amount.sign == "constant":
            return one
        if amount.sign == "/":
            return self.indicator(amount.operands[0])
        if amount.sign == "*":
            return self._applied("*", *[self.indicator(factor) for factor in amount.operands])
        if amount.sign == "?":
            condition, then, otherwise = amount.operands
            return self._applied("?", condition, self.indicator(then), self.indicator(otherwise))
        return amount

    def bounds(self, variable: Variable) -> tuple[int, int]:
        """The lowest and the highest value of a variable."""
        with blamed(variable.where):
            ends = [self.amount(end) for end in variable.bounds or (0, 1)]
            if any(end.last >= 0 for end in ends):
                raise InputError(f"the range of {variable.name} depends on a variable")
            low, high = (int(number(self._cut(end).at({}))) for end in ends)
            if low > high or max(-low, high) > 2**60:
                raise InputError(f"{variable.name} cannot have the range [{low}..{high}]")
        return low, high

    def term(self, tree: Tree) -> Term:
        """The term of a tree. Equal ones are one object."""
        if isinstance(tree, str):
            return self._name(tree)
        if not isinstance(tree, tuple):
            return self._constant(plainest(tree))
        if id(tree) not in self._of_trees:  # Formulas within formulas share their trees.
            self._of_trees[id(tree)] = tree, self._operation(tree[0], tree[1:])
        return self._of_trees[id(tree)][1]

    def _name(self, name: str) -> Term:
        if name not in self._named:
            if name not in self.names:
                raise unknown_name("name", name, self.names)
            self._named[name] = None
            try:
                term = self._meaning(name)
            finally:
                del self._named[name]
            self._named[name] = term
        if (known := self._named[name]) is None:
            raise InputError(f"{name} is defined by itself")
        return known

    def _meaning(self, name: str) -> Term:
        if name in self._variables:
            variable = self.program.variables[place := self._variables[name]]
            size = max(map(abs, self.bounds(variable)))
            return Term("variable", variable.bounds is None, size, place, value=place)
        if name in self.program.formulas:
            return self.term(self.program.formulas[name])
        if name in self._fixed:
            return self.term(self._fixed[name])
        kind, value, states_type = self.program.constants[name]
        if name in self._symbols:
            import sympy

            symbol = self._constant(sympy.Symbol(name))
            return self._applied("!=", symbol, self.term(0)) if kind == "bool" else symbol
        if (term := _typed(self.term(value), kind == "bool")).last >= 0:
            raise InputError(f"the constant {name} depends on a variable")
        if kind == "int" and states_type:
            return self._cut(term)
        if kind == "int" and self._has_fraction(term):
            # Whoever writes `const lam = 0.001` means no integer, and a cut would make it 0.
            self.notes[f"{name} has no type and keeps its fraction; PRISM wants const double"] = (
                None
            )
        return term

    def _has_fraction(self, term: Term) -> bool:
        if term.sign != "constant" or term.is_plain:
            return False
        whole_names = [name for name, x in self.program.constants.items() if x.type == "int"]
        return not is_whole(term.value, whole_names)

    def _cut(self, term: Term) -> Term:
        """A constant that has to be an integer, without its fraction."""
        if not self._has_fraction(term):
            return term
        cut = truncated(term.value)
        self.notes[
            f"{term.value} stands where an integer is declared, and is cut to {cut}; "
            "PRISM refuses it, so write floor(…) or declare a double"
        ] = None
        return self._constant(cut)

    def _constant(self, value: Any) -> Term:
        size = abs(value) if isinstance(value, int) else math.inf
        term = Term("constant", isinstance(value, bool), size, value=value)
        return self._terms.setdefault((type(value), value), term)

    def _operation(self, sign: str | Dispute, trees: tuple[Tree, ...]) -> Term:
        if isinstance(sign, Dispute):
            self.disputes[sign.note] = None
            ours, prisms = trees
            return self.term(prisms if self._as_in_prism else ours)
        if sign == "unsupported":
            raise InputError(f"{trees[0]} is not supported")
        if sign == "array":
            raise InputError("a whole array as an operand is not supported")
        if sign == "fault":
            return Term("fault", True, math.inf, value=trees[0])
        operands = [self.term(tree) for tree in trees]
        if sign == "cut":
            return self._cut(_typed(operands[0], False))
        if sign == "mod" and isinstance(operands[1].value, int) and operands[1].value < 0:
            self.notes["mod(i, n) with n < 0 has the sign of n here; PRISM refuses it"] = None
        if sign == "=>":
            sign, operands[0] = "|", self._applied("!", _typed(operands[0], True))
        if sign == "?":
            wanted = [True, operands[1].is_bool, operands[1].is_bool]
        else:
            of_truths = operands[0].is_bool if sign in ("=", "!=") else sign in (*_LOGIC, "<=>")
            wanted = [of_truths] * len(operands)
        operands = list(map(_typed, operands, wanted))
        if sign in ("+", "*"):  # The fewer leaves, the fewer cases to work out exactly.
            plain = [x for x in operands if x.is_plain]
            if 1 < len(plain) < len(operands):
                operands = [self._applied(sign, *plain), *(x for x in operands if not x.is_plain)]
        return self._applied("=" if sign == "<=>" else sign, *operands)

    def _applied(self, sign: str, *operands: Term) -> Term:
        if sign == "?" and operands[0].sign == "constant":
            return operands[1 if operands[0].value else 2]
        if (sign, operands) not in self._terms:
            is_bool = operands[1].is_bool if sign == "?" else sign in (*_LOGIC, *_COMPARISONS)
            last = max(operand.last for operand in operands)
            term = Term(sign, is_bool, _size(sign, operands), last, operands)
            if last < 0:
                with suppress(InputError):  # It is a fault only if a state comes to need it.
                    term = self._constant(term.at({}))
            self._terms[sign, operands] = term
        return self._terms[sign, operands]


def _size(sign: str, operands: tuple[Term, ...]) -> float:
    sizes = [operand.size for operand in operands]
    if not all(operand.is_plain for operand in operands):
        return math.inf
    if sign in (*_LOGIC, *_COMPARISONS):
        return 1
    if sign in ("min", "max", "?") or (sign == "mod" and operands[1].last < 0 < sizes[1]):
        return max(sizes)
    return sum(sizes) if sign in ("+", "-") else math.prod(sizes) if sign == "*" else math.inf


def _typed(term: Term, is_bool: bool) -> Term:
    if term.is_bool and not is_bool:
        raise InputError("a truth stands where a number is needed; write (condition ? 1 : 0)")
    if is_bool and not term.is_bool:
        raise InputError("a number stands where a condition is needed; compare it, as in x>0")
    return term
