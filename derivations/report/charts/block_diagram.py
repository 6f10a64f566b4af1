"""A system as a reliability block diagram. Lengths are in inches."""

import textwrap
import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from derivations.errors import InputError
from derivations.numerics import TooLarge
from derivations.report.charts import style
from derivations.report.charts.fonts import lend_fonts
from derivations.report.charts.plots import Chart, literal
from derivations.report.charts.sketch import BOX_HEIGHT, box, label, sketch, wire

if TYPE_CHECKING:
    from derivations.report.charts.nested_votes import Vote
    from derivations.systems import Component, Rule, System

_MOST_NAMES, _MOST_UNITS = 40, 5  # in a rule; and of one row, if each is to have a box
_WIDEST, _HIGHEST = 1.4 * style.PAGE_WIDTH, 9.0
_STUB, _GAP, _LEAD = 0.09, 0.07, 0.16
_TOO_LARGE = "the rule is too large to draw"


def block_diagram(system: "System | Rule") -> Chart:
    """Draw a system as blocks. It is up if working units join the left end to the right.

    A circle passes if so many of its inputs work. Units that stand by are dashed, and a note under
    a component names its crew, common cause and test. "Repeated" blocks are the same units.

    Parameters
    ----------
    system : System or Rule
        A rule alone knows no counts, so it has one block for each name.

    Returns
    -------
    Chart
        With the columns `component` and `count`. A rule that needs a unit to have failed has no
        such diagram, and raises InputError; a very large one raises TooLarge.

    Examples
    --------
    >>> from derivations import report, systems
    >>> db, web = systems.Component("db", 2, "lam"), systems.Component("web", 3, "lam")
    >>> report.block_diagram(systems.System([db, web], up=db & (web >= 2))).data
    {'component': ['db', 'web'], 'count': [2, 3]}
    """
    from derivations.model.dispatch import require_model
    from derivations.report.charts.nested_votes import as_votes
    from derivations.systems import Rule, System

    if not isinstance(system, Rule):
        require_model(system, System, "block_diagram", "see state_diagram and network_diagram")
    rule: Any = getattr(system, "rule", system)
    if len(list(rule.names())) > _MOST_NAMES:
        raise TooLarge(_TOO_LARGE)
    components = {x.name: x for x in getattr(system, "components", ())}
    top = as_votes(rule, {name: x.count for name, x in components.items()})
    if isinstance(top, bool):
        raise InputError("the rule does not depend on its components")
    drawn = Counter(top.names())
    notes = {name: [*_notes(x, system)] for name, x in components.items() if name in drawn}
    with sketch(1) as axes:
        _Blocks(axes, components, notes, drawn).fill(top)
    counts = [components[name].count if components else None for name in drawn]
    return Chart(axes.figure, {"component": list(drawn), "count": counts})


def _notes(component: "Component", system: Any) -> Iterator[str]:
    from derivations.systems.columns import COLUMNS

    if spares := component.count - (component.active or component.count):
        yield f"{spares} in {'warm' if component.standby_rate else 'cold'} standby"
    for column in COLUMNS:
        if column.remark and getattr(component, column.name):
            yield column.remark
    if not component.repair_rate and component.mttr is None:
        yield "never repaired"
    elif component.name in system.crews:
        crew, size = system.crews[component.name]
        yield f"crew of {size}" + f": {crew}" * bool(component.crew)


class _Piece(NamedTuple):
    """Its reach `above` and `below` its wire, and what draws it from that wire's left end."""

    width: float
    above: float
    below: float
    draw: Callable[[float, float], None]


class _Blocks:
    """Measures the pieces of a diagram from the inside out, and then draws them on the axes."""

    def __init__(
        self, axes: Any, components: dict[str, "Component"], notes: dict[str, list[str]], drawn: Any
    ) -> None:
        self._axes, self._components, self._notes, self._drawn = axes, components, notes, drawn

    def fill(self, top: "Vote") -> None:
        """Draw it all, and fit the figure to it. A long series runs over several lines."""
        parts = [self._piece(x) for x, _ in top.inputs] if top.is_series else [self._piece(top)]
        lines = [[parts[0]]]
        for part in parts[1:]:
            if self._series([*lines[-1], part]).width > style.PAGE_WIDTH - 3 * _LEAD:
                lines.append([])
            lines[-1].append(part)
        pieces = [self._series(line) for line in lines]
        widest = max(piece.width for piece in pieces)
        height = sum(piece.above + piece.below + 3 * _GAP for piece in pieces) - _GAP
        if widest > _WIDEST or height > _HIGHEST:
            raise TooLarge(_TOO_LARGE)

        y, path = -_GAP, [(-_LEAD, -_GAP - pieces[0].above)]
        ends = [path[0]]
        for piece in pieces:
            level, y = y - piece.above, y - piece.above - piece.below - 3 * _GAP
            wire(self._axes, *path, (-_LEAD, level), (0, level))
            piece.draw(0, level)
            right, turn = piece.width + _LEAD, y + 1.5 * _GAP
            path = [(piece.width, level), (right, level), (right, turn), (-_LEAD, turn)]
        wire(self._axes, *path[:2])
        self._axes.plot(*zip(*ends, path[1], strict=True), "o", color=style.INK, markersize=3)

        width = max(style.COLUMN_WIDTH, widest + 3 * _LEAD)
        self._axes.figure.set_size_inches(width, height)
        self._axes.set(xlim=((widest - width) / 2, (widest + width) / 2), ylim=(-height, 0))

    def _piece(self, vote: Any) -> _Piece:
        if vote.is_series:
            return self._series([self._piece(part) for part, _ in vote.inputs])
        # A weight of 0 marks a note, which stands among the branches and has no wire.
        stack, is_complete = list[tuple[_Piece, int]](), True
        for part, weight in vote.inputs:
            if isinstance(part, str):
                stack += [(unit, weight) for unit in self._units(part)]
                stack += [(note, 0) for note in self._note(part)]
                is_complete &= self._count(part) <= _MOST_UNITS
            else:
                stack.append((self._piece(part), weight))
        if vote.needed == 1 and is_complete:
            return self._parallel(stack)
        is_plain = self._components and all(weight == 1 for _, weight in vote.inputs)
        total = sum(self._count(part) for part, _ in vote.inputs)
        voter = self._voter(f"{vote.needed}/{total}" if is_plain else f"≥ {vote.needed}")
        return self._series([self._parallel(stack), voter], gap=_STUB)

    def _count(self, part: Any) -> int:
        return self._components[part].count if part in self._components else 1

    def _units(self, name: str) -> list[_Piece]:
        if (count := self._count(name)) > _MOST_UNITS:
            return [self._box(f"{count:,} × {name}", stands_by=False)]
        active = name in self._components and self._components[name].active
        return [self._box(name, stands_by=k >= (active or count)) for k in range(count)]

    def _box(self, name: str, stands_by: bool) -> _Piece:
        text, width, height = self._text([name], 16)
        width, height = max(width + 0.14, 0.42), max(height + 0.08, BOX_HEIGHT - 0.04)

        def draw(x: float, y: float) -> None:
            dashes = "--" if stands_by else "-"
            box(self._axes, (x + width / 2, y), text, width=width, height=height, dashes=dashes)

        return _Piece(width, height / 2, height / 2, draw)

    def _note(self, name: str) -> Iterator[_Piece]:
        if lines := self._notes.get(name, []) + ["repeated"] * (self._drawn[name] > 1):
            look = {"fontsize": 7, "fontstyle": "italic"}
            text, width, height = self._text(lines, 18, **look)

            def draw(x: float, y: float) -> None:
                label(self._axes, (x + width / 2, y), text, va="top", **look)

            yield _Piece(width, -_GAP / 2, height, draw)

    def _voter(self, words: str) -> _Piece:
        from matplotlib.patches import Circle

        radius = max(self._text([words], 30, fontsize=8)[1] / 2 + 0.04, 0.13)

        def draw(x: float, y: float) -> None:
            look = {"fc": style.UP_FILL, "ec": style.INK, "lw": 0.8, "zorder": 3}
            self._axes.add_patch(Circle((x + radius, y), radius, **look))
            label(self._axes, (x + radius, y), words, fontsize=8)

        return _Piece(2 * radius, radius, radius, draw)

    def _series(self, parts: Sequence[_Piece], gap: float = _LEAD) -> _Piece:
        def draw(x: float, y: float) -> None:
            for k, part in enumerate(parts):
                if k:
                    wire(self._axes, (x - gap, y), (x, y))
                part.draw(x, y)
                x += part.width + gap

        width = sum(part.width + gap for part in parts) - gap
        return _Piece(width, max(x.above for x in parts), max(x.below for x in parts), draw)

    def _parallel(self, stack: Sequence[tuple[_Piece, int]]) -> _Piece:
        depths, bottom = [], -_GAP
        for piece, _ in stack:
            depths.append(bottom + _GAP + piece.above)
            bottom = depths[-1] + piece.below
        wired = [depth for depth, (_, weight) in zip(depths, stack, strict=True) if weight]
        middle, stub = (wired[0] + wired[-1]) / 2, _STUB * (len(wired) > 1)
        room = 0.2 * any(weight > 1 for _, weight in stack)
        width = max(piece.width + stub * (2 if weight else 1) for piece, weight in stack)

        def draw(x: float, y: float) -> None:
            end = x + width + room
            for depth, (piece, weight) in zip(depths, stack, strict=True):
                left, level = x + (width - piece.width) / 2, y + middle - depth
                piece.draw(left, level)
                if weight:
                    wire(self._axes, (x, y), (x, level), (left, level))
                    wire(self._axes, (left + piece.width, level), (end, level), (end, y))
                if weight > 1:
                    label(self._axes, (end - 0.03, level + 0.06), f"×{weight}", ha="right", size=7)

        return _Piece(width + room, middle, bottom - middle, draw)

    def _text(self, lines: Sequence[str], letters: int, **look: Any) -> tuple[str, float, float]:
        """Lines of the user's, wrapped at so many letters; and their width and height."""
        wrapper = textwrap.TextWrapper(letters, max_lines=4, placeholder="…")
        text = literal("\n".join(map(wrapper.fill, lines)))
        trial = self._axes.text(0, 0, text, **look)
        lend_fonts(trial)
        with warnings.catch_warnings(action="ignore"):  # drawing will tell of a missing letter
            width, height = trial.get_window_extent().size / self._axes.figure.dpi
        trial.remove()
        return text, width, height
