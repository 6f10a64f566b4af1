"""SymPy expressions and numbers as LaTeX math."""

import re
import unicodedata
from typing import Any

import sympy
from sympy.printing.latex import LatexPrinter, greek_letters_set, tex_greek_dictionary

from derivations.latex.line_breaks import breakable
from derivations.results import DIGITS, format_value

# A fraction with more LaTeX than this may be wider than a column.
_LONG_FRACTION = 110
_WORD = re.compile(r"\\(?:mathrm|text)\{")
_IN_MATH = {"\\": r"\backslash ", "^": r"\wedge ", "~": r"\sim ", '"': "", "`": "", "'": r"\prime "}
_IN_MATH |= {sign: "\\" + sign for sign in "_&%#${}"}


def latex(expression: Any) -> str:
    """LaTeX for a SymPy object, in which a name such as `alarm` or `λ_disk` stays that name."""
    return str(_Printer().doprint(expression))


def formula_entry(expression: Any) -> dict[str, str]:
    """A SymPy expression as `results.json` holds it: as plain infix text and as LaTeX."""
    return {"text": " ".join(sympy.sstr(expression).split()), "latex": latex(expression)}


def breakable_latex(expression: Any) -> str:
    """Like `latex`, but with no long fraction or bracket that TeX cannot break across lines."""
    return breakable(
        latex(expression), lambda usual, slashed: slashed if len(usual) > _LONG_FRACTION else usual
    ).replace(r"\*", " ")


def latex_number(value: Any, digits: int = DIGITS) -> str:
    """A number to `digits` significant digits, with a power of ten where it needs one."""
    text = format_value(value, digits).replace("undefined", r"\text{undefined}")
    text = re.sub(r"\binf\b", r"\\infty", text)
    text = re.sub(r"(?<=\d)e([+-]\d+)", lambda match: rf" \times 10^{{{int(match[1])}}}", text)
    return re.sub(r"(?<![\d.])1(\.0)? \\times ", "", text)


def text_in_math(text: str) -> str:
    """A user's text inside math. Its signs stay outside \\text, where MathJax has no escapes."""
    pieces = re.findall(r"((?:[^\W_]|[^\x00-\x7f]| )+)|([!-~])", text)
    return "".join(rf"\text{{{x}}}" if x else _IN_MATH.get(sign, sign) for x, sign in pieces)


def _word(word: str) -> str:
    """One part of a name, between underscores."""
    letter = word
    if len(word) == 1 and (greek := re.match(r"GREEK (\w+) LETTER (\w+)$", _unicode_name(word))):
        name = greek[2].lower().replace("lamda", "lambda")
        letter = name.capitalize() if greek[1] == "CAPITAL" else name
    if letter in tex_greek_dictionary:
        return str(tex_greek_dictionary[letter])
    if letter.lower() in greek_letters_set and letter[1:].islower():
        return "\\" + letter
    if not word.isascii():
        return rf"\text{{{word}}}"
    return word if len(word) <= 1 or word.isdigit() else rf"\mathrm{{{word}}}"


def _unicode_name(character: str) -> str:
    return unicodedata.name(unicodedata.normalize("NFKC", character)[0], "")


class _Printer(LatexPrinter):
    def __init__(self) -> None:
        super().__init__({"ln_notation": True})

    def _as_ordered_terms(self, expr: sympy.Expr, order: str | None = None) -> list[sympy.Expr]:
        # A sum reads 1 − a − b or b − a, where SymPy would open it with a minus.
        terms = list(super()._as_ordered_terms(expr, order))
        if not terms[0].could_extract_minus_sign():
            return terms
        if len(expr.free_symbols) == 1 and expr.is_polynomial():  # its powers stay in order
            return terms if terms[-1].could_extract_minus_sign() else terms[::-1]
        return sorted(terms, key=lambda term: term.could_extract_minus_sign())

    def _print_Mul(self, expr: sympy.Expr) -> str:
        # Without a space, the product of MTTF and MTTR would read as one word.
        bases = [factor.as_base_exp()[0] for factor in expr.args]
        has_word = any(x.is_Symbol and _WORD.match(self._print(x)) for x in bases)
        outer = self._settings["mul_symbol_latex"]
        self._settings["mul_symbol_latex"] = r" \, " if has_word else " "
        try:
            return str(super()._print_Mul(expr))
        finally:
            self._settings["mul_symbol_latex"] = outer

    def _print_Symbol(self, expr: sympy.Symbol, style: str = "plain") -> str:
        # SymPy would gather the subscripts of a whole expression, such as E[T_1+T_2], into one.
        if "[" in expr.name:
            return str(expr.name)
        # SymPy reads endings as accents and fonts, so that `local` would become a script "lo".
        if not re.fullmatch(r"\w+", expr.name):
            return str(super()._print_Symbol(expr, style))
        head, *subscripts = expr.name.split("_")
        if not head or "" in subscripts:
            return r"\_".join(_word(part) for part in (head, *subscripts))
        if numbered := re.fullmatch(r"(\D+)([0-9]+)", head):
            head, subscripts = numbered[1], [numbered[2], *subscripts]
        below = ",".join(_word(part) for part in subscripts)
        return f"{_word(head)}_{{{below}}}" if below else _word(head)
