import contextlib
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st
from papermill import inspect_notebook

from derivations import report
from derivations.bundled import EXAMPLES
from derivations.errors import InputError
from derivations.files import exact, read_parameters
from derivations.parameters import Assignments, File, Flag, Integer, Name, Real
from derivations.runner import catalog
from tests import in_process
from tests.support import derive, write_notebook

BUSY = {"bit_rate": 56000, "duty_cycle": 0.1, "failure_rate": 0.001, "repair_rate": 0.125}
MALFORMED = st.text("[]{}:,-&*!|>'\"#=%./ \n\t\0ae019λ", max_size=30) | st.text(max_size=30)


def assigned(values):
    return catalog.assign([catalog.find("node_availability")], values)[0]


@pytest.mark.parametrize(
    ("kind", "text", "meant"),
    [
        (Real(), "1e-3", Fraction(1, 1000)),
        (Real(), "1/1000", Fraction(1, 1000)),
        (Real(), 0.1, Fraction(1, 10)),
        (Real(), "99.9%", Fraction(999, 1000)),
        (Real(at_most=1), "0.99999999999999999999", 1 - Fraction(1, 10**20)),
        (Real(many=True), "[0.5,1/3]", [Fraction(1, 2), Fraction(1, 3)]),
        (Real(optional=True), "none", None),
        (Integer(), "1e3", 1000),
        (Integer(), "010", 10),
        (Flag(), "false", False),
        (Flag(), True, True),
        (Name(many=True), "[no, 007]", ["no", "007"]),
        (Assignments(), "{lam: 1e-3}", {"lam": Fraction(1, 1000)}),
        (File(), "examples/networks/nodes4.csv", EXAMPLES / "networks/nodes4.csv"),
    ],
)
def test_values_mean_what_the_user_meant(kind, text, meant):
    assert kind.check("x", text) == meant


@pytest.mark.parametrize(
    "value",
    ["nan", float("nan"), "inf", "abc", "1.5", "-1e-30", True, None, [0.1], "1/0", "1e9999"],
)
def test_bad_values_get_the_range_in_the_runner_and_in_the_cell(value):
    message = "duty_cycle must be a number ≥ 0 and ≤ 1"
    with pytest.raises(InputError, match=message):
        assigned({"duty_cycle": value})
    with pytest.raises(InputError, match=message):
        report.parameters({"duty_cycle": value}, duty_cycle=Real(at_least=0, at_most=1))


@pytest.mark.parametrize(
    ("kind", "value"),
    [
        (Integer(), 2.5),
        (Integer(choices=(4, 6)), 5),
        (Real(above=0), 0),
        (Real(below=1), 1),
        (Real(many=True), "[0,9, 0,8]"),
        (Real(many=True), []),
        (Flag(), "maybe"),
        (File(), "absent.csv"),
    ],
)
def test_each_rule_can_refuse(kind, value):
    with pytest.raises(InputError, match="x must be"):
        kind.check("x", value)


@given(st.fractions(min_value=0))
def test_injection_loses_no_digit(number):
    assert exact(assigned({"time": str(number)})["time"]) == number


@pytest.mark.parametrize("suffix", ["yaml", "json", "toml"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_parameter_files_agree(tmp_path, suffix, encoding):
    text = (EXAMPLES / f"parameters/busy_node.{suffix}").read_text()
    path = tmp_path / f"copy.{suffix}"
    path.write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert assigned(read_parameters(path)) == BUSY


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.yaml", "time: 1\ntime: 2", "set twice"),
        ("a.json", '{"time": 1, "time": 2}', "set twice"),
        ("a.yaml", "time: 1\n x: [", "line 2"),
        ("a.toml", "time = ", "a.toml"),
        ("a.yaml", "- 1", "expected names"),
        ("a.toml", "", "expected names"),
        ("a.yaml", "a: &a [1]\nb: [*a, *a]", "alias"),
        ("a.json", "[" * 100_000, "nested too deeply"),
    ],
    ids=range(8),
)
def test_bad_files_name_the_cause(tmp_path, name, text, cause):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=cause):
        read_parameters(tmp_path / name)


@given(text=MALFORMED, suffix=st.sampled_from(["yaml", "json", "toml"]))
def test_malformed_text_raises_only_input_errors(tmp_path_factory, text, suffix):
    path = tmp_path_factory.getbasetemp() / f"malformed.{suffix}"
    path.write_bytes(text.encode())
    with contextlib.suppress(InputError):
        assert isinstance(read_parameters(path), dict)
    with contextlib.suppress(InputError):
        assert isinstance(Real(many=True).check("x", text), Fraction | list)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["node_availability", "-p", "duty_cyle", "0.1"], "Did you mean 'duty_cycle'?"),
        (["node_availability", "-p", "time", "-1"], "time must be a number ≥ 0"),
        (["node_availabilty"], "Did you mean 'node_availability'?"),
        (["01", "-f", "absent.yaml"], "cannot read absent.yaml"),
    ],
)
def test_bad_input_is_one_message_and_status_2(tmp_path, arguments, message):
    done = derive("run", *arguments, cwd=tmp_path)
    assert (done.returncode, done.stdout, len(done.stderr.splitlines())) == (2, "", 1)
    assert message in done.stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("notebook", catalog.collection(), ids=lambda notebook: notebook.name)
def test_papermill_and_show_describe_every_parameter(notebook):
    assert list(inspect_notebook(str(notebook.path))) == list(notebook.parameters)
    shown = in_process.derive("show", notebook.name).stdout
    for name, parameter in notebook.parameters.items():
        assert parameter.meaning
        assert parameter.kind.allowed != "anything"
        assert name in shown


@pytest.mark.parametrize(
    ("default", "given", "injected"),
    [
        ("2", "3", 3),
        ("2.0", "3", 3.0),
        ("2", "1e-3", 0.001),
        ("1 / 8760", "1/4", 0.25),
        ("True", "false", False),
        ("True", "0", False),
        ("None", "up", "up"),
        ("[1, 2]", "[3,0.5]", [3, 0.5]),
        ("'a'", "007", "007"),
        ("['a']", "[007]", ["007"]),
    ],
)
def test_a_parameter_without_rules_follows_its_default(tmp_path, default, given, injected):
    path = write_notebook(tmp_path / "mine.ipynb", parameters=f"x = {default}")
    (values,) = catalog.assign([catalog.find(str(path))], {"x": given})
    assert repr(values["x"]) == repr(injected)
