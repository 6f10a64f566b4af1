"""The probabilities of being up and down at a time, as intervals at flint's current precision."""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from typing import Any

from flint import arb, arb_mat, ctx, fmpq

from derivations.markov.dwells import DwellTransform, Moves, by_events
from derivations.markov.elimination import Rows, TooLarge
from derivations.markov.entries import ball
from derivations.markov.extrapolation import Transform, at_time
from derivations.markov.series import by_series
from derivations.markov.system import Step, System
from derivations.markov.transforms import require_known_dwells

# In products of two numbers.
MAX_DENSE_WORK = 3e8
_QUICK_DENSE_WORK = 1e7
_SURE_STEPPING_WORK = 1e9
# A first step this many halvings shorter than the fastest move needs only a few Taylor terms.
_EXTRA_HALVINGS = 24


_Method = Callable[[], tuple[Any, Any] | None]


class PartlyKnown(TooLarge):
    """Only one of the two `chances` has all its digits."""

    def __init__(self, reason: str, chances: tuple[Any, Any]) -> None:
        super().__init__(reason)
        self.chances = chances


def up_and_down(system: System, time: Fraction, precise: bool, bits: int = 43) -> tuple[Any, Any]:
    """For a `system` of Fractions. Unless `precise`, methods that aim at so many `bits` will do."""
    if not system.steps_to_down:
        return arb(1), arb(0)
    if system.reachable.keys() <= system.down:
        return arb(0), arb(1)
    refusal = TooLarge(f"{len(system.reachable):,} states are too many to follow for so long")
    for method in _methods(system, time, ctx.prec - 85 if precise else bits):
        try:
            if found := method():
                return found
        except TooLarge as error:
            refusal = refusal if isinstance(refusal, PartlyKnown) else error
    raise refusal


def _methods(system: System, time: Fraction, bits: int) -> Iterator[_Method]:
    """The ways to the answer, cheapest first. Each may give up."""
    if system.continuous:
        yield from _markov_methods(system, {system.start: Fraction(1)}, time, bits)
        return
    require_known_dwells(system)
    steps = [step for state in system.reachable for step in system.steps[state]]
    dwells, moves = {step.dwell for step in steps}, Moves.of(system)
    laws = {step.exponential for step in steps if step.dwell}
    if laws <= {True}:
        yield from _markov_methods(moves.as_continuous(), moves.draws[system.start], time, bits)
    elif laws == {False} and len(dwells) == 1:
        count = Fraction(time // dwells.pop())
        yield from _markov_methods(system, {system.start: Fraction(1)}, count, bits)
    elif laws == {False}:
        yield partial(by_events, moves, time, 20_000)
        yield partial(
            _by_ticks,
            moves,
            time,
            bits,
            0.1 * (len(steps) > 50 or max(dwells) > 1000 * min(dwells - {0})),
        )
        yield partial(by_series, system, time)
        yield partial(_by_ticks, moves, time, bits, 1)
        yield partial(by_events, moves, time)
    else:
        yield partial(_by_ticks, moves, time, bits, 0.05)
        if time:
            yield partial(_extrapolated, partial(DwellTransform, moves, time=time), time, bits)
        yield partial(_by_ticks, moves, time, bits, 1)


def _markov_methods(
    system: System, initial: dict[int, Fraction], time: Fraction, bits: int
) -> Iterator[_Method]:
    if time == 0:
        yield partial(_split, system, {state: ball(p) for state, p in initial.items()})
    rows, pace = _one_move(system)
    poisson = system.continuous
    moves = pace * time if poisson else time
    length = math.ceil(moves).bit_length()
    work = len(rows) ** 3 * (length + 40 * poisson) * (1 + length // 200)

    def squaring() -> tuple[Any, Any]:
        return _split(system, _by_squaring(rows, initial, moves, poisson))

    def stepping(share: float) -> tuple[Any, Any] | None:
        from derivations.markov.stepping import MAX_WORK, by_stepping

        if bits > 43:
            return None
        return by_stepping(rows, initial, system.down, moves, poisson, share * MAX_WORK)

    def transform(down: bool) -> Transform:
        from derivations.markov.resolvent import Resolvent

        started = system if poisson else _as_steps(system, rows)
        wanted = {state for state in rows if (state in system.down) == down}
        return Resolvent(started, wanted, time, bits, initial)

    if work <= _QUICK_DENSE_WORK:
        yield squaring
    # Extrapolating is slow while the chain still drifts from its start, so step if that gets there.
    if len(rows) >= 2000 and moves * sum(map(len, rows.values())) < _SURE_STEPPING_WORK:
        yield partial(stepping, 2)
    # Later it is quicker on thousands of states, unless one-way moves make it test for swings.
    elif len(rows) < 2000 or moves < 20_000 or not poisson:
        yield partial(stepping, 0.2)
    elif any(i not in rows[j] for i, row in rows.items() for j in row if system.steps[j]):
        yield partial(stepping, 0.9)
    if work <= MAX_DENSE_WORK and (bits > 80 or work < MAX_DENSE_WORK / 10):
        yield squaring
    if poisson or moves > 4 * len(rows):
        yield partial(_extrapolated, transform, time, bits, not poisson)
    if work <= MAX_DENSE_WORK:
        yield squaring
    yield partial(stepping, 2)


def _split(system: System, chances: dict[int, Any]) -> tuple[Any, Any]:
    up = sum((chance for state, chance in chances.items() if state not in system.down), arb(0))
    return up, sum((chance for state, chance in chances.items() if state in system.down), arb(0))


def _as_steps(system: System, rows: Rows) -> System:
    """A discrete system whose probabilities sum to exactly 1."""
    steps = [
        [Step(j, p, system.one, system.one, False) for j, p in rows.get(i, {}).items() if p]
        for i in range(len(system.steps))
    ]
    return System(steps, system.down, system.start, system.one, False)


def _extrapolated(
    transform: Callable[[bool], Transform], time: Fraction, bits: int, discrete: bool = False
) -> tuple[Any, Any]:
    with ctx.workprec(max(ctx.prec, 200) + int(time).bit_length()):
        down = at_time(transform(True), time, bits + 2, discrete=discrete)
        if down < 0.75:
            return 1 - down, down
        try:
            return at_time(transform(False), time, bits + 2, discrete=discrete), down
        except TooLarge as error:
            raise PartlyKnown(str(error), (1 - down, down)) from None


def _by_ticks(moves: Moves, time: Fraction, bits: int, share: float) -> tuple[Any, Any] | None:
    if bits > 80 or not share:
        return None
    from derivations.markov.ticking import MAX_WORK, by_ticks

    return by_ticks(moves, time, share * MAX_WORK)


def _one_move(system: System) -> tuple[Rows, Fraction]:
    """The probabilities of one move. A continuous chain moves at Poisson events of some pace."""
    quick = system.mapped(lambda number: fmpq(number.numerator, number.denominator))
    totals = {s: sum((x.weight for x in quick.steps[s]), fmpq(0)) for s in system.reachable}
    pace = fmpq(5, 4) * max(totals.values()) or quick.one
    rows: Rows = {}
    for state, total in totals.items():
        scale = pace if system.continuous else total or quick.one
        rows[state] = row = {state: 1 - total / scale}
        for target, weight, *_ in quick.steps[state]:
            row[target] = row.get(target, 0) + weight / scale
    return rows, Fraction(int(pace.numerator), int(pace.denominator))


def _by_squaring(
    rows: Rows, initial: dict[int, Fraction], moves: Fraction, poisson: bool
) -> dict[int, Any]:
    """Powers of a matrix with no negative entry, in which a tiny probability keeps its digits."""
    length = math.ceil(moves + len(rows)).bit_length()
    bits = ctx.prec + length
    with ctx.workprec(bits + 2 * _EXTRA_HALVINGS):
        matrix = arb_mat([[arb(row.get(j, 0)) for j in rows] for row in rows.values()])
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
