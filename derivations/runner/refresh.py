"""Rewriting a notebook's committed outputs and figures from a run at its defaults."""

import shutil
from pathlib import Path

import nbformat

from derivations.runner.batch import Outcome
from derivations.runner.catalog import without_number

COMMITTED_SUFFIXES = (".pdf", ".png", ".csv")


def figure_folder(notebook: Path) -> Path:
    """Where the committed figures of a notebook are."""
    return notebook.parents[1] / "figures" / without_number(notebook.stem)


def commit_outputs(outcome: Outcome) -> None:
    """Copy the outputs into the source notebook, and the figures to their folder."""
    path = outcome.notebook.path
    source, executed = (nbformat.read(file, as_version=4) for file in (path, outcome.path))
    # Only the outputs are taken, since papermill's metadata holds the time of the run.
    for cell, run in zip(source.cells, executed.cells, strict=True):
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = run.outputs, run.execution_count
    nbformat.write(source, path)

    figures = figure_folder(path)
    shutil.rmtree(figures, ignore_errors=True)
    for figure in outcome.path.parent.glob("figures/*"):
        if figure.suffix in COMMITTED_SUFFIXES:
            figures.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(figure, figures / figure.name)
