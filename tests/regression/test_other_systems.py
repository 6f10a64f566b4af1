"""The collection's pictures must agree on the system that drew them, and on no other."""

import base64
import platform
import shutil
from types import SimpleNamespace

import pytest
from nbformat.v4 import new_output

from derivations.bundled import NOTEBOOKS
from derivations.regression import plugin
from derivations.runner import refresh

PINNED = refresh.RELEASE_SYSTEM.split()[-1]
RELEASE = ("Linux", "x86_64", PINNED)
OTHERS = [
    ("Darwin", "arm64", PINNED),
    ("Darwin", "x86_64", PINNED),
    ("Windows", "AMD64", PINNED),
    ("Linux", "aarch64", PINNED),
    ("Linux", "x86_64", "3.10.0"),
]


@pytest.fixture
def item(tmp_path):
    """What the plugin reads of a pytest item, after a run that drew the recorded figures again."""
    recording = refresh.Recording(NOTEBOOKS / "05_daisy_chain_arbiter.ipynb")
    fresh = shutil.copytree(recording.folder, tmp_path / "figures")
    return SimpleNamespace(
        parent=SimpleNamespace(recording=recording, fresh_figures=fresh, has_stopped=False),
        config=SimpleNamespace(option=SimpleNamespace(ignore_pixels=False)),
        user_properties=[],
    )


def pretend(monkeypatch, system, machine, matplotlib):
    monkeypatch.setattr(platform, "system", lambda: system)
    monkeypatch.setattr(platform, "machine", lambda: machine)
    monkeypatch.setattr(refresh, "version", lambda _: matplotlib)


def failures_of_a_cell(item):
    """The failures of a cell that shows another picture than the recorded one."""
    outputs = []
    for name in ("mtbf.png", "delay.png"):
        content = (item.parent.fresh_figures / name).read_bytes()
        outputs.append(
            new_output("display_data", {"image/png": base64.b64encode(content).decode()})
        )
    plugin.StrictCell.compare_outputs(item, outputs[:1], outputs[1:])
    return item._differences


def failures_of_a_file(item, suffix):
    """The failures of the figures, when one file has the content of another."""
    fresh = item.parent.fresh_figures
    shutil.copy(fresh / f"delay.{suffix}", fresh / f"mtbf.{suffix}")
    try:
        plugin.RecordedFigures.runtest(item)
    except pytest.fail.Exception as failure:
        return str(failure)
    return ""


def test_pictures_must_agree_on_the_system_that_drew_them(item, monkeypatch):
    pretend(monkeypatch, *RELEASE)
    assert failures_of_a_cell(item) == ["the picture differs (image/png)"]
    assert "the picture mtbf.png differs" in failures_of_a_file(item, "png")
    assert "the picture mtbf.pdf differs" in failures_of_a_file(item, "pdf")


@pytest.mark.parametrize("system", OTHERS, ids=" ".join)
def test_elsewhere_pictures_draw_a_warning_and_data_must_agree(item, monkeypatch, system):
    pretend(monkeypatch, *system)
    assert failures_of_a_cell(item) == []
    assert failures_of_a_file(item, "png") == ""
    assert failures_of_a_file(item, "pdf") == ""
    assert "the data of mtbf.csv differs" in failures_of_a_file(item, "csv")

    lines = []
    terminal = SimpleNamespace(
        getreports=lambda _: [item, item], write_line=lambda line, **_: lines.append(line)
    )
    plugin.pytest_terminal_summary(terminal)
    (warning,) = lines
    assert f"checked on {system[0]} {system[1]}" in warning


def test_ignore_pixels_compares_no_picture(item, monkeypatch):
    pretend(monkeypatch, *RELEASE)
    item.config.option.ignore_pixels = True
    assert failures_of_a_cell(item) == []
    assert failures_of_a_file(item, "png") == ""
    assert item.user_properties == []
