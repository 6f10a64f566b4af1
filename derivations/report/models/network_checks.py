"""The reader's network in `10_your_network`: solved as far as its size allows, and checked."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import sympy

from derivations import network as solver
from derivations import report
from derivations.model.answer import Answer
from derivations.network import Approximation, ExactReliability, Network, TooLarge
from derivations.network.analysis import NetworkAnalysis
from derivations.network.model import rooted
from derivations.numerics.big_float import BigFloat
from derivations.progress import shown

P = sympy.Symbol("p")

_MOST_STATES = 1_000_000  # for work beyond the two numbers
_MOST_LINKS = 150  # for the polynomial
_MOST_LISTED = 16


class CheckedNetwork:
    """The answers about a network. Each check records its result, or says why it cannot be made."""

    def __init__(
        self,
        network: Network,
        terminals: Any,
        sources: Any = None,
        *,
        memory_limit: float,
        found: Answer | None = None,
    ) -> None:
        """What a command has `found` for the same question is not sought again."""
        if found is None:
            self._analysis = NetworkAnalysis(network, terminals, sources, memory_limit)
        else:
            self._analysis = found.details["analysis"]
        self._network = self._analysis.network
        self._terminals = self._analysis.terminals
        self._sources = self._analysis.sources
        self._limit = self._analysis.memory_limit
        self._has_numbers = self._analysis.has_numbers
        if self._has_numbers:
            with shown():
                self.answer = self._analysis.reliability
        else:  # Any numbers will do to learn how large the formulas are.
            halves = network.with_link_availability(0.5)
            self.answer = self._ask(solver.solve, halves, memory_limit=self._limit)
        self._affordable = (
            isinstance(self.answer, ExactReliability) and self.answer.states <= _MOST_STATES
        )

    def _ask(self, call: Callable[..., Any], network: Network | None = None, **options: Any) -> Any:
        """Put the reader's question to a solver, about their network or a changed one."""
        return call(network or self._network, self._terminals, sources=self._sources, **options)

    @cached_property
    def polynomial(self) -> Any:
        """The reliability in `p`; None if that is too long."""
        with suppress(TooLarge):
            if self._affordable and len(self._network.links) <= _MOST_LINKS:
                return self._analysis.polynomial(self._limit / 4)
        return None

    @cached_property
    def importances(self) -> Any:
        """That of each link, node and risk; empty if the network is too large."""
        with suppress(TooLarge):
            if self._analysis.has_importances or (self._affordable and self._has_numbers):
                return self._analysis.importances()
        return solver.Importances()

    def check_by_simulation(self) -> None:
        """Compare with a simulation, at availabilities at which that can tell right from wrong."""
        if not self._has_numbers:
            print("No check of numbers: the links have no reliability.")
        elif isinstance(self.answer, Approximation):
            (low, high), seen = self.answer.bounds.unreliability, self.answer.simulated
            if seen.high - seen.low < min(seen.mean, 1 - seen.mean):
                overlap = low <= seen.high and seen.low <= high
                report.check("The bounds and the simulated interval overlap", overlap)
            else:
                print("No check: one outcome is too rare for the simulation to test the bounds.")
        elif 0 in self.answer.values():
            # It is enough to try the one case that is likeliest to show the other outcome.
            rounded = math.ceil if self.answer.unreliability else math.floor
            extreme = _changed(self._network, lambda up, _: rounded(up))
            failed = self._ask(solver.simulate, extreme, trials=1).mean
            finds = "no route even in the best case" if failed else "a route even in the worst case"
            report.check(f"A search finds {finds}", failed == self.answer.unreliability)
        else:
            factor, stressed = self._evenly_matched()
            exact = self._ask(solver.reliability, stressed, memory_limit=math.inf)
            times = BigFloat(factor.numerator) / factor.denominator
            odds = "" if factor == 1 else f"With all odds of failure times {times:.3g}, "
            statement = f"{odds}U agrees with a simulation"
            simulated = self._ask(solver.simulate, stressed, seed=1)
            report.check_simulation(statement, exact.unreliability, simulated)

    def check_by_listing(self, by_listing: Callable[..., Any]) -> None:
        """Compare with `by_listing(links, chances, terminals, directed)`, in exact fractions."""
        from flint import fmpq

        if not self._has_numbers:
            return
        network, terminals = rooted(self._network, self._terminals, self._sources)
        is_plain = len(network.parts()) == len(network.links) <= _MOST_LISTED
        if not is_plain or any(x.is_two_way for x in network.links) or "exact" in self.answer:
            print(
                f"No list of all cases: it takes up to {_MOST_LISTED} links, all one-way or all "
                "two-way, and no failing node or risk."
            )
            return
        links = [(link.source, link.target) for link in network.links]
        chances = [fmpq(*up.as_integer_ratio()) for up in network.link_availabilities()]
        total = fmpq(by_listing(links, chances, terminals or network.nodes, network.directed))
        listed = Fraction(int(total.p), int(total.q))
        found = list(self.answer.values())
        report.check_close("R and U agree with all cases", found, [listed, 1 - listed])

    def check_polynomial(self) -> None:
        """Compare the polynomial with the solver's number, for links that work half the time."""
        if self.polynomial is not None:
            alike = self._ask(solver.reliability, self._network.with_link_availability(0.5))
            half = self.polynomial.subs(P, sympy.S.Half)
            report.check_close("The polynomial is right at p = 1/2", half, alike.reliability)

    def check_ranking(self) -> None:
        """Make the most critical part perfect, and see that its share of the failures goes."""
        if ranked := [item for item in self.importances.of_all() if item.criticality]:
            best = ranked[0].link
            is_link = isinstance(best, solver.Link)  # parallel links may be equal
            mended = _changed(
                self._network,
                lambda up, part: 1 if (part is best if is_link else part == best) else up,
            )
            left = self._ask(solver.reliability, mended).unreliability
            whole = self.answer["unreliability"]
            total = BigFloat(left) + BigFloat(ranked[0].criticality) * whole
            statement = f"A perfect {'link' if is_link else best.kind} removes its share of U"
            report.check_close(statement, total, whole, digits=11)

    def _evenly_matched(self) -> tuple[Fraction, Network]:
        """A factor on all odds of failure that makes both outcomes common, and that network."""
        chances: list[Any] = [part.availability for part in self._network.parts()]
        reach = 40 + 2 * max(chance.denominator.bit_length() for chance in chances)
        low, high = -reach, reach
        while True:
            factor = Fraction(3, 2) ** (power := (low + high) // 2)
            stressed = _changed(self._network, lambda up, _, x=factor: up / (up + x * (1 - up)))
            failing = self._ask(solver.simulate, stressed, trials=1000).mean
            if 0.1 <= failing <= 0.9 or high - low <= 1:
                return factor, stressed
            low, high = (power, high) if failing < 0.1 else (low, power)


def _changed(network: Network, change: Callable[..., Any]) -> Network:
    """The network with `change(availability, part)` as the availability of every part."""
    nodes, risks = (
        {name: change(part.availability, part) for name, part in parts.items()}
        for parts in (network.failing_nodes(), network.failing_risks())
    )
    links = [replace(link, availability=change(link.availability, link)) for link in network.links]
    return network.replace(links=links, node_availability=nodes, risks=network.risks | risks)
