"""A formula as a person would write it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import sympy

from derivations.displayable import Displayable

_MOST_CHARACTERS = 2000
_MOST_NODES, _MOST_ROOTS = 3000, 12


class _TextPrinter(sympy.StrPrinter):
    def _as_ordered_terms(self, expr: Any, order: Any = None) -> list[Any]:
        """A sum opens with a positive term, if it has one."""
        terms = list(super()._as_ordered_terms(expr, order))
        first = next((k for k, x in enumerate(terms) if not x.could_extract_minus_sign()), 0)
        return [terms.pop(first), *terms]


def _as_text(formula: Any) -> str:
    return str(_TextPrinter({"full_prec": False}).doprint(formula))


@dataclass(frozen=True, repr=False)
class Readable(Displayable):
    """A formula made for reading, as `Formulas.readable` gives it. It prints and typesets itself.

    Attributes
    ----------
    plain : SymPy expression
        The exact formula, in the chain's own symbols. Compute with this one.
    expression : SymPy expression
        The same, tidied, with a letter for each root or long part that recurs.
    where : dict
        What each letter stands for. A letter may occur in the entries before its own.
    is_rounded : bool
        Whether long fractions have given way to decimals of 12 digits.
    time : SymPy symbol

    Examples
    --------
    >>> from derivations.markov import Chain, Formulas
    >>> pair = Chain([(2, 1, "2*lam"), (1, 2, "mu"), (1, 0, "lam")], down=[0])
    >>> Formulas(pair).readable("reliability").where
    {r: sqrt(lam**2 + 6*lam*mu + mu**2)}
    """

    plain: Any
    expression: Any
    where: Mapping[Any, Any] = field(default_factory=dict)
    is_rounded: bool = False
    time: Any = None

    def __repr__(self) -> str:
        main, *where = self.lines()
        return main + "\n  where " * bool(where) + "\n        ".join(where)

    @property
    def is_short(self) -> bool:
        """Whether it takes at most about a screen."""
        return not is_vast(self.expression) and len(repr(self)) <= _MOST_CHARACTERS

    def lines(self, printer: Callable[[Any], str] = _as_text) -> list[str]:
        """The expression, and then "letter = part" for each letter: text, or as `printer` says."""
        last = {} if self.time is None else {self.time: _Time(self.time.name)}
        main = self.expression.replace(sympy.exp, _Exponential).xreplace(last)
        parts = sorted(self.where.items(), key=lambda item: str(item[0]))
        return [printer(main), *(f"{printer(letter)} = {printer(x)}" for letter, x in parts)]

    def expanded(self) -> Any:
        """The expression with its letters put back: equal to `plain`, unless it `is_rounded`."""
        whole = self.expression
        for letter, part in self.where.items():
            whole = whole.xreplace({letter: part})
        return whole.replace(SumOverRoots, _root_sum)


class Verbatim(Readable):
    """A formula that is printed as it was derived and however long it is, as a polynomial is."""

    @classmethod
    def of(cls, formula: Any) -> "Verbatim":
        """With no letters for its parts."""
        return cls(formula, formula)

    def __repr__(self) -> str:
        return str(sympy.sstr(self.plain))

    @property
    def is_short(self) -> bool:
        """It was asked for by name."""
        return True


def is_vast(formula: Any) -> bool:
    """Whether no rewriting will make it readable. This is quick where printing it is not."""
    for count, node in enumerate(sympy.preorder_traversal(formula)):
        has_many_roots = isinstance(node, sympy.RootSum) and node.poly.degree() > _MOST_ROOTS
        if count > _MOST_NODES or has_many_roots:
            return True
    return False


class SumOverRoots(sympy.Function):
    """A RootSum that prints as a sum: of a term, over each root of a polynomial, in that order."""

    def _sympystr(self, printer: Any) -> str:
        return "sum({} for each root {} of {})".format(*map(printer._print, self.args))

    def _latex(self, printer: Any) -> str:
        term, _, polynomial = map(printer._print, self.args)
        term = rf"\left({term}\right)" if self.args[0].is_Add else term
        return rf"\sum_{{{polynomial} = 0}} {term}"


class _Exponential(sympy.Function):
    """Its exponent is typeset with a slash, where a stacked fraction would be too small."""

    def _sympystr(self, printer: Any) -> str:
        return f"exp({printer._print(self.args[0])})"

    def _latex(self, printer: Any, exp: str = "") -> str:
        above, below = sympy.fraction(self.args[0])
        is_slashed = below.is_Integer and below > 1 and not above.is_Add
        inside = f"{printer._print(above)}/{below}" if is_slashed else printer._print(self.args[0])
        power = f"e^{{{inside}}}"
        return rf"\left({power}\right)^{{{exp}}}" if exp else power


class _Time(sympy.Symbol):
    """Sorts after sums, so that an exponent reads −(λ + μ)t."""

    @classmethod
    def class_key(cls) -> tuple[int, int, str]:
        return 3, 9, "Symbol"


def _root_sum(term: Any, root: Any, polynomial: Any) -> Any:
    return sympy.RootSum.new(sympy.PurePoly(polynomial, root), sympy.Lambda(root, term), auto=False)
