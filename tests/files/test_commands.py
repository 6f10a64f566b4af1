"""The reading options through every command, and names that stay text in what we write."""

import csv
import io
import json

import openpyxl
import pytest

from derivations.cli.notebook_runs import given_values
from derivations.files import ReadOptions, csv_text
from derivations.runner import catalog
from tests import support
from tests.in_process import derive
from tests.support import write_notebook

FORMULAS = ["=1+1", "+a", "-b", "@c"]


@pytest.fixture
def book(tmp_path):
    book = openpyxl.Workbook()
    for title, rows in {
        "Old": [["from", "to", "rate", "p"], [1, 2, 1, 1], [2, 1, 1, 1]],
        "New": [["from", "to", "rate", "p"], [1, 2, "=1/8", "50%"], [2, 1, "0,5", 0.5]],
        "Slow": [["name", "value"], ["x", 1]],
        "Fast": [["name", "value"], ["x", "1,125"]],
    }.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "book.xlsx")
    return tmp_path / "book.xlsx"


def values(done):
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)["values"]


def cells(path):
    return [cell for row in csv.reader(io.StringIO(path.read_text("utf-8"))) for cell in row]


def test_markov_and_network_take_a_sheet(book):
    undecided = derive("markov", book, "--down", 2)
    assert (undecided.returncode, len(undecided.stderr.splitlines())) == (2, 1)
    assert "--sheet" in undecided.stderr
    assert values(derive("markov", book, "--down", 2, "--sheet", "New", "--json"))["mttf"] == 8
    network = derive("network", book, "--all-terminal", "--sheet", "New", "--json")
    assert values(network)["reliability"] == 0.75


def test_terminals_reveal_the_code_page(tmp_path):
    (tmp_path / "n.csv").write_bytes("from;to;p\nТверь;Омск;0,5".encode("cp1251"))
    # The names must also survive the arguments of a real process.
    terminals = ["--terminal=Тверь", "--terminal=Омск"]
    done = support.derive("network", tmp_path / "n.csv", *terminals, "--json")
    assert values(done)["reliability"] == 0.5
    assert "cp1251" in done.stderr


def test_a_sweep_takes_parameters_from_a_sheet_and_passes_warnings_on(book, tmp_path):
    source = """from derivations import files, report
given = report.parameters(globals(), x=report.Real(), y=report.Name())
files.warn_similar_names("state", ["up", "Up"])
report.value("twice", 2 * given.x)"""
    notebook = write_notebook(tmp_path / "n.ipynb", source, parameters="x = 0\ny = 'a'")
    reading = ["-f", book, "--sheet", "Fast", "--decimal", ","]
    done = derive("sweep", notebook, "--vary", "y==1,'@a'", *reading, "--out", tmp_path)
    assert cells(tmp_path / "sweep.csv") == ["y", "twice", "'=1", "2.25", "'@a", "2.25"]
    assert done.stderr.count("warning: the states 'up' and 'Up' look alike") == 1


def test_the_flags_serve_a_named_file_unless_a_table_of_parameters_takes_them(book):
    notebooks, options = [catalog.find("your_network")], ReadOptions(sheet="Slow")
    assert given_values(None, [], notebooks, options) == {}
    assert given_values(None, ["network=n"], notebooks, options)["sheet"] == "Slow"
    assert given_values(None, ["network=n", "sheet=A"], notebooks, options)["sheet"] == "A"
    assert "sheet" not in given_values(book, ["network=n"], notebooks, options)


@pytest.mark.parametrize(
    ("notebook", "header", "given"),
    [
        ("your_markov_model", "rate", ["-p", "model", "f.csv", "-p", "down", "@c"]),
        ("your_network", "p", ["-p", "network", "f.csv", "-p", "terminals", "none"]),
    ],
)
def test_a_notebook_takes_the_options_and_keeps_names_as_text(tmp_path, notebook, header, given):
    names = [*FORMULAS, "+A"]
    rows = [f"{a} {b} 0,125" for a, b in zip(names, [*names[1:], names[0]], strict=True)]
    (tmp_path / "f.csv").write_text("\n".join([f"from to {header}", *rows]))
    done = derive("run", notebook, *given, "--delimiter", "space", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert "'+a' and '+A' look alike" in done.stderr
    written = [cell for path in tmp_path.glob("results/**/*.csv") for cell in cells(path)]
    assert any(cell.startswith("'=1+1") for cell in written)
    assert not [cell for cell in written if cell.startswith(tuple(names))]


@pytest.mark.parametrize("name", [*FORMULAS, " =a", "\t=a", "-1+2", "-1.2.3", "＝a"])
def test_text_that_would_be_a_formula_gets_an_apostrophe(name):
    assert list(csv.reader(io.StringIO(csv_text([name], [[name]])))) == [[f"'{name}"]] * 2


def test_numbers_stay_numbers_and_a_line_break_stays_in_its_cell():
    assert csv_text(["a\r=b"], [[-1.5], ["-3.1e+412"]]) == '"a\n=b"\n-1.5\n-3.1e+412\n'
