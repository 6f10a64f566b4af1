"""Rewriting LaTeX math so that TeX can break it across lines.

TeX breaks after a sign, but never between factors, nor inside a fraction, a root, an exponent or
\\left and \\right.
"""

import re
from collections.abc import Callable, Iterator

from sympy.printing.latex import greek_letters_set

# Picks between the usual form of a part and one that needs less width.
Choice = Callable[[str, str], str]

_TOKEN = re.compile(r"\\(?:begin|end)\{\w+\*?\}|\\[a-zA-Z]+|\\.|\d+|.", re.DOTALL)
_BRACKETED = re.compile(r"\\left(\\?[^a-zA-Z\\])(.*)\\right(\\?[^a-zA-Z\\])", re.DOTALL)
_SYSTEM = re.compile(r"\\begin\{aligned\}(.*)\\end\{aligned\}", re.DOTALL)
_ARGUMENTS = {r"\frac": 2, r"\sqrt": 1, r"\mathrm": 1, r"\text": 1, r"\operatorname": 1}
_GREEK = "|".join(greek_letters_set)
_OPERAND = rf"\w|\\(?:left\(|frac(?!\{{(?:d|\\partial))|sqrt|mathrm|(?i:{_GREEK}))"
_ENDS_FACTOR = re.compile(rf"{_OPERAND}|\{{\\left")
_STARTS_FACTOR = re.compile(rf"{_OPERAND}|\\(?:sin|cos|ln|log|operatorname)")
_SHORT = 30  # characters of LaTeX; such a part fits any column
_SHORT_BRACKET = 42  # such a bracket stays on one line if it can


def lines_of(math: str) -> list[str]:
    """The equations of an aligned system, or else `math` alone."""
    system = _SYSTEM.fullmatch(math)
    if not system:
        return [math]
    lines = [""]
    for part in _parts(system[1]):
        if part == r"\\":
            lines.append("")
        elif part != "&":
            lines[-1] += part
    return [line.strip() for line in lines]


def breakable(math: str, choose: Choice, unbreakable: Callable[[str], str] = str) -> str:
    """`math` with breaks between factors, brackets of a fixed size, and narrow forms to `choose`.

    These are a slash for a fraction, a power for a root, and exp for a power of e. What has no
    such form, as a matrix, goes through `unbreakable`.
    """

    def inner(math: str) -> str:
        return breakable(math, choose, unbreakable)

    def rewritten(atom: list[str], is_last_factor: bool) -> str:
        usual = "".join(atom)
        match atom:
            case [r"\frac", above, below] if above[0] == below[0] == "{":
                top, bottom = inner(above[1:-1]), inner(below[1:-1])
                slashed = rf"\bigl[{top}\bigr] \mathbin{{\big/}} \bigl[{bottom}\bigr]"
                # A factor that follows must not seem to be part of the denominator.
                return choose(usual, slashed if is_last_factor else rf"\Bigl({slashed}\Bigr)")
            case [","]:
                return r",\allowbreak "
            case _ if len(usual) <= _SHORT:
                return usual
            case [group] if group.startswith(r"{\left"):  # the argument of a function
                return inner(group[1:-1])
            case _ if r"\begin{" in usual:
                return unbreakable(usual)
            case [r"\sqrt", inside]:
                return choose(usual, rf"\bigl({inner(inside[1:-1])}\bigr)^{{1/2}}")
            case ["e", "^", exponent]:
                return choose(usual, rf"\exp\bigl({inner(exponent[1:-1])}\bigr)")
            case [number] if number.isdigit():
                return choose(usual, r"\allowbreak ".join(re.findall(r"\d{1,10}", number)))
            case [base, *scripts] if bracketed := _BRACKETED.fullmatch(base):
                left, inside, right = bracketed.groups()
                size = "Big" if r"\frac" in base else "big"
                opened = rf"\{size}l{left}{inner(inside)}\{size}r{right}{''.join(scripts)}"
                return choose(usual, opened) if len(inside) <= _SHORT_BRACKET else opened
        return choose(usual, unbreakable(usual))

    atoms = list(_atoms(math))
    texts = ["".join(atom) for atom in atoms]
    pieces, previous = [], ""
    for k, (atom, text) in enumerate(zip(atoms, texts, strict=True)):
        if _ENDS_FACTOR.match(previous) and _STARTS_FACTOR.match(text) and texts[k - 1] == " ":
            pieces.append(r"\*")  # a break that shows a times sign
        following = next((later for later in texts[k + 1 :] if later != " "), "")
        pieces.append(rewritten(atom, following in ("", "+", "-", "=")))
        previous = previous if text in (" ", r"\,") else text
    return "".join(pieces)


def _atoms(math: str) -> Iterator[list[str]]:
    """The parts of `math`, each with its arguments, subscript and exponent."""
    atom: list[str] = []
    wanted = 0
    for part in _parts(math):
        if wanted:
            # The degree of a root stands in square brackets, and is no argument.
            wanted -= part not in (" ", "[") and atom.count("[") == atom.count("]")
        elif part in ("^", "_"):
            wanted = 1
        else:
            if atom:
                yield atom
            atom, wanted = [], _ARGUMENTS.get(part, 0)
        atom.append(part)
    if atom:
        yield atom


def _parts(math: str) -> Iterator[str]:
    """The tokens of `math`, with each group, environment and pair of brackets as one."""
    depth, start, previous = 0, 0, ""
    for match in _TOKEN.finditer(math):
        token = match[0]
        depth += token in ("{", r"\left") or token.startswith(r"\begin{")
        depth -= token == "}" or previous == r"\right" or token.startswith(r"\end{")
        previous = token
        if depth == 0:
            yield math[start : match.end()]
            start = match.end()
    if start < len(math):
        yield math[start:]
