"""One question about a network. Each of its results is found once, when it is first wanted."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

from derivations.advice import option
from derivations.model.long_run import on_not_finite
from derivations.model.measures import Measure
from derivations.model.notes import Note, NoteKind
from derivations.model.solution import Solution
from derivations.network import solver, symbolic
from derivations.network.cut_sets import likeliest_cuts
from derivations.network.exact.frontier import MEMORY_LIMIT
from derivations.network.frequency import evaluate, long_run_rates, missing_rates
from derivations.network.importances import importance
from derivations.network.model import Network, Terminals, rooted
from derivations.network.results import (
    SIMULATED,
    Approximation,
    Cuts,
    ExactReliability,
    Importances,
)
from derivations.network.structure import unreached
from derivations.numerics import TooLarge
from derivations.progress import ShowProgress, is_shown

# A note names so many terminals, which fill about a line.
_MOST_NAMED = 10


class NetworkAnalysis:
    """A network, the nodes that must stay connected, and the results so far."""

    def __init__(
        self,
        network: Network,
        terminals: Terminals = None,
        sources: Terminals = None,
        memory_limit: float = MEMORY_LIMIT,
    ) -> None:
        self.network = network
        self.terminals = _listed(terminals)
        self.sources = _listed(sources)
        self.memory_limit = float(memory_limit)
        rooted(network, self.terminals, self.sources)  # It refuses an unknown name before any work.
        self._cuts: dict[int, Cuts] = {}
        self._results: dict[str, Any] = {}

    @property
    def has_numbers(self) -> bool:
        """Whether any link has an availability."""
        return any(link.availability is not None for link in self.network.links)

    @property
    def has_importances(self) -> bool:
        """Whether they have been sought, so that asking for them is no further work."""
        return "importances" in self._results

    @cached_property
    def reliability(self) -> ExactReliability | Approximation:
        """Exact if that fits in memory."""
        return self._ask(solver.solve, memory_limit=self.memory_limit, show_progress=is_shown())

    @cached_property
    def formula(self) -> Any:
        """The reliability in each part's own symbol, or `TooLarge`."""
        return self._ask(symbolic.formula)

    def importances(self) -> Importances:
        """That of each link, node and risk, or `TooLarge`."""
        return self._once("importances", importance, self.memory_limit)

    def polynomial(self, memory_limit: float | None = None) -> Any:
        """The reliability in `p`, or `TooLarge`."""
        return self._once("polynomial", symbolic.polynomial, memory_limit or self.memory_limit)

    def cuts(self, count: int) -> Cuts:
        """So many of the likeliest minimal cuts."""
        if count not in self._cuts:
            self._cuts[count] = self._ask(likeliest_cuts, count=count)
        return self._cuts[count]

    def solution(self, measures: Sequence[Measure]) -> Solution:
        """The numbers of these measures. One that is not known is None, and a note says why."""
        found = self.reliability
        values: dict[str, Any] = {}
        notes: list[str] = []
        if isinstance(found, Approximation):
            values |= found
            stand_in = "These are bounds and a Monte Carlo interval"
            notes.append(Note(f"NOT EXACT: {found.reason}. {stand_in}", NoteKind.NOT_EXACT))
        if not found["reliability"]:
            notes += self.on_unreached()
        values |= dict.fromkeys(measure.key for measure in measures)

        importances = None
        if counting := [measure.key for measure in measures if measure.needs_frequency]:
            if reason := self._why_no_frequency():
                notes.append(Note(f"no count of outages: {reason}", NoteKind.NO_VALUE, counting))
            else:
                importances = self.importances()
        methods = {}
        if isinstance(found, ExactReliability):
            known = [m for m in measures if importances is not None or not m.needs_frequency]
            numbers, errors = evaluate(known, long_run_rates(found, importances))
            values |= numbers
            notes += on_not_finite(errors)
            methods = dict.fromkeys(numbers, found.method)
        estimated = [name for name in SIMULATED if name in values]
        return Solution(values, notes, methods, estimated=estimated, model=self.network)

    def on_unreached(self) -> list[str]:
        """A note on the terminals, if any, that no route reaches.

        >>> NetworkAnalysis(Network([("a", "b"), ("c", "d")])).on_unreached()
        ["the reliability is 0: no route that can work leads from 'a' to 'c', 'd'"]
        """
        lost = self._ask(unreached)
        if not lost:
            return []
        problem, ends = rooted(self.network, self.terminals, self.sources)
        root = (ends or problem.nodes)[0]
        if root in lost:
            return [f"the reliability is 0: {root!r} never works"]
        start = repr(root) if root in self.network.index else "any source"
        names = ", ".join(map(repr, lost[:_MOST_NAMED]))
        if len(lost) > _MOST_NAMED:
            names += f" and {len(lost) - _MOST_NAMED:,} more"
        text = f"the reliability is 0: no route that can work leads from {start} to {names}"
        two_way = self.network.replace(directed=False)
        if not unreached(two_way, self.terminals, sources=self.sources):
            text += f". One would, if the links were two-way ({option('undirected', True)})"
        return [text]

    def _why_no_frequency(self) -> str:
        """Empty if the outages can be counted."""
        if reason := missing_rates(self.network):
            return reason
        if isinstance(self.reliability, Approximation):
            return "they need an exact answer"
        try:
            self.importances()
        except TooLarge as error:
            return f"they need the importances, and {error}"
        return ""

    def _ask(self, call: Any, **options: Any) -> Any:
        return call(self.network, self.terminals, sources=self.sources, **options)

    def _once(self, name: str, call: Any, memory_limit: float) -> Any:
        if name not in self._results:
            progress = ShowProgress(name) if is_shown() else None
            try:
                self._results[name] = self._ask(call, memory_limit=memory_limit, progress=progress)
            except TooLarge as error:
                # Only its message is kept, since its traceback would keep the sweep's memory.
                self._results[name] = str(error)
        if isinstance(self._results[name], str):
            raise TooLarge(self._results[name])
        return self._results[name]


def _listed(names: Terminals) -> list[Any] | None:
    if names is None:
        return None
    return [names] if isinstance(names, str | int) else list(names)
