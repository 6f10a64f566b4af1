"""The transition probabilities of a daisy chain, from its rules.

A state is the set of waiting requests: bit j − 1 of its number stands for device j. The thesis
also records the device last served, but that has no bearing on what follows.
"""

from fractions import Fraction
from typing import Any, NamedTuple

import mpmath
import numpy as np
from numpy.typing import NDArray

from derivations.papers.arbitration import real, requests, silent
from derivations.papers.daisy_chain_arbiter.design import DaisyChain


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
