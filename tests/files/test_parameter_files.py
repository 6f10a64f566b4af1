"""Parameter files of every kind give the same values."""

import warnings
from contextlib import suppress
from fractions import Fraction

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from derivations.bundled import EXAMPLES
from derivations.errors import InputError
from derivations.files import ReadOptions, read_parameters
from derivations.parameters import Assignments, Name, Real

KINDS = {"x": Real(many=True), "y": Real(), "rates": Assignments(), "down": Name()}
HALF, EIGHTH = Fraction(1, 2), Fraction(1, 8)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("parameters")

    def read(suffix, text, **options):
        path = folder / f"p.{suffix}"
        path.write_bytes(text.encode(options.get("encoding", "utf-8")))
        found = read_parameters(path, ReadOptions(**options), ["x", "y", "rates"])
        return {name: KINDS.get(name, Name()).check(name, value) for name, value in found.items()}

    return read


@pytest.mark.parametrize(
    ("suffix", "text"),
    [
        ("csv", 'name,value\nx,0.5\ndown,"1,0"'),
        ("csv", "My run\n\nValue;Parameter;Note\n0,5;x;a half\n;;\n1,0;down"),
        ("csv", "name;value;unit\nx;50;%\ndown;1,0;"),
        ("csv", "# no header\nx;0,5\ndown;1,0"),
        ("tsv", "x\t1/2\ndown\t1,0"),
        ("yaml", "x: 0,5\ndown: 1,0"),
        ("json", '{"x": "0,5", "down": "1,0"}'),
        ("toml", 'x = "0,5"\ndown = "1,0"'),
    ],
)
def test_a_decimal_comma_changes_numbers_and_not_names(read, suffix, text):
    assert read(suffix, text) == {"x": HALF, "down": "1,0"}


@pytest.mark.parametrize(
    "text",
    [
        'x,"[0.5,0.125]"\nrates,"{a: 0.5,b: 1/8}"',
        'x;"[0,5; 0,125]"\nrates;"{a: 0,5; b: 0,125}"',
        "x;[0,5, 0,125]\nrates.a;0,5\nrates.b;1/8",
    ],
)
def test_lists_and_mappings_in_a_table(read, text):
    assert read("csv", text) == {"x": [HALF, EIGHTH], "rates": {"a": HALF, "b": EIGHTH}}


@pytest.mark.parametrize("header", [[], [["Title"], ["Name", "Value"]]])
def test_a_workbook(tmp_path, header):
    book = openpyxl.Workbook()
    for row in [*header, ["x", 1.125], ["y", "0,5"], ["directed", True]]:
        book.active.append(row)
    book.save(tmp_path / "p.xlsx")
    assert read_parameters(tmp_path / "p.xlsx") == {"x": "1.125", "y": "0.5", "directed": "TRUE"}


def test_the_example_table_agrees_with_the_example_in_yaml():
    table, yaml = (EXAMPLES / "parameters" / f"busy_node.{suffix}" for suffix in ("csv", "yaml"))
    assert read_parameters(table) == read_parameters(yaml)


@pytest.mark.parametrize(
    ("suffix", "text", "cause"),
    [
        ("csv", "name,value\nx,1\n\nx,2", "line 4: 'x' is set twice"),
        ("csv", "rates,1\nrates.a,2", "line 2: 'rates.a' is set twice"),
        ("yaml", "x: 1\n\nx: 2", "line 3: 'x' is set twice"),
        ("yaml", "rates:\n  a: 1\n  a: 2", "line 3: 'a' is set twice"),
        ("json", '{"x": "}",\n"rates": {"x": 1},\n"x": 2}', "line 3: 'x' is set twice"),
        ("toml", "x = 1\n\nx = 2", "line 3: 'x' is set twice"),
        ("toml", "x = 1\nx = 2\ny = 3", "line 2: 'x' is set twice"),
        ("csv", "x,0,5", "line 1.*quotes"),
        ("csv", "name,value,note\nx,0,5", "line 2.*decimal comma"),
        ("csv", "x;56,000", "line 1.*decimal="),
        ("csv", "x;56.000", "line 1.*decimal="),
        ("yaml", "x: 56,000", "x: .*decimal="),
        ("yaml", "x: [1,5, 2,5]", "line 1.*decimal commas"),
        ("csv", "y;0,5\nx;[1,5]", "line 2.*semicolons"),
        ("csv", "name,value\n,1", "line 2.*no name"),
        ("yaml", 'x: "\\UFFFFFFFF"', "too large"),
        ("toml", "a." * 101 + "a = 1", "nested too deeply"),
        ("ini", "x=1", "ends in"),
    ],
)
def test_refusals_name_the_line(read, suffix, text, cause):
    with pytest.raises(InputError, match=cause):
        read(suffix, text)


@pytest.mark.parametrize(("suffix", "sign"), [("csv", ";"), ("yaml", ": ")])
def test_options_settle_doubt(read, suffix, sign):
    found = read(suffix, f"x{sign}1,125\ndown{sign}Отказ", decimal=",", encoding="cp1251")
    assert found == {"x": 1 + EIGHTH, "down": "Отказ"}


@settings(max_examples=400)
@given(st.sampled_from(["csv", "yaml", "json", "toml"]), st.data())
def test_damaged_files_are_read_or_refused(read, suffix, data):
    text = {
        "csv": 'name;value\nx;"[0,5; 1]"\nrates.a;1/8\n',
        "yaml": "x: [0.5, '1,5']\nrates:\n  a: 1/8\n",
        "json": '{"x": [0.5, "1,5"],\n"rates": {"a": "1/8"}}',
        "toml": 'x = [0.5, "1,5"]\n[rates]\na = "1/8"\n',
    }[suffix]
    scraps = st.sampled_from([*"[]{}\"',;:=.\n\\&*!?#%-\x01", "", "x", "null", "rates", "[]"])
    for _ in range(data.draw(st.integers(1, 3))):
        start = data.draw(st.integers(0, len(text)))
        text = text[:start] + data.draw(scraps) + text[start + data.draw(st.integers(0, 6)) :]
    with suppress(InputError), warnings.catch_warnings(action="ignore"):
        assert isinstance(read(suffix, text), dict)
