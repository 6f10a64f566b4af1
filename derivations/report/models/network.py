"""What `10_your_network` shows about the reader's network, as far as its size allows."""

from functools import cached_property
from typing import Any

import numpy as np
import sympy

from derivations import network as solver
from derivations import report
from derivations.model.answer import Answer
from derivations.model.measures import NETWORK_RELIABILITY, Measure
from derivations.model.notes import NoteKind
from derivations.model.protocol import measures_of
from derivations.network.frequency import missing_rates
from derivations.network.model import rooted
from derivations.network.summary import numbers_of
from derivations.report.charts.network import network_diagram
from derivations.report.displays.network import cut_table, importance_tables
from derivations.report.labels import of_value
from derivations.report.models import answer
from derivations.report.models.network_checks import CheckedNetwork, P
from derivations.results import DIGITS

_MOST_SYMBOLS = 10
_MOST_RANKED = 10
_MOST_FLOW_WORK = 300_000  # flows times links


class NetworkStudy(CheckedNetwork):
    """Each call shows and records one result, or says in a line why it cannot."""

    def show_values(self) -> None:
        """What was read; the reliability and the unreliability, or what stands in for them."""
        print(self._network.describe())
        if not self._has_numbers:
            for note in self._network.notes:
                print(f"Note: {note}.")
            print("For numbers, give the links a reliability, or set link_availability.")
            report.value("reliability", None)
            report.value("unreliability", None)
            return
        reliabilities = list(NETWORK_RELIABILITY.values())
        answer.show_values(numbers_of(self._analysis, reliabilities, is_asked=False))
        everything = Answer.of(self._analysis.solution(reliabilities + self._outages))
        report.table("results", *_results(everything), digits=DIGITS)

    @cached_property
    def _outages(self) -> list[Measure]:
        """The measures that count outages, if they can be had here."""
        network = self._network
        if not network.has_rates or missing_rates(network) or not self.importances:
            return []
        return [m for m in measures_of(network, None, timed=False) if m.needs_frequency]

    def show_outages(self) -> None:
        """How often the network goes down, and for how long."""
        if not self._network.has_rates:
            print("No count of outages: the file has no rates, and mttr is not set.")
        elif reason := missing_rates(self._network):
            print(f"No count of outages: {reason}.")
        elif not self._outages:
            print("No count of outages here; for a large network, ask `derive network`.")
        else:
            found = Answer.of(self._analysis.solution(self._outages))
            # The other notes stand with the reliability.
            found.notes = found.notes_of(NoteKind.ZERO_DENOMINATOR)
            answer.show_values(found)

    def show_formulas(self) -> None:
        """The polynomial, and for a small network the formula in each part's own symbol."""
        if self.polynomial is None:
            print("The polynomial is too long to show here; ask `derive network --polynomial`.")
        else:
            longest = max(len(str(term)) for term in sympy.Add.make_args(self.polynomial))
            terms = max(80 // longest, 1)
            report.formula("reliability", "R", self.polynomial, terms_per_line=terms)
        if len(self._network.parts()) <= _MOST_SYMBOLS:
            report.formula("reliability_by_link", "R", self._analysis.formula, terms_per_line=1)

    def show_weak_links(self) -> None:
        """Tables of the most critical links, nodes and risks, and the network drawn with them."""
        found, network = self.importances, self._network
        others = [item for item in found.of_all() if not isinstance(item.link, solver.Link)]
        listed = found.ranked()[:_MOST_RANKED] + others[:_MOST_RANKED]
        for name, table in importance_tables(listed).items():
            report.table(name, *table, digits=4)
        if self._has_numbers and not found:
            print("No ranking here; for a large network, ask `derive network --importance`.")
        report.figure(
            "weak_links", criticality_diagram(network, self._terminals, self._sources, found)
        )

    def show_cuts(self, count: int) -> None:
        """A table of the likeliest minimal cuts."""
        network, terminals = rooted(self._network, self._terminals, self._sources)
        flows = len(terminals or network.nodes) + 10 * count
        if flows * len(network.links) > _MOST_FLOW_WORK:
            print("No cuts here; for a large network, ask `derive network --cuts`.")
        elif not self._has_numbers:
            print("No cuts: the links have no reliability.")
        elif cuts := self._analysis.cuts(count):
            report.table("cuts", *cut_table(cuts), digits=4)
        else:
            print("No cuts: no failures can stop the network.")

    def show_curve(self) -> None:
        """The unreliability against that of every link, beside its lowest power."""
        if self.polynomial is None or not self.polynomial.has(P):
            print(
                f"No curve: the polynomial is {'too long' if self.polynomial is None else 'flat'}."
            )
            return
        in_q = sympy.Poly(1 - self.polynomial, P).compose(sympy.Poly(1 - P, P))
        (power,), coefficient = in_q.terms()[-1]
        points = np.logspace(-4, -0.3, 38)
        chart = report.curves(
            points,
            {"exact": [float(in_q.eval(sympy.Rational(f"{point:.15g}"))) for point in points]},
            reference={"lowest power of $q$": np.minimum(float(coefficient) * points**power, 1)},
            xlabel="Unavailability $q$ of every link",
            ylabel="Unreliability $U$",
            xscale="log",
            yscale="log",
        )
        report.figure("unreliability", chart)


def criticality_diagram(
    network: solver.Network, terminals: Any, sources: Any, importances: solver.Importances
) -> Any:
    """The network, with each link as heavy as it or the most critical of its risks is critical."""
    of_risks = {name: item.criticality for name, item in importances.risks.items()}
    of_nodes = {name: item.criticality for name, item in importances.nodes.items()}
    of_links = [
        max([item.criticality, *(of_risks.get(risk, 0) for risk in link.risks)])
        for item, link in zip(importances, network.links, strict=False)
    ]
    return network_diagram(
        network,
        terminals or network.nodes,
        sources=sources or (),
        weights=of_links if any([*of_links, *of_nodes.values()]) else None,
        node_weights=of_nodes,
        weight_label="Criticality $C$ (share of the unreliability)",
    )


def _results(found: Answer) -> tuple[list[str], list[tuple[Any, ...]]]:
    """Users' scripts read this table's columns, so it differs from that of a chain or a system."""
    if found.notes_of(NoteKind.NOT_EXACT):
        ranges = [
            (str(of_value(key)), *x) for key, x in found.values.items() if isinstance(x, list)
        ]
        return ["Measure", "From", "To"], ranges
    rows = []
    for key, measure in found.measures.items():
        label = of_value(key, measure.symbol, found.unit_of(key))
        rows.append((report.Typeset(str(label)), found.value(measure)))
    return ["Measure", "Value"], rows
