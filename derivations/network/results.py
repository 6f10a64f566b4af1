"""What the solvers return. A number is a float, or an mpmath number if too small for one."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from derivations.displayable import Displayable
from derivations.errors import unknown_name
from derivations.estimate import Estimate
from derivations.network.model import Link, NodeOrRisk


class _ValuesByName(dict[str, Any], Displayable):
    """Values by name. It is a dict, since pandas takes any other mapping for a list of names."""

    __ne__ = object.__ne__  # the opposite of the dataclass's `==`

    def __missing__(self, measure: str) -> Any:
        raise unknown_name("measure", str(measure), self)


@dataclass(frozen=True)
class ExactReliability(_ValuesByName):
    """An exact answer, and a mapping from "reliability" and "unreliability" to their values.

    Attributes
    ----------
    reliability, unreliability
        Each is summed on its own, and so has 12 digits however small it is.
    states, width
        How many states the sweep visited, and the most nodes that were on its frontier.
    is_eliminated
        Whether a tree decomposition answered. The two then count its rows, and give its width.

    Examples
    --------
    >>> from derivations.network import grid, reliability
    >>> solution = reliability(grid(2, 2, link_availability=0.5), [1, 4])
    >>> dict(solution), solution.method
    ({'reliability': 0.4375, 'unreliability': 0.5625}, 'reductions')
    """

    reliability: float
    unreliability: float
    states: int
    width: int
    is_eliminated: bool = False

    def __post_init__(self) -> None:
        self.update(reliability=self.reliability, unreliability=self.unreliability)

    @property
    def method(self) -> str:
        """Which method answered: "reductions" alone, "frontier sweep" or "tree decomposition"."""
        if self.is_eliminated:
            return "tree decomposition"
        return "frontier sweep" if self.states else "reductions"


@dataclass(frozen=True)
class Bounds(Displayable):
    """Intervals `(low, high)` that are sure to hold the `reliability` and the `unreliability`.

    Examples
    --------
    >>> from derivations.network import bounds, grid
    >>> low, high = bounds(grid(2, 2, link_availability=0.5), [1, 4]).reliability
    >>> low < 7 / 16 < high
    True
    """

    reliability: tuple[float, float]
    unreliability: tuple[float, float]


@dataclass(frozen=True, repr=False)
class Approximation(_ValuesByName):
    """What stands in for an exact answer: a mapping with the values of `derive network`.

    Its "reliability" and "unreliability" are None, so that no estimate is taken for them.

    Attributes
    ----------
    bounds, estimate
        Sure `Bounds`, and a simulation's `Estimate` of the unreliability, confined to them.
    reason
        Why there is no exact answer.
    simulated
        The `estimate` as it was given, which owes nothing to the bounds.

    Examples
    --------
    >>> from derivations.network import grid, solve
    >>> answer = solve(grid(7, 7, link_availability=0.9), [1, 49], memory_limit=50_000)
    >>> answer["exact"], answer["unreliability"], round(answer["unreliability_estimate"], 3)
    (False, None, 0.024)
    """

    bounds: Bounds
    estimate: Estimate
    reason: str
    simulated: Estimate = field(init=False)
    method = "bounds and simulation"

    def __post_init__(self) -> None:
        object.__setattr__(self, "simulated", self.estimate)
        object.__setattr__(self, "estimate", _confined(self.estimate, *self.bounds.unreliability))
        self.update(approximate_values(self.bounds, self.estimate))

    def __repr__(self) -> str:
        low, high = self.bounds.unreliability
        return f"<Approximation: unreliability between about {low:.6g} and {high:.6g}>"


# Of the `approximate_values`, those that come from the simulation.
SIMULATED = (
    "reliability_estimate",
    "reliability_interval",
    "unreliability_estimate",
    "unreliability_interval",
)


def approximate_values(sure: Bounds, failing: Estimate) -> dict[str, Any]:
    """What is reported in place of an exact answer, under names that cannot be taken for one."""
    failing = _confined(failing, *sure.unreliability)
    working = Estimate(1 - failing.mean, 1 - failing.high, 1 - failing.low)
    working = _confined(working, *sure.reliability)
    return {
        "exact": False,
        "reliability": None,
        "unreliability": None,
        "reliability_bounds": list(sure.reliability),
        "unreliability_bounds": list(sure.unreliability),
        "reliability_estimate": working.mean,
        "reliability_interval": [working.low, working.high],
        "unreliability_estimate": failing.mean,
        "unreliability_interval": [failing.low, failing.high],
        "confidence": failing.confidence,
    }


def _confined(estimate: Estimate, least: float, most: float) -> Estimate:
    """Within sure bounds. If its interval misses them, they are all that is known."""
    low, high = max(estimate.low, least), min(estimate.high, most)
    if low > high or (low == high and least < most):
        low, high = least, most
    return Estimate(min(max(estimate.mean, low), high), low, high, estimate.confidence)


@dataclass(frozen=True, repr=False)
class PartImportance(Displayable):
    """How much a `link` matters. For a node or a risk, `link` is its `NodeOrRisk`.

    Attributes
    ----------
    birnbaum
        The reliability with the link working, less that with the link failed.
    criticality
        The share of the unreliability that a perfect link would remove.

    Examples
    --------
    >>> from derivations.network import Network, importance
    >>> importance(Network([("a", "b", 0.9), ("b", "c", 0.5)]))[0]
    <Importance of ('a', 'b'): birnbaum 0.5, criticality 0.0909091>
    """

    link: Link | NodeOrRisk
    birnbaum: float
    criticality: float

    def __repr__(self) -> str:
        numbers = f"birnbaum {self.birnbaum:.6g}, criticality {self.criticality:.6g}"
        part = self.link
        name = (part.source, part.target) if isinstance(part, Link) else part
        return f"<Importance of {name}: {numbers}>"


class Importances(list[PartImportance], Displayable):
    """A list with the `PartImportance` of each link, in the order of the links.

    Attributes
    ----------
    nodes, risks
        By name, the `PartImportance` of each that can fail.

    Examples
    --------
    >>> from derivations.network import Network, importance
    >>> importance(Network([("a", "b", 0.9), ("b", "c", 0.5)])).ranked()[0].link.source
    'b'
    """

    def __init__(
        self,
        links: Iterable[PartImportance] = (),
        nodes: Mapping[str, PartImportance] | None = None,
        risks: Mapping[str, PartImportance] | None = None,
    ) -> None:
        super().__init__(links)
        self.nodes, self.risks = dict(nodes or {}), dict(risks or {})

    def __repr__(self) -> str:
        return f"<Importances of {len(self)} links>"

    def ranked(self) -> list[PartImportance]:
        """The links, the most critical first. Those that differ by rounding keep their order."""
        return _ranked(self)

    def of_all(self) -> list[PartImportance]:
        """The links, the nodes and the risks together, the most critical first."""
        return _ranked([*self, *self.nodes.values(), *self.risks.values()])


def _ranked(importances: Iterable[PartImportance]) -> list[PartImportance]:
    return sorted(importances, key=lambda item: -Decimal(f"{item.criticality:.11g}"))


@dataclass(frozen=True)
class Outages(_ValuesByName):
    """How often a network goes down and for how long, and a mapping to these three values.

    Attributes
    ----------
    failure_frequency
        The outages per unit of time, in the long run.
    mean_up_time, mean_down_time
        The reliability and the unreliability over that frequency; nan if it is 0.
    time_unit
        That of the network's rates, or None.

    Examples
    --------
    >>> from derivations.network import Network, outages
    >>> dict(outages(Network([Link("a", "b", 0.8, failure_rate=0.25)])))
    {'failure_frequency': 0.2, 'mean_up_time': 4.0, 'mean_down_time': 1.0}
    """

    failure_frequency: float
    mean_up_time: float
    mean_down_time: float
    time_unit: str | None = None

    def __post_init__(self) -> None:
        self.update({name: x for name, x in vars(self).items() if name != "time_unit"})


@dataclass(frozen=True)
class Cut(Displayable):
    """`parts` whose failure stops a network, and the `probability` that all of them are down.

    Each is a `Link` or a `NodeOrRisk`.

    Examples
    --------
    >>> from derivations.network import Network, likeliest_cuts
    >>> print(likeliest_cuts(Network([("a", "b", 0.9), ("b", "c", 0.5)]))[0])
    link b to c
    """

    parts: tuple[Link | NodeOrRisk, ...]
    probability: float

    def __str__(self) -> str:
        return ", ".join(map(str, self.parts)) or "nothing: the network never works"

    def __repr__(self) -> str:
        return f"<Cut of probability {self.probability:.6g}: {self}>"


class Cuts(list[Cut], Displayable):
    """A list of minimal cuts, the likeliest first.

    Examples
    --------
    >>> from derivations.network import grid, likeliest_cuts
    >>> likeliest_cuts(grid(2, 2, link_availability=0.9))
    <Cuts: the 6 likeliest>
    """

    def __repr__(self) -> str:
        return f"<Cuts: the {len(self)} likeliest>"


@dataclass(frozen=True)
class Tally(Displayable):
    """The `reliability` and `unreliability`, and the `multiplications` and `additions` they took.

    Examples
    --------
    >>> from derivations.network import Network, computation_tree
    >>> computation_tree(Network([("s", "t", 0.9)]), ["s", "t"])
    Tally(reliability=0.9, unreliability=0.1, multiplications=2, additions=2)
    """

    reliability: float
    unreliability: float
    multiplications: int
    additions: int
