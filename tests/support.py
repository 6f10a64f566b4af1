"""Small notebooks and the command line, for tests."""

import subprocess
import sys

import nbformat
from nbformat import v4

DERIVE = [sys.executable, "-m", "derivations"]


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
    return subprocess.run(words, capture_output=True, encoding="utf-8", check=False, **options)


def derive(*arguments, **options):
    return run(*DERIVE, *arguments, **options)
