import mpmath

from derivations.report.drawings.arbiter_charts import mtbf_curves
from derivations.report.drawings.arbiters import timing_chart


def test_a_waveform_is_high_in_its_intervals_and_cut_at_the_borders():
    chart = timing_chart({"a": [(6, 20), (-5, 2)], "b": []}, end=10)
    first, second = (patch.get_data() for patch in chart.figure.axes[0].patches)
    assert first.edges.tolist() == [0, 2, 6, 10]
    assert (first.values > 0).tolist() == [True, False, True]
    assert second.values.tolist() == [-1]
    assert chart.data["rises (ns)"] == [-5, 6]


def test_curves_keep_values_beyond_a_double_but_do_not_scale_to_them():
    values = [1e9, 1e6, mpmath.mpf("1e5000")]
    chart = mtbf_curves([1e-3, 1e-2, 1e-1], {"ring": values})
    assert chart.data["ring"] == values
    assert chart.figure.axes[0].get_ylim()[1] < 10


def test_an_infinite_mtbf_is_said_in_words():
    chart = mtbf_curves([1e-3, 1e-2], {"ring": [mpmath.inf] * 2})
    assert chart.figure.axes[0].texts[0].get_text() == "no malfunction can occur"
