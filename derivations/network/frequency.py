"""How often a network goes down in the long run, and for how long.

A part fails p·λ times per unit of time, and takes the network down if it is then critical, which
has the probability I of its Birnbaum importance. So the outages number Σ I·p·λ per unit of time.
Each part is taken to be repaired on its own, whatever state the others are in.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from derivations.errors import InputError
from derivations.network.exact.frontier import MEMORY_LIMIT, Progress
from derivations.network.importances import importance
from derivations.network.model import Link, Network, NodeOrRisk, Terminals, rooted
from derivations.network.results import Approximation, ExactReliability, Importances, Outages
from derivations.network.solver import reliability
from derivations.numerics import TooLarge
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
    return outages_from(solution, importances, network.time_unit)


def outages_from(
    solution: ExactReliability, importances: Importances, time_unit: str | None
) -> Outages:
    """The outages of a network that is already solved, and has no `missing_rates`."""
    import mpmath

    terms = (
        BigFloat(item.birnbaum) * _real(part.availability * part.failure_rate)
        for item in importances.of_all()
        if _comes_and_goes(part := item.link) and part.availability and part.failure_rate
    )
    frequency = BigFloat(mpmath.fsum(terms))
    if not frequency:
        return Outages(0.0, math.nan, math.nan, time_unit)
    found: Any = frequency, solution.reliability / frequency, solution.unreliability / frequency
    per_time, up, down = (float(x) if x.fits_double else x for x in found)
    return Outages(per_time, up, down, time_unit)


def outages_if_known(
    network: Network, answer: ExactReliability | Approximation, rank: Callable[[], Importances]
) -> tuple[dict[str, Any], str]:
    """The outages; or else none, and for a network with rates a line that says why."""
    if not has_rates(network):
        return {}, ""
    reason = missing_rates(network) or "they need an exact answer"
    if isinstance(answer, ExactReliability) and not missing_rates(network):
        try:
            return outages_from(answer, rank(), network.time_unit), ""
        except TooLarge as error:
            reason = f"they need the importances, and {error}"
    return {}, f"No count of outages: {reason}."


def has_rates(network: Network) -> bool:
    """Whether any part has a failure rate."""
    return any(part.failure_rate is not None for part in network.parts())


def missing_rates(network: Network) -> str:
    """Why the outages cannot be counted; empty if they can."""
    bare = [str(x) for x in network.parts() if _comes_and_goes(x) and x.failure_rate is None]
    if not bare:
        return ""
    others = f" and {len(bare) - 3:,} more" * (len(bare) > 3)
    return (
        f"there is no failure rate for {', '.join(bare[:3])}{others}. Give an MTBF and an MTTR in "
        "the file, or set --mttr (mttr in the notebook, with_repair_times in Python)"
    )


def _comes_and_goes(part: Link | NodeOrRisk) -> bool:
    return part.availability not in (0, 1)


def _real(number: Fraction) -> Any:
    return BigFloat(number.numerator) / number.denominator
