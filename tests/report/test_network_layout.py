import numpy as np
import pytest

from derivations.bundled import EXAMPLES
from derivations.network import read_network
from derivations.report.charts.network_layout import positions_of


@pytest.mark.parametrize("signs", [(1, 1), (1, -1), (-1, 1), (-1, -1)])
def test_a_symmetric_network_is_not_mirrored_by_the_signs_of_an_svd(monkeypatch, signs):
    """The signs of singular vectors are arbitrary, and a last bit can tip LAPACK's choice."""
    svd = np.linalg.svd

    def with_other_signs(matrix, **options):
        left, lengths, right = svd(matrix, **options)
        left[:, :2] *= signs
        right[:2] *= np.reshape(signs, (2, 1))
        return left, lengths, right

    network = read_network(EXAMPLES / "networks/backbone.csv")
    usual = positions_of(network)
    monkeypatch.setattr(np.linalg, "svd", with_other_signs)
    mirrored = positions_of(network)
    assert usual["Lisbon"][1] == 0  # The first node lies on the axis of symmetry.
    assert usual["Madrid"][1] > 0
    np.testing.assert_array_equal(list(mirrored.values()), list(usual.values()))
