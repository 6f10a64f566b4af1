import ipywidgets
from IPython.core.formatters import DisplayFormatter

from derivations import report
from derivations.report import output
from derivations.report.charts import sliders
from derivations.results import FIGURE_FOLDER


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


def test_the_picture_follows_and_gives_way_to_an_error(monkeypatch):
    shown = []
    monkeypatch.delenv(FIGURE_FOLDER, raising=False)
    monkeypatch.setattr(sliders, "display", shown.append)
    report.explorer(lambda x=1: report.bars({"a": 1 / x}, xlabel="x"), x=(0, 2, 1))
    slider, below = shown[0].children
    problem, picture = below.children
    first = bytes(picture.value)
    slider.value = 0
    assert (problem.value[:17], picture.layout.visibility) == ("ZeroDivisionError", "hidden")
    slider.value = 2
    assert (problem.value, picture.layout.visibility) == ("", "visible")
    assert first[:4] == b"\x89PNG" and bytes(picture.value) != first


def test_the_widget_and_the_picture_are_two_forms_of_one_output(monkeypatch):
    shown = []
    monkeypatch.delenv(FIGURE_FOLDER, raising=False)
    monkeypatch.setattr(sliders, "display", shown.append)
    report.explorer(drawing([]), count=(1, 9, 1))
    (panel,) = shown
    forms, _ = DisplayFormatter().format(panel)
    assert set(forms) == {"application/vnd.jupyter.widget-view+json", "image/png", "text/plain"}


def test_the_runner_gets_the_picture_at_the_defaults_and_no_widget(monkeypatch, tmp_path):
    calls, widgets, shown = [], [], []
    monkeypatch.setenv(FIGURE_FOLDER, str(tmp_path))
    monkeypatch.setattr(sliders, "display", widgets.append)
    monkeypatch.setattr(output, "display", lambda bundle, **_: shown.append(bundle))
    report.explorer(drawing(calls), count=(1, 9, 1))
    assert (calls, widgets, list(tmp_path.iterdir())) == ([(2, 0.5)], [], [])
    assert "image/png" in shown[0] and "sliders: count" in shown[1]["text/plain"]
