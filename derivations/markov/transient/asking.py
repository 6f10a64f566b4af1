"""From a system and the means that are asked of it, to the form in which the methods take them."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from derivations.markov.system import System
from derivations.markov.transforms import NotDetermined, require_known_dwells
from derivations.markov.transient.dwells import Moves
from derivations.markov.transient.jumps import Jumps, Mean
from derivations.markov.transient.methods import METHODS, OF_MANY, in_turn
from derivations.numerics.intervals import ball
from derivations.numerics.precision import precision
from derivations.numerics.refinement import Finding

if TYPE_CHECKING:
    from derivations.markov.sparse import SparseSystem

# Beyond so many transitions, a chain in arrays is not turned into Python's objects for any method.
_MOST_OBJECTS = 1_000_000


def means(
    system: "System | SparseSystem",
    asked: Sequence[Mean],
    times: list[Fraction],
    bits: int,
    one_of_many: bool = False,
) -> list[list[Finding]]:
    """For a `system` of Fractions, a row for each mean with a finding for each time.

    Ask for all in one call: a large chain is then followed only once.
    """
    weightings = [_within(mean.weights, system) for mean in asked]
    asked = [mean._replace(weights=x) for mean, (x, _) in zip(asked, weightings, strict=True)]
    found = {}
    with precision(bits=bits + 64):
        for number, (weights, level) in enumerate(weightings):
            if not weights or (level and len(weights) == len(system.reachable)):
                summed = asked[number].summed
                exact = (level * time if summed else level for time in times)
                found[number] = [Finding(ball(x), "reachability") for x in exact]
    if left := [number for number in range(len(asked)) if number not in found]:
        try:
            rows = _followed(system, [asked[n] for n in left], times, bits, one_of_many)
        except NotDetermined as error:
            rows = [[Finding(None, reason=str(error))] * len(times) for _ in left]
        found |= zip(left, rows, strict=True)
    return [found[number] for number in range(len(asked))]


def _within(weights: Any, system: "System | SparseSystem") -> tuple[Mapping[int, Any], Any]:
    """The weights of the reachable states, without zeros; and their value if all have one, or 0."""
    if not isinstance(system, System):
        from derivations.markov.transient.arrays import Weights

        found = Weights.among(system.reachable, weights)
        return found, found.column.entry(0) if len(found.column.table) == 1 else 0
    weights = weights if isinstance(weights, Mapping) else dict.fromkeys(weights, 1)
    kept = {state: x for state, x in weights.items() if x and state in system.reachable}
    levels = set(kept.values())
    return kept, levels.pop() if len(levels) == 1 else 0


def _followed(
    system: "System | SparseSystem",
    asked: list[Mean],
    times: list[Fraction],
    bits: int,
    one_of_many: bool,
) -> list[list[Finding]]:
    if isinstance(system, System) and system.periodic:
        from derivations.markov.periodic.numbers import means_at

        return means_at(system, asked, times, bits)
    kind, model, asked = _model(system, asked)
    rows = OF_MANY * (one_of_many and kind == "markov") + METHODS[kind]
    if not isinstance(system, System) and len(system.targets) > _MOST_OBJECTS and kind == "markov":
        rows = rows[-1:]
    step = model.step if isinstance(model, Jumps) else None
    sums = [number for number, mean in enumerate(asked) if mean.summed]
    if not step or not sums or not any(time % step for time in times):
        return in_turn(rows, model, asked, times, bits)
    # The methods sum over whole steps. In the rest of the time, the chain stays where it is.
    levels = [Mean(asked[number].weights) for number in sums]
    found = in_turn(rows, model, asked + levels, [time - time % step for time in times], bits)
    with precision(bits=bits + 64):
        for number, row in zip(sums, found[len(asked) :], strict=True):
            for k, (whole, level) in enumerate(zip(found[number], row, strict=True)):
                if whole.method and level.method:
                    rest = level.value * ball(times[k] % step)
                    weaker = level if level.is_estimated else whole
                    found[number][k] = weaker._replace(value=whole.value + rest)
                elif whole.method:
                    found[number][k] = level
    return found[: len(asked)]


def _model(
    system: "System | SparseSystem", asked: list[Mean]
) -> tuple[str, Jumps | Moves, list[Mean]]:
    """The kind of a system's dwells; and it and the means, as its methods take them."""
    if system.continuous:
        return "markov", Jumps(system), asked
    if not isinstance(system, System):
        dwell, *others = system.dwells.table or [Fraction(1)]
        if dwell and not (others or any(system.spreads.table) or system.exponential.any()):
            return "markov", Jumps(system, dwell), asked
        system = system.as_system()
    require_known_dwells(system)
    steps = [step for state in system.reachable for step in system.steps[state]]
    dwells = {step.dwell for step in steps}
    exponential = {step.exponential for step in steps if step.dwell}
    if not steps or (exponential == {False} and len(dwells) == 1):
        return "markov", Jumps(system, max(dwells, default=Fraction(1))), asked
    moves = Moves.of(system)
    asked = [mean._replace(weights=moves.spread(mean.weights)) for mean in asked]
    if False not in exponential:
        return "markov", Jumps(moves.as_continuous()), asked
    return "mixed" if True in exponential else "fixed", moves, asked
