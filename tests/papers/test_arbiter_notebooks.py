"""The verdicts of notebooks 04 and 05, and their values at other parameters."""

import mpmath
import nbformat
import pytest

from derivations.bundled import NOTEBOOKS
from derivations.report import close
from derivations.results import FIGURE_FOLDER, RECORD
from derivations.runner.outputs import records

# By the source and the first words of the statement. All other claims are reproduced.
VERDICTS = {
    "04": {
        "eq. (A.3): With z": "misprint",
        "eq. (1.21): L good": "qualified",
        "section 1.5.2: That is about 1.5 days": "misprint",
        "section 1.5.2: The worst rate": "qualified",
        "sections 1.5.2, 1.6: A flip-flop": "unverifiable",
        "Figure 1.5: The values": "unverifiable",
    },
    "05": {
        "section 2.4.2: Rearranging": "qualified",
        "eq. (2.10): The product": "misprint",
        "section 2.3.1: After a lone request": "misprint",
        "Figure 2.5: The MTBF falls": "reconstructed",
        "section 2.4.4: ": "reconstructed",
        "Figure 2.5: The values": "unverifiable",
    },
}
PICOSECONDS = {
    "04": {"gate_delay": 0.02, "pass_time": 0.05, "grant_time": 0.4, "release_time": 0.45},
    "05": {"service_time": 0.5, "setup_time": 0.02, "hold_time": 0.01, "cell_delay": 0.05},
}


def notebook(number):
    return nbformat.read(next(NOTEBOOKS.glob(f"{number}_*.ipynb")), 4)


@pytest.fixture
def run(monkeypatch, tmp_path):
    """Run a notebook in this process; return its values, its claims and its figures' data."""

    def running(number, *, whole=False, **parameters):
        shown, figures, namespace = [], {}, {}
        monkeypatch.setattr("derivations.report.output.display", lambda x, **_: shown.append(x))
        monkeypatch.setenv(FIGURE_FOLDER, str(tmp_path))
        monkeypatch.setattr("derivations.report.figure", figures.__setitem__)
        for cell in notebook(number).cells:
            tags = cell.metadata.get("tags", [])
            if cell.cell_type == "code" and (whole or "skip-in-sweep" not in tags):
                exec(cell.source, namespace)
                namespace |= parameters if "parameters" in tags else {}
        found = [output[RECORD] for output in shown if RECORD in output]
        values = {entry["name"]: entry["value"] for entry in found if entry["kind"] == "value"}
        return values, [entry for entry in found if entry["kind"] == "claim"], figures

    return running


@pytest.mark.parametrize("number", VERDICTS)
def test_each_claim_has_its_status(number):
    stored = records(notebook(number), "claim")
    claims = {f"{claim['source']}: {claim['statement']}": claim["status"] for claim in stored}
    for text, status in claims.items():
        expected = [verdict for key, verdict in VERDICTS[number].items() if text.startswith(key)]
        assert [status] == (expected or ["reproduced"]), text
    assert all(any(text.startswith(key) for text in claims) for key in VERDICTS[number])


@pytest.mark.slow
@pytest.mark.parametrize("number", VERDICTS)
def test_the_figures_follow_the_reader_and_the_claims_do_not(run, number):
    flip_flop = {"settling_time": 30, "resolution_time": 0.01}
    values, claims, figures = run(
        number, whole=True, request_rate=0.3, cells=4, **flip_flop, **PICOSECONDS[number]
    )
    assert claims == records(notebook(number), "claim")
    assert close(values["malfunction"], mpmath.exp(-3000))
    starred = {name: chart.data for name, chart in figures.items() if "your y" in chart.data}
    assert {"mtbf", "settling"} < set(starred)
    assert all(close(data["your y"], values["mtbf"]) for data in starred.values())
    assert close(
        starred["settling"]["$W$ falls"][-1] / starred["settling"]["$W$ fixed"][-1], mpmath.exp(20)
    )


@pytest.mark.parametrize(("number", "at_default"), [("04", 1e14), ("05", 4e21 / 3)])
def test_the_two_times_replace_w(run, number, at_default):
    flip_flop = {"settling_time": 60, "resolution_time": 3.2, "tail_factor": 5}
    values, _, _ = run(number, malfunction=0.5, request_rate=1e-9, **flip_flop)
    assert close(values["malfunction"], 5 * mpmath.exp(-18.75))
    assert close(values["mtbf"] * values["malfunction"], at_default * 1e-5, digits=6)
    assert run(number, malfunction=0.5)[0]["malfunction"] == 0.5


@pytest.mark.parametrize(
    ("number", "name", "text"),
    [
        ("04", "synchronizer", "exp(t_s/tau_r)/(T_w*f_clk*f_data)"),
        ("04", "transfer_variance", "C**2*p/(1 - p)**2"),
        ("05", "two_state_gap", "(h_1 - h_2)**2/(2*(h_1 + h_2)*(-h_1*h_2 + h_1 + h_2))"),
    ],
)
def test_known_formulas(number, name, text):
    formulas = {entry["name"]: entry["text"] for entry in records(notebook(number), "formula")}
    assert formulas[name] == text
