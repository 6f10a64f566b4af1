from contextlib import nullcontext

from matplotlib.mathtext import MathTextParser

from derivations import report
from derivations.report import figures, rendering


def written(folder):
    lines = {"$a^2$": [1, 4], r"$\beta$": [2, 3]}
    figures.save(report.curves([1, 10], lines, xlabel="$a^2$", ylabel="$y$"), folder, "chart")
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_sharing_parsed_labels_changes_no_byte_and_leaves_matplotlib_alone(monkeypatch, tmp_path):
    parse = MathTextParser.parse
    first, again = written(tmp_path / "first"), written(tmp_path / "again")
    assert MathTextParser.parse is parse
    monkeypatch.setattr(rendering, "shared_math_labels", nullcontext)
    assert first == again == written(tmp_path / "plain")
