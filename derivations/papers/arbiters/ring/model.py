"""The ring arbiter in numbers: a visit of the token, eq. (1.27), and the true time to fail.

The probabilities (1.2)–(1.15) of one visit to a cell are FLINT numbers. These have unbounded
exponents, so that e^(−uτ) never underflows. Whoever calls `visits` sets their precision.

The stationary law has a product form, which makes eq. (1.27) a sum of n terms. The true time to a
malfunction needs all 3ⁿ states.
"""

from dataclasses import replace
from fractions import Fraction
from itertools import count, product
from typing import Any, NamedTuple

import mpmath
from flint import arb

from derivations.errors import InputError
from derivations.markov.steady import Elimination, Rows, Vector
from derivations.numerics.intervals import as_mpf
from derivations.numerics.precision import precision
from derivations.papers.arbiters.durations import TimeToMalfunction
from derivations.papers.arbiters.ring.design import Ring

BITS = 192

MAX_EXACT_CELLS = 7


class Visit(NamedTuple):
    """The probabilities of modes 1 to 4."""

    passes: Any
    serves: Any
    defers: Any
    fails: Any

    @property
    def survives(self) -> Any:
        return self.passes + self.serves + self.defers


def visits(ring: Ring, rate: Any) -> list[tuple[Visit, Visit]]:
    """For k = 0 … n − 1 other cells in mode 2: the visit after mode 1, and that after mode 2."""
    lap, delay = Fraction(ring.cells * ring.pass_time), Fraction(ring.gate_delay)
    window = rate * wide(2 * delay)
    race, no_race = -(-window).expm1(), (-window).exp()
    resolved, broken = race * wide((1 - ring.malfunction) / 2), race * wide(ring.malfunction)

    def lengthening(exposure: Fraction | float) -> list[Visit]:
        """The visits as the time in which a request is safe grows by T₂ for each k."""
        first, step = -rate * wide(exposure), -rate * wide(ring.grant_time)
        quiet, asked = first.exp(), -first.expm1()
        quiet_in_step, asked_in_step = step.exp(), -step.expm1()
        found = []
        for _ in range(ring.cells):
            defers = quiet * resolved
            found.append(Visit(quiet * no_race, asked + defers, defers, quiet * broken))
            quiet, asked = quiet * quiet_in_step, asked + quiet * asked_in_step
        return found

    after_pass = lengthening(lap - 2 * delay)
    after_service = lengthening(lap + ring.grant_time - ring.release_time - delay)
    return list(zip(after_pass, after_service, strict=True))


def kappa(kernels: list[tuple[Visit, Visit]]) -> Any:
    """The stationary weight of mode 3 against mode 1, which is the same for every k."""
    visit = kernels[0][0]
    return visit.defers / visit.passes


def rho(first: Visit, second: Visit) -> Any:
    """The stationary weight of mode 2 against mode 1, from the visits after modes 1 and 2."""
    return (first.serves + first.defers) * second.survives / (first.survives * second.passes)


def wide(number: Fraction | float) -> Any:
    if hasattr(number, "_mpf_"):
        return arb(mpmath.mpmathify(number))
    numerator, denominator = number.as_integer_ratio()
    return arb(numerator) / denominator


def mtbf(ring: Ring) -> mpmath.mpf:
    """The mean time between malfunctions by eq. (1.27), in ns; infinite if W = 0.

    Parameters
    ----------
    ring
        A `Ring`.

    Returns
    -------
    mpmath number
        It may exceed a double.

    Examples
    --------
    >>> f"{mtbf(Ring(request_rate=1e-9)):.6g}"
    '1e+14'
    """
    if not ring.malfunction:
        return mpmath.inf
    with precision(bits=BITS):
        return as_mpf(_mtbf(ring, wide(ring.request_rate)))


def mode_probabilities(ring: Ring) -> list[mpmath.mpf]:
    """M(1) … M(4) of eq. (1.19): a visit passes, serves, defers a request, or malfunctions.

    Parameters
    ----------
    ring
        A `Ring`.

    Returns
    -------
    list of four mpmath numbers

    Examples
    --------
    >>> [f"{share:.3g}" for share in mode_probabilities(Ring())]
    ['0.931', '0.0629', '0.00656', '1.31e-07']
    """
    with precision(bits=BITS):
        weights = _mode_weights(ring, wide(ring.request_rate))
        return [as_mpf(weight / sum(weights)) for weight in weights]


def worst_rate(ring: Ring) -> mpmath.mpf | None:
    """The request rate, per ns, at which the MTBF is least; `ring.request_rate` plays no part.

    It is None if W = 0, and infinite for the borderline timings whose MTBF falls without end.

    Parameters
    ----------
    ring
        A `Ring`.

    Returns
    -------
    mpmath number or None

    Examples
    --------
    >>> f"{worst_rate(Ring()):.4g}"
    '0.001242'
    """
    if not ring.malfunction:
        return None
    with precision(bits=BITS):
        rates, values = _scan(ring)
        dips = [i for i in range(1, len(rates) - 1) if values[i - 1] > values[i] < values[i + 1]]
        minima = [_minimum(ring, rates[i - 1], rates[i], rates[i + 1]) for i in dips]
        least = min(minima, key=lambda rate: _mtbf(ring, rate), default=None)
        if least is None or values[-1] < _mtbf(ring, least):
            return mpmath.inf
        return as_mpf(least)


def worst_case(ring: Ring) -> Ring | None:
    """The ring at its `worst_rate`; None if the MTBF has no minimum.

    Parameters
    ----------
    ring
        A `Ring`.

    Returns
    -------
    Ring or None

    Examples
    --------
    >>> f"{mtbf(worst_case(Ring())):.6g}"
    '2.07716e+08'
    """
    rate = worst_rate(ring)
    return None if rate is None or mpmath.isinf(rate) else replace(ring, request_rate=float(rate))


def _mode_weights(ring: Ring, rate: Any) -> list[Any]:
    """M(1) … M(4), up to a common factor."""
    kernels = visits(ring, rate)
    deferred = kappa(kernels)
    not_served = 1 + deferred
    others = arb(1)  # the weight of all states of the other cells with k in mode 2
    passes, serves, fails = arb(0), arb(0), arb(0)
    for k, (first, second) in enumerate(kernels):
        served = rho(first, second)
        passes += others * (first.passes + served * second.passes)
        serves += others * (first.serves + served * second.serves + deferred)
        fails += others * (first.fails + served * second.fails)
        others *= served * (ring.cells - 1 - k) / (not_served * (k + 1))
    return [passes, serves, deferred * passes, fails]


def _mtbf(ring: Ring, rate: Any) -> Any:
    passes, serves, defers, fails = _mode_weights(ring, rate)
    time = wide(ring.pass_time) * (passes + serves + defers) + wide(ring.grant_time) * serves
    return (time / fails).mid()


def _scan(ring: Ring) -> tuple[list[Any], list[Any]]:
    """The MTBF at rates that double, from a ring that is idle to one whose every wait is short."""
    lap, delay = ring.cells * ring.pass_time, ring.gate_delay
    full_lap = lap + ring.cells * ring.grant_time
    spans = (2 * delay, lap - 2 * delay, full_lap - ring.release_time - delay)
    highest = 40 / min(span for span in spans if span > 0)
    rates, values = [], []
    for doublings in count(-5):
        rates.append((arb(2) ** doublings / wide(full_lap)).mid())
        values.append(_mtbf(ring, rates[-1]))
        # A thousand orders above its start, the MTBF is on its final, exponential rise.
        if rates[-1] > wide(highest) or values[-1] > values[0] * arb(10) ** 1000:
            break
    return rates, values


def _minimum(ring: Ring, low: Any, middle: Any, high: Any) -> Any:
    """The rate between `low` and `high` at which the MTBF is least, given a dip at `middle`."""
    step = arb(2) ** -64

    def slope(rate: Any) -> Any:
        return (_mtbf(ring, rate * (1 + step)) / _mtbf(ring, rate)).log().mid()

    at_middle = slope(middle)
    other = low if at_middle > 0 else high
    (old, at_old), (new, at_new) = (other, slope(other)), (middle, at_middle)
    # The Illinois method. Many cells make the slope almost a step, so wide brackets are halved.
    while abs(new - old) > new * 1e-17 and at_new != 0:
        if abs(new - old) * ring.cells > 8 * new or at_old * at_new > 0:
            rate = ((old + new) / 2).mid()
        else:
            rate = ((old * at_new - new * at_old) / (at_new - at_old)).mid()
        at_rate = slope(rate)
        old, at_old = (new, at_new) if at_rate * at_new < 0 else (old, at_old / 2)
        new, at_new = rate, at_rate
    return new


def time_to_malfunction(ring: Ring) -> TimeToMalfunction:
    """The mean and standard deviation of the time to absorption, which (1.27) approximates.

    Parameters
    ----------
    ring
        A `Ring` of up to 7 cells, since this needs all 3ⁿ states.

    Returns
    -------
    TimeToMalfunction
        Its `mean` and `std`, in ns.

    Examples
    --------
    >>> f"{time_to_malfunction(Ring()).mean:.10g}"
    '212603820.6'
    """
    if ring.cells > MAX_EXACT_CELLS:
        raise InputError(
            f"the exact time needs 3ⁿ states, so cells must be at most {MAX_EXACT_CELLS}, "
            f"not {ring.cells}; mtbf has no such limit"
        )
    if not ring.malfunction:
        return TimeToMalfunction(mpmath.inf, mpmath.inf)
    with precision(bits=BITS):
        kernels = visits(ring, wide(ring.request_rate))
        states = list(product((1, 2, 3), repeat=ring.cells))
        moves, fails = _transitions(states, kernels)
        short, long = wide(ring.pass_time), wide(ring.pass_time + ring.grant_time)
        dwell = [long if state[-1] == 2 else short for state in states]

        onward = {i: {j: p for j, p in row.items() if j != i} for i, row in moves.items()}
        system = Elimination(onward, fails, 0, arb(0))

        def total(gain: list[Any]) -> list[Any]:
            """From each state, the mean sum of the `gain` of each state that is entered."""
            sums = system.solve({i: sum(p * gain[j] for j, p in moves[i].items()) for i in moves})
            return [sums[i] for i in moves]

        mean = total(dwell)
        square = total([time * (time + 2 * rest) for time, rest in zip(dwell, mean, strict=True)])

        weights = [_weight(state, kernels) for state in states]
        first, second = (
            sum(w * x for w, x in zip(weights, moment, strict=True)) / sum(weights)
            for moment in (mean, square)
        )
        return TimeToMalfunction(as_mpf(first), as_mpf((second - first**2).mid().sqrt()))


def _transitions(
    states: list[tuple[int, ...]], kernels: list[tuple[Visit, Visit]]
) -> tuple[Rows, Vector]:
    """The rows of B₁, without the entries that are always zero, and the column B₂ of (1.1)."""
    number = {state: i for i, state in enumerate(states)}
    moves, fails = {}, {}
    for i, (last, *others) in enumerate(states):
        if last == 3:
            modes, failing = {2: arb(1)}, arb(0)
        else:
            *surviving, failing = kernels[others.count(2)][last - 1]
            modes = dict(enumerate(surviving, start=1))
        moves[i] = {number[*others, mode]: p for mode, p in modes.items()}
        fails[i] = failing
    return moves, fails


def _weight(state: tuple[int, ...], kernels: list[tuple[Visit, Visit]]) -> Any:
    weight = kappa(kernels) ** state.count(3) if 3 in state else arb(1)
    for first, second in kernels[: state.count(2)]:
        weight *= rho(first, second)
    return weight
