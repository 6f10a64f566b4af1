"""The units of a chain's names, by dimensional analysis of its rates and times."""

from collections.abc import Sequence
from typing import Any

from derivations.markov.transition import Kind, Transition

# A factor up to this counts units. Any other may convert a unit, as 1/24 and 1e-9 do.
_LARGEST_COUNT = 20
# A larger chain is not analysed, since SymPy would take too long.
MAX_ANALYSED_STATES = 200


def time_powers(
    names: Sequence[str], transitions: Sequence[Transition], kind: Kind
) -> dict[str, int]:
    """The power of time in each name's unit, where the `transitions` in SymPy leave no doubt of it.

    >>> from derivations.markov import Chain
    >>> Chain([(1, 0, "2*(1-c)*lam"), (0, 1, "1/mttr"), (0, 2, "a*b")], down=[0]).time_powers
    {'c': 0, 'lam': -1, 'mttr': 1}
    """
    import sympy

    powers = {name: sympy.Dummy(name) for name in names}
    equations: list[Any] = []

    def power(entry: Any) -> Any:
        if entry.is_Symbol:
            return powers[str(entry)]
        if entry.is_Mul:
            count = abs(entry.as_coeff_Mul()[0])
            is_count = count.is_Integer and count <= _LARGEST_COUNT
            return sum(map(power, entry.args)) if is_count else unknown()
        if entry.is_Pow and entry.exp.is_number:
            return entry.exp * power(entry.base)
        if entry.is_Add:
            # Beside a name, 1 is a pure number, as in 1 − c; 0.01 may as well be a rate.
            terms = [power(x) if x.free_symbols or x.is_Integer else unknown() for x in entry.args]
            equations.extend(term - terms[0] for term in terms[1:])
            return terms[0]
        return sympy.S.Zero if entry.is_number else unknown()

    def unknown() -> Any:
        return powers.setdefault(f"#{len(powers)}", sympy.Dummy())

    weight = -1 if kind == "continuous" else 0
    wanted = {x for m in transitions for x in ((m.weight, weight), (m.dwell, 1), (m.every, 1))}
    for entry, own in wanted:
        if entry is not None and sympy.S(entry).free_symbols:
            equations.append(power(entry) - own)
    found = next(iter(sympy.linsolve(equations, list(powers.values()))), ())
    pairs = zip(names, found, strict=False)
    return {name: int(x) for name, x in pairs if x.is_Integer}
