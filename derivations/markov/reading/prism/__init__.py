"""Models in the PRISM language and in JANI, from the file to its chain.

`parser` and `jani` turn either into one `Program`, whose states `state_space` then explores many at
a time in NumPy. Every rate stays exact, and keeps the names of the constants that are left open.
"""

from collections.abc import Collection, Mapping
from contextlib import suppress
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from derivations.errors import InputError, unknown_name
from derivations.files import exact, normal_name, read_text
from derivations.markov.chain import Chain, PrismReading
from derivations.markov.reading.build import TransitionArrays, assemble
from derivations.markov.reading.prism.conditions import ModelNames, Titles
from derivations.markov.reading.prism.jani import parse_jani
from derivations.markov.reading.prism.operators import NeedsValue
from derivations.markov.reading.prism.parser import parse_prism
from derivations.markov.reading.prism.program import Program, blamed, deep_recursion
from derivations.markov.reading.prism.state_space import explore, initial_states
from derivations.markov.reading.prism.states import Layout
from derivations.markov.reading.prism.terms import Scope
from derivations.markov.reading.prism.transitions import Rules
from derivations.markov.reading.selectors import Marks, Selection
from derivations.markov.sparse_chain import CodedColumn

__all__ = ["read_model"]


MAX_BYTES = 10_000_000


class _ExploredProgram(NamedTuple):
    """What one reading of a file makes of a question.

    `state_rewards` are the `rewards` without what transitions earn. `by_state` is the reward that
    the question itself states.
    """

    scope: Scope
    names: ModelNames
    moves: TransitionArrays
    marks: Marks
    rewards: dict[str, CodedColumn]
    state_rewards: dict[str, CodedColumn]
    by_state: dict[int, Any]

    def chain(self, path: Path, rewards: Mapping[str, CodedColumn]) -> Chain:
        kind = self.scope.program.kind
        return assemble(self.moves, kind, self.marks, rewards, self.by_state, str(path))

    def contents(self) -> list[Any]:
        """All that has an effect on a measure, in a form that can be compared."""
        columns = [self.moves.sources, self.moves.targets, self.moves.weights]
        columns += [*self.rewards.values(), *self.state_rewards.values()]
        return [self.marks, self.by_state, *(column.tolist() for column in columns)]


def read_model(
    path: Path,
    question: Selection,
    free: Collection[str],
    values: Mapping[Any, Any],
    encoding: str | None,
) -> Chain:
    """The chain of a model. A real constant that is open, `free` or in `values` is a name of it.

    Only if such a constant turns out to shape the chain is its value put in.
    """
    text = read_text(path, MAX_BYTES, encoding)
    values = {normal_name(str(name)): value for name, value in values.items()}
    try:
        is_jani = path.suffix.lower() == ".jani"
        program = parse_jani(text, path, values) if is_jani else parse_prism(text, path)
        with blamed(path), deep_recursion():
            return _with_constants(program, path, question, free, values)
    except RecursionError:
        raise InputError(
            f"{path}: an expression is nested too deeply, or defined by itself"
        ) from None


def _with_constants(
    program: Program,
    path: Path,
    question: Selection,
    free: Collection[str],
    values: Mapping[Any, Any],
) -> Chain:
    constants = program.constants
    for name in free:
        if name not in constants:
            raise unknown_name("constant", name, constants)
    given = {name: value for name, value in values.items() if name in constants}
    is_open = {name: constant.value is None for name, constant in constants.items()}
    symbols = {name for name in constants if is_open[name] or name in free or name in given}
    fixed = {name for name in given if constants[name].type != "double" and name not in free}
    while True:
        numbers = {name: _value(name, constants[name].type, given[name]) for name in fixed}
        try:
            ours = Scope(program, numbers, symbols)
            prisms = Scope(program, numbers, symbols, as_in_prism=True)
            chain = _chain(ours, prisms, path, question)
        except NeedsValue as needed:
            for name in sorted(set(needed.args) - given.keys()):
                others = [x for x in constants if is_open[x] and x != name and x not in given]
                advice = f"give a value to {name}" if is_open[name] else f"{name} cannot be free"
                also = f"; also open: {', '.join(others)}" if others else ""
                raise InputError(f"{advice}, since {needed.reason}{also}") from None
            fixed.update(needed.args)
        else:
            chain.spent_names = frozenset(constants) - set(chain.names)
            chain.whole_names = frozenset(x for x in constants if constants[x].type == "int")
            return chain


def _value(name: str, kind: str, given: Any) -> Any:
    if kind == "bool":
        text = str(given).strip().lower()
        with suppress(InputError):
            return exact(text) != 0
        if text not in ("true", "false"):
            raise InputError(f"{name} is true or false, not {given!r}")
        return text == "true"
    try:
        number = exact(given)
    except InputError as error:
        raise InputError(f"the value of {name}: {error}") from None
    if kind == "int" and number.denominator != 1:
        raise InputError(f"{name} is a whole number, not {given}")
    return number


def _chain(scope: Scope, prisms_scope: Scope, path: Path, question: Selection) -> Chain:
    """The chain as we read it, with what PRISM would make of the same file."""
    try:
        model = _explored(scope, path, question)
    except InputError as error:
        # The fault may be one of our reading alone.
        error.args = ("; ".join([str(error), *scope.disputes]),)
        raise
    chain = model.chain(path, model.rewards)
    chain.titles = Titles(model.names, "s")
    notes = [*scope.notes, *model.marks.notes]

    prisms_model, prisms_chain = model, None
    if scope.disputes:
        try:
            other = _explored(prisms_scope, path, question)
            if other.contents() != model.contents():
                prisms_model, prisms_chain = other, other.chain(path, other.rewards)
                notes += scope.disputes
        except (InputError, NeedsValue):  # PRISM's reading differs so much that it has no chain.
            notes += scope.disputes

    on_transitions = frozenset(
        name
        for name, reward in prisms_model.rewards.items()
        if not np.array_equal(reward.codes, prisms_model.state_rewards[name].codes)
    )
    instant_chain = None
    if on_transitions:
        instant_chain = prisms_model.chain(path, prisms_model.state_rewards)
    chain.in_prism = PrismReading(prisms_chain, on_transitions, instant_chain)
    chain.notes = notes
    return chain


def _explored(scope: Scope, path: Path, question: Selection) -> _ExploredProgram:
    program, layout = scope.program, Layout(scope)
    structures, by_state = question.split_rewards(list(program.rewards))
    amounts = [scope.amount(program.rewards[name]) for name in structures]
    rules, initial = Rules(layout, structures), initial_states(layout)
    ModelNames(initial).check([*question.down, *question.up])
    states, sources, targets, weights, earned = explore(rules, initial)
    names, table = ModelNames(states), layout.entries.table
    marks = question.marks(names, range(len(initial)))
    rewards, state_rewards = {}, {}
    for name, amount, by_moving in zip(structures, amounts, earned, strict=True):
        with blamed(f"{path}, reward {name}"):
            by_staying = np.concatenate([batch.codes(amount) for batch in states.batches()])
        rewards[name] = CodedColumn(layout.entries.combined("+", by_staying, by_moving), table)
        state_rewards[name] = CodedColumn(by_staying, table)
        values = [table[code] for code in np.union1d(by_staying, by_moving).tolist()]
        is_negative = any(isinstance(x, int | Fraction) and x < 0 for x in values)
        if is_negative and path.suffix.lower() != ".jani":
            scope.notes[f"the reward {name} is negative in some states; PRISM refuses that"] = None
    if len(stuck := np.flatnonzero(np.bincount(sources, minlength=len(states)) == 0)):
        scope.notes[
            f"no command acts in {len(stuck):,} of the states, such as {names.title(stuck[0])}; "
            "they are never left"
        ] = None
    moves = TransitionArrays(len(states), sources, targets, CodedColumn(weights, table))
    return _ExploredProgram(
        scope, names, moves, marks, rewards, state_rewards, by_state.state_rewards(names)
    )
