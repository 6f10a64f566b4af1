import re
from functools import partial
from xml.etree import ElementTree

import numpy as np
import pypdfium2
import pytest
from PIL import Image

from derivations import report
from derivations.errors import InputError
from derivations.figure_styles import FigureStyle
from derivations.network import Network
from derivations.report.charts.network import network_diagram
from derivations.report.figures import save
from tests.in_process import derive
from tests.support import write_notebook


def plot():
    return report.curves([0, 1], {"a": [0, 1], "b": [1, 0]}, xlabel="time (h)", ylabel="y")


def drawing():
    return report.state_diagram({("up", "down"): 2}, {"up": (0, 0), "down": (1, 0)}, down=["down"])


def everything_coloured():
    with report.canvas() as axes:
        axes.figure.colorbar(axes.pcolormesh([[0, 1], [2, 3]]))
        axes.imshow(np.array([[[255, 0, 0]]], dtype=np.uint8), extent=(0, 1, 0, 1), zorder=2)
        axes.scatter([1], [1], color="red", zorder=3, label="point")
        axes.bar([1], [1], color="green", edgecolor="red", hatch="//", zorder=3)
        axes.fill_between([0, 1], 0, 0.5, color="red", alpha=0.5, hatch="x", zorder=3)
        axes.plot([0, 1], "o-", markerfacecolor="orange")
        look = {"color": "red", "bbox": {"fc": "cyan"}, "arrowprops": {"color": "blue"}}
        axes.annotate("note", (0.1, 0.1), (0.5, 0.8), **look)
        axes.legend()
    return report.Chart(axes.figure, {})


def saved(make, folder, *words):
    save(make(), folder, "f", style=FigureStyle.parse(words))
    return pypdfium2.PdfDocument((folder / "f.pdf").read_bytes())[0]


def tallest_letter(page):
    text = page.get_textpage()
    return max(box[3] - box[1] for box in map(text.get_charbox, range(text.count_chars())))


@pytest.mark.slow
@pytest.mark.parametrize("make", [plot, drawing])
@pytest.mark.parametrize(
    ("size", "inches", "zoom"), [("one-column", 3.4, 1), ("two-column", 7, 1), ("slide", 10, 2)]
)
def test_every_format_has_the_width_and_type_of_its_style(tmp_path, make, size, inches, zoom):
    usual = tallest_letter(saved(make, tmp_path))
    page = saved(make, tmp_path, size)
    png, svg = Image.open(tmp_path / "f.png"), ElementTree.parse(tmp_path / "f.svg").getroot()
    assert page.get_width() / 72 == pytest.approx(inches)
    assert png.width / png.info["dpi"][0] == pytest.approx(inches, rel=1e-3)
    assert float(svg.get("width").removesuffix("pt")) / 72 == pytest.approx(inches)
    assert tallest_letter(page) == pytest.approx(zoom * usual, rel=0.01)
    first = (tmp_path / "f.pdf").read_bytes()
    saved(make, tmp_path, size)
    assert (tmp_path / "f.pdf").read_bytes() == first


@pytest.mark.slow
@pytest.mark.parametrize("make", [plot, drawing, everything_coloured])
@pytest.mark.parametrize("words", [["greyscale"], ["slide", "grayscale"], []])
def test_greyscale_leaves_no_colour_in_any_format(tmp_path, make, words):
    pictures = [saved(make, tmp_path, *words).render().to_pil(), Image.open(tmp_path / "f.png")]
    coloured = [np.ptp(np.array(picture.convert("RGB")), axis=2).max() > 1 for picture in pictures]
    codes = re.findall(r": #(..)(..)(..)", (tmp_path / "f.svg").read_text("utf-8"))
    coloured.append(any(len(set(code)) > 1 for code in codes))
    assert coloured == [not words] * 3


@pytest.mark.parametrize(
    ("words", "cause"), [(["poster"], "unknown style 'poster'"), (["slide,two-column"], "one size")]
)
def test_a_wrong_style_is_named(words, cause):
    with pytest.raises(InputError, match=cause):
        FigureStyle.parse(words)


def test_the_flag_reaches_the_notebook(tmp_path):
    cell = 'report.figure("f", report.bars({"a": 1}, xlabel="x"))'
    notebook = write_notebook(tmp_path / "mine.ipynb", "from derivations import report", cell)
    done = derive("run", notebook, "--style", "two-column", "--style", "greyscale", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    png = Image.open(tmp_path / "results/mine/figures/f.png").convert("RGB")
    assert (png.width, np.ptp(np.array(png), axis=2).max()) == (2100, 0)


@pytest.mark.filterwarnings("error:Glyph")
def test_any_figure_borrows_a_font_for_letters_that_ours_lacks(tmp_path):
    bars = partial(report.bars, {"თბილისი": 1}, xlabel="x")
    assert "თბილისი" in saved(bars, tmp_path).get_textpage().get_text_range()
    # A network measures its labels before it is rendered.
    labels = network_diagram(Network([("თბილისი", "Batumi")]), []).figure.axes[0].texts
    assert {label.get_text(): len(label.get_fontfamily()) > 1 for label in labels} == {
        "თბილისი": True,
        "Batumi": False,
    }
