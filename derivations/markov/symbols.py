"""A chain in SymPy: its symbols, and its generator."""

from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING, Any

from derivations.errors import unknown_name
from derivations.files import Expression, normal_name

if TYPE_CHECKING:
    from derivations.markov.chain import Chain


class Symbols(tuple[Any, ...]):
    """SymPy symbols, by place or by name."""

    def __getitem__(self, key: Any) -> Any:
        if not isinstance(key, str):
            return super().__getitem__(key)
        by_name = {str(symbol): symbol for symbol in self}
        if (name := key if key in by_name else normal_name(key)) not in by_name:
            raise unknown_name("name", key, by_name)
        return by_name[name]


def symbols_of(chain: "Chain") -> Symbols:
    """See `Chain.symbols`."""
    import sympy

    entries = chain.all_entries
    own = {str(x): x for entry in entries for x in getattr(entry, "free_symbols", ())}
    # Text knows no assumptions, so beside text a symbol counts by its name alone.
    if any(isinstance(entry, Expression) and entry.names for entry in entries):
        own = {}
    return Symbols(own.get(name, sympy.Symbol(name)) for name in chain.names)


def generator_of(chain: "Chain", numbers: Mapping[Hashable, int]) -> Any:
    """See `Chain.generator`. Its states have these `numbers`."""
    import sympy

    for move in chain.periodic:
        raise move.fault("a periodic move has no rate, so there is no generator")
    moves, dwells = chain.in_sympy(), dict.fromkeys(chain.states, 0)
    for move in moves if chain.kind == "semi-markov" else ():
        dwells[move.source] += move.weight * move.dwell
    matrix = sympy.zeros(len(chain.states))
    for move in (move for move in moves if move.source != move.target):
        if (dwell := dwells[move.source] if chain.kind == "semi-markov" else 1) == 0:
            raise move.fault("a state that takes no time has no rates, so there is no generator")
        rate = move.weight / dwell
        rate = rate.xreplace({x: chain.symbols[str(x)] for x in rate.free_symbols})
        matrix[numbers[move.source], numbers[move.target]] += rate
        matrix[numbers[move.source], numbers[move.source]] -= rate
    return matrix
