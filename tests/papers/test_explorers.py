"""Each paper's sliders, at every corner of their ranges."""

import itertools

import nbformat
import numpy as np
import pytest

from derivations import report
from derivations.bundled import ROOT

NOTEBOOKS = sorted(ROOT.glob("notebooks/0[1-6]_*.ipynb"))


def explorer_of(path, monkeypatch):
    found = []
    monkeypatch.setattr(report, "figure", lambda name, chart: None)
    monkeypatch.setattr(report, "explorer", lambda draw, **ranges: found.append((draw, ranges)))
    namespace = {}
    for cell in nbformat.read(path, as_version=4).cells:
        if cell.cell_type == "code" and not found:
            exec(cell.source, namespace)
    return found[0]


@pytest.mark.slow
@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_every_corner_gives_its_own_curves(path, monkeypatch):
    draw, ranges = explorer_of(path, monkeypatch)
    pictures = set()
    for corner in itertools.product(*(ends[:2] for ends in ranges.values())):
        axes = draw(**dict(zip(ranges, corner, strict=True))).figure.axes[0]
        points = np.concatenate([line.get_xydata() for line in axes.lines])
        assert np.isfinite(points).all(), corner
        pictures.add(points.tobytes())
    assert len(pictures) > 2 ** (len(ranges) - 1)
