"""Exact reliability of networks whose links, nodes and shared risks fail independently.

A `Network` has `nodes` (names, as text), `links` (each a `Link` with `source`, `target` and an
exact `availability`), `node_availability` (by name) and `directed`. It comes from tuples,
`read_network`, `from_networkx` or `grid`.

The network works if all its *terminals* work and the first can reach the others. Two terminals give
two-terminal reliability, several k-terminal, and None all-terminal. With `sources=`, each
terminal must be reached from some source. Each of these takes `(network, terminals)`:

- `reliability`: an `ExactReliability` with `reliability`, `unreliability` and the work done, in
  `states`
- `polynomial`: the reliability in `p`, the availability of every link
- `formula`: the reliability in each link's and each failing node's own symbol
- `importance`: how much each link, node and risk matters
- `outages`: how often the network goes down and for how long, if its parts have failure rates
- `bounds` and `simulate`: what can still be said when the others raise `TooLarge`
- `solve`: the first if it fits, and else these two
- `likeliest_cuts`: the sets of parts that most often stop it
- `unreached`: the terminals that make its reliability 0

`simulate` and the last two rest on `structure`, and the others on `exact`.

Two older methods for two terminals count their arithmetic, in a `Tally`: `computation_tree` and
`improved_dotson`. Their steps are in `tree` and `dotson`.
"""

from derivations.network import summary  # noqa: F401  It registers the solvers of a Network.
from derivations.network.approximation import bounds
from derivations.network.cut_sets import likeliest_cuts
from derivations.network.dotson import improved_dotson
from derivations.network.frequency import outages
from derivations.network.importances import importance
from derivations.network.model import Link, Network, NodeOrRisk, grid
from derivations.network.reading import from_networkx, read_network
from derivations.network.repairs import with_repair_times
from derivations.network.results import (
    Approximation,
    Bounds,
    Cut,
    Cuts,
    ExactReliability,
    Importances,
    Outages,
    PartImportance,
    Tally,
)
from derivations.network.simulation import simulate
from derivations.network.solver import reliability, solve
from derivations.network.structure import unreached
from derivations.network.symbolic import formula, polynomial
from derivations.network.tree import computation_tree
from derivations.network.two_terminal import count_paths
from derivations.numerics import TooLarge
from derivations.progress import ShowProgress

# The names under which these were released.
Component = NodeOrRisk
Importance = PartImportance
Solution = ExactReliability

__all__ = [
    "Approximation",
    "Bounds",
    "Component",
    "Cut",
    "Cuts",
    "ExactReliability",
    "Importance",
    "Importances",
    "Link",
    "Network",
    "NodeOrRisk",
    "Outages",
    "PartImportance",
    "ShowProgress",
    "Solution",
    "Tally",
    "TooLarge",
    "bounds",
    "computation_tree",
    "count_paths",
    "formula",
    "from_networkx",
    "grid",
    "importance",
    "improved_dotson",
    "likeliest_cuts",
    "outages",
    "polynomial",
    "read_network",
    "reliability",
    "simulate",
    "solve",
    "unreached",
    "with_repair_times",
]
