"""Rewriting LaTeX math so that TeX can break it across lines.

TeX breaks after a sign, but never inside a fraction or between \\left and \\right.
"""

import re
from collections.abc import Callable, Iterator

# Picks between the usual form of a part and one that needs less width.
Choice = Callable[[str, str], str]

_TOKEN = re.compile(r"\\(?:begin|end)\{\w+\*?\}|\\[a-zA-Z]+|\\.|.", re.DOTALL)
_BRACKETED = re.compile(r"\\left(\\?[^a-zA-Z\\])(.*)\\right(\\?[^a-zA-Z\\])", re.DOTALL)
_ENDS_IN_BRACKET = re.compile(r"\\(?:right|[bB]igr)\)(?:\^\{\w+\})? *$")
_SHORT_BRACKET = 42  # characters of LaTeX; such a bracket stays on one line
_SYSTEM = re.compile(r"\\begin\{aligned\}(.*)\\end\{aligned\}", re.DOTALL)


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
    """`math` with brackets of a fixed size, and with a slash for a fraction where `choose` says.

    A matrix cannot be broken, and goes through `unbreakable`.
    """
    parts = list(_parts(math))
    pieces: list[str] = []
    while parts:
        part = parts.pop(0)
        if part == r"\frac" and [group[0] for group in parts[:2]] == ["{", "{"]:
            above, below = parts.pop(0), parts.pop(0)
            top, bottom = (breakable(side[1:-1], choose, unbreakable) for side in (above, below))
            slashed = rf"\bigl[{top}\bigr] \mathbin{{\big/}} \bigl[{bottom}\bigr]"
            # A factor that follows must not seem to be part of the denominator.
            if "".join(parts).strip()[:1] not in ("", "+", "-", "="):
                slashed = rf"\Bigl({slashed}\Bigr)"
            part = choose(part + above + below, slashed)
        elif r"\begin{" in part and not part.startswith("{"):
            part = unbreakable(part)
        elif bracketed := _BRACKETED.fullmatch(part):
            if len(bracketed[2]) > _SHORT_BRACKET:
                size = "Big" if r"\frac" in part else "big"
                inside = breakable(bracketed[2], choose, unbreakable)
                part = rf"\{size}l{bracketed[1]}{inside}\{size}r{bracketed[3]}"
            if _ENDS_IN_BRACKET.search("".join(pieces[-4:])):
                part = rf"\*{part}"  # a break between factors, which shows a times sign
        pieces.append(part)
    return "".join(pieces)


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
