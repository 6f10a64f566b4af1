"""Warnings, hints and help."""

import re
import warnings

import pytest
import typer.main
from nbformat import v4
from typer.testing import CliRunner

from derivations.cli.commands import app
from derivations.errors import InputError, InputWarning
from derivations.runner import catalog
from derivations.runner.cell_warnings import warnings_of
from tests.support import write_notebook


def test_each_warning_is_told_once_with_its_place():
    class Odd(Warning):
        pass

    cell, module = "/tmp/ipykernel_7/123.py", r"C:\my work\helper.py"
    overflow = warnings.formatwarning("overflow", RuntimeWarning, cell, 2, "exp(x)")
    printed = [
        overflow + "50% done\n" + warnings.formatwarning("\ntwo\n\nparts\n", Odd, module, 9, "f()"),
        overflow + warnings.formatwarning("a.csv, line 3: odd", InputWarning, module, 1),
        "WARNING:root:logged\n",
    ]
    outputs = [v4.new_output("stream", name="stderr", text=text) for text in printed]
    cells = [v4.new_code_cell("x", outputs=[output]) for output in outputs]
    assert warnings_of(v4.new_notebook(cells=cells)) == [
        "cell 1, line 2: RuntimeWarning: overflow",
        "cell 1, helper.py:9: Odd: two parts",
        "a.csv, line 3: odd",
        "cell 3: WARNING:root:logged",
    ]


def test_a_notebook_without_parameters_is_told_how_to_get_some(tmp_path):
    notebook = catalog.find(str(write_notebook(tmp_path / "mine.ipynb", "rate = 1")))
    with pytest.raises(InputError, match='tag it "parameters"'):
        catalog.assign([notebook], {"rate": 2})


@pytest.mark.parametrize("command", ["", *typer.main.get_command(app).commands])
def test_help_shows_no_python_types(command):
    shown = CliRunner().invoke(app, [*command.split(), "--help"]).output
    assert "Usage" in shown
    assert not re.findall(r"<(?:bool|str|int|float|path|list)|x>=|\{[A-Za-z]+\}", shown)


def test_version():
    assert re.fullmatch(r"derive \d+\.\d+\S*\n", CliRunner().invoke(app, ["--version"]).output)
