"""Small notebooks and the command line, for tests."""

import math
import os
import re
import shutil
import subprocess
import sys

import mpmath
import nbformat
import pypdfium2
import pytest
from flint import arb, arb_mat, ctx
from nbformat import v4

from derivations.report import close

DERIVE = [sys.executable, "-m", "derivations"]

# Slow commands of the docs. A test runs each and checks its results, so test_docs.py does not.
DOCUMENTED_RUN = "derive run node_availability -p duty_cycle 0.1"  # runner/test_wheel.py
DOCUMENTED_RUN_ALL = "derive run"  # runner/test_collection.py
DOCUMENTED_SITE = "derive site --out site"  # site/test_site.py
DOCUMENTED_PAPERMILL = (  # papers/test_node.py
    "papermill notebooks/01_node_availability.ipynb out.ipynb -p duty_cycle 0.01"
)

needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
needs_signals = pytest.mark.skipif(os.name == "nt", reason="Windows sends Ctrl-C only to a console")


def write_notebook(path, *sources, parameters=None):
    cells = [v4.new_code_cell(source) for source in sources]
    if parameters:
        cells.insert(0, v4.new_code_cell(parameters, metadata={"tags": ["parameters"]}))
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    path.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(v4.new_notebook(cells=cells, metadata={"kernelspec": kernel}), path)
    return path


def run(*command, **options):
    words = [str(word) for word in command]
    options.setdefault("timeout", 900)  # so that a hang fails one test, and the rest still run
    return subprocess.run(words, capture_output=True, encoding="utf-8", check=False, **options)


def derive(*arguments, **options):
    return run(*DERIVE, *arguments, **options)


def compiled_text(folder, *commands):
    """The text of `paper.pdf` after these commands, of which the last may find no fault."""
    for command in commands:
        done = run(*command.split(), cwd=folder, errors="replace", input="")
        assert done.returncode == 0, done.stdout[-2000:]
    faults = re.findall(r"^(?:Overfull .hbox|Missing char|.*undefined).*", done.stdout, re.M)
    assert not faults, faults
    pages = pypdfium2.PdfDocument(folder / "paper.pdf")
    return "".join(page.get_textpage().get_text_range() for page in pages)


def expm(matrix):
    """`mpmath.expm`, many times faster, with a proof that the error is below mpmath's epsilon."""
    with ctx.workprec(2 * mpmath.mp.prec):
        balls = arb_mat([[arb(entry) for entry in row] for row in matrix.tolist()]).exp()
    assert all(ball.rad() < arb(+mpmath.eps) for ball in balls.entries())
    return mpmath.matrix([[mpmath.mpf(ball.mid()) for ball in row] for row in balls.tolist()])


def assert_same(found, expected):
    """Two rows of numbers agree to 12 digits, and are not defined in the same places."""
    for one, other in zip(found, expected, strict=True):
        assert close(one, other) or (math.isnan(one) and math.isnan(other))
