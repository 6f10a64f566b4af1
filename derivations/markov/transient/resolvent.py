"""The transform of a large chain in continuous or discrete time, for `post_widder`."""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import cache, cached_property
from typing import Any

import numpy as np
from flint import arb, ctx
from scipy import sparse

from derivations.markov.numeric_chain import ListedChain, Step
from derivations.markov.steady import Elimination, Rows
from derivations.markov.steady.gth_numba import CompiledElimination
from derivations.markov.transient.post_widder import FADED, OUT_OF_WORK, inverted
from derivations.markov.transient.problem import COMPILED, Answers, Jumps, Mean, Times
from derivations.numerics import TooLarge
from derivations.numerics.intervals import ball

# In products of two numbers. One of intervals costs as much as a hundred compiled ones.
MAX_WORK, _LEAST_WORK = 1.5e10, 1e9
_INTERVAL_COST = 100
# Below this frequency, a step of discrete time may be treated as an exponential one.
_SLOW_PER_STEP = 0.1
# `_alternates` looks at steps 3,000 to 4,500, so it speaks only for times well beyond these.
_LEAST_STEPS = 20_000
# The highest frequency of a band over its lowest. Three such bands are first tried as one.
_NARROW_BAND = 1.44


def by_inversion(jumps: Jumps, asked: list[Mean], times: Times, bits: int) -> Answers:
    """See `methods`."""
    chain, late = jumps.listed, times
    if not jumps.poisson:
        rows = jumps.rows
        counts = {key: jumps.count(time) for key, time in times.items()}
        least = max(4 * len(rows), _LEAST_STEPS)
        late = {key: count for key, count in counts.items() if count > least}
        # These probabilities sum to exactly 1.
        moves = (rows.get(state, {}).items() for state in range(len(chain.steps)))
        chain = replace(chain, steps=[[Step(j, p, 1, 0, False) for j, p in x if p] for x in moves])
    if late:
        # Should this fail, it has cost no more than following each jump, which comes next.
        by_jumps = jumps.count(max(times.values())) * sum(map(len, chain.steps))
        work = min(MAX_WORK, max(by_jumps, _LEAST_WORK)) if bits in COMPILED else MAX_WORK
        transform = Resolvent(chain, asked[0].weights, bits, work)
        yield from inverted(transform, late, bits, not jumps.poisson)
    if len(late) < len(times):
        raise TooLarge


class Resolvent:
    """For the mean of some `weights`. Discrete time has probabilities as rates."""

    def __init__(
        self, chain: ListedChain, weights: dict[int, Any], bits: int, work: Any = MAX_WORK
    ) -> None:
        self._chain, self._bits, self._work = chain.mapped(ball), bits, float(work)
        # Other states could keep the tilt from levelling those that matter.
        leading = replace(chain, down=frozenset(weights)).steps_to_down
        self._rows, self._exits = self._chain.among(leading)
        self._wanted = dict(zip(weights, map(cache(ball), weights.values()), strict=True))
        self._initial = {s: chance for s, chance in self._chain.initial.items() if s in leading}
        self._start = next(iter(self._initial))

    def begin(self, time: Fraction) -> None:
        """See `Transform`."""
        self._time, self._work_left = ball(time), self._work

    def averages(self, shift: Any, pace: Any, count: int) -> list[Any] | None:
        """See `Transform`."""
        exits = {state: self._exits.get(state, 0) + shift for state in self._rows}
        # A negative shift cancels against the rates, and takes digits with it.
        lost = float((-shift * self._time).max(arb(1)).log()) / math.log(2)
        if self._bits + lost + math.log2(len(self._rows) + count) < 96:
            self._spend(self._compiled.operations + count * self._compiled.size)
            factors = self._compiled.with_exits(exits)
            found = factors.repeated(self._wanted, self._initial, pace, count)
            error = arb(1, 2 ** (lost - 100) * len(self._rows))
            return [x * error for x in found] if factors.is_positive else None
        self._spend(_INTERVAL_COST * (self._compiled.operations + count * self._compiled.size))
        exact = Elimination(self._rows, exits, self._start, arb(0))
        if not all(total > 0 for total in exact.totals):
            return None
        found, solution = [], self._wanted
        for _ in range(count):
            solution = exact.solve({state: x * pace for state, x in solution.items()})
            found.append(sum(p * solution[state] for state, p in self._initial.items()))
        return found

    def may_oscillate(self, tilt: Any, frequency: Any) -> bool:
        """See `Transform`. Band by band, it asks whether a random weighting keeps an oscillation.

        The eigenvalues cannot tell. A long row of states, or a walk with a drift, has only real
        ones, and yet carries a narrow pulse past its down states as a cycle would.
        """
        rows, time = self._rows, self._time
        exits = dict.fromkeys(rows, arb(0)) | self._exits
        fastest = max(sum(row.values(), exits[state]).mid() for state, row in rows.items())
        # No faster oscillation lasts among so few states (Dmitriev and Dynkin), nor at such slow
        # rates (Gershgorin). A negative tilt adds to each rate.
        by_states = FADED * len(rows) / math.pi / time
        by_rates = (2 * FADED * fastest.max(fastest - tilt) / time).sqrt()
        highest = by_states.min(by_rates)
        if not self._chain.continuous:
            if _alternates(rows, exits, tilt):
                return True
            highest = highest.min(arb(_SLOW_PER_STEP))
        while not frequency > highest:
            # A wide band cannot tell a lasting oscillation at its edge from a fading one within.
            parts = [frequency * _NARROW_BAND**k for k in range(3)]
            if self._lasts_in_band(tilt, frequency, _NARROW_BAND**3) and any(
                self._lasts_in_band(tilt, part, _NARROW_BAND) for part in parts
            ):
                return True
            frequency *= _NARROW_BAND**3
        return False

    def _lasts_in_band(self, tilt: Any, lowest: Any, ratio: float) -> bool:
        """Whether an oscillation may last, from the `lowest` frequency to `ratio` times that."""
        centre = lowest * math.sqrt(ratio)
        exits = {state: self._exits.get(state, 0) + centre - tilt for state in self._rows}
        gain = _band_gain(self._compiled.with_exits(exits), centre, len(exits))
        damping = float(FADED / (lowest * self._time))
        if not self._chain.continuous:
            damping += _SLOW_PER_STEP
        # The gain of a mode at the edge of the band that has just faded by the time.
        least_lasting = 1 / ((1 + ratio) / (2 * math.sqrt(ratio)) + damping)
        # The gain is measured to a few per cent. Below 0.55, a mode decays faster than it
        # oscillates, and averaging does not hide it.
        return not gain < max(0.96 * least_lasting, 0.55)

    @cached_property
    def _compiled(self) -> CompiledElimination:
        return CompiledElimination(self._rows, self._exits, self._start, arb(0))

    def _spend(self, work: float) -> None:
        self._work_left -= work * max(1, ctx.prec / 512)
        if self._work_left < 0:
            raise TooLarge(OUT_OF_WORK)


def _band_gain(factors: CompiledElimination, centre: Any, size: int) -> float:
    """2R(1 − R) keeps a lasting oscillation near the `centre`, and at least halves a decay."""

    def filtered(vector: Any) -> Any:
        once = factors.solve_doubles(vector, centre)
        return 2 * (once - factors.solve_doubles(once, centre))

    return _gain(filtered, size, 36)


def _alternates(rows: Rows, exits: dict[int, Any], tilt: Any) -> bool:
    """Whether a discrete chain keeps up an oscillation of a short period."""
    place = {state: number for number, state in enumerate(rows)}
    entries = [(i, j, p) for i, row in rows.items() for j, p in row.items()]
    entries += [(i, i, 1 - sum(row.values(), exits[i])) for i, row in rows.items()]
    sources, targets, chances = zip(
        *((place[i], place[j], float(p / (1 - tilt))) for i, j, p in entries), strict=True
    )
    matrix = sparse.csr_array((chances, (sources, targets)))

    def filtered(vector: Any) -> Any:
        for _ in range(500):
            vector = matrix @ vector
        return vector - matrix @ vector

    return not _gain(filtered, len(rows), 9) < _SLOW_PER_STEP / 5


def _gain(linear: Callable[[Any], Any], size: int, rounds: int) -> float:
    """By how much a linear map scales a random vector, in the last third of so many rounds."""
    vector, gains = np.random.default_rng(0).standard_normal(size), []
    for _ in range(rounds):
        vector = linear(vector)
        gains.append(float(abs(vector).max()))
        if gains[-1] == 0:
            return 0
        vector /= gains[-1]
    return float(np.exp(np.log(gains[-rounds // 3 :]).mean()))
