"""A design as a Markov chain, its exact measures, and the standard's simplified equation."""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import product
from math import perm, prod
from typing import Any, Literal, get_args

from derivations.errors import InputError, unknown_name
from derivations.markov import Chain, TooLarge, Transition, solve
from derivations.numerics.big_float import BigFloat
from derivations.numerics.precision import precision
from derivations.papers.safety.design import Design
from derivations.results import WORKING_DIGITS, to_mpf

Tests = Literal["together", "staggered", "as a rate"]

MAX_STAGGERED = 4


def chain_of(design: Design, tests: Tests = "together") -> Chain:
    """The chain of a design, which starts with all channels working.

    A state has a letter for each channel: w for working, h for a hidden failure, r for in repair.
    The letters are sorted, unless tests are staggered: then the channel that is due comes first.

    Parameters
    ----------
    design : Design
    tests : {"together", "staggered", "as a rate"}
        All channels every T; or in turn, one every T/n, for up to 4 channels; or the shortcut in
        which each hidden failure is found at the rate 2/T.

    Returns
    -------
    Chain

    Examples
    --------
    >>> pair = Design(needed=1, channels=2, dangerous_rate=1e-6, test_interval=8760, repair_time=8)
    >>> chain_of(pair).down
    ('hh', 'hr', 'rr')
    """
    if tests not in get_args(Tests):
        raise unknown_name("way of testing", tests, get_args(Tests))
    if tests == "staggered" and design.channels > MAX_STAGGERED:
        raise InputError(f"staggered tests are solved for up to {MAX_STAGGERED} channels")
    found = "r" if design.repair_time else "w"

    def state_of(letters: Iterable[str]) -> str:
        return "".join(letters if tests == "staggered" else sorted(letters))

    states = dict.fromkeys(map(state_of, product("wh" + found, repeat=design.channels)))
    moves = []
    for state in states:
        for letters, rate in _events(design, state, tests):
            moves.append(Transition(state, state_of(letters.replace("r", found)), rate))
        if tests == "together":
            tested = state_of(state.replace("h", found))
            moves.append(Transition(state, tested, every=design.test_interval))
        elif tests == "staggered":
            tested = state[1:] + state[0].replace("h", found)
            moves.append(Transition(state, tested, every=design.test_interval / design.channels))
    return Chain(
        [move for move in moves if move.source != move.target and move.weight != 0],
        states=states,
        down=[state for state in states if state.count("w") < design.needed],
    )


def loss_rate(design: Design, state: str) -> Fraction:
    """The rate at which a state loses the function, also by failures that last no time."""
    events = _events(design, state) if state.count("w") >= design.needed else ()
    return Fraction(sum(rate for letters, rate in events if letters.count("w") < design.needed))


def _events(
    design: Design, state: str, tests: Tests = "together"
) -> Iterator[tuple[str, Fraction]]:
    """What may happen at random: the letters after it, and its rate."""
    detected = design.dangerous_rate * design.diagnostic_coverage
    hidden = design.dangerous_rate - detected
    changes = [
        ("w", "h", (1 - design.common_cause) * hidden),
        ("w", "r", (1 - design.common_cause_detected) * detected),
    ]
    if design.repair_time:
        changes.append(("r", "w", 1 / design.repair_time))
    if tests == "as a rate":
        changes.append(("h", "r", 2 / design.test_interval))
    for place, letter in enumerate(state):
        for before, after, rate in changes:
            if letter == before:
                yield state[:place] + after + state[place + 1 :], rate
    yield state.replace("w", "h"), design.common_cause * hidden
    yield state.replace("w", "r"), design.common_cause_detected * detected


def pfd_average(design: Design, tests: Tests = "together") -> Any:
    """The long-run share of the time in which too few channels work, to 12 digits.

    This is a derivation, not a certified tool.

    Parameters
    ----------
    design : Design
    tests : {"together", "staggered", "as a rate"}
        As for `chain_of`.

    Returns
    -------
    mpmath number

    Examples
    --------
    >>> pair = Design(needed=1, channels=2, dangerous_rate=2.5e-6, test_interval=8760)
    >>> f"{pfd_average(pair):.3e}, or {pfd_average(pair, 'staggered'):.3e}"
    '1.573e-04, or 9.862e-05'
    """
    return _solved(design, tests, "unavailability")


def pfd_at(design: Design, time: Any, tests: Tests = "together") -> Any:
    """The probability that too few channels work at a time, if all of them did at time 0.

    Parameters
    ----------
    design, tests
        As for `pfd_average`.
    time : number or array

    Returns
    -------
    mpmath number or array

    Examples
    --------
    >>> one = Design(needed=1, channels=1, dangerous_rate=0.1, test_interval=1)
    >>> pfd_at(one, [0.1, 0.9, 1.1]).round(3)
    array([0.01 , 0.086, 0.01 ])
    """
    return _solved(design, tests, "point_unavailability", time)


def failure_frequency(design: Design, tests: Tests = "together") -> Any:
    """How often the function is lost in the long run, per unit of time, to 12 digits.

    Every loss counts, also one that is detected or repaired at once. So this is not the PFH of
    IEC 61508, which leaves the detected ones out.

    Parameters
    ----------
    design, tests
        As for `pfd_average`.

    Returns
    -------
    mpmath number

    Examples
    --------
    >>> one = Design(needed=1, channels=1, dangerous_rate=0.1, test_interval=1)
    >>> round(float(failure_frequency(one)), 4)
    0.0952
    """
    shares = chain_of(design, tests).probabilities()
    with precision(digits=WORKING_DIGITS):
        return sum(share * to_mpf(loss_rate(design, str(state))) for state, share in shares.items())


def _solved(design: Design, tests: Tests, measure: str, time: Any = None) -> Any:
    solution = solve(chain_of(design, tests), time=time, measures=[measure])
    if solution[measure] is None:
        raise TooLarge("; ".join(solution.notes))
    return solution[measure]


def pfd_simplified(design: Design) -> BigFloat:
    """PFDavg by the simplified equations of IEC 61508-6, annex B, carried over to any k out of n.

    They are meant for λT ≪ 1, and beyond that may exceed 1. They are mostly above `pfd_average`,
    but can be below it for a voting that the annex does not give, or where β_D > β.

    Parameters
    ----------
    design : Design

    Returns
    -------
    mpmath number

    Examples
    --------
    >>> float(pfd_simplified(Design(needed=1, channels=2, dangerous_rate=0.3, test_interval=1)))
    0.03
    """
    detected = design.dangerous_rate * design.diagnostic_coverage
    hidden = design.dangerous_rate - detected
    fatal = design.channels - design.needed + 1
    down_times = [
        (1 - design.diagnostic_coverage) * design.test_interval / (j + 1) + design.repair_time
        for j in range(1, fatal + 1)
    ]
    if fatal == 1:
        return BigFloat(to_mpf(design.channels * design.dangerous_rate * down_times[0]))
    common = design.common_cause * hidden + design.common_cause_detected * detected
    alone = design.dangerous_rate - common
    independent = perm(design.channels, fatal) * alone**fatal * prod(down_times)
    waiting = design.common_cause * hidden * design.test_interval / 2
    return BigFloat(to_mpf(independent + waiting + common * design.repair_time))
