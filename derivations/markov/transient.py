"""The probabilities of being up and down at a time, as intervals at flint's current precision."""

import math
from fractions import Fraction
from typing import Any

from flint import arb, arb_mat, arb_poly, ctx

from derivations.markov.elimination import Rows, TooLarge
from derivations.markov.entries import ball
from derivations.markov.rational import Field
from derivations.markov.system import Step, System
from derivations.markov.transforms import generating_function, has_fixed_dwells

# In products of two numbers.
MAX_DENSE_WORK = 3e8
_QUICK_DENSE_WORK = 1e7
# A first step this many halvings shorter than the fastest move needs only a few Taylor terms.
_EXTRA_HALVINGS = 24


def up_and_down(system: System, time: Fraction, precise: bool) -> tuple[Any, Any]:
    """For a `system` of Fractions. Unless `precise`, a large one is solved in hardware numbers."""
    if not system.steps_to_down:
        return arb(1), arb(0)
    initial = {system.start: Fraction(1)}
    if not system.continuous and not has_fixed_dwells(system):
        system, initial = _with_moves_as_states(system)
    if system.continuous:
        rows, pace = _one_move(system)
        moves = pace * time
    else:
        dwells = {step.dwell for state in system.reachable for step in system.steps[state]}
        if len(dwells) != 1 or 0 in dwells:
            return _by_series(system, time)
        rows, moves = _one_move(system)[0], Fraction(time // dwells.pop())
    length = math.ceil(moves).bit_length()
    work = len(rows) ** 3 * (length + 40 * system.continuous) * (1 + length // 200)
    if work > _QUICK_DENSE_WORK and not precise:
        from derivations.markov.stepping import by_stepping

        if found := by_stepping(rows, initial, system.down, moves, system.continuous):
            return found
    if work > MAX_DENSE_WORK:
        raise TooLarge(f"{len(rows):,} states are too many to follow for so long a time")
    chances = _by_squaring(rows, initial, moves, system.continuous)
    up = sum((chance for state, chance in chances.items() if state not in system.down), arb(0))
    return up, sum((chance for state, chance in chances.items() if state in system.down), arb(0))


def _one_move(system: System) -> tuple[Rows, Fraction]:
    """The probabilities of one move. A continuous chain moves at Poisson events of some pace."""
    totals = {s: sum(step.weight for step in system.steps[s]) for s in system.reachable}
    pace = Fraction(2 * max(totals.values()) or 1)
    rows: Rows = {}
    for state, total in totals.items():
        scale = pace if system.continuous else Fraction(total or 1)
        rows[state] = row = {state: 1 - total / scale}
        for step in system.steps[state]:
            row[step.target] = row.get(step.target, 0) + step.weight / scale
    return rows, pace


def _with_moves_as_states(system: System) -> tuple[System, dict[int, Fraction]]:
    """Exponential dwells as a continuous chain, whose state is the move that has been drawn."""
    moves: list[tuple[int, Step | None]] = []
    draws: dict[int, dict[int, Fraction]] = {}
    for state in system.reachable:
        total = sum(step.weight for step in system.steps[state])
        options: list[Step | None] = [*system.steps[state]] or [None]
        draws[state] = {
            len(moves) + number: step.weight / total if step else Fraction(1)
            for number, step in enumerate(options)
        }
        moves += [(state, step) for step in options]

    def entering(state: int, dwell: Fraction) -> list[Step]:
        return [Step(move, p / dwell, None, None, False) for move, p in draws[state].items()]

    steps = [entering(step.target, step.dwell) if step else [] for _, step in moves]
    # One more state, never occupied, makes all the first moves reachable.
    steps.append(entering(system.start, Fraction(1)))
    down = frozenset(number for number, (state, _) in enumerate(moves) if state in system.down)
    return System(steps, down, len(moves), system.one, True), draws[system.start]


def _by_squaring(
    rows: Rows, initial: dict[int, Fraction], moves: Fraction, poisson: bool
) -> dict[int, Any]:
    """Powers of a matrix with no negative entry, in which a tiny probability keeps its digits."""
    length = math.ceil(moves + len(rows)).bit_length()
    bits = ctx.prec + length
    with ctx.workprec(bits + 2 * _EXTRA_HALVINGS):
        matrix = arb_mat([[ball(Fraction(row.get(j, 0))) for j in rows] for row in rows.values()])
        power = int(moves)
        if poisson:
            power = 2 ** (length + _EXTRA_HALVINGS)
            mean = ball(moves / power)
            series = identity = matrix**0
            for order in range(bits // _EXTRA_HALVINGS + 2, 0, -1):
                series = identity + series * matrix * (mean / order)
            matrix = series * (-mean).exp()
        chances = arb_mat([[ball(Fraction(initial.get(state, 0))) for state in rows]])
        while power:
            if power % 2:
                chances *= matrix
            if power := power // 2:
                matrix *= matrix
    return dict(zip(rows, chances.entries(), strict=True))


def _by_series(system: System, time: Fraction) -> tuple[Any, Any]:
    """Fixed dwells of several lengths: one coefficient of each generating function."""
    field = Field(["z"], max_terms=100_000)
    found = []
    for down in (False, True):
        function, tick = generating_function(system.mapped(field.constant), field, down)
        found.append(_coefficient(function.numerator, function.denominator, time // tick))
    return found[0], found[1]


def _coefficient(numerator: Any, denominator: Any, index: int) -> Any:
    """Bostan and Mori's method: multiplying by q(−z) makes q even, which halves the index."""

    def coefficients(polynomial: Any) -> list[Any]:
        terms = polynomial.to_dict()
        return [terms.get((power,), 0) for power in range(polynomial.total_degree() + 1)]

    above, below = coefficients(numerator), coefficients(denominator)
    with ctx.workprec(ctx.prec + 2 * index.bit_length()):
        while index and above:
            mirrored = arb_poly([-c if power % 2 else c for power, c in enumerate(below)])
            above = (arb_poly(above) * mirrored).coeffs()[index % 2 : index + 1 : 2]
            below = (arb_poly(below) * mirrored).coeffs()[: index + 1 : 2]
            index //= 2
        return arb(above[0]) / below[0] if above else arb(0)
