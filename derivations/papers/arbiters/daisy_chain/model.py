"""A daisy chain's transition probabilities, eq. (2.21), and the true time to a malfunction.

A state is the set of waiting requests: bit j − 1 of its number stands for device j. The thesis
also records the device last served, but that has no bearing on what follows.

The chain is solved in doubles. That is enough: the chance of a malfunction is of one order in
all states that have any, and those are never rare. Only that chance needs mpmath's range.
"""

from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

import mpmath
import numpy as np
from numpy.typing import NDArray

from derivations.numerics.precision import precision
from derivations.papers.arbiters.daisy_chain.design import DaisyChain
from derivations.papers.arbiters.dense_gth import Array, mean_visits, stationary_law
from derivations.papers.arbiters.durations import TimeToMalfunction
from derivations.papers.arbiters.requests import real, requests, silent
from derivations.results import WORKING_DIGITS

# With fewer malfunctions a cycle than this, the time to one is exponential to all digits.
_NEGLIGIBLE = 1e-40


class Ending(NamedTuple):
    """One way in which a cycle ends: the grant stops at `cell`, counted from 0."""

    cell: int
    fails: bool
    probability: Any
    length: Any  # in ns, without the idle period


def endings(chain: DaisyChain) -> list[list[Ending]]:
    """For each cell, how a cycle can end if that cell holds the first waiting request."""
    rate, broken = real(chain.request_rate), real(chain.malfunction)
    earlier: list[Ending] = []
    found, reached = [], mpmath.mpf(1)
    for cell in range(chain.cells):
        length = real(_cycle_length(chain, cell))
        found.append([*earlier, Ending(cell, False, reached, length)])
        grant = _grant_time(chain, cell)
        early = requests(rate, real(grant - chain.setup_time))
        race, resolved, late = _around_grant(chain, cell)
        earlier.append(Ending(cell, False, reached * (early + resolved), length))
        earlier.append(Ending(cell, True, reached * race * broken, real(grant)))
        reached *= resolved + late
    return found


def next_states(chain: DaisyChain, served: int) -> NDArray[np.float64]:
    """The law of the waiting requests after a cycle that serves the cell `served`.

    There is a row for each set of requests that waited behind that cell when the cycle began.
    """
    rate, length = real(chain.request_rate), _cycle_length(chain, served)
    quiet, asks = silent(rate, real(length)), requests(rate, real(length))
    law = np.ones((1, 1))
    for cell in range(chain.cells):
        if cell < served:
            _, resolved, late = _around_grant(chain, cell)
            rest = real(length - _grant_time(chain, cell) - chain.hold_time)
            waits = resolved + late * requests(rate, rest)
            outcomes = [[quiet / (quiet + waits), waits / (quiet + waits)]]
        else:
            outcomes = [[1, 0]] if cell == served else [[quiet, asks], [0, 1]]
        law = np.kron(np.array(outcomes, dtype=float), law).astype(float, copy=False)
    return law


def _grant_time(chain: DaisyChain, cell: int) -> Fraction | float:
    return chain.request_delay + chain.grant_delay + cell * chain.cell_delay


def _cycle_length(chain: DaisyChain, cell: int) -> Fraction | float:
    return _grant_time(chain, cell) + chain.acknowledge_delay + chain.service_time


def _around_grant(chain: DaisyChain, cell: int) -> tuple[Any, Any, Any]:
    """The chances of a race, of a race that resolves one given way, and of no request by then."""
    rate, grant = real(chain.request_rate), _grant_time(chain, cell)
    in_window = requests(rate, real(chain.setup_time + chain.hold_time))
    race = silent(rate, real(grant - chain.setup_time)) * in_window
    late = silent(rate, real(grant + chain.hold_time))
    return race, race * real((1 - chain.malfunction) / 2), late


def mtbf(chain: DaisyChain) -> mpmath.mpf:
    """The mean time between malfunctions by eq. (2.21), in ns; infinite if none can occur.

    Parameters
    ----------
    chain
        A `DaisyChain`.

    Returns
    -------
    mpmath number
        It may exceed a double.

    Examples
    --------
    >>> round(float(mtbf(DaisyChain(cells=4))))
    1534325569
    """
    with precision(digits=WORKING_DIGITS):
        length, hazard = _mean_cycle(chain)
        return length / hazard if hazard else mpmath.inf


def time_to_malfunction(chain: DaisyChain) -> TimeToMalfunction:
    """The mean and standard deviation of the time to absorption, which (2.21) approximates.

    Parameters
    ----------
    chain
        A `DaisyChain`.

    Returns
    -------
    TimeToMalfunction
        Its `mean`, which is eq. (2.20), and `std`, in ns.

    Examples
    --------
    >>> round(float(time_to_malfunction(DaisyChain()).mean))
    2347920131
    """
    with precision(digits=WORKING_DIGITS):
        unit, hazard = _mean_cycle(chain)
        if hazard < _NEGLIGIBLE:
            return TimeToMalfunction(mtbf(chain), mtbf(chain))
        ways = endings(chain)
        first = _first_requests(chain.cells)
        fails = first @ [float(_total(way, fails=True)) for way in ways]
        lengths, squares = (
            first @ [float(_moment(way, power) / unit**power) for way in ways] for power in (1, 2)
        )
        chances = [[end.probability for end in way] for way in ways]
        timed = [[end.probability * end.length / unit for end in way] for way in ways]
        moves = _moves(chain, ways, chances)
        visits = mean_visits(moves, fails)
        idle = np.zeros(len(moves))
        idle[0] = float(_mean_idle(chain) / unit)
        mean = visits @ (idle + lengths)
        # The idle period is exponential and independent of the rest, so it adds 2 × idle × mean.
        square = visits @ (squares + 2 * _moves(chain, ways, timed) @ mean + 2 * idle * mean)
        start = _conditioned_law(chain)
        variance = start @ square - (start @ mean) ** 2
        return TimeToMalfunction(unit * float(start @ mean), unit * float(np.sqrt(variance)))


def _mean_cycle(chain: DaisyChain) -> tuple[Any, Any]:
    """The numerator and denominator of (2.21): a cycle's mean length and chance to malfunction."""
    law = _conditioned_law(chain)
    shares = (law @ _first_requests(chain.cells)).tolist()
    ways = endings(chain)
    busy = mpmath.fdot(shares, [_moment(way, 1) for way in ways])
    hazard = mpmath.fdot(shares, [_total(way, fails=True) for way in ways])
    return busy + float(law[0]) * _mean_idle(chain), hazard


@lru_cache(maxsize=4)
def _conditioned_law(chain: DaisyChain) -> Array:
    ways = endings(chain)
    survives = [_total(way, fails=False) for way in ways]
    chances = [
        [end.probability / total for end in way] for way, total in zip(ways, survives, strict=True)
    ]
    after_idle = [float(total / sum(survives)) for total in survives]
    return stationary_law(_moves(chain, ways, chances, after_idle))


def _moves(
    chain: DaisyChain,
    ways: list[list[Ending]],
    weights: list[list[Any]],
    after_idle: list[float] | None = None,
) -> Array:
    """The matrix between states in which each ending without a malfunction has its weight.

    The row of the idle state mixes those of the single requests, evenly unless `after_idle`.
    """
    size = 2**chain.cells - 1  # the device just served never waits, so "all waiting" is left out
    moves = np.zeros((size, size))
    laws = [next_states(chain, cell)[:, :size] for cell in range(chain.cells)]
    for first, way in enumerate(ways):
        states = np.arange(2**first, size, 2 ** (first + 1))
        for end, weight in zip(way, weights[first], strict=True):
            if not end.fails:
                moves[states] += float(weight) * laws[end.cell][states >> (end.cell + 1)]
    if chain.cells == 1:
        return np.full((1, 1), float(weights[0][0]))
    shares = after_idle or np.full(chain.cells, 1 / chain.cells)
    moves[0] = shares @ moves[2 ** np.arange(chain.cells)]
    return moves


def _first_requests(cells: int) -> Array:
    """For each state, the law of the cell that holds the first request as the grant sets out."""
    states = np.arange(2**cells - 1)[:, None]
    first: Array = ((states & -states) == 2 ** np.arange(cells)).astype(float)
    first[0] = 1 / cells
    return first


def _total(way: list[Ending], *, fails: bool) -> Any:
    return mpmath.fsum(end.probability for end in way if end.fails == fails)


def _moment(way: list[Ending], power: int) -> Any:
    return mpmath.fsum(end.probability * end.length**power for end in way)


def _mean_idle(chain: DaisyChain) -> Any:
    return 1 / real(chain.cells * chain.request_rate)
