"""How often a network goes down in the long run, and for how long.

A part fails p·λ times per unit of time, and takes the network down if it is then critical, which
has the probability I of its Birnbaum importance. So the outages number Σ I·p·λ per unit of time.
Each part is taken to be repaired on its own, whatever state the others are in.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import fields
from fractions import Fraction
from typing import Any

import mpmath

from derivations.advice import advise
from derivations.errors import InputError
from derivations.model.long_run import ZeroDenominator, long_run_value
from derivations.model.measures import DOWN, FAILURES, MEASURES, TIME, UP, Amount, Measure
from derivations.network.exact.frontier import MEMORY_LIMIT, Progress
from derivations.network.importances import importance
from derivations.network.model import Link, Network, NodeOrRisk, Terminals, rooted
from derivations.network.results import ExactReliability, Importances, Outages
from derivations.network.solver import reliability
from derivations.numerics.big_float import BigFloat


def outages(
    network: Network,
    terminals: Terminals = None,
    *,
    sources: Terminals = None,
    memory_limit: float = MEMORY_LIMIT,
    progress: Progress | None = None,
) -> Outages:
    """The outages per unit of time, their mean length, and the mean time between them.

    Parameters
    ----------
    network
        A `Network` in which every link, node and risk that can fail has a failure rate.
    terminals, sources, memory_limit, progress
        As for `reliability`.

    Returns
    -------
    Outages
        In the network's `time_unit`.

    Examples
    --------
    >>> from derivations.network import with_repair_times
    >>> pair = Network([("a", "b"), ("a", "b")], link_availability=0.999)
    >>> found = outages(with_repair_times(pair, "12 h"))
    >>> round(found.mean_down_time, 9), found.time_unit
    (6.0, 'h')
    """
    if reason := missing_rates(network):
        raise InputError(reason)
    problem = rooted(network, terminals, sources)
    solution = reliability(*problem, memory_limit=memory_limit, progress=progress)
    importances = importance(*problem, memory_limit=memory_limit, progress=progress)
    measures = [MEASURES[field.name] for field in fields(Outages) if field.name in MEASURES]
    numbers, _ = evaluate(measures, long_run_rates(solution, importances))
    return Outages(**numbers, time_unit=network.time_unit)


def long_run_rates(
    solution: ExactReliability, importances: Importances | None = None
) -> dict[Amount, Any]:
    """Each amount per unit of time. The failures need the importances, and no `missing_rates`."""
    rates = {TIME: BigFloat(1), UP: solution.reliability, DOWN: solution.unreliability}
    if importances is not None:
        terms = (
            BigFloat(item.birnbaum) * _real(part.availability * part.failure_rate)
            for item in importances.of_all()
            if _comes_and_goes(part := item.link) and part.availability and part.failure_rate
        )
        rates[FAILURES] = BigFloat(mpmath.fsum(terms))
    return rates


def evaluate(
    measures: Iterable[Measure], rates: Mapping[Amount, Any]
) -> tuple[dict[str, Any], dict[str, ZeroDenominator]]:
    """By key, each measure as a float if one holds it; and why some are not defined."""
    numbers = {}
    undefined = {}
    for measure in measures:
        try:
            number = long_run_value(measure, lambda amount: BigFloat(rates[amount]))
        except ZeroDenominator as error:
            # A chain may give ∞ here. Users' scripts rely on a network giving nan.
            numbers[measure.key] = math.nan
            undefined[measure.key] = ZeroDenominator(str(error), math.nan)
        else:
            numbers[measure.key] = float(number) if number.fits_double else number
    return numbers, undefined


def missing_rates(network: Network) -> str:
    """Why the outages cannot be counted; empty if they can."""
    bare = [str(x) for x in network.parts() if _comes_and_goes(x) and x.failure_rate is None]
    if not bare:
        return ""
    others = f" and {len(bare) - 3:,} more" * (len(bare) > 3)
    otherwise = advise(terminal="--mttr", python="mttr=, or call with_repair_times")
    return (
        f"there is no failure rate for {', '.join(bare[:3])}{others}. Give an MTBF and an MTTR in "
        f"the file, or set {otherwise}"
    )


def _comes_and_goes(part: Link | NodeOrRisk) -> bool:
    return part.availability not in (0, 1)


def _real(number: Fraction) -> Any:
    return BigFloat(number.numerator) / number.denominator
