"""Released module paths, which stay importable after their modules have moved.

Importing an old path gives a module that holds the same objects as the one that took its place.
"""

from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

# From a released path to today's, both below `derivations`. Where its contents went to several
# modules, these are listed, and a later one wins if two have the same name.
MOVED: dict[str, str] = {
    "markov.elimination": "markov.steady",
    "markov.reading.language": "markov.reading.prism",
    "papers.bus": "papers.arbiters.bus",
    "papers.daisy_chain_arbiter": "papers.arbiters.daisy_chain",
    "papers.daisy_chain_arbiter.printed": "papers.arbiters.daisy_chain.printed",
    "papers.durations": "papers.arbiters.durations",
    "papers.multiring.inputs": "papers.multiring.model",
    "papers.multiring.multistage_rules": "papers.multiring.simulation",
    "papers.multiring.points": "papers.multiring.notebook",
    "papers.multiring.rules": "papers.multiring.simulation",
    "papers.network_service": "papers.node.service",
    "papers.network_service.printed": "papers.node.service.printed",
    "papers.network_service.simulation": "papers.node.service.simulation",
    "papers.node.exponential": "papers.node.model",
    "papers.node.readiness": "papers.node.model",
    "papers.node.settling": "papers.node.model",
    "papers.prefetch_arbiters": "papers.arbiters.prefetch",
    "papers.prefetch_arbiters.moves": "papers.arbiters.prefetch.notebook",
    "papers.prefetch_arbiters.notation": "papers.arbiters.prefetch.notebook",
    "papers.responsiveness.rules": "papers.responsiveness.simulation",
    "papers.responsiveness.teams": "papers.responsiveness.notebook",
    "papers.ring_arbiter": "papers.arbiters.ring",
    "papers.ring_arbiter.printed": "papers.arbiters.ring.printed",
    "papers.safety.chains": "papers.safety.model",
    "papers.safety.evaluating": "papers.safety.notebook",
    "papers.settling": "papers.arbiters.settling",
    "papers.small_chain": "papers.textbook",
    "papers.storage.evaluating": "papers.storage.cancellation",
    "report.chains": "report.models.answer report.models.chain",
    "report.drawings": "report.charts",
    "report.drawings.arbiter_charts": "papers.arbiters.charts",
    "report.drawings.arbiters": "papers.arbiters.diagrams",
    "report.drawings.computation_tree": "papers.computation_tree.figures",
    "report.drawings.counts": "report.charts.plots",
    "report.drawings.markov": "report.charts.model_curves",
    "report.drawings.multiring": "papers.multiring.figures",
    "report.drawings.multiring_ranges": "papers.multiring.figures",
    "report.drawings.network": "report.charts.network",
    "report.drawings.node": "papers.node.figures",
    "report.drawings.prefetch": "papers.arbiters.prefetch.figures",
    "report.drawings.responsiveness": "papers.responsiveness.figures",
    "report.drawings.safety": "papers.safety.figures",
    "report.drawings.storage": "papers.storage.figures",
    "report.drawings.systems": "report.charts.model_curves",
    "report.network_study": "report.models.network",
    "report.system_checks": "report.models.system_checks",
    "report.your_chain": "report.models.answer report.models.chain",
    "report.your_system": "report.models.system report.models.released",
}


class AliasImporter:
    """An entry of `sys.meta_path`, which both finds and loads the modules of `MOVED`."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        package, _, released_path = name.partition(".")
        if package != "derivations" or released_path not in MOVED:
            return None
        # Any alias may be a package, since its modules may have moved to several others.
        return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """Python then makes an empty module, which `exec_module` fills."""

    def exec_module(self, alias: ModuleType) -> None:
        released_path = alias.__name__.removeprefix("derivations.")
        for path in MOVED[released_path].split():
            for name, value in vars(import_module(f"derivations.{path}")).items():
                if not name.startswith("__") or name in ("__all__", "__doc__"):
                    setattr(alias, name, value)
