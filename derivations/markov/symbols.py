"""A chain in SymPy: its symbols, and its generator."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

from derivations.errors import unknown_name
from derivations.files import Expression, normal_name
from derivations.markov.transition import Kind, Transition


class Symbols(tuple[Any, ...]):
    """SymPy symbols, by place or by name."""

    def __getitem__(self, key: Any) -> Any:
        if not isinstance(key, str):
            return super().__getitem__(key)
        by_name = {str(symbol): symbol for symbol in self}
        if (name := key if key in by_name else normal_name(key)) not in by_name:
            raise unknown_name("name", key, by_name)
        return by_name[name]


def symbols_of(names: Sequence[str], entries: Sequence[Any]) -> Symbols:
    """A symbol for each of the `names`: the one that the `entries` hold, if they are SymPy's."""
    import sympy

    own = {str(x): x for entry in entries for x in getattr(entry, "free_symbols", ())}
    # Text knows no assumptions, so beside text a symbol counts by its name alone.
    if any(isinstance(entry, Expression) and entry.names for entry in entries):
        own = {}
    return Symbols(own.get(name, sympy.Symbol(name)) for name in names)


def generator_of(
    transitions: Sequence[Transition], kind: Kind, numbers: Mapping[Hashable, int], symbols: Symbols
) -> Any:
    """See `Chain.generator`. The `transitions` are in SymPy, and the states have `numbers`."""
    import sympy

    for move in transitions:
        if move.every is not None:
            raise move.fault("a periodic move has no rate, so there is no generator")
    if kind == "semi-markov":
        dwells = dict.fromkeys(numbers, 0)
        for move in transitions:
            dwells[move.source] += move.weight * move.dwell
    else:
        dwells = dict.fromkeys(numbers, 1)
    matrix = sympy.zeros(len(numbers))
    for move in transitions:
        if move.source == move.target:
            continue
        if dwells[move.source] == 0:
            raise move.fault("a state that takes no time has no rates, so there is no generator")
        rate = move.weight / dwells[move.source]
        rate = rate.xreplace({x: symbols[str(x)] for x in rate.free_symbols})
        matrix[numbers[move.source], numbers[move.target]] += rate
        matrix[numbers[move.source], numbers[move.source]] -= rate
    return matrix
