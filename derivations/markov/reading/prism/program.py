"""A model of guarded commands, as both parsers give it.

An expression is a *tree*: a bool, an int, a Fraction, a name, or a tuple of an operator in PRISM's
spelling and its operands. There are a few more operators:

- `("unsupported", what)` is refused if the chain or a question uses it.
- `("fault", why)` is a condition that is refused once a reachable state needs its value.
- `("cut", x)` is a constant x where an integer is wanted.
- `(Dispute(note), ours, prisms)` holds two readings of one text.
"""

import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

from derivations.errors import InputError
from derivations.markov.chain import Kind

Tree = Any

# The range of an integer that states none.
LOWEST, HIGHEST = -(2**31), 2**31 - 1
# PRISM lets the probabilities of a command miss 1 by so much.
ROUNDING = Fraction(1, 10**5)
# A level of an expression takes up to six calls, so this allows 10,000 levels in a few megabytes.
_MAX_CALL_DEPTH = 61_000
_CALL_DEPTH_LOCK = threading.RLock()


@dataclass(frozen=True)
class Dispute:
    """An operator that stands where PRISM reads the text otherwise. The `note` says how."""

    note: str


class Constant(NamedTuple):
    """Its `type` is bool, int or double. Without a `value` it is left open."""

    type: str
    value: Tree | None
    states_type: bool = True


class Variable(NamedTuple):
    """A boolean has no `bounds`. Without an `initial` value it may start at any."""

    name: str
    bounds: tuple[Tree, Tree] | None
    initial: Tree | None
    where: str

    @property
    def is_initial(self) -> Tree:
        """The condition that it has its initial value."""
        if self.initial is None:
            return True
        if self.bounds is None:
            return ("=", self.name, self.initial)
        return ("=", self.name, ("cut", self.initial))


class Outcome(NamedTuple):
    """A rate or a probability, the variables' new values, and what each reward earns by it."""

    weight: Tree
    updates: Mapping[str, Tree]
    rewards: Mapping[str, Tree]


class Command(NamedTuple):
    """What can happen where the `guard` holds.

    A discrete model chooses among the enabled commands in proportion to their `weight`.
    """

    guard: Tree
    outcomes: list[Outcome]
    where: str
    weight: Tree = 1


# One command of each part acts at once, and their weights multiply.
Action = list[list[Command]]


@dataclass
class Program:
    """`rewards` holds what each earns in a state. The `initial` states are those where it holds."""

    kind: Kind = "continuous"
    constants: dict[str, Constant] = field(default_factory=dict)
    formulas: dict[str, Tree] = field(default_factory=dict)
    labels: dict[str, Tree] = field(default_factory=dict)
    rewards: dict[str, Tree] = field(default_factory=dict)
    variables: list[Variable] = field(default_factory=list)
    actions: list[Action] = field(default_factory=list)
    initial: Tree = True
    notes: list[str] = field(default_factory=list)


def kind_of(model_type: str) -> Kind:
    """The kind of chain for a type of model such as ctmc."""
    if model_type not in ("ctmc", "dtmc"):
        raise InputError(f"the model is of the type {model_type}; only a ctmc or dtmc is a chain")
    return "continuous" if model_type == "ctmc" else "discrete"


def replaced(
    tree: Tree, replace: Callable[[str], Tree], operators: Mapping[str, str] | None = None
) -> Tree:
    """The tree with something else for each name, and for some `operators`."""
    operators = operators or {}
    # Formulas and functions share their parts, which must not be visited once for each use.
    done: dict[int, Tree] = {}

    def visit(part: Tree) -> Tree:
        if isinstance(part, str):
            return replace(part)
        if not isinstance(part, tuple):
            return part
        if id(part) not in done:
            sign = operators.get(part[0], part[0])
            done[id(part)] = (sign, *[visit(operand) for operand in part[1:]])
        return done[id(part)]

    return visit(tree)


@contextmanager
def deep_recursion() -> Iterator[None]:
    """Allow for expressions as deep as a generated table, `s=1 ? a : s=2 ? b : …`.

    A call from Python to Python takes no room on the C stack, but one by way of `map`, `cache`, a
    generator or `f(*arguments)` does. So whatever walks down a tree or a term avoids those.
    """
    with _CALL_DEPTH_LOCK:  # The limit is shared by all threads.
        usual = sys.getrecursionlimit()
        sys.setrecursionlimit(max(usual, _MAX_CALL_DEPTH))
        try:
            yield
        finally:
            sys.setrecursionlimit(usual)


@contextmanager
def blamed(where: object) -> Iterator[None]:
    """Begin the message of an `InputError` with its place, unless it has one."""
    try:
        yield
    except InputError as error:
        if not hasattr(error, "where"):
            error.args, vars(error)["where"] = (f"{where}: {error}",), where
        raise
