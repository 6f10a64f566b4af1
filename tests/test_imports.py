"""Imports run one way, from the command line down to arithmetic and files."""

import ast
from collections import defaultdict

import networkx as nx

from derivations.bundled import ROOT

# A part may import those in later rows only.
LAYERS = [
    "__main__ __init__",
    "cli",
    "regression site",
    "runner",
    "papers",
    "report",
    "systems",
    "markov network",
    "model",
    "latex parameters",
    "results",
    "numerics files",
    "advice aliases bundled displayable estimate figure_styles progress protocol",
    "errors",
]
RANK = {part: rank for rank, row in enumerate(LAYERS) for part in row.split()}
# It loads the displays when an object is shown, and not before.
UPWARD = {("displayable", "report")}


def imports(tree):
    """The dotted names that a module takes from the package, also inside functions."""
    names = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "write imports in full"
            names += [f"{node.module}.{alias.name}" for alias in node.names]
    return [name.split(".")[1:] for name in names if name.startswith("derivations.")]


def faults(part, source):
    return [
        ".".join(name)
        for name in imports(ast.parse(source))
        if name[0] != part and (part, name[0]) not in UPWARD
        if RANK[name[0]] <= RANK[part] or any(word.startswith("_") for word in name)
    ]


def test_each_part_uses_only_public_names_of_those_below():
    found = {}
    for path in (ROOT / "derivations").rglob("*.py"):
        part = path.relative_to(ROOT).parts[1].removesuffix(".py")
        if wrong := faults(part, path.read_text("utf-8")):
            found[str(path)] = wrong
    assert not found


def test_a_wrong_import_is_noticed():
    assert faults("results", "def f():\n    from derivations.latex import latex")
    assert faults("network", "from derivations import markov")
    assert faults("network", "import derivations.report.charts.plots")
    assert faults("report", "from derivations.network.model import _checked")
    assert not faults("report", "from derivations.network import Network")


# The one import that closes a circle, and is known to.
CIRCULAR = {("displayable", "report.displays")}


def sources_by_module():
    found = {}
    for path in (ROOT / "derivations").rglob("*.py"):
        parts = path.relative_to(ROOT / "derivations").with_suffix("").parts
        found[".".join(parts).removesuffix(".__init__")] = path.read_text("utf-8")
    return found


class WithoutTypeChecking(ast.NodeTransformer):
    def visit_If(self, node):
        if ast.unparse(node.test) == "TYPE_CHECKING":
            node.body = [ast.Pass()]
        return self.generic_visit(node)


def circles(sources, known=()):
    """The sets of modules that import each other, also inside functions."""
    graph = nx.DiGraph()
    for module, source in sources.items():
        at_run_time = WithoutTypeChecking().visit(ast.parse(source))
        for name in imports(at_run_time):
            # The last word is a module, or else a name in one.
            imported = ".".join(name) if ".".join(name) in sources else ".".join(name[:-1])
            graph.add_edge(module, imported)
    graph.remove_edges_from(known)
    return [modules for modules in nx.strongly_connected_components(graph) if len(modules) > 1]


def test_no_modules_import_each_other():
    assert not circles(sources_by_module(), CIRCULAR)


def test_an_import_circle_is_noticed():
    sources = {"a.data": "", "a.solver": "from derivations.a.data import Chain"}
    assert not circles(sources)
    for closing in (
        "from derivations.a import solver",
        "import derivations.a.solver",
        "def f():\n    from derivations.a.solver import solve",
    ):
        assert circles(sources | {"a.data": closing}) == [{"a.data", "a.solver"}]
    for_types = "if TYPE_CHECKING:\n    from derivations.a import solver"
    assert not circles(sources | {"a.data": for_types})


def test_one_class_name_means_one_thing():
    places = defaultdict(list)
    for path in (ROOT / "derivations").rglob("*.py"):
        for node in ast.parse(path.read_text("utf-8")).body:
            if isinstance(node, ast.ClassDef):
                places[node.name.lstrip("_")].append(path.name)
    assert not {name: files for name, files in places.items() if len(files) > 1}
