"""Elimination over a tree decomposition, for undirected networks that are like trees.

A table gives the probability of each way in which its parts can connect the nodes of its scope,
given which of those nodes have failed. A join only multiplies and adds, so a tiny probability keeps
its digits. Where a sweep pays for all the branches that it has open, this pays for the widest bag.
"""

import decimal
import random
import sys
from collections import Counter
from collections.abc import Iterable, Iterator
from decimal import Decimal
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from derivations.network.exact import joins
from derivations.network.exact.frontier import Progress, room_within, too_large
from derivations.network.exact.problem import DECIMAL_BYTES, DECIMALS, WANTED_DIGITS
from derivations.network.exact.series_parallel import Part
from derivations.network.exact.tree_decomposition import Join, Leaf, Tree

_COMPILED = "derivations.network.exact.joins_numba"
_PAIRS_BEFORE_COMPILING = 250_000  # Python needs about as long for these as Numba needs to load
_SUMS_PER_PAIR = 12  # Python adds up this many products while it joins one pair of rows
_PAIR_BYTES, _KEPT_PAIR_BYTES = 40, 12
_MOST_REMEMBERED_PAIRS = 100_000
_ROUNDED_DIGITS = 7  # of those that the decimals have, when double-doubles stand in for them too
_PRIME = 2**61 - 1

# The pairs that Python has joined in this process.
_interpreted = Counter[str]()


class _Match(NamedTuple):
    """Row `left[k]` of one table and row `right[k]` of another make `rows[result[k]]`."""

    left: np.ndarray
    right: np.ndarray
    result: np.ndarray
    rows: np.ndarray


class TreeElimination:
    """The joins of a tree, within a memory limit. A value takes `value_bytes`.

    `visited` counts the rows of all the tables.
    """

    def __init__(
        self,
        tree: Tree,
        memory_limit: float,
        progress: Progress | None,
        value_bytes: float = DECIMAL_BYTES,
    ) -> None:
        self.tree, self.visited = tree, 0
        self._limit, self._room = memory_limit, room_within(memory_limit)
        self._progress, self._value_bytes = progress, value_bytes
        self._keeps_all = False
        self._require(tree.most_pairs * _PAIR_BYTES / 30)  # a forecast has to miss by far
        _compiled(tree.most_pairs / 2)  # at once, if it is sure to be needed
        self._leaf_rows = [self._rows_of(leaf) for leaf in tree.leaves]

    def outcome(self, *, are_decimals: bool) -> Part:
        """The probabilities that the core connects its terminals and that it does not."""
        parts = [leaf.part for leaf in self.tree.leaves]
        return self._forward(self._matches(), parts, are_decimals)[0]

    def outcome_with_slopes(self) -> Part:
        """The same in decimals, with its slope by each part, right to 12 digits.

        A slope is a difference, so the digits are raised until enough of them are left.
        """
        self._keeps_all = True
        matches = list(self._matches())
        leaves = self.tree.leaves
        parts = [leaf.part for leaf in leaves]
        whole, tables = self._forward(matches, parts, may_pack=True)
        # Of the two ways to write a difference, take the one with the smaller terms.
        outcome = joins.FAILED if whole.down < whole.up else joins.CONNECTED
        digits, wanted = DECIMALS.prec, set(range(len(parts)))
        slopes = _differences(self._backward(matches, tables, outcome, wanted, True), digits)
        wanted -= slopes.keys()
        # Only a part that is sure to work or to fail can make another one useless.
        if wanted and not all(part.up and part.down for part in parts):
            wanted -= self._useless(matches, wanted)
        while wanted:
            digits *= 6
            with decimal.localcontext(prec=digits):
                # Both terms for a link have the same factors, so their rounding does no harm.
                if all(len(leaves[at].ends) == 2 for at in wanted):
                    tables = list(map(_listed, tables))
                else:
                    self._spend(self.visited * digits / 2)
                    tables = self._forward(matches, parts, may_pack=False)[1]
                cases = self._backward(matches, tables, outcome, wanted, False)
                slopes |= _differences(cases, digits)
            wanted -= slopes.keys()
        return Part(whole.up, whole.down, tuple((parts[at], slopes[at]) for at in slopes))

    def _useless(self, matches: list[_Match], wanted: set[int]) -> set[int]:
        """The leaves whose slope is 0. A polynomial that is 0 at a random point is 0 (Schwartz)."""
        from flint import nmod

        generator = random.Random(0)
        parts = (leaf.part for leaf in self.tree.leaves)
        ups = [generator.randrange(_PRIME) if p.up and p.down else int(not p.down) for p in parts]
        residues = [Part(nmod(up, _PRIME), nmod(1 - up, _PRIME)) for up in ups]
        tables = self._forward(matches, residues, may_pack=False)[1]
        cases = self._backward(matches, tables, joins.FAILED, wanted, False)
        return {at for at, (if_down, if_up) in cases.items() if if_down == if_up}

    def _forward(
        self, matches: Iterable[_Match], parts: list[Part], may_pack: bool
    ) -> tuple[Part, list[Any]]:
        """The outcome, and the values of the tables that are kept."""
        tables: list[Any] = [
            [part.down, part.up] * (len(rows) // 2)
            for part, rows in zip(parts, self._leaf_rows, strict=True)
        ]
        for done, (join, match) in enumerate(zip(self.tree.joins, matches, strict=True), 1):
            left, right, size = tables[join.left], tables[join.right], len(match.rows)
            tables.append(
                _sum_products(left, match.left, right, match.right, match.result, size, may_pack)
            )
            if not self._keeps_all:
                tables[join.left] = tables[join.right] = None
            self._report(done, size)
        chances = dict(zip(match.rows.tolist(), _listed(tables[-1]), strict=True))
        return Part(chances.get(joins.CONNECTED, 0), chances.get(joins.FAILED, 0)), tables

    def _backward(
        self, matches: list[_Match], tables: list, outcome: int, wanted: set[int], may_pack: bool
    ) -> dict[int, tuple[Any, Any]]:
        """For the `wanted` leaves, the probability of `outcome` if their part fails, or works."""
        on_the_way = set(wanted)
        for number, join in enumerate(self.tree.joins, len(self.tree.leaves)):
            if join.left in on_the_way or join.right in on_the_way:
                on_the_way.add(number)
        self._require(sum(len(tables[at]) for at in on_the_way) * decimal.getcontext().prec / 2)
        ahead = {len(tables) - 1: [int(row == outcome) for row in matches[-1].rows.tolist()]}
        steps = zip(reversed(self.tree.joins), reversed(matches), strict=True)
        for done, (join, match) in enumerate(steps, 1):
            after = ahead.pop(len(tables) - done, [])
            sides = (join.left, match.left), (join.right, match.right)
            for (one, in_one), (other, in_other) in (sides, sides[::-1]):
                if one in on_the_way:
                    factors = after, match.result, tables[other], in_other
                    ahead[one] = _sum_products(*factors, in_one, len(tables[one]), may_pack)
            self._report(done, len(after))
        listed = ((at, _listed(values)) for at, values in ahead.items())
        return {at: (sum(values[::2]), sum(values[1::2])) for at, values in listed}

    def _rows_of(self, leaf: Leaf) -> np.ndarray:
        return joins.leaf_rows(
            tuple(map(leaf.scope.index, leaf.ends)),
            tuple(node in self.tree.core.terminals for node in leaf.scope),
            tuple(node in self.tree.fragile for node in leaf.scope),
        )

    def _matches(self) -> Iterator[_Match]:
        """That of each join. Most small ones recur, and are remembered."""
        tree = self.tree
        tables = dict(enumerate(zip(self._leaf_rows, (x.scope for x in tree.leaves), strict=True)))
        known: dict[tuple, _Match] = {}
        known_bytes = 0
        for number, join in enumerate(tree.joins, len(tree.leaves)):
            rows, scope = tables.pop(join.left)
            others, other_scope = tables.pop(join.right)
            places = tuple(map(join.bag.index, scope)), tuple(map(join.bag.index, other_scope))
            is_small = rows.size * others.size <= _MOST_REMEMBERED_PAIRS
            rule = places, join.kept, join.has_all_terminals
            key = (rows.tobytes(), others.tobytes(), rule) if is_small else ()
            if not (match := known.get(key)):
                match = self._match(join, rows, others, *places)
                size = match.left.size * _KEPT_PAIR_BYTES + (rows.size + others.size) * 16 + 1000
                if is_small and (self._keeps_all or known_bytes < self._room / 4):
                    known[key] = match
                    known_bytes += size
                if self._keeps_all or key in known:
                    self._spend(size)
            freed = 0 if self._keeps_all else rows.size + others.size
            self._spend((match.rows.size - freed) * (self._value_bytes + 8))
            tables[number] = match.rows, join.bag[: join.kept]
            self.visited += match.rows.size
            if self._keeps_all:
                self._report(number + 1 - len(tree.leaves), match.rows.size)
            yield match

    def _match(
        self,
        join: Join,
        rows: np.ndarray,
        others: np.ndarray,
        places: tuple[int, ...],
        other_places: tuple[int, ...],
    ) -> _Match:
        rows, others = joins.widened(rows, places), joins.widened(others, other_places)
        shared = set(places) & set(other_places)
        self._require(rows.size * others.size)
        agree = joins.failed_among(rows, shared)[:, None] == joins.failed_among(others, shared)
        self._require(agree.size + np.count_nonzero(agree) * _PAIR_BYTES)
        left, right = (index.astype(np.int32) for index in agree.nonzero())
        rule = join.kept, join.has_all_terminals
        if compiled := _compiled(left.size):
            made = compiled.join_all(rows, left, others, right, *rule)
        else:
            pairs = zip(rows[left].tolist(), others[right].tolist(), strict=True)
            made = np.array([joins.joined(row, other, *rule) for row, other in pairs])
        ordered = np.sort(made)
        distinct = ordered[np.append(True, ordered[1:] != ordered[:-1])]
        return _Match(left, right, distinct.searchsorted(made).astype(np.int32), distinct)

    def _require(self, size: float) -> None:
        if size > self._room:
            raise too_large(self._limit, f"its tree decomposition has width {self.tree.width}")

    def _spend(self, size: float) -> None:
        self._require(size)
        self._room -= size

    def _report(self, done: int, rows: int) -> None:
        if self._progress:
            self._progress(done, len(self.tree.joins), rows)


def _differences(cases: dict[int, tuple[Any, Any]], digits: int) -> dict[int, Any]:
    """Those of the pairs' differences that keep enough of the `digits`."""
    least = Decimal(1).scaleb(WANTED_DIGITS + _ROUNDED_DIGITS - digits)
    return {at: abs(a - b) for at, (a, b) in cases.items() if abs(a - b) >= max(a, b) * least}


def _compiled(pairs: float) -> Any:
    """The compiled code, if Python would otherwise spend longer than that takes to load."""
    if _COMPILED not in sys.modules:
        _interpreted[_COMPILED] += pairs  # type: ignore[assignment]
        if _interpreted[_COMPILED] <= _PAIRS_BEFORE_COMPILING:
            return None
    return import_module(_COMPILED)


def _sum_products(
    x: Any, in_x: Any, y: Any, in_y: Any, in_result: Any, size: int, may_pack: bool
) -> Any:
    """Add each `x[in_x[k]] * y[in_y[k]]` to `result[in_result[k]]`.

    Values are a list of anything that adds and multiplies. With `may_pack` they are decimals, for
    which an array of double-doubles may stand in.
    """
    if may_pack and (compiled := _compiled(in_x.size / _SUMS_PER_PAIR)):
        x, y = compiled.packed(x), compiled.packed(y)
        return compiled.sum_products(x, in_x, y, in_y, in_result, size)
    result = [0] * size
    for i, j, k in zip(in_x.data, in_y.data, in_result.data, strict=True):
        result[k] += x[i] * y[j]
    return result


def _listed(values: Any) -> list[Any]:
    return values if isinstance(values, list) else import_module(_COMPILED).unpacked(values)
