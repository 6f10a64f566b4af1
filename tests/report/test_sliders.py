import ipywidgets

from derivations import report
from derivations.protocol import FIGURE_FOLDER
from derivations.report import sliders


def drawing(calls):
    def draw(count=2, slope=0.5):
        calls.append((count, slope))
        return report.curves([0, 1], {"line": [count, slope]}, xlabel="x", ylabel="y")

    return draw


def test_a_slider_redraws_the_chart(monkeypatch):
    calls, shown = [], []
    monkeypatch.delenv(FIGURE_FOLDER, raising=False)
    monkeypatch.setattr(sliders, "display", shown.append)
    report.explorer(drawing(calls), count=(1, 9, 1), slope=(0, 1, 0.1))
    count, slope, _ = shown[0].children
    count.value = 7
    assert isinstance(slope, ipywidgets.FloatSlider)
    assert calls == [(2, 0.5), (7, 0.5)]


def test_the_runner_draws_once_and_gets_no_widget(monkeypatch, tmp_path):
    calls, shown = [], []
    monkeypatch.setenv(FIGURE_FOLDER, str(tmp_path))
    monkeypatch.setattr(sliders, "display", shown.append)
    report.explorer(drawing(calls), count=(1, 9, 1))
    assert (calls, shown, list(tmp_path.iterdir())) == ([(2, 0.5)], [], [])
