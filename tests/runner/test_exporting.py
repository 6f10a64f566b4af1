"""`--out`, `--name` and `--vary` of `derive markov` and `derive network`."""

import csv
import json
import math

import pytest
from typer.testing import CliRunner

from derivations.bundled import EXAMPLES
from derivations.cli.commands import app
from derivations.errors import InputError
from derivations.markov import Chain
from derivations.model import dispatch
from derivations.report import figures, labels
from derivations.runner import catalog
from derivations.runner.grid import grid, parameters_at
from tests.in_process import derive
from tests.support import compiled_text, needs_latex

TMR, DUPLEX, REDUNDANT = (
    EXAMPLES / "models" / x for x in ("tmr.csv", "duplex.csv", "redundant.sm")
)
BRIDGE = [EXAMPLES / "networks" / "bridge.csv", "--terminal", "s", "--terminal", "t"]


def rows(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def sweep(tmp_path, monkeypatch):
    """Runs a command in this process. Gives the columns, and the charts instead of their files."""
    monkeypatch.chdir(tmp_path)

    def run(*words):
        charts = {}
        monkeypatch.setattr(figures, "save", lambda x, _, name, **__: charts.update({name: x}))
        done = CliRunner().invoke(app, [*map(str, words), "--json"], catch_exceptions=False)
        return json.loads(done.stdout)["values"], charts

    return run


def axis_labels(chart):
    return chart.figure.axes[0].get_xlabel(), chart.figure.axes[0].get_ylabel()


def test_two_designs_share_a_figure_and_each_takes_the_names_that_it_has(sweep, tmp_path):
    found, charts = sweep(
        *("markov", TMR, DUPLEX, "--down", "failed", "--set", "mu=2", "--set", "c=1"),
        *("--vary", "lambda=log:0.01:1:3", "--measure", "mttf", "--time-unit", "day"),
    )
    rates = [0.01, 0.1, 1]
    by_hand = [(5 * x + 2) / (6 * x**2) for x in rates] + [(3 * x + 2) / (2 * x**2) for x in rates]
    assert found["mttf"] == pytest.approx(by_hand, rel=1e-12)
    assert axis_labels(charts["sweep_mttf"]) == (r"$\lambda$ (1/d)", r"$\mathrm{MTTF}$ (d)")
    assert [x.get_text() for x in charts["sweep_mttf"].figure.legends[0].texts] == ["tmr", "duplex"]
    table = rows(tmp_path / "results/tmr-duplex/sweep.csv")
    assert [(row["design"], float(row["mttf"])) for row in table[2:4]] == [
        ("tmr", pytest.approx(7 / 6)),
        ("duplex", pytest.approx(10150)),
    ]


def test_a_constant_that_shapes_the_chain_and_the_time_can_be_swept(sweep):
    found, _ = sweep(
        *("markov", REDUNDANT, "--down", "down", "--set", "lambda=1", "--set", "mu=0"),
        *("--vary", "N=3,1,2", "--vary", "time=1,2", "--measure", "unreliability"),
    )
    by_hand = [(1 - math.exp(-t)) ** n for t in (1, 2) for n in (3, 1, 2)]
    assert found["unreliability"] == pytest.approx(by_hand, rel=1e-12)


def test_each_cause_gets_a_column_and_a_curve(sweep, tmp_path):
    (tmp_path / "race.csv").write_text("from,to,rate\nup,$a$,x\nup,b,1\n")
    found, charts = sweep(
        *("markov", "race.csv", "--down", "$a$", "--down", "b", "--causes"),
        *("--vary", "x=0,3", "--measure", "cause"),
    )
    assert (found["cause[$a$]"], found["cause[b]"]) == ([0, 0.75], [1, 0.25])
    assert [x.get_text() for x in charts["sweep_cause"].figure.legends[0].texts] == [r"\$a\$", "b"]


def test_a_curve_goes_on_beyond_the_range_of_a_double(sweep):
    words = ("--set", "mu=6", "--vary", "lambda=1e-100,1e-200", "--measure", "mttf")
    _, charts = sweep("markov", TMR, "--down", "failed", *words)
    assert list(charts["sweep_mttf"].figure.axes[0].lines[0].get_ydata()) == [400, 200]


@pytest.mark.parametrize(
    ("words", "unreliability"),
    [
        (["--vary", "q=1e-20"], 2e-40),
        (["--vary", "p=0.9"], 0.02152),
        (["--vary", "link_availability=0.9"], 0.02152),
        (["--vary", "p_3=0", "--link-availability", "0.9"], 0.19**2),
        (["--vary", "node_availability=0.5", "--vary", "p=1"], 1 - 0.25 * 0.75),
    ],
)
def test_a_network_is_swept_by_the_names_of_its_formulas(sweep, words, unreliability):
    found, _ = sweep("network", *BRIDGE, *words)
    assert found["unreliability"] == [pytest.approx(unreliability, rel=1e-12, abs=0)]


def test_a_sweep_varies_a_risk_and_counts_the_outages(sweep):
    fibre = EXAMPLES / "networks" / "fibre.gml", "--source", "Zurich", "--terminal", "Lugano"
    words = "--risk", "tunnel=0.9", "--mttr", "tunnel=3d", "--vary", "s_1=0.9999,1"
    found, charts = sweep("network", *fibre, *words)
    assert found["mean_down_time"] == pytest.approx([40, 12], rel=0.01)
    assert axis_labels(charts["sweep_failure_frequency"])[1].endswith("(1/h)")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["markov", TMR, "--down", "failed", "--vary", "lamda=1,2"], "Did you mean 'lambda'"),
        (["markov", TMR, "--down", "failed", "--vary", "lambda=1,2"], "no value for mu"),
        (["markov", TMR, "--down", "failed", "--vary", "mu=a,b"], "--vary mu"),
        (["markov", TMR, "--down=failed", "--vary=mu=1", "--measure=reliability"], "needs a time"),
        (["markov", TMR, DUPLEX, "--down", "failed"], "compared by --vary"),
        (["markov", TMR, DUPLEX, "--down", "faild", "--vary", "mu=1"], "Did you mean 'failed'"),
        (["markov", TMR, DUPLEX, "--down", "one", "--vary", "mu=1"], "tmr.csv: unknown state"),
        (["markov", TMR, DUPLEX, "--down", "failed", "--vary", "x=1"], "unknown name 'x'"),
        (
            ["markov", DUPLEX, "--down=failed", "--set=mu=1", "--set=lambda=1", "--vary=c=1,2"],
            "at c = 2",
        ),
        (["network", *BRIDGE, "--vary", "p=0.5,2"], "between 0 and 1"),
        (["network", *BRIDGE, "--vary", "p_6=0.5"], "unknown name 'p_6'"),
        (["network", *BRIDGE, "--vary", "p=0.5", "--vary", "q=0.5"], "vary one of them"),
    ],
)
def test_a_bad_sweep_is_refused_and_writes_nothing(sweep, tmp_path, words, cause):
    with pytest.raises(InputError, match=cause):
        sweep(*words)
    assert not list(tmp_path.iterdir())


@pytest.fixture
def mark(monkeypatch):
    """Words that are put into a command's answer, and that no second solving could give."""
    words, summarise = "found by the command", dispatch.summarise

    def marked(*arguments, **question):
        answer = summarise(*arguments, **question)
        answer.add_notes([words])
        if "analysis" in answer.details:
            answer.details["analysis"].network.origin = words
        return answer

    monkeypatch.setattr(dispatch, "summarise", marked)
    return words


@needs_latex
def test_a_model_and_a_network_are_solved_once_and_reach_one_paper(tmp_path, mark):
    rates = ["--set", "lambda=1e-6", "--set", "mu=1", "--time-unit", "h"]
    done = derive("markov", TMR, "--down", "failed", *rates, "--out", "o", "--json", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    words = ["--link-availability", "0.9", "--node-availability", "a=0", "--name", "my net"]
    assert derive("network", *BRIDGE, *words, "--out", "o", cwd=tmp_path).returncode == 0

    chain, network = (
        json.loads((tmp_path / "o" / name / "results.json").read_text())
        for name in ("tmr", "my net")
    )
    for name in ("tmr", "my net"):
        assert mark in (tmp_path / "o" / name / f"{name}.ipynb").read_text("utf-8")
    assert chain["values"] == json.loads(done.stdout)["values"]
    assert network["values"]["reliability"] == pytest.approx(0.81)
    assert {"tmr.ipynb", "figures/states.pdf", "figures/over_time.pdf"} < set(chain["files"])
    # Nothing of the worked examples may pass for the user's.
    assert "array" not in str(chain["formulas"]) and "bridge_" not in str(network)
    (tmp_path / "paper.tex").write_text(
        r"\documentclass[twocolumn]{article}\usepackage{amsmath,booktabs}"
        r"\input{o/tmr/formulas}\input{o/my net/formulas}\begin{document}"
        r"\DerivedEquation{tmr}{reliability}\DerivedEquation{my net}{reliability}"
        r"\par\noindent\input{o/tmr/tables/results}\end{document}"
    )
    text = compiled_text(tmp_path, "pdflatex paper")
    assert "0.999999999994" in text and "1/h" in text


def test_an_entry_of_a_mapping_is_varied_and_the_others_stay():
    notebook = catalog.find("your_markov_model")
    points = grid(notebook, ["rates.lambda=1/3,2"], {"rates": "{mu: 5}"})
    assert parameters_at(notebook, {"rates": {"mu": 5}}, points[0]) == {
        "rates": {"mu": 5, "lambda": "1/3"}
    }
    for specs, cause in [(["time.x=1"], "no values by name"), (["rates.x=a"], "rates must be")]:
        with pytest.raises(InputError, match=cause):
            grid(notebook, specs, {})


def test_a_sweep_of_one_rate_of_the_array_keeps_its_other_values(tmp_path):
    words = ["--vary", "rates.lambda=1e-7", "-p", "measures", "mttf"]
    assert derive("sweep", "your_markov_model", *words, cwd=tmp_path).returncode == 0
    (row,) = rows(tmp_path / "results/sweep.csv")
    assert float(row["mttf"]) == pytest.approx(24**-2 / (8 * 7 * 6 * 1e-21), rel=1e-3)
    assert "λ" in (tmp_path / "results/figures/sweep_mttf.svg").read_text().replace(r"\lambda", "λ")


@pytest.mark.parametrize(
    ("rates", "powers"),
    [
        (["n*lam", "(n-1)*lam", "1/mttr"], {"n": 0, "lam": -1, "mttr": 1}),
        (["fit*1e-9", "1/(24*days)", "a*b"], {}),
        (["x + 0.01", "2*y"], {"x": -1, "y": -1}),
        (["x", "1/x"], {}),
    ],
)
def test_a_name_gets_a_unit_only_where_the_rates_settle_it(rates, powers):
    assert Chain([(0, k + 1, x) for k, x in enumerate(rates)], down=[1]).time_powers == powers


@pytest.mark.parametrize(
    ("quantity", "label"),
    [
        (
            labels.of_parameter("failure_rate", "λ, how often", "1/h"),
            r"Failure rate $\lambda$ (1/h)",
        ),
        (labels.of_parameter("setup_time", "T_su, a request"), r"Setup time $T_{\mathrm{su}}$"),
        (labels.of_parameter("directed", "no, unless it says so"), "Directed"),
        (labels.of_value("mttf_a"), "MTTF a"),
        (labels.of_value("cost", r"\nosuchmacro", "$/h"), r"Cost (\$/h)"),
    ],
)
def test_labels_are_fit_to_print(quantity, label):
    assert str(quantity) == label
