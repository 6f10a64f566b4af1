"""Rewriting a notebook's committed outputs and figures from a run at its defaults."""

import shutil

import nbformat

from derivations.runner.batch import Outcome

COMMITTED_SUFFIXES = (".pdf", ".png", ".csv")


def commit_outputs(outcome: Outcome) -> None:
    """Copy the outputs into the source notebook, and the figures to `../figures/<name>/`."""
    path = outcome.notebook.path
    source, executed = (nbformat.read(file, as_version=4) for file in (path, outcome.path))
    # Only the outputs are taken, since papermill's metadata holds the time of the run.
    for cell, run in zip(source.cells, executed.cells, strict=True):
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = run.outputs, run.execution_count
    nbformat.write(source, path)

    figures = path.parents[1] / "figures" / outcome.notebook.name
    shutil.rmtree(figures, ignore_errors=True)
    for figure in outcome.path.parent.glob("figures/*"):
        if figure.suffix in COMMITTED_SUFFIXES:
            figures.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(figure, figures / figure.name)
