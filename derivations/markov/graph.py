"""The graph of a chain: reachability, strongly connected components, closed classes and periods.

A *component* is a largest set of states that all lead to each other. A *closed class* is a
component that the start leads to and that no transition leaves. Its *period* is the greatest common
divisor of the lengths of its cycles.

`TransitionGraph` derives these from a few searches and scans, which each storage does in its own
way. `ListedGraph` needs no library, since loading SciPy takes longer than solving a small chain.
`SparseGraph` leaves the searches to SciPy's `csgraph`, and makes no object for a transition.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Container, Iterable, Sequence
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any

# Up to so many, searching from each state takes less time than loading SciPy.
_FEW_STATES = 5000


class TransitionGraph(ABC):
    """States are numbered from 0, and the chain may begin in any of the `starts`.

    Several transitions may join the same two states.
    """

    starts: Sequence[int]

    @cached_property
    def reachable(self) -> Any:
        """The states that the start leads to, nearest first, as `search` gives them."""
        return self.search(self.starts)

    @cached_property
    def closed_components(self) -> set[int]:
        """The labels of the `components` that are closed classes."""
        return self._components_reached() - self._components_left()

    @cached_property
    def closed_classes(self) -> list[list[int]]:
        """The states of each closed class, in rising order."""
        return self._members(self.closed_components)

    def period(self, members: Sequence[int]) -> int:
        """The period of a closed class, or 0 if it is one state with no transition."""
        return self._periods.get(self.components[members[0]], 0)

    @cached_property
    def _periods(self) -> dict[int, int]:
        """By the label of a closed class.

        Let each state's level be its distance from one member. The length of a cycle is the sum of
        1 + level(source) − level(target) along it, and each such term is the difference of the
        lengths of two closed walks. So the terms have the same greatest common divisor.
        """
        # No closed class leads to another, so one search serves them all.
        levels = self.distances([members[0] for members in self.closed_classes])
        periods: dict[int, int] = {}
        for label, drop in self._drops(levels):
            periods[label] = math.gcd(periods.get(label, 0), 1 + drop)
        return periods

    @abstractmethod
    def search(self, origins: Sequence[int]) -> Any:
        """Breadth-first search: a list or an array of the states that the `origins` lead to."""

    @abstractmethod
    def distances(self, origins: Sequence[int]) -> Any:
        """By state, the fewest transitions from one of the `origins`, where they lead to it."""

    @property
    @abstractmethod
    def backwards(self) -> "TransitionGraph":
        """With the transitions reversed. Those of unreachable states may be left out."""

    @property
    @abstractmethod
    def components(self) -> Any:
        """By reachable state, the label of its component."""

    @abstractmethod
    def _components_reached(self) -> set[int]:
        """The labels of the reachable states."""

    @abstractmethod
    def _components_left(self) -> set[int]:
        """The labels from which a transition leads to another."""

    @abstractmethod
    def _members(self, labels: set[int]) -> list[list[int]]:
        """The states that have each of some labels, in rising order."""

    @abstractmethod
    def _drops(self, levels: Any) -> Iterable[tuple[int, int]]:
        """Each pair of a label and level(source) − level(target), given some `distances`."""


class ListedGraph(TransitionGraph):
    """A list of `targets` for each state."""

    def __init__(self, targets: list[list[int]], starts: Sequence[int] = ()) -> None:
        self._targets = targets
        self.starts = starts

    @cached_property
    def depths(self) -> dict[int, int]:
        """The distance of each reachable state from the start, nearest first."""
        return self.distances(self.starts)

    def successors(self, state: int) -> list[int]:
        """The target of each transition that leaves a state."""
        return self._targets[state]

    def search(self, origins: Sequence[int]) -> list[int]:
        return list(self.distances(origins))

    def distances(
        self, origins: Sequence[int], within: Container[int] | None = None
    ) -> dict[int, int]:
        """Nearest first. The paths may be kept `within` some states."""
        distances = dict.fromkeys(origins, 0)
        queue = list(origins)
        for state in queue:
            for target in self._targets[state]:
                if target not in distances and (within is None or target in within):
                    distances[target] = distances[state] + 1
                    queue.append(target)
        return distances

    @cached_property
    def backwards(self) -> "ListedGraph":
        sources: list[list[int]] = [[] for _ in self._targets]
        for state in self.depths:
            for target in self._targets[state]:
                sources[target].append(state)
        return ListedGraph(sources)

    @cached_property
    def components(self) -> dict[int, int]:
        if len(self.depths) > _FEW_STATES:
            labels = SparseGraph.of_lists(self._targets).components.tolist()
            return {state: labels[state] for state in self.depths}
        # A state's component is what it leads to, among the states that lead to it.
        found: dict[int, int] = {}
        unclaimed = set(self.depths)
        for root in self.depths:
            if root in unclaimed:
                ancestors = self.backwards.distances([root], within=unclaimed)
                members = self.distances([root], within=ancestors)
                found |= dict.fromkeys(members, root)
                unclaimed.difference_update(members)
        return found

    def _components_reached(self) -> set[int]:
        return set(self.components.values())

    def _components_left(self) -> set[int]:
        labels = self.components
        left = set()
        for state, label in labels.items():
            for target in self._targets[state]:
                if labels[target] != label:
                    left.add(label)
        return left

    def _members(self, labels: set[int]) -> list[list[int]]:
        members: dict[int, list[int]] = {}
        for state in sorted(self.components):
            label = self.components[state]
            if label in labels:
                members.setdefault(label, []).append(state)
        return list(members.values())

    def _drops(self, levels: dict[int, int]) -> Iterable[tuple[int, int]]:
        for source, level in levels.items():
            for target in self._targets[source]:
                yield self.components[source], level - levels[target]


class SparseGraph(TransitionGraph):
    """As in a CSR matrix, state i has the `targets` from `begins[i]` to `begins[i + 1]`."""

    def __init__(self, begins: Any, targets: Any, starts: Sequence[int] = ()) -> None:
        self._begins = begins
        self._targets = targets
        self._size = len(begins) - 1
        self.starts = starts

    @classmethod
    def of_lists(cls, targets: list[list[int]]) -> "SparseGraph":
        """From a list of targets for each state."""
        import numpy as np

        begins = np.array(list(accumulate(map(len, targets), initial=0)))
        return cls(begins, np.array([target for row in targets for target in row], np.int32))

    @cached_property
    def class_labels(self) -> Any:
        """An array with the label of each state's closed class, or −1 if it is in none."""
        return self._only(self.closed_components)

    def search(self, origins: Any) -> Any:
        import numpy as np
        from scipy.sparse import csgraph

        # SciPy searches from one state, so a further one leads to all the origins.
        targets = np.append(self._targets, np.asarray(origins, np.int32))
        rooted = _matrix(np.append(self._begins, len(targets)), targets)
        return csgraph.breadth_first_order(rooted, self._size, return_predecessors=False)[1:]

    def distances(self, origins: Sequence[int]) -> Any:
        """An array, with −1 where they do not lead."""
        import numpy as np
        from scipy.sparse import csgraph

        matrix = _matrix(self._begins, self._targets)
        distances = csgraph.dijkstra(matrix, indices=origins, unweighted=True, min_only=True)
        return np.nan_to_num(distances, posinf=-1).astype(int)

    @property
    def backwards(self) -> "SparseGraph":
        transposed = _matrix(self._begins, self._targets).T.tocsr()
        return SparseGraph(transposed.indptr, transposed.indices)

    @cached_property
    def components(self) -> Any:
        """An array, which labels the unreachable states too."""
        from scipy.sparse import csgraph

        matrix = _matrix(self._begins, self._targets)
        matrix.sum_duplicates()  # SciPy's search for components needs this.
        return csgraph.connected_components(matrix, connection="strong")[1]

    def _components_reached(self) -> set[int]:
        return _distinct(self.components[self.reachable])

    def _components_left(self) -> set[int]:
        import numpy as np

        of_sources = self.components.repeat(np.diff(self._begins))
        of_targets = self.components[self._targets]
        return _distinct(of_sources[of_sources != of_targets])

    def _members(self, labels: set[int]) -> list[list[int]]:
        import numpy as np

        kept = self._only(labels)
        dropped = np.count_nonzero(kept < 0)  # A negative label sorts first.
        order = kept.argsort(kind="stable")[dropped:]
        changes = np.flatnonzero(np.diff(kept[order])) + 1
        states = order.tolist()
        return [states[begin:end] for begin, end in pairwise([0, *changes.tolist(), len(states)])]

    def _drops(self, levels: Any) -> Iterable[tuple[int, int]]:
        import numpy as np

        sources = np.arange(self._size).repeat(np.diff(self._begins))
        has_level = levels[sources] >= 0
        sources = sources[has_level]
        drops = levels[sources] - levels[self._targets[has_level]]
        # The few distinct pairs are found quickest as single numbers. No drop is below −1.
        base = self._size + 1
        pairs = np.unique(self.components[sources].astype(np.int64) * base + drops + 1)
        labels, raised_drops = np.divmod(pairs, base)
        return zip(labels.tolist(), (raised_drops - 1).tolist(), strict=True)

    def _only(self, labels: Iterable[int]) -> Any:
        """The `components`, with −1 for all but some labels."""
        import numpy as np

        is_kept = np.zeros(self._size, bool)
        is_kept[np.fromiter(labels, int)] = True
        return np.where(is_kept[self.components], self.components, -1)


def _matrix(begins: Any, targets: Any) -> Any:
    """A matrix for `csgraph`. It has its own arrays, since SciPy may sort them in place."""
    import numpy as np
    from scipy.sparse import csr_array

    size = len(begins) - 1
    arrays = np.ones(len(targets)), targets.astype(np.int32), begins.astype(np.int32)
    return csr_array(arrays, (size, size))


def _distinct(labels: Any) -> set[int]:
    import numpy as np

    return set(np.flatnonzero(np.bincount(labels)).tolist())
