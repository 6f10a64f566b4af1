"""The points of a notebook's sweep, and which of them are finished."""

from collections.abc import Mapping, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

from derivations.runner.catalog import Notebook
from derivations.runner.grid import parameters_at
from derivations.runner.points import Point, per_set_of_files
from derivations.runner.resume import Journal, digest
from derivations.runner.sweep_table import SweepTable


class NotebookSweep:
    """The points of a sweep, and the results so far."""

    def __init__(
        self, notebook: Notebook, varied: Sequence[Point], fixed: Point, folder: Path
    ) -> None:
        self.notebook, self.varied = notebook, varied
        self.points = [parameters_at(notebook, fixed, point) for point in varied]
        # A result is reused only for the same release, notebook, parameters and input files.
        origin = version("reliability-derivations"), digest(notebook.path.read_bytes())
        files = per_set_of_files(notebook, self.points, digest)
        self.keys = [
            digest((origin, sorted(point.items()), content))
            for point, content in zip(self.points, files, strict=True)
        ]
        self.journal = Journal(folder / "sweep-journal.jsonl")

    def unfinished(self) -> list[int]:
        """The indices of the points without values: new ones, and those that failed."""
        return [i for i, key in enumerate(self.keys) if "values" not in self.journal.result(key)]

    def record(self, index: int, result: Mapping[str, Any]) -> None:
        """Keep a point's result, at once on disk."""
        self.journal.record(self.keys[index], result)

    def table(self) -> SweepTable:
        """The points that have a result, in the grid's order."""
        pairs = zip(self.varied, map(self.journal.result, self.keys), strict=True)
        return SweepTable(list(self.varied[0]), [pair for pair in pairs if pair[1]])

    def typesetting(self) -> dict[str, dict[str, str]]:
        """The symbol and the unit that the notebook gives each value."""
        results = map(self.journal.result, self.keys)
        return {name: x for result in results for name, x in result.get("typesetting", {}).items()}
