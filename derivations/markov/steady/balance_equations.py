"""The balance equations that the solvers for large chains are given."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from derivations.numerics.double_double import sums


@dataclass(frozen=True, eq=False)
class Links:
    """Weights between states, sorted by target: `codes` into a `table` of double-double numbers.

    The states fall into closed `classes`, in each of which all lead to each other. The unknowns x
    balance each state: x_j Σ_k w_jk = Σ_i x_i w_ij. That settles them but for a factor a class.
    """

    sources: Any
    targets: Any
    codes: Any
    table: Any
    classes: Any

    @classmethod
    def sorting(cls, moves: Iterable[Any], table: Any, classes: Any) -> "Links":
        """From sources, targets and codes in any order. A loop changes no balance, and goes."""
        sources, targets, codes = moves
        order = np.argsort(targets, kind="stable")
        order = order[(sources != targets)[order]]
        return cls(sources[order], targets[order], codes[order], table, classes)

    @property
    def size(self) -> int:
        """The number of states."""
        return len(self.classes)

    @cached_property
    def begins(self) -> Any:
        """Where the links into each state begin."""
        return np.searchsorted(self.targets, np.arange(self.size + 1, dtype=np.int32)).astype(
            np.int32
        )

    @cached_property
    def degrees(self) -> Any:
        """The number of links into and out of each state."""
        return np.diff(self.begins) + np.bincount(self.sources, minlength=self.size)

    @cached_property
    def totals(self) -> Any:
        """The weight that leaves each state."""
        return sums(self.sources, self.size, self.table, self.codes)

    def inflows(self, x: Any) -> Any:
        """The flow into each state."""
        return sums(self.targets, self.size, x, self.sources, self.table, self.codes)
