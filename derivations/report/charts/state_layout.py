"""Where a diagram's states, arrows and labels stand.

`clearest` chooses among arrangements of the states. `Routes` leads the arrows round the states, and
finds each label a free place.

Lengths are in inches. A point is a complex number, and so is a size: width + height·i.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, pairwise
from math import comb
from typing import Any

import numpy as np

from derivations.report.charts import style

Pair = tuple[Any, Any]

_BULGE = 0.14  # how far each of two opposite arrows bows out
_DETOURS = (0.12, 0.25, 0.4, 0.55, 0.7, 0.9, 1.15, 1.5, 2)
_CLEARANCE = 0.06  # between an arrow and a state that it passes
_TIP = 1 / 72  # between an arrow and its own states
_CELL = 0.03  # arrows in neighbouring cells of this size touch
_LABEL_GAP = 0.1  # the least from an arrow to the middle of its label
_ALONG = (0.5, 0.4, 0.6, 0.3, 0.7, 0.2, 0.8, 0.1, 0.9)
_AROUND = np.add.outer([-1, 0, 1], [-1j, 0, 1j]).ravel()

Centres = dict[Any, complex]

_ARROW = 0.34  # the least room between two states
_SPREADS = (1.2, 1.5, 2, 2.6, 3.4, 4.5, 6)
_MOST_SKIPS = 4
_FEW_ARROWS = 20  # With more, there is time to spread out only the most promising arrangement.
_GOOD_ENOUGH = 25  # a cost that leaves room for two detours


@dataclass(frozen=True)
class Box:
    """A rectangle whose corners are rounded with a `radius`, which can make it a circle."""

    centre: Any
    size: Any
    radius: Any = 0

    def distance(self, points: Any, size: Any = 0j) -> Any:
        """To each of the `points`, or to a rectangle of some `size` there. Negative inside."""
        offset, reach = points - self.centre, (self.size + size) / 2 - self.radius * (1 + 1j)
        x, y = abs(offset.real) - reach.real, abs(offset.imag) - reach.imag
        outside = np.hypot(np.maximum(x, 0), np.maximum(y, 0))
        return outside + np.minimum(np.maximum(x, y), 0) - self.radius

    def reach(self, path: Any) -> float:
        """How far from the centre a `path` that starts there comes out."""
        distances = self.distance(path)
        end = int(np.argmax(distances > _TIP)) + 1
        return float(np.interp(_TIP, distances[:end], abs(path[:end] - self.centre)))


class Routes:
    """For each pair of states, the `controls` of a Bézier curve, its `path`, and its label's box.

    Each takes the plainest choice that is clear of those before it. `overlaps` counts where none
    was clear of states and labels, `struck` the labels on arrows, and `clutter` weighs the
    crossings and detours.
    """

    def __init__(self, states: Mapping[Any, Box], label_sizes: Mapping[Pair, complex]) -> None:
        self.states = states
        self.controls: dict[Pair, list[complex]] = {}
        self.paths: dict[Pair, Any] = {}
        self.labels: dict[Pair, Box] = {}
        self.overlaps, self.struck, self.clutter = 0, 0.0, 0.0
        self._inked: set[complex] = set()
        lengths = {(a, b): abs(states[a].centre - states[b].centre) for a, b in label_sizes}
        pairs = sorted(lengths, key=lambda pair: round(lengths[pair], 6) or np.inf)
        for a, b in pairs:
            self._route((a, b), self._loops(a) if a == b else self._arcs(a, b, (b, a) in lengths))
        for pair in pairs:
            self._label(pair, label_sizes[pair])

    def corners(self) -> tuple[complex, complex]:
        """The lower left and the upper right corner of it all."""
        boxes = [*self.states.values(), *self.labels.values()]
        ends = [box.centre + side * box.size / 2 for box in boxes for side in (-1, 1)]
        points = np.concatenate([ends, *self.paths.values()])
        x, y = points.real, points.imag
        return complex(x.min(), y.min()), complex(x.max(), y.max())

    def _arcs(self, source: Any, target: Any, is_two_way: bool) -> Iterator[list[complex]]:
        start, end = self.states[source].centre, self.states[target].centre
        length = abs(end - start)
        plain = min(_BULGE, length / 8) * is_two_way
        for bulge in (plain, *(plain + side * more for more in _DETOURS for side in (1, -1))):
            yield [start, (start + end) / 2 + 2j * bulge * (end - start) / (length or 1), end]

    def _loops(self, state: Any) -> Iterator[list[complex]]:
        box = self.states[state]
        for out in (1j, 1, -1, -1j, *(np.exp(1j * np.pi * k / 4) for k in (1, 3, -1, -3))):
            ray = out * np.linspace(0, abs(box.size), 100)
            feet = [box.centre + side * 0.06j * out + ray for side in (1, -1)]
            start, end = (foot[np.argmax(box.distance(foot) > _TIP)] for foot in feet)
            yield [start, start + out * (0.3 + 0.16j), end + out * (0.3 - 0.16j), end]

    def _route(self, pair: Pair, choices: Iterator[list[complex]]) -> None:
        others = _together([box for state, box in self.states.items() if state not in pair])
        tried = []
        for rank, controls in enumerate(choices):
            path = curve(controls)
            path = path[np.all([self.states[end].distance(path) > 0 for end in pair], axis=0)]
            hits = (others.distance(path) < _CLEARANCE).any(axis=1).sum()
            cells = set(np.round(path / _CELL).tolist())
            touches = len(cells & self._inked)
            tried.append((hits + (len(path) < 8), touches + 2 * rank, rank, controls, path, cells))
            if min(tried)[:2] <= (0, 2 * (rank + 1)):  # no later choice can be better
                break
        hits, clutter, _, self.controls[pair], self.paths[pair], cells = min(tried)
        self._inked.update(np.add.outer(list(cells), _AROUND).ravel().tolist())
        self.overlaps += hits
        self.clutter += clutter

    def _label(self, pair: Pair, size: complex) -> None:
        whole, shown = curve(self.controls[pair]), self.paths[pair]
        # The middle of the whole curve comes first, then places along the part that shows.
        spots = [(whole, 0.5)] + [(shown, share) for share in _ALONG if len(shown) > 2]
        start, *_, end = self.controls[pair]
        bows_right = ((whole[len(whole) // 2] - start) * np.conj(end - start)).imag < -1e-9
        places = []
        for side in (-1, 1) if bows_right else (1, -1):
            for path, share in spots:
                index = round(share * (len(path) - 1))
                left = 1j * (path[min(index + 1, len(path) - 1)] - path[max(index - 1, 0)])
                left *= side / (abs(left) or 1)
                half = (abs(left.real) * size.real + abs(left.imag) * size.imag) / 2
                places.append(path[index] + left * max(_LABEL_GAP, half + 0.015))
        centres = np.array(places)
        boxes = _together([*self.states.values(), *self.labels.values()])
        hits = (boxes.distance(centres, size) < 0.03).sum(axis=0)
        others = np.concatenate([[], *(path for key, path in self.paths.items() if key != pair)])
        others = others[abs(others[:, None] - whole[::8]).min(axis=1) < abs(size) + 0.3]
        own, other = (
            Box(0, size).distance(path[:, None] - centres).min(axis=0, initial=1)
            for path in (shown, others)
        )
        # Close to another arrow, a label might be taken for that one's.
        struck = (np.minimum(own, other) < 0.005) + 0.25 * (other < 0.07)
        struck[len(spots) :] += 0.5 * (pair[::-1] in self.paths)  # between two opposite arrows
        best = int(np.argmin(100 * hits + struck))
        self.labels[pair] = Box(centres[best], size)
        self.overlaps += hits[best]
        self.struck += struck[best]


def _together(boxes: list[Box]) -> Box:
    """Many boxes as one, whose `distance` has a row for each."""
    centre, size, radius = np.reshape([(b.centre, b.size, b.radius) for b in boxes], (-1, 3)).T
    return Box(centre[:, None], size[:, None], radius.real[:, None])


def curve(controls: list[complex]) -> Any:
    """Points along a Bézier curve, close together and odd in number."""
    degree = len(controls) - 1
    t = np.linspace(0, 1, 2 * min(int(20 * abs(np.diff(controls)).sum()), 80) + 5)
    return sum(comb(degree, k) * t**k * (1 - t) ** (degree - k) * p for k, p in enumerate(controls))


def clearest(
    choices: Iterable[Centres], shapes: Mapping[Any, Box], labels: Mapping[Pair, complex]
) -> Routes:
    """The best of some arrangements, spread out as far as its labels need."""

    def routed(centres: Centres, spread: float) -> Routes:
        return Routes({s: replace(shapes[s], centre=spread * centres[s]) for s in shapes}, labels)

    def spread_out(best: Routes, centres: Centres) -> Routes:
        for spread in _SPREADS:
            if not (best.overlaps or (best.struck and spread <= 2)):
                break
            best = min(best, routed(centres, spread), key=_rank)
        return best

    tried, is_small = [], len(labels) <= _FEW_ARROWS
    for centres in choices:
        routes = routed(centres, 1)
        tried.append((routes := spread_out(routes, centres) if is_small else routes, centres))
        if _cost(routes) < _GOOD_ENOUGH and not _excess_width(routes):
            return routes
    if is_small:
        return min((routes for routes, _ in tried), key=_rank)
    return spread_out(*min(tried, key=lambda choice: _cost(choice[0])))


def arrangements(shapes: Mapping[Any, Box], labels: Mapping[Pair, complex]) -> Iterator[Centres]:
    """A row and a column, if few arrows skip a state; layers; and a mesh of springs."""
    states = list(shapes)
    if sum(abs(states.index(a) - states.index(b)) > 1 for a, b in labels) <= _MOST_SKIPS:
        yield _row(shapes, labels)
        yield in_layers([[state] for state in states], shapes)
    if len(states) > 2:
        yield in_layers(_layers(states, labels), shapes)
        yield _springs(shapes, labels)


def in_layers(layers: Sequence[Sequence[Any]], shapes: Mapping[Any, Box]) -> Centres:
    """Layers from top to bottom, each centred."""
    across = max(box.size.real for box in shapes.values()) + 1.5 * _ARROW
    down = max(box.size.imag for box in shapes.values()) + _ARROW
    down = max(down, 0.3 * across * max(map(len, layers)) * (len(layers) < len(shapes)))
    return {
        state: complex(across * (place - (len(layer) - 1) / 2), -down * depth)
        for depth, layer in enumerate(layers)
        for place, state in enumerate(layer)
    }


def apart(centres: Centres, shapes: Mapping[Any, Box], least: float) -> float:
    """The factor on the `centres` that leaves the `least` room between any two states."""
    factors = [0.0]
    for a, b in combinations(shapes, 2):
        if offset := centres[b] - centres[a]:
            needed = (shapes[a].size + shapes[b].size) / 2 + least * (1 + 1j)
            factors.append(1 / max(abs(offset.real) / needed.real, abs(offset.imag) / needed.imag))
    return max(factors)


def _row(shapes: Mapping[Any, Box], labels: Mapping[Pair, complex]) -> Centres:
    centres = dict.fromkeys(shapes, 0j)
    for a, b in pairwise(shapes):
        room = max(_ARROW, *(labels.get(pair, 0j).real for pair in ((a, b), (b, a)))) + 0.12
        centres[b] = centres[a] + (shapes[a].size + shapes[b].size).real / 2 + room
    return centres


def _layers(states: list[Any], pairs: Iterable[Pair]) -> list[list[Any]]:
    """Breadth first. A state stands near those of the layer above that lead to it."""
    layers, left = [states[:1]], states[1:]
    while left:
        above = {state: place for place, state in enumerate(layers[-1])}
        sources = {s: [above[a] for a, b in pairs if b == s and a in above] for s in left}
        reached = sorted((s for s in left if sources[s]), key=lambda s: float(np.mean(sources[s])))
        layers.append(reached or left[:1])
        left = [state for state in left if state not in layers[-1]]
    return layers


def _springs(shapes: Mapping[Any, Box], pairs: Iterable[Pair]) -> Centres:
    """Kamada and Kawai's layout, turned so that the first state is on top."""
    import networkx as nx

    states = list(shapes)
    graph = nx.empty_graph(len(states))
    graph.add_edges_from((states.index(a), states.index(b)) for a, b in pairs)
    graph.add_edges_from(pairwise(map(min, list(nx.connected_components(graph)))))
    points = np.array([complex(*point) for point in nx.kamada_kawai_layout(graph).values()])
    points *= np.exp(1j * (np.pi / 2 - np.angle(points[0])))
    centres = dict(zip(states, points.round(3), strict=True))
    factor = apart(centres, shapes, _ARROW)
    return {state: factor * centre for state, centre in centres.items()}


def _rank(routes: Routes) -> tuple[int, float]:
    return routes.overlaps, _cost(routes)


def _cost(routes: Routes) -> float:
    low, high = routes.corners()
    bulk = 10 * _excess_width(routes) + (high - low).imag
    return 60 * routes.overlaps + 40 * routes.struck + routes.clutter + bulk


def _excess_width(routes: Routes) -> float:
    low, high = routes.corners()
    return max(0, (high - low).real - style.COLUMN_WIDTH + 0.04)
